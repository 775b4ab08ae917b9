// Package fittest holds the mixtures, measurements and benchmarks that the backends'
// tests share.
package fittest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

// Fit fits x with b, and fails the test on an error.
func Fit(t testing.TB, b ica.Backend, x mat.Matrix, opt ica.Options) *ica.Result {
	t.Helper()
	return testenv.Must(b.Fit(t.Context(), x, opt))(t)
}

// Mix returns a random mixture of the sources, with as many channels as sources.
func Mix(t testing.TB, seed uint64, samples int, sources ...simulate.Source) *simulate.Mixture {
	t.Helper()
	return testenv.Must(simulate.Mix(seed, len(sources), samples, sources...))(t)
}

// Varied returns n sources, two super-Gaussian to each sub-Gaussian one.
func Varied(n int) []simulate.Source {
	kinds := []simulate.Source{simulate.Laplace(), simulate.Uniform(), simulate.GeneralizedGaussian(0.7)}
	return slices.Repeat(kinds, n)[:n]
}

// Syn64 returns 64 generalized Gaussian sources mixed over 200,000 samples. It
// skips the test under -short.
func Syn64(t testing.TB) *simulate.Mixture {
	t.Helper()
	testenv.Long(t)
	return Mix(t, 0, 200000, simulate.Syn64Sources()...)
}

// Amari returns the Amari index of r against the true mixing matrix.
func Amari(t testing.TB, r *ica.Result, truth *simulate.Mixture) float64 {
	t.Helper()
	return testenv.Must(metrics.Amari(r.W, truth.A))(t)
}

// WorstMatch pairs the rows of a with those of b, as metrics.Match does, and returns the
// lowest absolute correlation of a pair.
func WorstMatch(t testing.TB, a, b mat.Matrix) float64 {
	t.Helper()
	worst := 1.0
	for _, p := range testenv.Must(metrics.Match(a, b))(t) {
		worst = min(worst, math.Abs(p.Correlation))
	}
	return worst
}

// EEG32 returns the fits of EEG32Shortfalls. It fails the test if their median shortfall
// is above margin, in bits per sample.
func EEG32(t *testing.T, b ica.Backend, seeds int, peer string, margin float64) []*ica.Result {
	t.Helper()
	results, shortfalls := EEG32Shortfalls(t, b, seeds, peer)
	require.LessOrEqual(t, testenv.Median(shortfalls), margin)
	return results
}

// EEG32Shortfalls fits the recording testenv.EEG32 once for each seed below seeds, and
// fails the test unless all fits converge. It returns the fits, and by how many bits per
// sample the mutual information reduction (MIR) of each is below that of the matrix
// testenv.Reference(t, peer). It skips the test under -short.
func EEG32Shortfalls(
	t *testing.T, b ica.Backend, seeds int, peer string,
) (results []*ica.Result, shortfalls []float64) {
	t.Helper()
	testenv.Long(t)
	x := testenv.EEG32(t)
	var mirs, iterations []float64
	for seed := range seeds {
		r := Fit(t, b, x, ica.Options{Seed: uint64(seed), NoSources: true})
		require.True(t, r.Converged, "seed %d: %v", seed, r.Stop)
		results = append(results, r)
		iterations = append(iterations, float64(r.Iterations))
		mirs = append(mirs, testenv.Must(metrics.MIR(r.W, x))(t))
	}
	peerMIR := testenv.Must(metrics.MIR(testenv.Reference(t, peer), x))(t)
	t.Logf("MIR %.4f (%.4f to %.4f), the peer's %.4f; iterations %v",
		testenv.Median(mirs), slices.Min(mirs), slices.Max(mirs), peerMIR, iterations)
	for _, mir := range mirs {
		shortfalls = append(shortfalls, peerMIR-mir)
	}
	return results, shortfalls
}

// Benchmark times whole fits of x, each from a new seed, and reports their mean number
// of iterations.
func Benchmark(b *testing.B, backend ica.Backend, x mat.Matrix) {
	var iterations int
	var seed uint64
	for b.Loop() {
		iterations += Fit(b, backend, x, ica.Options{Seed: seed}).Iterations
		seed++
	}
	b.ReportMetric(float64(iterations)/float64(b.N), "iterations")
}

// Benchmarks times whole fits of a real, a large and a small problem.
func Benchmarks(b *testing.B, backend ica.Backend) {
	b.Run("eeg32", func(b *testing.B) { Benchmark(b, backend, testenv.EEG32(b)) })
	b.Run("syn64", func(b *testing.B) { Benchmark(b, backend, Syn64(b).X) })
	b.Run("small", func(b *testing.B) { Benchmark(b, backend, Mix(b, 0, 512, Varied(15)...).X) })
}
