package sobi_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ica/icatest"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/simulate"
	"github.com/unmix/unmix/sobi"
)

func autoregressive(coefficients ...float64) (sources []simulate.Source) {
	for _, c := range coefficients {
		sources = append(sources, simulate.Autoregressive(c))
	}
	return sources
}

func TestConformance(t *testing.T) {
	require.NoError(t, icatest.CheckSecondOrder(sobi.Backend{}))
	// Neither check is a weaker form of the other.
	require.ErrorContains(t, icatest.Check(sobi.Backend{}), "promise 0")
	require.ErrorContains(t, icatest.CheckSecondOrder(jade.Backend{}), "promise 0")
}

func TestGaussianSources(t *testing.T) {
	var indices []float64
	for seed := range uint64(20) {
		m := fittest.Mix(t, seed, 10000, autoregressive(0.95, 0.8, 0.5, 0.1, -0.4, -0.8)...)
		r := fittest.Fit(t, sobi.Backend{}, m.X, ica.Options{})
		require.Empty(t, r.Warnings)
		indices = append(indices, fittest.Amari(t, r, m))
		require.LessOrEqual(t, fittest.Fit(t, sobi.Backend{}, m.X, ica.Options{Start: r.W}).Iterations, 2)
	}
	t.Logf("Amari index %.4f, at most %.4f", testenv.Median(indices), slices.Max(indices))
	require.Less(t, slices.Max(indices), 0.03)
}

// With one lag the answer has a closed form: the eigenvectors of that covariance.
func TestOneLagWithinRuns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, lag := range []int{1, 7, 239, 240, 241, 700} {
		x, run := fittest.Mix(t, 1, 3001, autoregressive(0.9, 0.5, -0.5)...).X, make([]int, 3001)
		opt := ica.Options{Tol: 1e-12}
		for i := range 3 {
			from := 900*(i+1) + rng.IntN(100)
			opt.Omit = append(opt.Omit, ica.Span{Start: from, End: from + 20*i})
			for at := from; at < len(run); at++ {
				if run[at] = i + 1; at < from+20*i {
					run[at] = -at
				}
			}
		}
		b := sobi.Backend{Lags: []int{lag}}
		r := fittest.Fit(t, b, x, opt)
		lagged, pairs := mat.NewDense(3, 3, nil), 0.0
		for at := range len(run) - lag {
			if run[at] == run[at+lag] {
				lagged.RankOne(lagged, 1, r.S.ColView(at), r.S.ColView(at+lag))
				pairs++
			}
		}
		objective := 0.0
		for i := range 3 {
			objective += lagged.At(i, i) / pairs * lagged.At(i, i) / pairs
			require.InDelta(t, 0, lagged.At(i, (i+1)%3)+lagged.At((i+1)%3, i), 1e-7, lag)
		}
		require.InEpsilon(t, objective, r.Trace[len(r.Trace)-1], 1e-9)
		require.Equal(t, r.W, fittest.Fit(t, b, ica.Stream(blocks{x}), opt).W)
	}
}

type blocks struct{ *mat.Dense }

func (b blocks) ReadBlock(dst *mat.Dense, from int) error {
	rows, n := dst.Dims()
	dst.Copy(b.Slice(0, rows, from, from+n))
	return nil
}

func TestLikeSpectraWarn(t *testing.T) {
	for _, twins := range []float64{0, 0.6, 0.9} {
		warned := 0
		for seed := range uint64(10) {
			x := fittest.Mix(t, seed, 5000, autoregressive(twins, twins, -0.7)...).X
			r := fittest.Fit(t, sobi.Backend{}, x, ica.Options{})
			if r.Warned(ica.WarnBackend) && strings.Index(r.Warnings[0].Message, " each") == len("components 0, 1") {
				warned++
			}
		}
		require.GreaterOrEqual(t, warned, 9, twins)
	}
}

func TestBadLags(t *testing.T) {
	x := fittest.Mix(t, 1, 100, autoregressive(0.9, 0)...).X
	for lag, want := range map[int]error{0: ica.ErrOption, 100: ica.ErrShape, math.MaxInt: ica.ErrShape} {
		_, err := sobi.Backend{Lags: []int{1, lag}}.Fit(t.Context(), x, ica.Options{})
		require.ErrorIs(t, err, want)
	}
}

func BenchmarkFit(b *testing.B) { fittest.Benchmark(b, sobi.Backend{}, testenv.EEG32(b)) }

func TestLagsCountRecordedSamples(t *testing.T) {
	x := testenv.Must(simulate.Sources(0, 2000, autoregressive(0.9, 0.5, -0.3)...))(t)
	lags := []int{1, 6, 14}
	thinned := fittest.Fit(t, sobi.Backend{Lags: lags}, x, ica.Options{Decimation: 3})
	require.Equal(t, fittest.Fit(t, sobi.Backend{Lags: []int{1, 2, 5}}, x, ica.Options{}).W, thinned.W)
	require.Equal(t, []int{1, 6, 14}, lags)
	_, err := sobi.Backend{}.Fit(t.Context(), x, ica.Options{Decimation: -1})
	require.ErrorIs(t, err, ica.ErrOption)
}
