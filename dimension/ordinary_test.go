package dimension_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// mixed returns 5,000 samples of like sources, with noise at the given SNR in dB.
func mixed(t *testing.T, seed uint64, source simulate.Source, sources, channels int, snr float64) *mat.Dense {
	m := testenv.Must(simulate.Mix(seed, channels, 5000, slices.Repeat([]simulate.Source{source}, sources)...))(t)
	return testenv.Must(simulate.AddNoise(seed, m.X, snr))(t)
}

// requireCocktailRate tries each number of sources from 2 to 6 with the given number of
// seeds, which take turns through the numbers of channels from as many to twice as many.
func requireCocktailRate(t *testing.T, seeds, wanted int) {
	for name, source := range map[string]simulate.Source{"Laplace": simulate.Laplace(), "speech": simulate.Speech()} {
		for _, snr := range []float64{30, math.Inf(1)} {
			for sources := 2; sources <= 6; sources++ {
				right := 0
				for seed := range seeds {
					channels := sources + seed%(sources+1)
					if auto(t, mixed(t, uint64(seed), source, sources, channels, snr)).Components == sources {
						right++
					}
				}
				t.Logf("%d %s sources at %g dB: %d of %d", sources, name, snr, right, seeds)
				assert.GreaterOrEqual(t, right, wanted, "%d %s sources at %g dB", sources, name, snr)
			}
		}
	}
}

func TestAutoCountsACocktailParty(t *testing.T) { requireCocktailRate(t, 3, 2) }

func TestAutoCountsACocktailPartyNineTimesInTen(t *testing.T) {
	testenv.Thorough(t)
	requireCocktailRate(t, 100, 90)
}

var capLabels = strings.Fields(`Fp1 Fp2 C3 C4 O1 O2 Fz Pz F3 F4 P3 P4 F7 F8 T7 T8
	P7 P8 Cz Oz FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 AF3 AF4 PO3 PO4`)

// preprocessed returns x after the given steps: a for the average reference, i for splines
// in up to a fifth of the channels, and d for dropping up to a tenth of them, at least one.
func preprocessed(t *testing.T, seed uint64, x *mat.Dense, steps string) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 9))
	channels, _ := x.Dims()
	rec := &eeg.Recording{Data: x}
	for _, label := range capLabels[:channels] {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: label})
	}
	some := func(most int) []string {
		names := rec.Names()
		rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		return names[:1+rng.IntN(max(1, most))]
	}
	for _, step := range steps {
		switch step {
		case 'a':
			rec = testenv.Must(rec.Rereference())(t)
		case 'i':
			rec = testenv.Must(rec.Interpolate(some(channels / 5)...))(t)
		case 'd':
			rec = testenv.Must(rec.Drop(some(channels / 10)...))(t)
		}
	}
	return rec.Data
}

var stepOrders = strings.Fields("ia ai ad da id di aid adi iad ida dai dia")

// requirePreprocessedRate lets the seeds take turns through the orders of the steps.
func requirePreprocessedRate(t *testing.T, sources, channels, seeds, wanted int) {
	wrong := map[string]int{}
	right := 0
	for seed := range uint64(seeds) {
		steps := stepOrders[int(seed)%len(stepOrders)]
		x := preprocessed(t, seed, mixed(t, seed, simulate.Laplace(), sources, channels, 20), steps)
		if auto(t, x).Components == sources {
			right++
		} else {
			wrong[steps]++
		}
	}
	t.Logf("%d sources in %d channels: %d of %d; wrong after %v", sources, channels, right, seeds, wrong)
	assert.GreaterOrEqual(t, right, wanted, "%d sources in %d channels", sources, channels)
}

func TestAutoAfterPreprocessing(t *testing.T) {
	requirePreprocessedRate(t, 2, 8, 12, 10)
	requirePreprocessedRate(t, 3, 20, 12, 10)
}

func TestAutoAfterPreprocessingNineTimesInTen(t *testing.T) {
	testenv.Thorough(t)
	requirePreprocessedRate(t, 2, 8, 120, 108)
	requirePreprocessedRate(t, 3, 20, 120, 108)
	requirePreprocessedRate(t, 5, 32, 120, 108)
}

// requireMostly requires that Auto finds the wanted count in at least four of five seeds.
func requireMostly(t *testing.T, want int, data func(seed uint64) *mat.Dense) {
	t.Helper()
	var counts []int
	for seed := range uint64(5) {
		counts = append(counts, auto(t, data(seed)).Components)
	}
	wrong := slices.DeleteFunc(slices.Clone(counts), func(count int) bool { return count == want })
	require.LessOrEqual(t, len(wrong), 1, "want %d, got %v", want, counts)
}

