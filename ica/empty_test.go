package ica_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// blanked returns x with zeros in the chosen samples, and then an offset in each channel.
// It also returns those samples.
func blanked(x *mat.Dense, offset float64, chosen func(t int) bool) (*mat.Dense, []int) {
	y := mat.DenseCopyOf(x)
	channels, samples := y.Dims()
	var blank []int
	for t := range samples {
		mask := 1.0
		if chosen(t) {
			mask = 0
			blank = append(blank, t)
		}
		for i := range channels {
			v := mask * y.At(i, t) // may be −0
			if offset != 0 {
				v += offset * float64(i+1)
			}
			y.Set(i, t, v)
		}
	}
	return y, blank
}

func emptySamples(t *testing.T, x mat.Matrix, opt ica.Options) (samples []int) {
	r := testenv.Must(ica.Whiten(t.Context(), x, opt))(t)
	for _, span := range r.Empty {
		for s := span.Start; s < span.End; s++ {
			samples = append(samples, s)
		}
	}
	require.Equal(t, samples != nil, r.Warned(ica.WarnEmpty))
	return samples
}

func TestEmptySamplesAreFound(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		x := fittest.Mix(t, seed, 4096, fittest.Varied(2+int(seed%5))...).X
		for name, chosen := range map[string]func(int) bool{
			"padding":            func(t int) bool { return t >= 3850 },
			"an image's margin":  func(t int) bool { return t%64 >= 58 },
			"scattered":          func(int) bool { return rng.Float64() < 0.07 },
			"nearly all samples": func(t int) bool { return t >= 40 },
		} {
			y, want := blanked(x, 0.1*float64(seed%2), chosen)
			require.Equal(t, want, emptySamples(t, y, ica.Options{}), "%s, seed %d", name, seed)
		}
	}
}

func TestEmptySamplesAreColumnsOfTheCallersMatrix(t *testing.T) {
	x, blank := blanked(fittest.Mix(t, 1, 2000, fittest.Varied(3)...).X, 0, func(t int) bool { return t >= 1500 })
	x.Set(0, 700, math.NaN())
	opt := ica.Options{SkipNaN: true, Omit: []ica.Span{{Start: 10, End: 300}, {Start: 1900, End: 2000}}}
	require.Equal(t, blank[:400], emptySamples(t, x, opt))
}

func TestOrdinaryRepeatsAreNotEmpty(t *testing.T) {
	for seed := range uint64(20) {
		laplace := fittest.Mix(t, seed, 4000, simulate.Laplace(), simulate.Laplace()).X
		cases := map[string]*mat.Dense{
			"square waves": fittest.Mix(t, seed, 4000, simulate.Square(61), simulate.Square(100)).X,
			"speech":       fittest.Mix(t, seed, 4000, simulate.Speech(), simulate.Speech()).X,
			"pulses":       mat.NewDense(2, 4000, nil),
		}
		cases["a short silence"], _ = blanked(laplace, 0, func(t int) bool { return t < 160 })
		cases["pulses"].Apply(func(i, t int, _ float64) float64 { return float64(t % (40 + i) / (39 + i)) }, laplace)
		for name, step := range map[string]float64{"fine steps": 0.1, "coarse steps": 0.5, "very coarse steps": 2} {
			cases[name] = mat.NewDense(2, 4000, nil)
			cases[name].Apply(func(_, _ int, v float64) float64 { return math.Round(v / step) }, laplace)
		}
		for name, x := range cases {
			assert.Empty(t, len(emptySamples(t, x, ica.Options{RankTol: 1e-6})), "%s, seed %d", name, seed)
		}
	}
}

// requireGaussianAmongEmpty fits five Laplace and five Gaussian sources with 14% of empty samples.
func requireGaussianAmongEmpty(t *testing.T, seeds uint64, wanted int) {
	sources := slices.Repeat([]simulate.Source{simulate.Laplace(), simulate.Gaussian()}, 5)
	right := 0
	for seed := range seeds {
		m := fittest.Mix(t, seed, 10_000, sources...)
		x, _ := blanked(m.X, float64(seed%2), func(t int) bool { return t%50 < 7 })
		r := fittest.Fit(t, fastica.Backend{}, x, ica.Options{Seed: seed})
		require.True(t, r.Warned(ica.WarnEmpty))
		if len(r.Gaussian) == 5 && r.Warned(ica.WarnSomeGaussian) {
			right++
		}
	}
	t.Logf("five Gaussian components in %d of %d", right, seeds)
	require.GreaterOrEqual(t, right, wanted)
}

func TestGaussianComponentsAmongEmptySamples(t *testing.T) { requireGaussianAmongEmpty(t, 5, 4) }

func TestGaussianComponentsAmongEmptySamplesNineTimesInTen(t *testing.T) {
	testenv.Thorough(t)
	requireGaussianAmongEmpty(t, 100, 90)
}

func TestGaussianComponentsBesideADistantBackground(t *testing.T) {
	for seed := range uint64(5) {
		x := fittest.Mix(t, seed, 5000, slices.Repeat([]simulate.Source{simulate.Gaussian()}, 4)...).X
		x.Apply(func(_, _ int, v float64) float64 { return v + 20 }, x)
		x, _ = blanked(x, 0, func(t int) bool { return t < 2000 })
		require.GreaterOrEqual(t, len(fittest.Fit(t, fastica.Backend{}, x, ica.Options{}).Gaussian), 4, seed)
	}
}

func TestSparseSourcesKeepTheirPauses(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	m := fittest.Mix(t, 1, 5000, simulate.Gaussian(), simulate.Gaussian(), simulate.Gaussian())
	m.S.Apply(func(_, _ int, v float64) float64 { return v * float64(rng.IntN(5)/4) }, m.S)
	m.X.Mul(m.A, m.S)
	r := fittest.Fit(t, fastica.Backend{}, m.X, ica.Options{})
	require.Less(t, fittest.Amari(t, r, m), 0.02)
	require.Empty(t, r.Gaussian)
	require.InDelta(t, 5000, mat.Dot(r.S.RowView(0), r.S.RowView(0)), 1e-6, "all samples are fitted")

	require.NotEmpty(t, r.Empty)
	require.False(t, fittest.Fit(t, fastica.Backend{}, m.X, ica.Options{Omit: r.Empty}).Warned(ica.WarnEmpty))
}
