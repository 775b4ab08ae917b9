package dimension_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/assign"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// firstUnseenSeed is above the seeds with which StableIndex was chosen.
const firstUnseenSeed = 1000

// smoothed returns the source after an AR(1) filter that keeps its variance.
func smoothed(source simulate.Source, coefficient float64) simulate.Source {
	return func(rng *rand.Rand, dst []float64) error {
		err := source(rng, dst)
		for i := 1; i < len(dst); i++ {
			dst[i] = coefficient*dst[i-1] + math.Sqrt(1-coefficient*coefficient)*dst[i]
		}
		return err
	}
}

// slowLaplace returns a Gaussian AR(1) process whose values are mapped to a Laplace distribution.
func slowLaplace(coefficient float64) simulate.Source {
	return func(rng *rand.Rand, dst []float64) error {
		err := smoothed(simulate.Gaussian(), coefficient)(rng, dst)
		for i, v := range dst {
			dst[i] = math.Copysign(math.Log(math.Erfc(math.Abs(v)/math.Sqrt2)), v) / math.Sqrt2
		}
		return err
	}
}

// A separation is a mixture of sources that ICA can find, and of noise.
type separation struct {
	source, noise   simulate.Source
	sources, noises int
	samples         int
	backend         ica.Backend
}

func fourAndFour(source, noise simulate.Source) separation {
	return separation{source: source, noise: noise, sources: 4, noises: 4, samples: 5000, backend: fastica.Backend{}}
}

// successes returns the number of runs in which the stable components are exactly the sources.
func (s separation) successes(t *testing.T, runs int) (count int) {
	all := slices.Repeat([]simulate.Source{s.source}, s.sources)
	all = append(all, slices.Repeat([]simulate.Source{s.noise}, s.noises)...)
	for seed := uint64(firstUnseenSeed); seed < firstUnseenSeed+uint64(runs); seed++ {
		mix := fittest.Mix(t, seed, s.samples, all...)
		r := measure(t, mix.X, s.backend, ica.Options{Seed: seed})
		partners, _ := matchSources(t, testenv.Must(r.Transform(mix.X))(t), mix.S)
		right := true
		for i, partner := range partners {
			right = right && (r.Index[i] >= dimension.StableIndex) == (partner < s.sources)
		}
		if right {
			count++
		}
	}
	return count
}

// matchSources returns the row of b that belongs to each row of a, and their absolute correlation.
func matchSources(t *testing.T, a, b *mat.Dense) (partners []int, correlations []float64) {
	n, _ := a.Dims()
	all := mat.NewDense(n, n, nil)
	all.Apply(func(i, j int, _ float64) float64 {
		return math.Abs(stat.Correlation(a.RawRowView(i), b.RawRowView(j), nil))
	}, all)
	partners = testenv.Must(assign.Max(all))(t)
	for i, j := range partners {
		correlations = append(correlations, all.At(i, j))
	}
	return partners, correlations
}

func TestStabilitySeparatesSourcesFromNoise(t *testing.T) {
	require.GreaterOrEqual(t, fourAndFour(simulate.Laplace(), simulate.Gaussian()).successes(t, 5), 4)
}

func TestStabilityRates(t *testing.T) {
	testenv.Thorough(t)
	laplace, gaussian := simulate.Laplace(), simulate.Gaussian()
	for name, s := range map[string]separation{
		"independent samples": fourAndFour(laplace, gaussian),
		"AR 0.9, mapped":      fourAndFour(slowLaplace(0.9), smoothed(gaussian, 0.9)),
		"AR 0.6, filtered":    fourAndFour(smoothed(laplace, 0.6), smoothed(gaussian, 0.6)),
	} {
		count := s.successes(t, 100)
		t.Logf("%s: %d of 100", name, count)
		require.GreaterOrEqual(t, count, 95, name)
	}
}

// recurrence measures the index in one recording, and returns it with each component's
// correlation with its partner from a fit of the other recording, on those other samples.
func recurrence(t *testing.T, x, other mat.Matrix, b ica.Backend) (index, recurs []float64) {
	r := measure(t, x, b, ica.Options{})
	_, recurs = matchSources(t, testenv.Must(r.Transform(other))(t), fittest.Fit(t, b, other, ica.Options{Seed: 1}).S)
	return r.Index, recurs
}

func TestStabilityPredictsRecurrenceInEEG(t *testing.T) {
	testenv.Thorough(t)
	x := testenv.EEG32(t)
	channels, n := x.Dims()
	halves := []mat.Matrix{x.Slice(0, channels, 0, n/2), x.Slice(0, channels, n/2, n)}
	for i := range halves {
		index, recurs := recurrence(t, halves[i], halves[1-i], fastica.Backend{})
		correlation := stat.Correlation(index, recurs, nil)
		t.Logf("half %d: %.2f", i, correlation)
		require.Greater(t, correlation, 0.5)
	}
}
