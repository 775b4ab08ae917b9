package conformance

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

func repeated(s simulate.Source, n int) []simulate.Source {
	return slices.Repeat([]simulate.Source{s}, n)
}

func noisy(t testing.TB, seed uint64, channels, sources, samples int, snr float64) (*simulate.Mixture, *mat.Dense) {
	m := testenv.Must(simulate.Mix(seed, channels, samples, repeated(simulate.GeneralizedGaussian(0.7), sources)...))(t)
	return m, testenv.Must(simulate.AddNoise(seed, m.X, snr))(t)
}

func TestWideData(t *testing.T) {
	testenv.Thorough(t)
	m, x := noisy(t, 1, 500, 5, 200, 20)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		_, err := b.Fit(t.Context(), x, ica.Options{})
		require.ErrorContains(t, err, "transposed?")
		for rank, x := range map[int]*mat.Dense{5: m.X, 199: x} {
			opt := ica.Options{Components: 5, MaxIter: 400, Workers: 1}
			r := fittest.Fit(t, b, x, opt)
			require.Equal(t, rank, r.Rank)
			require.Equal(t, rank == 5, r.Warned(ica.WarnRankDeficient))
			if whole(b) {
				// The wide problem is the narrow one in other coordinates.
				narrow := fittest.Fit(t, b, m.S, ica.Options{MaxIter: 400})
				require.Greater(t, fittest.WorstMatch(t, r.S, m.S), fittest.WorstMatch(t, narrow.S, m.S)-0.1)
			}
			opt.Workers = 3
			require.Equal(t, r.W, fittest.Fit(t, b, testenv.Must(ica.Prepare(t.Context(), x, opt))(t), opt).W)
			require.Equal(t, r.W, fittest.Fit(t, b, ica.Stream(&blocks{Dense: x}), opt).W)
		}
	})
}

// TestWhitenAgreesWithTheSVD covers each way to principal components: narrow, large and wide.
func TestWhitenAgreesWithTheSVD(t *testing.T) {
	for _, shape := range [][2]int{{20, 300}, {150, 260}, {260, 150}, {300, 40}, {40, 40}} {
		_, x := noisy(t, 2, shape[0], 4, shape[1], 10)
		x = mapped(x, func(i, _ int, v float64) float64 { return v*float64(1+i%3) + float64(i) })
		for _, standardize := range []bool{false, true} {
			centred := mat.DenseCopyOf(x)
			for i := range shape[0] {
				mean, std := stat.PopMeanStdDev(x.RawRowView(i), nil)
				floats.AddConst(-mean, centred.RawRowView(i))
				if standardize {
					floats.Scale(1/std, centred.RawRowView(i))
				}
			}
			var svd mat.SVD
			var v mat.Dense
			require.True(t, svd.Factorize(centred, mat.SVDThinV))
			svd.VTo(&v)
			r := testenv.Must(ica.Whiten(t.Context(), x, ica.Options{Components: 7, Standardize: standardize}))(t)
			for j := range 7 {
				projection := math.Abs(mat.Dot(r.S.RowView(j), v.ColView(j)))
				require.InDelta(t, math.Sqrt(float64(shape[1])), projection, 1e-8, "%v %v", shape, standardize)
			}
			four := testenv.Must(ica.Whiten(t.Context(), x, ica.Options{Components: 4, Standardize: standardize}))(t)
			require.True(t, mat.EqualApprox(r.S.Slice(0, 4, 0, shape[1]), four.S, 1e-8))
			power := svd.Values(nil)
			floats.CumSum(power, floats.MulTo(power, power, power))
			for _, n := range []int{1, 3, 9} {
				share := power[n-1]/slices.Max(power) - 1e-6
				r = testenv.Must(ica.Whiten(t.Context(), x, ica.Options{Variance: share, Standardize: standardize}))(t)
				require.Equal(t, n, r.W.RawMatrix().Rows)
			}
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestWideDataFormNoSquareOfTheChannels(t *testing.T) {
	testenv.Thorough(t)
	const channels = 12000
	_, x := noisy(t, 3, channels, 3, 40, 20)
	check := func(name string, f func()) { assert.Less(t, allocated(f), uint64(8*channels*channels), name) }
	for _, b := range backends {
		check(fmt.Sprintf("%T", b), func() {
			r := fittest.Fit(t, b, x, ica.Options{Components: 3, MaxIter: 3})
			require.True(t, mat.Equal(x, testenv.Must(r.Remove(x))(t)))
			testenv.Must(r.Keep(x, 0))(t)
		})
	}
	for _, e := range []dimension.Estimator{
		dimension.Auto{Max: 3}, dimension.DurbinWatson{Max: 3}, dimension.Blocks{Max: 3}, rule{dimension.Minka},
	} {
		check(fmt.Sprintf("%T", e), func() { testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t) })
	}
}

func TestCountingInWideData(t *testing.T) {
	testenv.Thorough(t)
	m := testenv.Must(simulate.Mix(1, 400, 300, simulate.Sine(31), simulate.Square(43.5), simulate.Sawtooth(24)))(t)
	x := testenv.Must(simulate.AddNoise(1, m.X, 10))(t)
	all := []dimension.Estimator{
		dimension.Auto{Max: 6},
		dimension.CWICA{Max: 6},
		dimension.Blocks{Max: 6},
		dimension.DurbinWatson{Max: 6},
		dimension.CorrY{Max: 6, Y: m.S.RawRowView(0)},
		dimension.MIPReSt{Components: 4, Surrogates: 49},
	}
	for _, r := range []dimension.Rule{
		dimension.KaiserGuttman, dimension.Jolliffe, dimension.BrokenStick, dimension.ParallelAnalysis,
		dimension.RandomLambda, dimension.Minka, dimension.MDL,
	} {
		all = append(all, rule{r})
	}
	for _, e := range all {
		got := testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t).Components
		if _, one := e.(dimension.CorrY); one {
			assert.LessOrEqual(t, got, 3)
		} else {
			assert.Equal(t, 3, got, "%#v", e)
		}
	}
	ranking := testenv.Must(dimension.RAICAR{Runs: 3, Components: 3}.Rank(t.Context(), x, fastica.Backend{}))(t)
	assert.Greater(t, fittest.WorstMatch(t, testenv.Must(ranking.Transform(x))(t), m.S), 0.95)
}

func TestCancellingLargeAlgebra(t *testing.T) {
	testenv.Thorough(t)
	for _, shape := range [][2]int{{135, 150}, {150, 135}} {
		_, x := noisy(t, 4, shape[0], 3, shape[1], 10)
		for _, components := range []int{3, 130} {
			for _, b := range []ica.Backend{fastica.Backend{}, infomax.Backend{}} {
				cancelEverywhere(t, func(ctx context.Context) error {
					_, err := b.Fit(ctx, x, ica.Options{Components: components, MaxIter: 1})
					return err
				})
			}
		}
	}
}

type endless struct{ channels, samples int }

func (e endless) Dims() (channels, samples int) { return e.channels, e.samples }
func (endless) ReadBlock(*mat.Dense, int) error { return errDisk }

func TestWhatCannotFitIsRefused(t *testing.T) {
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		for _, x := range []endless{{3e6, 4e6}, {4e6, 3e6}} {
			_, err := b.Fit(t.Context(), ica.Stream(x), ica.Options{Components: 5})
			require.ErrorIs(t, err, ica.ErrMemory)
			require.ErrorContains(t, err, "GB")
		}
	})
}
