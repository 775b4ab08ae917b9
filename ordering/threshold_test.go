package ordering

import (
	"errors"
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

var minSeeds = flag.Int("seeds", 0, "the least number of seeds for each rate of StopAtGaussian")

var (
	calibrated = Backend{StopAtGaussian: true}
	paper      = Backend{StopAtGaussian: true, Threshold: PaperThreshold}
)

func repeated(source simulate.Source, n int) []simulate.Source {
	return slices.Repeat([]simulate.Source{source}, n)
}

func gaussians(n int) []simulate.Source { return repeated(simulate.Gaussian(), n) }

// countRates fits a mixture of the sources for each seed. For each number of components,
// it returns the percentage of the fits that found so many.
func countRates(t *testing.T, b Backend, seeds, samples int, sources ...[]simulate.Source) map[int]float64 {
	t.Helper()
	seeds = max(seeds, *minSeeds)
	rates := map[int]float64{}
	for seed := range uint64(seeds) {
		x := fittest.Mix(t, seed, samples, slices.Concat(sources...)...).X
		r, err := b.Decompose(t.Context(), x, ica.Options{Seed: seed})
		if errors.Is(err, ErrGaussian) {
			rates[0]++
			continue
		}
		require.NoError(t, err)
		rates[len(r.Upsilon)]++
	}
	for count, fits := range rates {
		rates[count] = 100 * fits / float64(seeds)
	}
	return rates
}

func TestRateWithFewChannels(t *testing.T) {
	laplace := repeated(simulate.Laplace(), 3)
	ours := countRates(t, calibrated, 100, 5000, laplace, gaussians(2))
	theirs := countRates(t, paper, 100, 5000, laplace, gaussians(2))
	t.Logf("3 Laplace + 2 Gaussian: calibrated %v, paper %v", ours, theirs)
	assert.GreaterOrEqual(t, ours[3], 90.0)
	assert.Less(t, theirs[3], 70.0)
}

// In 12 dimensions and 500 samples, noise often has a larger Υ than a uniform source.
func TestRateBehindStrongerNoise(t *testing.T) {
	rates := countRates(t, calibrated, 100, 500, repeated(simulate.Uniform(), 1), gaussians(11))
	t.Logf("1 uniform + 11 Gaussian: %v", rates)
	assert.GreaterOrEqual(t, rates[1], 90.0)
}

func TestRateInSlowNoise(t *testing.T) {
	for _, b := range []Backend{calibrated, paper} {
		rates := countRates(t, b, 100, 5000, repeated(simulate.Autoregressive(0.95), 3))
		t.Logf("%+v: %v", b, rates)
		assert.GreaterOrEqual(t, rates[0], 95.0)
	}
}

func TestRateInNoise(t *testing.T) {
	testenv.Thorough(t)
	for _, samples := range []int{500, 5000, 50_000} {
		for _, channels := range []int{2, 3, 5, 10, 20, 32, 64} {
			seeds := 200
			if isLarge := channels*samples > 250_000; isLarge {
				seeds = 20
			}
			rates := countRates(t, calibrated, seeds, samples, gaussians(channels))
			t.Logf("%d channels, %d samples: sources in %.1f%%", channels, samples, 100-rates[0])
			assert.GreaterOrEqual(t, rates[0], 95.0, "%d channels, %d samples", channels, samples)
		}
	}
}

func TestRateWithManyChannels(t *testing.T) {
	testenv.Thorough(t)
	uniform := repeated(simulate.Uniform(), 60)
	ours := countRates(t, calibrated, 10, 10_000, uniform, gaussians(4))
	theirs := countRates(t, paper, 10, 10_000, uniform, gaussians(4))
	t.Logf("60 uniform + 4 Gaussian: calibrated %v, paper %v", ours, theirs)
	assert.GreaterOrEqual(t, ours[60], 90.0)
	assert.Less(t, theirs[60], 50.0)
}

func TestRateOnThePapersCase(t *testing.T) {
	testenv.Thorough(t)
	for _, b := range []Backend{calibrated, paper} {
		rates := countRates(t, b, 100, 10_000, simulate.OrderingSources(), gaussians(10))
		t.Logf("%+v: %v", b, rates)
		assert.GreaterOrEqual(t, rates[19]+rates[20], 85.0)
	}
}

func TestPaperThresholdIsEquation3(t *testing.T) {
	// Υ(2) is 2 − 2·log 2 = 0.6137, which equals 2·10·11/samples at 358.5 samples.
	assert.False(t, PaperThreshold.accepts(2, 10, 358, 1))
	assert.True(t, PaperThreshold.accepts(2, 10, 359, 1))
}

func TestOutlierKurtosis(t *testing.T) {
	// In two dimensions, a sample's share of the variance exceeds s with the probability
	// (1 − s) to the power (m − 3)/2.
	for m := 10.0; m <= 1e10; m *= 10 {
		share := -math.Expm1(math.Log(0.01/m) * 2 / (m - 3))
		want := m*share*share - 6*share + 3*share*share
		assert.InEpsilon(t, want, outlierKurtosis(2, m), 1e-4, "%g samples", m)
	}
}

func TestNoiseKurtosisNarrowsWithSamples(t *testing.T) {
	for n := 1; n <= 1000; n++ {
		previousLow, previousHigh := math.Inf(-1), math.Inf(1)
		for m := 2.0; m < 1e10; m *= 2 {
			low, high := noiseKurtosis(n, m)
			require.True(t, previousLow < low && low < 0 && 0 < high, "n = %d, m = %g", n, m)

			// With fewer samples, the high end follows the largest possible kurtosis, about m.
			if m > float64(10*n+100) {
				require.Less(t, high, previousHigh, "n = %d, m = %g", n, m)
			}
			previousLow, previousHigh = low, high
		}
	}
}
