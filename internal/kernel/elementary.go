package kernel

import (
	"math"
	"unsafe"
)

// Center replaces row i of x by (x − shiftScale[2i])·shiftScale[2i+1], and adds the row's
// new total to sums[i].
func Center(x Panel[float64], shiftScale, sums []float64) {
	if active64.center.call(shiftScale, sums, 0, x) {
		return
	}
	for i := range x.Rows() {
		row := x.Row(i)
		shift, scale := shiftScale[2*i], shiftScale[2*i+1]
		sum := 0.0
		for t, v := range row {
			row[t] = (v - shift) * scale
			sum += row[t]
		}
		sums[i] += sum
	}
}

// NewConverted returns a panel to pass to Convert as dst. For float64 it is empty,
// because Convert then needs none.
func NewConverted[T Float](rows int) Panel[T] {
	if sizeOf[T]() == 8 {
		return Panel[T]{}
	}
	return NewPanel[T](rows)
}

// Convert returns x at precision T: x itself for float64, and otherwise a
// rounded copy in dst.
func Convert[T Float](dst Panel[T], x Panel[float64]) Panel[T] {
	// The same memory as a Panel[T]. For float32, only the assembly may read it.
	first := (*T)(unsafe.Pointer(unsafe.SliceData(x.Data)))
	retyped := Panel[T]{unsafe.Slice(first, len(x.Data)), x.N}
	if sizeOf[T]() == 8 {
		return retyped
	}
	dst = dst.Slice(0, x.Rows()).First(x.N)
	if active[T]().narrow.call(nil, nil, 0, dst, retyped) {
		return dst
	}
	for i := range x.Rows() {
		row := dst.Row(i)
		for t, v := range x.Row(i) {
			row[t] = T(v)
		}
	}
	return dst
}

// Square sets dst to x², element by element. dst may be x.
func Square[T Float](dst, x Panel[T]) {
	if active[T]().square.call(nil, nil, 0, dst, x) {
		return
	}
	for i := range dst.Rows() {
		row := dst.Row(i)
		for t, v := range x.Row(i) {
			row[t] = v * v
		}
	}
}

// Exp sets dst to eˣ with a relative error below 2ε, where ε is 2⁻⁵² for float64 and 2⁻²³
// for float32. Arguments are clamped to ±300 for float64 and ±40 for float32. dst may be
// x.
func Exp[T Float](dst, x Panel[T]) {
	if active[T]().exp.call(nil, nil, 0, dst, x) {
		return
	}
	apply(dst, x, func(v float64) float64 { return exp[T](min(v, expLimit[T]())) })
}

// Log sets dst to the logarithm of the positive, normal numbers x, with a
// relative error below 3ε. dst may be x.
func Log[T Float](dst, x Panel[T]) {
	if active[T]().log.call(nil, nil, 0, dst, x) {
		return
	}
	apply(dst, x, math.Log)
}

// apply sets dst to f(x), element by element.
func apply[T Float](dst, x Panel[T], f func(float64) float64) {
	for i := range dst.Rows() {
		row := dst.Row(i)
		for t, v := range x.Row(i) {
			row[t] = T(f(float64(v)))
		}
	}
}

// Arguments of exp are clamped to these magnitudes. The generator has the same limits.
const (
	expLimit64 = 300
	expLimit32 = 40
)

func expLimit[T Float]() float64 {
	if sizeOf[T]() == 8 {
		return expLimit64
	}
	return expLimit32
}

// exp is the portable eˣ for x ≤ expLimit.
func exp[T Float](x float64) float64 {
	scale, rest := expParts(x, -expLimit[T]())
	return scale + rest
}

// expParts returns a power of two and a remainder whose sum is exp(max(x, floor)).
// Having no special cases, it is faster than math.Exp, and it gives eˣ − 1
// without cancellation.
func expParts(x, floor float64) (scale, rest float64) {
	if x < floor {
		x = floor
	}
	// Write x as k·ln 2 + r with an integer k, so that eˣ = 2ᵏ·eʳ.
	const (
		// Adding round leaves an integer, with the biased exponent of 2ᵏ in its lowest
		// bits.
		round = 0x1.8p52 + 1023
		// ln2High is the leading bits of ln 2, so few that k·ln2High is exact.
		ln2High = 0x1.62e4p-1
	)
	t := float64(x*math.Log2E) + round
	k := t - round
	r := x - k*ln2High - k*(math.Ln2-ln2High)
	scale = math.Float64frombits(math.Float64bits(t) << 52)
	// The Taylor series of eʳ − 1 to r¹³, by Estrin's scheme.
	r2 := r * r
	r4 := r2 * r2
	low := (1./2 + r*(1./6)) + r2*(1./24+r*(1./120))
	middle := (1./720 + r*(1./5040)) + r2*(1./40320+r*(1./362880))
	high := (1./3628800 + r*(1./39916800)) + r2*(1./479001600+r*(1./6227020800))
	return scale, scale * (r + r2*(low+r4*(middle+r4*high)))
}
