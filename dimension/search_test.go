package dimension_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// backendFunc makes a backend of a function.
type backendFunc func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error)

func (f backendFunc) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	return f(ctx, x, opt)
}

// searchAMUSE is a backend built on gonum alone: it whitens, and diagonalises
// the covariance at lag 1. It leaves S nil.
func searchAMUSE(_ context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	p, n := x.Dims()
	q, z, mean := opt.Components, mat.DenseCopyOf(x), make([]float64, p)
	for i := range mean {
		mean[i] = stat.Mean(z.RawRowView(i), nil)
		floats.AddConst(-mean[i], z.RawRowView(i))
	}
	var cov, lag, u, rotation, white, w, a mat.Dense
	var svd mat.SVD
	cov.Mul(z, z.T())
	svd.Factorize(&cov, mat.SVDThin)
	svd.UTo(&u)
	k, back := mat.DenseCopyOf(u.Slice(0, p, 0, q).T()), mat.DenseCopyOf(u.Slice(0, p, 0, q).T())
	for i, v := range svd.Values(nil)[:q] {
		floats.Scale(math.Sqrt(float64(n)/v), k.RawRowView(i))
		floats.Scale(math.Sqrt(v/float64(n)), back.RawRowView(i))
	}
	white.Mul(k, z)
	lag.Mul(white.Slice(0, q, 1, n), white.Slice(0, q, 0, n-1).T())
	lag.Add(&lag, mat.DenseCopyOf(lag.T()))
	svd.Factorize(&lag, mat.SVDThin)
	svd.UTo(&rotation)
	w.Mul(rotation.T(), k)
	a.Mul(back.T(), &rotation)
	return &ica.Result{Model: ica.Model{W: &w, A: &a, Mean: mean}}, nil
}

// searchOnRun is the same algorithm on ica.Run.
func searchOnRun(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	return ica.Run(ctx, x, opt, func(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
		q, _ := p.Z.Dims()
		r, err := searchAMUSE(ctx, p.Z, ica.Options{Components: q})
		if err != nil {
			return ica.Solution{}, err
		}
		return ica.Solution{B: r.W, Stop: ica.StopConverged}, p.Step(r.W, 0, 0)
	})
}

// searchWaves mixes four smooth sources and returns the data and the sources.
func searchWaves(t testing.TB, seed uint64, channels int, snr float64) (x, s *mat.Dense) {
	waves := []simulate.Source{simulate.Sine(11.3), simulate.Sine(23.7), simulate.Square(61), simulate.Sawtooth(149)}
	m := testenv.Must(simulate.Mix(seed, channels, 600, waves...))(t)
	return testenv.Must(simulate.AddNoise(seed, m.X, snr))(t), m.S
}

// searchSettings are the fields that the four searches share.
type searchSettings struct {
	y            []float64
	max, workers int
	seed         uint64
	progress     func(done, total int)
}

func searchEach(t *testing.T, test func(t *testing.T, build func(searchSettings) dimension.Estimator)) {
	for name, build := range map[string]func(searchSettings) dimension.Estimator{
		"CWICA": func(s searchSettings) dimension.Estimator {
			return dimension.CWICA{Repetitions: 3, Max: s.max, Seed: s.seed, Workers: s.workers, Progress: s.progress}
		},
		"Blocks": func(s searchSettings) dimension.Estimator {
			return dimension.Blocks{Max: s.max, Seed: s.seed, Workers: s.workers, Progress: s.progress}
		},
		"DurbinWatson": func(s searchSettings) dimension.Estimator {
			return dimension.DurbinWatson{Max: s.max, Seed: s.seed, Workers: s.workers, Progress: s.progress}
		},
		"CorrY": func(s searchSettings) dimension.Estimator {
			return dimension.CorrY{Y: s.y, Max: s.max, Seed: s.seed, Workers: s.workers, Progress: s.progress}
		},
	} {
		t.Run(name, func(t *testing.T) { test(t, build) })
	}
}

