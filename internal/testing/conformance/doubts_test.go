package conformance

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

func TestStraySamples(t *testing.T) {
	testenv.Long(t)
	m := fittest.Mix(t, 3, 20000, repeated(simulate.Laplace(), 6)...)
	x := mat.DenseCopyOf(m.X)
	x.Set(2, 77, -9999)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		opt := ica.Options{MaxIter: 40, Omit: []ica.Span{{Start: 10, End: 20}}}
		r := fittest.Fit(t, b, x, opt)
		require.Equal(t, []ica.Span{{Start: 77, End: 78}}, r.Stray)
		require.True(t, r.Warned(ica.WarnStray))
		require.Contains(t, fmt.Sprint(r.Warnings), "samples (77)")
		opt.Omit, opt.MaxIter = r.Stray, 150
		r = fittest.Fit(t, b, x, opt)
		require.Empty(t, r.Stray)
		if whole(b) {
			require.Less(t, fittest.Amari(t, r, m), 0.025)
		}
	})
}

func TestStraysAreNamedAndNoOthers(t *testing.T) {
	testenv.Long(t)
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		m := fittest.Mix(t, seed, 4000+rng.IntN(20000), fittest.Varied(5)...)
		require.Empty(t, fittest.Fit(t, fastica.Backend{}, m.X, ica.Options{}).Stray)
		var want []ica.Span
		for i := range 1 + rng.IntN(15) {
			at := 200*i + rng.IntN(150)
			m.X.Set(rng.IntN(2), at, -9999)
			want = append(want, ica.Span{Start: at, End: at + 1})
		}
		require.Equal(t, want, fittest.Fit(t, fastica.Backend{}, m.X, ica.Options{}).Stray, seed)
	}
}

func TestRejectTakesSpikesOfAnySize(t *testing.T) {
	testenv.Long(t)
	m := fittest.Mix(t, 3, 20000, repeated(simulate.Laplace(), 6)...)
	for _, b := range []amica.Backend{{Reject: 3}, {Reject: 3, Solver: amica.Classic}} {
		for _, spike := range []float64{1000, 3000, -9999, 1e6} {
			x := mat.DenseCopyOf(m.X)
			x.Set(2, 77, spike)
			x.Set(2, 500, 3000)
			r := testenv.Must(b.Decompose(t.Context(), x, ica.Options{MaxIter: 30}))(t)
			require.Contains(t, r.Rejected, ica.Span{Start: 77, End: 78})
			require.Less(t, fittest.Amari(t, &r.Result, m), 0.01, spike)
		}
	}
}

func TestHeavyTails(t *testing.T) {
	testenv.Long(t)
	for seed := range uint64(20) {
		m := fittest.Mix(t, seed, 3000, simulate.Cauchy(), simulate.Cauchy(), simulate.Uniform(), simulate.Uniform())
		r := fittest.Fit(t, infomax.Backend{Solver: infomax.NaturalGradient}, m.X, ica.Options{Seed: seed})
		assert.Greater(t, fittest.WorstMatch(t, r.S, m.S), 0.99, seed)
		assert.True(t, r.Converged && r.Gaussian == nil, seed)
	}
	for seed := range uint64(600) {
		m := fittest.Mix(t, seed, 1000, simulate.Square(50), simulate.Cauchy())
		r := fittest.Fit(t, infomax.Backend{}, m.X, ica.Options{Seed: seed, MaxIter: 100})
		assert.True(t, r.Converged, seed)
	}
}

// TestGaussianComponentsAreNamed wants 9 runs in 10, for white and for slow noise.
func TestGaussianComponentsAreNamed(t *testing.T) {
	testenv.Thorough(t)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		if !whole(b) {
			t.Skip("does not return all components")
		}
		noises := map[string]simulate.Source{"white": simulate.Gaussian(), "slow": simulate.Autoregressive(0.95)}
		for name, noise := range noises {
			right := 0
			for seed := range uint64(10) {
				m := fittest.Mix(t, seed, 5000, append(repeated(simulate.Laplace(), 2), repeated(noise, 4)...)...)
				r := fittest.Fit(t, b, m.X, ica.Options{Seed: seed, MaxIter: 100})
				named := len(r.Gaussian) == 4 && r.Warned(ica.WarnSomeGaussian)
				for _, j := range r.Gaussian {
					for source := range 2 {
						correlation := stat.Correlation(r.S.RawRowView(j), m.S.RawRowView(source), nil)
						named = named && math.Abs(correlation) < 0.7
					}
				}
				if named {
					right++
				}
			}
			assert.GreaterOrEqual(t, right, 9, name)
		}
	})
}

func TestSourcesAreNotCalledGaussian(t *testing.T) {
	for seed := range uint64(10) {
		for name, sources := range map[string][]simulate.Source{
			"slow waves":   {simulate.Sine(769.2), simulate.Square(526.3), simulate.Sawtooth(250)},
			"tones":        {simulate.Sine(90.9), simulate.Sine(27), simulate.Sine(5)},
			"one Gaussian": {simulate.Laplace(), simulate.Uniform(), simulate.Gaussian()},
			"skewed":       repeated(simulate.Gamma(6), 3),
		} {
			x := fittest.Mix(t, seed, 4000, sources...).X
			r := fittest.Fit(t, amica.Backend{}, x, ica.Options{Seed: seed, MaxIter: 30})
			assert.Empty(t, r.Gaussian, "%s, seed %d", name, seed)
		}
	}
}

