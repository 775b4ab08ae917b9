package linalg

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func rowsOf(a *mat.Dense) func(int, []float64) {
	return func(i int, row []float64) { copy(row, a.RawRowView(i)) }
}

func TestEigenRecoversKnownSpectra(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var w Work
	sizes := []int{1, 2, 3, 31, 33, 70, 250}
	if !testing.Short() {
		sizes = append(sizes, 490)
	}
	for _, n := range sizes {
		for name, value := range map[string]func(i int) float64{
			"spread":   func(i int) float64 { return math.Cos(float64(i) / float64(n) * 3) },
			"graded":   func(i int) float64 { return math.Pow(0.1, float64(i)) },
			"repeated": func(i int) float64 { return float64(1 - 2*i/n) },
			"zero":     func(int) float64 { return 0 },
		} {
			q, want := w.RandomOrthogonal(rand.New(rand.NewPCG(uint64(n), 0)), n), make([]float64, n)
			scaled := mat.DenseCopyOf(q)
			for i := range want {
				want[i] = value(i)
				floats.Scale(want[i], scaled.RawRowView(i))
			}
			a := w.Mul(nil, mat.DenseCopyOf(q.T()), scaled)
			e, err := w.Eigen(n, rowsOf(a))
			require.NoError(t, err)
			require.InDeltaSlice(t, want, e.Values, 3e-14, "%s %d", name, n)
			v, err := w.Vectors(e, Indices(n))
			require.NoError(t, err)
			require.True(t, mat.EqualApprox(Identity(n), w.MulT(nil, v, v), 1e-13), "%s %d", name, n)
			diagonalized := w.MulT(nil, w.Mul(nil, v, a), v)
			require.True(t, mat.EqualApprox(mat.NewDiagDense(n, want), diagonalized, 1e-13), "%s %d", name, n)

			k := rng.IntN(n)
			one, err := w.Vectors(e, []int{k})
			require.NoError(t, err)
			require.InDeltaSlice(t, v.RawRowView(k), one.RawRowView(0), 1e-14)
		}
	}
}

func TestPrincipalKeepsSmallSingularValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	var w Work
	want, v := []float64{1, 0.5, 1e-5, 1e-9, 3e-10, 1e-12}, Normal(rng, 6, 40)
	w.Orthonormalize(v)
	for i, s := range want {
		floats.Scale(s, v.RawRowView(i))
	}
	a := w.Mul(nil, w.RandomOrthogonal(rng, 6), v)
	u, err := w.Principal(a)
	require.NoError(t, err)
	for i, row := range slices.Collect(slices.Chunk(Data(w.Mul(nil, u, a)), 40)) {
		require.InEpsilon(t, want[i], floats.Norm(row, 2), 1e-3)
	}
}

func TestDualAndVolume(t *testing.T) {
	var w Work
	b := Normal(rand.New(rand.NewPCG(5, 5)), 7, 9)
	NormalizeRows(b)
	dual, ok := w.Dual(b)
	require.True(t, ok)
	var want mat.Dense
	require.NoError(t, want.Solve(b, Identity(7)))
	require.True(t, mat.EqualApprox(want.T(), dual, 1e-11))
	require.InDelta(t, math.Log(mat.Det(w.MulT(nil, b, b)))/2, w.LogVolume(mat.DenseCopyOf(b.T())), 1e-11)
	b.SetRow(3, b.RawRowView(1))
	_, ok = w.Dual(b)
	require.False(t, ok)
}

func TestCancelledWorkGivesUp(t *testing.T) {
	a := Normal(rand.New(rand.NewPCG(6, 6)), 200, 200)
	e, err := new(Work).Eigen(200, rowsOf(a))
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	w := NewWork(ctx, nil)
	_, err = w.Eigen(200, rowsOf(a))
	require.ErrorIs(t, err, context.Canceled)
	_, err = w.Vectors(e, Indices(3))
	require.ErrorIs(t, err, context.Canceled)
	require.Zero(t, mat.Norm(w.Mul(nil, a, a), 1)+mat.Norm(w.MulT(nil, a, a), 1))
}

func BenchmarkEigen(b *testing.B) {
	var w Work
	a := Normal(rand.New(rand.NewPCG(7, 7)), 1000, 1000)
	for b.Loop() {
		e, err := w.Eigen(1000, rowsOf(a))
		require.NoError(b, err)
		_, err = w.Vectors(e, Indices(5))
		require.NoError(b, err)
	}
}

func TestLeading(t *testing.T) {
	var w Work
	const n = 80
	q := w.RandomOrthogonal(rand.New(rand.NewPCG(8, 8)), n)
	for ratio, converges := range map[float64]bool{0.6: true, 0.98: false} {
		products := 0
		values, vectors, err := w.Leading(n, 3, func(x *mat.Dense) *mat.Dense {
			products++
			y := w.MulT(nil, x, q)
			y.Apply(func(_, j int, v float64) float64 { return v * math.Pow(ratio, float64(j)) }, y)
			return w.Mul(nil, y, q)
		})
		require.NoError(t, err)
		if !converges {
			require.Nil(t, values)
			require.LessOrEqual(t, products, 4)
			continue
		}
		require.InDeltaSlice(t, []float64{1, 0.6, 0.36}, values, 1e-13)
		for i := range values {
			require.InDelta(t, 1, math.Abs(floats.Dot(vectors.RawRowView(i), q.RawRowView(i))), 1e-13)
		}
	}
}

// TestEigenConverges tries clusters, and the exact zeros and ties of small integers.
func TestEigenConverges(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	var w Work
	for i := range 3000 {
		n := 1 + rng.IntN(24)
		f := w.RandomOrthogonal(rng, n)
		for r := range n {
			floats.Scale(float64(rng.IntN(2))+rng.Float64()*math.Pow10(-8-i%10), f.RawRowView(r))
		}
		if i%3 == 0 {
			f.Apply(func(int, int, float64) float64 { return float64(rng.IntN(12) / 10) }, f)
		}
		f = mat.DenseCopyOf(f.T())
		a := w.MulT(nil, f, f)
		e, err := w.Eigen(n, rowsOf(a))
		require.NoError(t, err)
		v, err := w.Vectors(e, Indices(n))
		require.NoError(t, err)
		require.True(t, mat.EqualApprox(mat.NewDiagDense(n, e.Values), w.MulT(nil, w.Mul(nil, v, a), v), 1e-12), i)
	}
}