func TestSearchForeignBackends(t *testing.T) {
	searchEach(t, func(t *testing.T, build func(searchSettings) dimension.Estimator) {
		for _, b := range []backendFunc{searchAMUSE, searchOnRun} {
			right := 0
			for seed := range uint64(10) {
				x, s := searchWaves(t, seed, 17, []float64{25, math.Inf(1)}[seed%2])
				e := build(searchSettings{y: s.RawRowView(0), max: 6})
				if testenv.Must(e.Estimate(t.Context(), x, b))(t).Components == 4 {
					right++
				}
			}
			require.GreaterOrEqual(t, right, 8)
		}
	})
}

func TestSearchSettings(t *testing.T) {
	searchEach(t, func(t *testing.T, build func(searchSettings) dimension.Estimator) {
		for _, snr := range []float64{20, math.Inf(1)} {
			x, s := searchWaves(t, 1, 15, snr)
			before := mat.DenseCopyOf(x)
			estimate := func(x mat.Matrix, seed uint64, workers int) *dimension.Result {
				var busy, peak atomic.Int64
				var done, totals []int
				progress := func(d, total int) {
					done = append(done, d)
					totals = append(totals, total)
				}
				watched := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
					if now := busy.Add(int64(opt.Workers)); now > int64(workers) || opt.Workers < 1 {
						peak.Add(1)
					}
					defer busy.Add(-int64(opt.Workers))
					return fastica.Backend{}.Fit(ctx, x, opt)
				})
				e := build(searchSettings{y: s.RawRowView(0), max: 6, seed: seed, workers: workers, progress: progress})
				r := testenv.Must(e.Estimate(t.Context(), x, watched))(t)
				require.Zero(t, peak.Load(), "oversubscribed")
				require.True(t, slices.IsSorted(done))
				require.Equal(t, done[len(done)-1:], slices.Compact(totals))
				return r
			}
			r := estimate(x, 1, 1)
			require.Equal(t, 6, r.Tried[len(r.Tried)-1])
			require.Len(t, r.Curve, len(r.Tried))
			require.Equal(t, r, estimate(x, 1, 3))
			require.Equal(t, r, estimate(mat.DenseCopyOf(x.T()).T(), 1, 2))
			require.NotEqual(t, r.Curve, estimate(x, 2, 1).Curve)
			require.Equal(t, before, x)
			x.Scale(1e-13, x)
			require.Equal(t, r.Components, estimate(x, 1, 2).Components)
		}
	})
}