func TestSlowNoiseIsNoSource(t *testing.T) {
	testenv.Long(t)
	var stopped, counted int
	for seed := range uint64(20) {
		sources := append(repeated(simulate.Autoregressive(0.95), 5), repeated(simulate.Laplace(), int(seed%2))...)
		x, want := fittest.Mix(t, seed, 5000, sources...).X, int(seed%2)
		r, err := ordering.Backend{StopAtGaussian: true}.Fit(t.Context(), x, ica.Options{Seed: seed})
		if want == 0 && errors.Is(err, ordering.ErrGaussian) || err == nil && r.W.RawMatrix().Rows == want {
			stopped++
		}
		e := dimension.MIPReSt{Runs: 3, Subsamples: 4, Surrogates: 49, Seed: seed}
		if testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t).Components == want {
			counted++
		}
	}
	assert.GreaterOrEqual(t, stopped, 18)
	assert.GreaterOrEqual(t, counted, 18)
}

type contrast func(y float64) (value, first, second float64)

func (c contrast) Eval(y float64) (value, first, second float64) { return c(y) }

func TestContrastsAreChecked(t *testing.T) {
	x := sparse(t, 1, 3, 3, 1000).X
	for want, c := range map[string]contrast{
		`"first" that`: func(y float64) (_, _, _ float64) { return y * y * y * y, y * y * y, 3 * y * y },
		`"second" that`: func(y float64) (_, _, _ float64) {
			return math.Log(math.Cosh(y)), math.Tanh(y), 1 - math.Tanh(y)
		},
		"": func(y float64) (_, _, _ float64) { // Huber's, which has kinks
			if math.Abs(y) < 1 {
				return y * y / 2, y, 1
			}
			return math.Abs(y) - 0.5, math.Copysign(1, y), 0
		},
	} {
		for solver := fastica.Symmetric; solver <= fastica.PicardO; solver++ {
			b := fastica.Backend{Solver: solver, Contrast: c}
			_, err := b.Fit(t.Context(), x, ica.Options{MaxIter: 5})
			if want == "" {
				require.NoError(t, err)
			} else {
				require.ErrorIs(t, err, ica.ErrOption)
				require.ErrorContains(t, err, want)
			}
		}
	}
}

func TestChannelsInSmallUnits(t *testing.T) {
	// Only the last four channels see the third source.
	m := sparse(t, 2, 12, 3, 4000)
	for i := range 8 {
		m.A.Set(i, 2, 0)
	}
	m.X.Mul(m.A, m.S)
	x := mapped(testenv.Must(simulate.AddNoise(2, m.X, 30))(t), func(i, _ int, v float64) float64 {
		if i < 8 {
			return v * 1e-11
		}
		return v * 1e-14
	})
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		r := fittest.Fit(t, b, x, ica.Options{Components: 3, MaxIter: 2})
		require.True(t, r.Warned(ica.WarnUnits))
		require.Contains(t, fmt.Sprint(r.Warnings), "(8, 9, 10, 11)")
		require.False(t, fittest.Fit(t, b, x, ica.Options{MaxIter: 1}).Warned(ica.WarnUnits))
		r = fittest.Fit(t, b, x, ica.Options{Components: 3, Standardize: true, MaxIter: 100})
		require.False(t, r.Warned(ica.WarnUnits))
		if whole(b) {
			require.Greater(t, fittest.WorstMatch(t, r.S, m.S), 0.98)
		}
	})
}

func TestRankOfPrintedData(t *testing.T) {
	for seed := range uint64(12) {
		channels, digits := 4+int(seed)*2, 4+int(seed%3)
		sources := repeated(simulate.GeneralizedGaussian(0.6), channels)
		full := testenv.Must(simulate.Mix(seed, channels, 3000, sources...))(t).X
		bits := 64
		if seed%2 == 1 {
			bits = 32
		}
		printed := func(x mat.Matrix) *mat.Dense {
			return mapped(x, func(_, _ int, v float64) float64 {
				text := strconv.FormatFloat(v*math.Pow(3.7, float64(seed)-9), 'g', digits, 64)
				return testenv.Must(strconv.ParseFloat(text, bits))(t)
			})
		}
		referenced := printed(mapped(full, func(_, j int, v float64) float64 {
			return v - mat.Sum(full.ColView(j))/float64(channels)
		}))
		r := fittest.Fit(t, backends[int(seed)%len(backends)], referenced, ica.Options{MaxIter: 1})
		require.Equal(t, channels-1, r.Rank, seed)
		require.Equal(t, channels, testenv.Must(ica.Prepare(t.Context(), printed(full), ica.Options{}))(t).Rank(), seed)
	}
}

func TestMessagesNameWhatWasAsked(t *testing.T) {
	x := sparse(t, 1, 10, 4, 1000).X
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		warnings := fmt.Sprint(fittest.Fit(t, b, x, ica.Options{Components: 2, MaxIter: 1}).Warnings)
		require.Contains(t, warnings, "enough for the 2 components asked for")
		require.NotContains(t, warnings, "exist")
		warnings = fmt.Sprint(fittest.Fit(t, b, x, ica.Options{Components: 1, MaxIter: 1}).Warnings)
		require.Contains(t, warnings, "enough for the one component asked for")
		warnings = fmt.Sprint(fittest.Fit(t, b, sparse(t, 1, 10, 1, 1000).X, ica.Options{MaxIter: 1}).Warnings)
		require.Contains(t, warnings, "only one component exists")
		_, err := b.Fit(t.Context(), x, ica.Options{Start: mat.NewDense(11, 11, nil)})
		require.ErrorIs(t, err, ica.ErrShape)
		require.NotContains(t, err.Error(), "11 components")
	})
}
