package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

var (
	heights = []int{1, 2, 3, 5, 7, 8, 13, 19, 71}
	lengths = []int{1, 2, 3, 7, 8, 15, 16, 17, 23, 24, 25, 47, 48, 49, 100, 239, 240}
)

func epsilon[T Float]() float64 {
	if sizeOf[T]() == 8 {
		return 0x1p-52
	}
	return 0x1p-23
}

// guarded returns n NaNs, with more on either side that must stay NaN.
func guarded[T Float](t *testing.T, n int) []T {
	const guard = 32
	buf := make([]T, n+2*guard)
	for i := range buf {
		buf[i] = T(math.NaN())
	}
	t.Cleanup(func() {
		for i := range guard {
			if !math.IsNaN(float64(buf[i])) || !math.IsNaN(float64(buf[guard+n+i])) {
				t.Error("a kernel wrote outside its buffer")
			}
		}
	})
	return buf[guard : guard+n : guard+n]
}

func zeros(t *testing.T, n int) []float64 {
	z := guarded[float64](t, n)
	clear(z)
	return z
}

func blank[T Float](t *testing.T, rows, n int) Panel[T] {
	return Panel[T]{guarded[T](t, rows*Width), n}
}

// filled returns a panel of draws, whose unused columns hold NaN.
func filled[T Float](t *testing.T, rows, n int, draw func() float64) Panel[T] {
	p := blank[T](t, rows, n)
	for i := range rows {
		for j := range n {
			p.Row(i)[j] = T(draw())
		}
	}
	return p
}

func near(t *testing.T, want, got, tol float64, what string) {
	if !(math.Abs(want-got) <= tol) {
		t.Helper()
		t.Fatalf("%s: got %v, want %v ± %.2g", what, got, want, tol)
	}
}

// padded checks the zeros that the products rely on.
func padded[T Float](t *testing.T, p Panel[T]) {
	t.Helper()
	for i := range p.Rows() {
		for j := p.N; j%max(1, active[T]().lanes) != 0; j++ {
			require.Zero(t, p.Data[i*Width+j], "row %d, column %d of %d", i, j, p.N)
		}
	}
}

func shapes(f func(rng *rand.Rand, rows, n int)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rows := range heights {
		for _, n := range lengths {
			f(rng, rows, n)
		}
	}
}

func both(t *testing.T, double, single func(*testing.T)) {
	t.Run("float64", double)
	t.Run("float32", single)
}

// TestPath keeps a run that is meant for one path from silently taking another.
func TestPath(t *testing.T) {
	want := os.Getenv("UNMIX_TEST_PATH")
	if want == "" {
		t.Skipf("UNMIX_TEST_PATH is not set; running %s", Path())
	}
	require.Equal(t, want, Path())
}

func TestMul(t *testing.T) { both(t, testMul[float64], testMul[float32]) }

func testMul[T Float](t *testing.T) {
	shapes(func(rng *rand.Rand, rows, n int) {
		inner := 1 + rng.IntN(20)
		a := make([]float64, rows*(inner+1))
		for i := range a {
			a[i] = rng.NormFloat64()
		}
		var w Weights[T]
		w.Set(a, rows, inner, inner+1)
		x := filled[T](t, inner, n, rng.NormFloat64)
		x.Pad()
		y := Mul(blank[T](t, rows, Width), &w, x)
		for i := range rows {
			for j := range n {
				want := 0.0
				for k := range inner {
					want += a[i*(inner+1)+k] * float64(x.Row(k)[j])
				}
				near(t, want, float64(y.Row(i)[j]), 100*epsilon[T](), "W·X")
			}
		}
		padded(t, y)
	})
}

func TestDot(t *testing.T) { both(t, testDot[float64], testDot[float32]) }