func TestSearchErrors(t *testing.T) {
	x, s := searchWaves(t, 1, 12, 20)
	y, good, broken := s.RawRowView(0), fastica.Backend{}, errors.New("broken")
	nan := mat.DenseCopyOf(x)
	nan.Set(11, 7, math.NaN())
	returning := func(r *ica.Result, err error) ica.Backend {
		return backendFunc(func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error) { return r, err })
	}
	searchEach(t, func(t *testing.T, build func(searchSettings) dimension.Estimator) {
		goroutines := runtime.NumGoroutine()
		fails := func(want error, s searchSettings, x mat.Matrix, b ica.Backend) error {
			t.Helper()
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if s.y = y; errors.Is(want, context.Canceled) {
				s.progress = func(int, int) { cancel() }
			}
			r, err := build(s).Estimate(ctx, x, b)
			require.ErrorIs(t, err, want)
			require.Nil(t, r)
			return err
		}
		for _, s := range []searchSettings{{max: -1}, {max: 13}, {max: math.MaxInt}, {workers: -1}} {
			_ = fails(ica.ErrOption, s, x, good)
		}
		var none searchSettings
		for _, x := range []mat.Matrix{
			nil,
			(*mat.Dense)(nil),
			(*mat.Dense)(nil).T(),
			&mat.Dense{},
			x.Slice(0, 12, 0, 1),
			x.Slice(0, 1, 0, 600),
			x.T(),
		} {
			_ = fails(ica.ErrShape, none, x, good)
		}
		var bad *ica.NonFiniteError
		require.ErrorAs(t, fails(ica.ErrNonFinite, none, nan, good), &bad)
		require.Equal(t, 11, bad.Channel)
		_ = fails(ica.ErrRank, none, mat.NewDense(12, 600, nil), good)
		_ = fails(ica.ErrOption, none, x, nil)
		_ = fails(broken, none, x, returning(nil, broken))
		_ = fails(ica.ErrShape, none, x, returning(nil, nil))
		_ = fails(ica.ErrShape, none, x, returning(&ica.Result{}, nil))
		_ = fails(ica.ErrPanic, none, x, backendFunc(nil))
		_ = fails(ica.ErrPanic, searchSettings{progress: func(int, int) { panic("no") }}, x, good)
		_ = fails(context.Canceled, none, x, good)
		for i := 0; i < 1e6 && runtime.NumGoroutine() > goroutines; i++ {
			runtime.Gosched()
		}
		require.LessOrEqual(t, runtime.NumGoroutine(), goroutines)

		// A backend's own verdict on the rank is evidence.
		rankFour := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
			if opt.Components > 4 {
				return nil, &ica.RankError{Components: opt.Components, Rank: 4}
			}
			return good.Fit(ctx, x, opt)
		})
		r := testenv.Must(build(searchSettings{y: y}).Estimate(t.Context(), x, rankFour))(t)
		require.Contains(t, []float64{0, 2}, r.Curve[len(r.Curve)-1])
	})

	for want, estimators := range map[error][]dimension.Estimator{
		ica.ErrOption: {
			dimension.CWICA{Repetitions: -1},
			dimension.CWICA{Repetitions: math.MaxInt},
			dimension.CWICA{Max: 2},
			dimension.CWICA{Correlation: 7},
			dimension.Blocks{Count: 1},
			dimension.CorrY{Y: make([]float64, 600)},
			dimension.CorrY{Y: y, Tol: math.NaN()},
		},
		ica.ErrShape:     {dimension.Blocks{Count: 7}, dimension.CorrY{}},
		ica.ErrNonFinite: {dimension.CorrY{Y: nan.RawRowView(11)}},
	} {
		for _, e := range estimators {
			_, err := e.Estimate(t.Context(), x, good)
			require.ErrorIs(t, err, want, "%T", e)
		}
	}
	_, err := dimension.CWICA{}.Estimate(t.Context(), x.Slice(0, 5, 0, 600), good)
	require.ErrorContains(t, err, "at least 6 channels")
}

func TestSearchWarnings(t *testing.T) {
	searchEach(t, func(t *testing.T, build func(searchSettings) dimension.Estimator) {
		var quiet, edge, weak int
		for seed := range uint64(10) {
			x, s := searchWaves(t, seed, 16, 25)
			sources := slices.Repeat([]simulate.Source{simulate.Laplace()}, 16)
			noise := testenv.Must(simulate.Sources(seed, 600, sources...))(t)
			estimate := func(x mat.Matrix, top int) *dimension.Result {
				e := build(searchSettings{y: s.RawRowView(0), max: top})
				return testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t)
			}
			if len(estimate(x, 6).Warnings) == 0 {
				quiet++
			}
			if estimate(x, 4).Warned(dimension.WarnEdge) {
				edge++
			}
			if estimate(noise, 4).Warned(dimension.WarnWeak) {
				weak++
			}
		}
		require.GreaterOrEqual(t, min(quiet, edge, weak), 8, "quiet %d, edge %d, weak %d", quiet, edge, weak)
	})
}

func ExampleCWICA() {
	mix, _ := simulate.Mix(1, 21, 2000, simulate.EEGSources(256)[:5]...)
	x, _ := simulate.AddNoise(1, mix.X, 20)

	r, err := dimension.CWICA{Max: 8}.Estimate(context.Background(), x, fastica.Backend{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(r.Components, "components; warnings:", r.Warnings)
	// Output: 5 components; warnings: []
}