func TestAutoWithFewChannels(t *testing.T) {
	laplace := slices.Repeat([]simulate.Source{simulate.Laplace()}, 6)
	noiseless := math.Inf(1)
	t.Run("Gaussian sources above equal noise", func(t *testing.T) {
		requireMostly(t, 4, func(seed uint64) *mat.Dense { return mixed(t, seed, simulate.Gaussian(), 4, 6, 30) })
	})
	t.Run("Gaussian sources without noise", func(t *testing.T) {
		requireMostly(t, 6, func(seed uint64) *mat.Dense {
			return mixed(t, seed, simulate.Gaussian(), 6, 9, noiseless)
		})
	})
	t.Run("Gaussian sources after preprocessing", func(t *testing.T) {
		requireMostly(t, 2, func(seed uint64) *mat.Dense {
			return preprocessed(t, seed, mixed(t, seed, simulate.Gaussian(), 2, 8, 20), "ia")
		})
	})
	t.Run("noise that is not Gaussian", func(t *testing.T) {
		requireMostly(t, 3, func(seed uint64) *mat.Dense {
			noise := testenv.Must(simulate.Sources(seed+100, 5000, laplace...))(t)
			x := mixed(t, seed, simulate.Laplace(), 3, 6, noiseless)
			floats.AddScaled(x.RawMatrix().Data, 0.05, noise.RawMatrix().Data)
			return x
		})
	})
	t.Run("a rotation", func(t *testing.T) {
		requireMostly(t, 6, func(seed uint64) *mat.Dense {
			var x mat.Dense
			x.Mul(testenv.Must(simulate.OrthogonalMixing(seed, 6, 6))(t),
				testenv.Must(simulate.Sources(seed, 5000, laplace...))(t))
			return &x
		})
	})
	t.Run("channels that share nothing", func(t *testing.T) {
		requireMostly(t, 0, func(seed uint64) *mat.Dense {
			return testenv.Must(simulate.Sources(seed, 5000, laplace...))(t)
		})
	})
}

func TestAutoKeepsASourceThatTwoChannelsShare(t *testing.T) {
	requireMostly(t, 4, func(seed uint64) *mat.Dense {
		x := mixed(t, seed, simulate.Laplace(), 3, 16, 20)
		local := testenv.Must(simulate.Sources(seed+100, 5000, simulate.Laplace()))(t)
		floats.Add(x.RawRowView(0), local.RawRowView(0))
		floats.Add(x.RawRowView(1), local.RawRowView(0))
		return x
	})
}

func TestAutoWarningsAreTrue(t *testing.T) {
	// The last count that a factor model can test is as clear as any.
	r := auto(t, mixed(t, 1, simulate.Laplace(), 3, 8, 30))
	require.Equal(t, 3, r.Components)
	require.Empty(t, r.Warnings)

	r = auto(t, mixed(t, 1, simulate.Laplace(), 5, 3, 30))
	require.Equal(t, 3, r.Components)
	require.Contains(t, fmt.Sprint(r.Warnings), "more sources than channels")

	r = auto(t, preprocessed(t, 1, mixed(t, 1, simulate.Gaussian(), 4, 8, 20), "ia"))
	require.Contains(t, fmt.Sprint(r.Warnings), "may be fewer sources")

	sources := []simulate.Source{simulate.Laplace(), simulate.Gaussian(), simulate.Gaussian(), simulate.Gaussian()}
	r = auto(t, testenv.Must(simulate.Mix(1, 4, 5000, sources...))(t).X)
	require.True(t, r.Warned(dimension.WarnWeak))
}

func TestAutoAcceptsTheMaxThatItAdvises(t *testing.T) {
	for _, channels := range []int{6, 20} {
		x := mixed(t, 1, simulate.Laplace(), 5, channels, 30)
		e := dimension.Auto{Max: 1}
		for r := testenv.Must(e.Estimate(t.Context(), x, nil))(t); r.Components != 5; {
			require.Equal(t, e.Max, r.Components)
			require.Regexp(t, "raise (Max|it)", r.Warnings[0])
			e.Max++
			r = testenv.Must(e.Estimate(t.Context(), x, nil))(t)
		}
	}
}

// Two interpolated channels share the noise of the neighbour between them, which is gone.
func TestAutoWhenTheSourceOfAnInterpolationIsDropped(t *testing.T) {
	requireMostly(t, 3, func(seed uint64) *mat.Dense {
		x := mixed(t, seed, simulate.Laplace(), 3, 20, 20)
		x = changed(x, func(i, j int, v float64) float64 {
			switch i {
			case 1, 2:
				return (x.At(0, j) + x.At(i+2, j)) / 2
			case 10:
				return (x.At(9, j) + x.At(11, j)) / 2
			}
			return v
		})
		return x.Slice(1, 20, 0, 5000).(*mat.Dense)
	})
}

func TestAutoLeavesOutTwoPaddings(t *testing.T) {
	requireMostly(t, 5, func(seed uint64) *mat.Dense {
		x := mixed(t, seed, simulate.Laplace(), 5, 20, 20)
		return changed(x, func(i, j int, _ float64) float64 {
			if j < 1500 {
				return 0
			}
			return x.At(i, min(j, 4000))
		})
	})
}

func TestAutoIsNotSilentlyWrongOnShortData(t *testing.T) {
	silent := 0
	for seed := range uint64(30) {
		x := mixed(t, seed, simulate.Laplace(), 3, 3+int(seed%2), 30).Slice(0, 3+int(seed%2), 0, 200)
		if r := auto(t, x); r.Components != 3 && r.Warnings == nil {
			silent++
		}
	}
	require.LessOrEqual(t, silent, 3)
}