func testDot[T Float](t *testing.T) {
	shapes(func(rng *rand.Rand, rows, n int) {
		cols := 1 + rng.IntN(14)
		a, b := filled[T](t, rows, n, rng.NormFloat64), filled[T](t, cols, n, rng.NormFloat64)
		a.Pad()
		b.Pad()
		c, gram := zeros(t, rows*(cols+1)), zeros(t, rows*rows)
		Dot(c, cols+1, a, b, nil)
		Dot(c, cols+1, a, b, make([]byte, 800))
		Gram(gram, a, nil)
		plain := func(u, v []T) (sum float64) {
			for k := range u {
				sum += float64(u[k]) * float64(v[k])
			}
			return sum
		}
		tol := 20 * float64(n) * epsilon[T]()
		for i := range rows {
			for j := range cols {
				near(t, 2*plain(a.Row(i), b.Row(j)), c[i*(cols+1)+j], tol, "A·Bᵀ")
			}
			require.Zero(t, c[i*(cols+1)+cols])
			for j := range i + 1 {
				near(t, plain(a.Row(i), a.Row(j)), gram[i*rows+j], tol, "A·Aᵀ")
			}
		}
	})
}

func TestCenterAndConvert(t *testing.T) {
	shapes(func(rng *rand.Rand, rows, n int) {
		x := filled[float64](t, rows, n, rng.NormFloat64)
		before := Panel[float64]{append([]float64(nil), x.Data...), n}
		affine, sums := make([]float64, 2*rows), zeros(t, rows)
		for i := range affine {
			affine[i] = rng.NormFloat64()
		}
		Center(x, affine, sums)
		narrow := Convert(blank[float32](t, rows, Width), x)
		for i := range rows {
			sum := 0.0
			for j, v := range before.Row(i) {
				want := (v - affine[2*i]) * affine[2*i+1]
				near(t, want, x.Row(i)[j], 0, "centred")
				near(t, float64(float32(want)), float64(narrow.Row(i)[j]), 0, "rounded")
				sum += want
			}
			near(t, sum, sums[i], 1e-11, "total")
		}
		padded(t, x)
		padded(t, narrow)
	})
}

func TestErrorBounds(t *testing.T) { both(t, testErrorBounds[float64], testErrorBounds[float32]) }

// The bounds are the documented ones; package math, the yardstick, is itself
// good to about one ε.
func testErrorBounds[T Float](t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	limit := expLimit[T]()
	spread := func(lo, hi float64) func() float64 {
		return func() float64 { return lo + (hi-lo)*rng.Float64() }
	}
	tanh := func(dst, x Panel[T]) { LogCosh(dst, x, make([]float64, ContrastSums*x.Rows())) }
	saturatedExp := func(x float64) float64 { return math.Exp(math.Copysign(limit, x)) }
	huge := func() float64 { return math.Copysign(1e30, rng.NormFloat64()) }
	anySize := func() float64 { return rng.NormFloat64() * math.Exp(spread(-30, 30)()) }
	for _, c := range []struct {
		name   string
		kernel func(dst, x Panel[T])
		want   func(float64) float64
		draw   func() float64
		bound  float64
	}{
		{"square", Square[T], func(x float64) float64 { return x * x }, rng.NormFloat64, 1},
		{"exp", Exp[T], math.Exp, spread(-limit, limit), 2},
		{"exp near 0", Exp[T], math.Exp, spread(-1, 1), 2},
		{"exp saturates", Exp[T], saturatedExp, huge, 2},
		{"log", Log[T], math.Log, func() float64 { return math.Exp(spread(-80, 80)()) }, 3},
		{"log near 1", Log[T], math.Log, spread(0.5, 2), 3},
		{"tanh", tanh, math.Tanh, spread(-3, 3), 4},
		{"tanh, all sizes", tanh, math.Tanh, anySize, 4},
	} {
		x := filled[T](t, 500, Width-1, c.draw)
		y := blank[T](t, 500, x.N)
		c.kernel(y, x)
		padded(t, y)
		for i := range x.Rows() {
			for j, v := range x.Row(i) {
				want := c.want(float64(v))
				near(t, want, float64(y.Row(i)[j]), c.bound*epsilon[T]()*math.Abs(want), c.name)
			}
		}
	}
}

func TestContrasts(t *testing.T) { both(t, testContrasts[float64], testContrasts[float32]) }

