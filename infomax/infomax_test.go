package infomax_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ica/icatest"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

var variants = []infomax.Backend{
	{},
	{Density: infomax.Logistic},
	{Solver: infomax.NaturalGradient},
	{Solver: infomax.NaturalGradient, Density: infomax.Logistic},
}

func TestConformance(t *testing.T) {
	for _, b := range variants {
		t.Run(fmt.Sprintf("%+v", b), func(t *testing.T) { require.NoError(t, icatest.Check(b)) })
	}
	for _, b := range []infomax.Backend{{Solver: 2}, {Density: -1}} {
		_, err := b.Fit(t.Context(), mat.NewDense(1, 9, nil), ica.Options{})
		require.ErrorIs(t, err, ica.ErrOption)
	}
}

func TestOnlyExtendedSeparatesSubGaussians(t *testing.T) {
	for seed := range uint64(3) {
		m := fittest.Mix(t, seed, 4000, simulate.Sine(97), simulate.Square(61))
		for _, b := range variants {
			match := fittest.WorstMatch(t, fittest.Fit(t, b, m.X, ica.Options{Seed: seed}).S, m.S)
			require.Equal(t, b.Density == infomax.Extended, match > 0.99, "%+v: %v", b, match)
		}
	}
}

// The logistic model's maximum has E[tanh(y/2)·yᵀ] = I at some scale of each y.
func TestLogisticEstimatingEquations(t *testing.T) {
	m := fittest.Mix(t, 1, 3000, simulate.Laplace(), simulate.Sech(), simulate.Gamma(1))
	s := fittest.Fit(t, infomax.Backend{Density: infomax.Logistic}, m.X, ica.Options{Tol: 1e-10}).S
	moment := func(i, j int, scale float64) (sum float64) {
		for t, y := range s.RawRowView(i) {
			sum += math.Tanh(scale*y/2) * scale * s.At(j, t) / 3000
		}
		return sum
	}
	for i := range 3 {
		low, high := 0.1, 10.0
		for range 50 {
			if mid := (low + high) / 2; moment(i, i, mid) < 1 {
				low = mid
			} else {
				high = mid
			}
		}
		require.InDelta(t, 0, moment(i, (i+1)%3, low), 1e-8)
	}
}

func TestSolversAgree(t *testing.T) {
	x := fittest.Mix(t, 1, 10000, fittest.Varied(5)...).X
	fast, classic := fittest.Fit(t, variants[0], x, ica.Options{}), fittest.Fit(t, variants[2], x, ica.Options{})
	require.Greater(t, fittest.WorstMatch(t, fast.S, classic.S), 0.9999)
	require.Less(t, 2*fast.Iterations, classic.Iterations)
}

func TestStallIsReported(t *testing.T) {
	m := fittest.Mix(t, 1, 2000, fittest.Varied(4)...)
	r := fittest.Fit(t, infomax.Backend{}, m.X, ica.Options{Tol: 1e-300, MaxIter: 100000})
	require.Equal(t, ica.StopStalled, r.Stop)
	require.False(t, r.Converged)
	require.Less(t, fittest.Amari(t, r, m), 0.05)
}

// With more channels than outliers, each outlier takes a component of its own.
func TestHugeSamples(t *testing.T) {
	m := fittest.Mix(t, 1, 5000, fittest.Varied(16)...)
	for k := range 10 {
		for i := range 16 {
			m.X.Set(i, 333*k, 1e4*m.X.At(i, 333*k))
		}
	}
	for _, b := range variants {
		r := fittest.Fit(t, b, m.X, ica.Options{})
		require.NoError(t, r.Validate())
		require.Greater(t, r.Trace[len(r.Trace)-1], r.Trace[0])
		if b.Solver == infomax.NaturalGradient {
			continue // each outlier jolts it, so it cools before it has isolated them
		}
		for k := range 10 {
			column := mat.Col(nil, 333*k, r.S)
			require.Greater(t, floats.Norm(column, math.Inf(1))/floats.Norm(column, 2), 0.95, "%+v, outlier %d", b, k)
		}
	}
}

func TestSyn64(t *testing.T) {
	testenv.Thorough(t)
	m := fittest.Syn64(t)
	amari := fittest.Amari(t, fittest.Fit(t, infomax.Backend{}, m.X, ica.Options{}), m)
	t.Log(amari)
	require.Less(t, amari, 0.003)
}

func TestEEG32(t *testing.T) {
	// The peer's answer is a stationary point of the same likelihood.
	x := testenv.EEG32(t)
	peer := fittest.Fit(t, infomax.Backend{}, x, ica.Options{Start: testenv.Reference(t, "infomax-extended-picard")})
	require.Equal(t, 1, peer.Iterations)
}

// The likelihood has many optima, and the peer's has one of the highest MIRs. A
// third of all seeds come within 0.01 bits of it; at that rate, fewer than 10 of
// 60 do so about once in 1,000 trials.
func TestEEG32Optima(t *testing.T) {
	testenv.Thorough(t)
	_, shortfalls := fittest.EEG32Shortfalls(t, infomax.Backend{}, 60, "infomax-extended-picard")
	near := floats.Count(func(bits float64) bool { return bits <= 0.01 }, shortfalls)
	t.Log(near)
	require.GreaterOrEqual(t, near, 10)
}

func TestEEG32NaturalGradient(t *testing.T) {
	testenv.Thorough(t)
	fittest.EEG32(t, infomax.Backend{Solver: infomax.NaturalGradient}, 3, "infomax-extended-eeglab", 0.03)
}

func BenchmarkFit(b *testing.B) { fittest.Benchmarks(b, infomax.Backend{}) }
