package kernel

import "math"

// A Contrast kernel evaluates a function G on every element of y. It sets g,
// which may be y, to G′(y), and adds ContrastSums totals for each row to sums:
// Σ G(y) and Σ G″(y).
type Contrast[T Float] func(g, y Panel[T], sums []float64)

// ContrastSums is the number of totals that a Contrast keeps for each row.
const ContrastSums = 2

// addSums adds to the totals of G and of G″ for one row.
func addSums(sums []float64, row int, value, slope float64) {
	sums[ContrastSums*row] += value
	sums[ContrastSums*row+1] += slope
}

// LogCosh is the Contrast G(y) = log cosh y, which never overflows. G′ = tanh
// has a relative error below 4ε.
func LogCosh[T Float](g, y Panel[T], sums []float64) {
	if active[T]().logCosh.call(nil, sums, 0, g, y) {
		return
	}
	for i := range g.Rows() {
		var value, slope float64
		out := g.Row(i)
		product := 1.0 // Π (1+h), so that a row needs only one logarithm
		for t, v := range y.Row(i) {
			// With h = (exp(−2|y|) − 1)/2, cosh y = exp|y|·(1+h).
			a := math.Abs(float64(v))
			scale, rest := expParts(-2*a, -expLimit64)
			h := (scale - 1 + rest) / 2
			tanh := h / (1 + h)
			out[t] = T(math.Copysign(tanh, float64(v)))
			value += a
			product *= 1 + h
			slope += 1 - tanh*tanh
		}
		addSums(sums, i, value+math.Log(product), slope)
	}
}

// Gauss is the Contrast G(y) = −exp(−y²/2).
func Gauss[T Float](g, y Panel[T], sums []float64) {
	if active[T]().gauss.call(nil, sums, 0, g, y) {
		return
	}
	for i := range g.Rows() {
		var value, slope float64
		out := g.Row(i)
		for t, v := range y.Row(i) {
			y2 := float64(v) * float64(v)
			e := exp[T](-y2 / 2)
			out[t] = v * T(e)
			value -= e
			slope += (1 - y2) * e
		}
		addSums(sums, i, value, slope)
	}
}

// Cube is the Contrast G(y) = y⁴/4.
func Cube[T Float](g, y Panel[T], sums []float64) {
	if active[T]().cube.call(nil, sums, 0, g, y) {
		return
	}
	for i := range g.Rows() {
		var second, fourth float64
		out := g.Row(i)
		for t, v := range y.Row(i) {
			y2 := float64(v * v)
			out[t] = v * v * v
			second += y2
			fourth += y2 * y2
		}
		addSums(sums, i, fourth/4, 3*second)
	}
}

// ContrastOf returns the Contrast that calls eval for every element. eval returns G(y),
// G′(y) and G″(y).
func ContrastOf[T Float](eval func(y float64) (value, first, second float64)) Contrast[T] {
	return func(g, y Panel[T], sums []float64) {
		for i := range g.Rows() {
			out := g.Row(i)
			for t, v := range y.Row(i) {
				value, first, second := eval(float64(v))
				out[t] = T(first)
				addSums(sums, i, value, second)
			}
		}
		g.Pad()
	}
}