func testContrasts[T Float](t *testing.T) {
	for name, c := range map[string]struct {
		kernel Contrast[T]
		plain  func(y float64) (value, g, slope float64)
	}{
		"logcosh": {LogCosh[T], func(y float64) (float64, float64, float64) {
			return math.Log(math.Cosh(y)), math.Tanh(y), 1 / math.Pow(math.Cosh(y), 2)
		}},
		"gauss": {Gauss[T], func(y float64) (float64, float64, float64) {
			e := math.Exp(-y * y / 2)
			return -e, y * e, (1 - y*y) * e
		}},
		"cube": {Cube[T], func(y float64) (float64, float64, float64) {
			return y * y * y * y / 4, y * y * y, 3 * y * y
		}},
	} {
		shapes(func(rng *rand.Rand, rows, n int) {
			y, g := filled[T](t, rows, n, rng.NormFloat64), blank[T](t, rows, n)
			got, want := zeros(t, ContrastSums*rows), zeros(t, ContrastSums*rows)
			c.kernel(g, y, got)
			padded(t, g)
			for i := range rows {
				for j, v := range y.Row(i) {
					value, score, slope := c.plain(float64(v))
					near(t, score, float64(g.Row(i)[j]), 4*epsilon[T]()*(1+math.Abs(score)), name)
					addSums(want, i, value, slope)
				}
			}
			for i := range want {
				near(t, want[i], got[i], 20*epsilon[T]()*(float64(n)+math.Abs(want[i])), name+" total")
			}
		})
	}
}

func TestTensorKernels(t *testing.T) {
	shapes(func(rng *rand.Rand, rows, n int) {
		x, dst := filled[float64](t, rows+3, n, rng.NormFloat64), blank[float64](t, rows, n)
		row := func(i int) Panel[float64] { return x.Slice(i, i+1) }
		Product(dst, x, row(1))
		padded(t, dst)
		var want [3]float64
		for j := range n {
			near(t, x.Row(rows - 1)[j]*x.Row(1)[j], dst.Row(rows - 1)[j], 0, "product")
			d, o := x.Row(0)[j]-x.Row(2)[j], 2*x.Row(1)[j]
			want = [3]float64{want[0] + d*d, want[1] + d*o, want[2] + o*o}
		}
		sums := zeros(t, 3)
		Anisotropy(row(0), row(1), row(2), sums)
		require.InDeltaSlice(t, want[:], sums, 1e-11)

		at := rng.IntN(n)
		matrix := func() []float64 { return []float64{x.Row(0)[at], x.Row(1)[at], x.Row(2)[at], x.Row(3)[at]} }
		var rotated mat.Dense
		left := mat.NewDense(2, 2, []float64{0.6, 0.8, -0.8, 0.6})
		rightT := mat.NewDense(2, 2, []float64{0.28, -0.96, 0.96, 0.28})
		rotated.Product(left, mat.NewDense(2, 2, matrix()), rightT)
		Rotate(row(0), row(1), row(2), row(3), &[4]float64{0.6, 0.8, 0.28, 0.96})
		require.InDeltaSlice(t, rotated.RawMatrix().Data, matrix(), 1e-14)
	})
}

func BenchmarkKernels(b *testing.B) {
	b.Run("float64", benchmarkKernels[float64])
	b.Run("float32", benchmarkKernels[float32])
}

func benchmarkKernels[T Float](b *testing.B) {
	for _, n := range []int{19, 32, 64, 256} {
		x, y, c := NewPanel[T](n), NewPanel[T](n), make([]float64, n*max(n, ContrastSums))
		for i := range x.Data {
			x.Data[i] = T(math.Sin(float64(i)))
		}
		var w Weights[T]
		w.Set(c, n, n, n)
		run := func(name, unit string, work int, f func()) {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					f()
				}
				b.ReportMetric(float64(work)*float64(b.N)/float64(b.Elapsed()), unit)
			})
		}
		run("Mul", "GFLOP/s", 2*n*n*Width, func() { Mul(y, &w, x) })
		run("Dot", "GFLOP/s", 2*n*n*Width, func() { Dot(c, n, x, x, nil) })
		run("LogCosh", "values/ns", n*Width, func() { LogCosh(y, x, c) })
	}
}
