package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

// sparse returns a mixture that every backend can separate.
func sparse(t testing.TB, seed uint64, channels, sources, samples int) *simulate.Mixture {
	var list []simulate.Source
	for i := range sources {
		list = append(list, simulate.GeneralizedGaussian(0.6+0.15*float64(i)))
	}
	return testenv.Must(simulate.Mix(seed, channels, samples, list...))(t)
}

// whole reports whether a backend returns one decomposition of all sources.
func whole(b ica.Backend) bool {
	o, _ := b.(ordering.Backend)
	a, _ := b.(amica.Backend)
	return o.Top == 0 && a.Models <= 1
}

func mapped(x mat.Matrix, f func(channel, sample int, v float64) float64) *mat.Dense {
	var y mat.Dense
	y.Apply(f, x)
	return &y
}

func recording(x *mat.Dense) *eeg.Recording {
	rec := &eeg.Recording{Data: x, Rate: 100}
	for i := range x.RawMatrix().Rows {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: fmt.Sprint("E", i), Unit: eeg.Microvolt})
	}
	return rec
}

// lostRank returns x with one more channel that adds nothing, in each of the
// ways that it may have been stored.
func lostRank(t *testing.T, x *mat.Dense) map[string]*mat.Dense {
	n, _ := x.Dims()
	all := map[string]*mat.Dense{}
	for name, weights := range map[string][]float64{
		"average reference": slices.Repeat([]float64{-1}, n),
		"interpolated":      slices.Repeat([]float64{1 / float64(n)}, n),
	} {
		var extra, y mat.Dense
		extra.Mul(mat.NewDense(1, n, weights), x)
		y.Stack(x, &extra)
		path := filepath.Join(t.TempDir(), "x.edf")
		require.NoError(t, eegfile.Write(path, recording(&y)))
		all[name+", float64"] = &y
		all[name+", float32"] = mapped(&y, func(_, _ int, v float64) float64 { return float64(float32(v + 50)) })
		all[name+", EDF"] = testenv.Must(eegfile.Read(path))(t).Data
	}
	return all
}

func TestLostRank(t *testing.T) {
	cases := lostRank(t, sparse(t, 1, 3, 3, 2000).X)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		for name, x := range cases {
			r := fittest.Fit(t, b, x, ica.Options{MaxIter: 5})
			require.Equal(t, 3, r.Rank, name)
			require.LessOrEqual(t, r.W.RawMatrix().Rows, 3, name)
			require.True(t, r.Warned(ica.WarnRankDeficient), name)
			require.True(t, mat.Equal(x, testenv.Must(r.Remove(x))(t)), name)
			_, err := b.Fit(t.Context(), x, ica.Options{Components: 4})
			require.ErrorContains(t, err, "have rank 3", name)
		}
	})
}

// units are changes of each channel's scale and offset that must not matter.
var units = map[string]func(channel, sample int, v float64) float64{
	"tesla":       func(_, _ int, v float64) float64 { return v * 1e-13 },
	"1e150":       func(_, _ int, v float64) float64 { return v * 1e150 },
	"1e-150":      func(_, _ int, v float64) float64 { return v * 1e-150 },
	"EEG and MEG": func(i, _ int, v float64) float64 { return v * []float64{1e-5, 1e-13, 1e-11}[i%3] },
	"offset":      func(_, _ int, v float64) float64 { return v + 1e6 },
}

func TestUnits(t *testing.T) {
	x := sparse(t, 2, 3, 3, 2000).X
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		opt := ica.Options{MaxIter: 10}
		want := fittest.Fit(t, b, x, opt)
		for name, f := range units {
			y := mapped(x, f)
			got := fittest.Fit(t, b, y, opt)
			require.Greater(t, fittest.WorstMatch(t, got.S, want.S), 0.9999, name)
			cleaned := testenv.Must(got.Remove(y, 0))(t)
			require.Less(t, floats.Norm(testenv.Must(got.Transform(cleaned))(t).RawRowView(0), math.Inf(1)), 1e-6, name)
		}
	})
}

func TestPermutedAndRescaledChannelsGiveTheSameSources(t *testing.T) {
	testenv.Thorough(t)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		for seed := uint64(0); seed < 5 && whole(b); seed++ {
			rng := rand.New(rand.NewPCG(seed, 0))
			x, order := sparse(t, seed, 4, 4, 15000).X, rng.Perm(4)
			y := mat.NewDense(4, 15000, nil)
			for i, from := range order {
				floats.ScaleTo(y.RawRowView(i), rng.NormFloat64()*math.Exp(10*rng.NormFloat64()), x.RawRowView(from))
			}
			opt := ica.Options{Seed: seed, MaxIter: 200}
			// Deflation's answer depends on the order found, within the noise.
			match := fittest.WorstMatch(t, fittest.Fit(t, b, x, opt).S, fittest.Fit(t, b, y, opt).S)
			require.Greater(t, match, 0.998, "seed %d", seed)
		}
	})
}

func TestDegenerateChannels(t *testing.T) {
	x := sparse(t, 3, 3, 3, 1000).X
	var y mat.Dense
	zero := make([]float64, 1000)
	constant := slices.Repeat([]float64{0.1}, 1000)
	y.Stack(x, mat.NewDense(3, 1000, slices.Concat(zero, constant, x.RawRowView(1))))
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		r := fittest.Fit(t, b, &y, ica.Options{MaxIter: 5})
		require.Equal(t, 3, r.Rank)
		require.True(t, mat.Equal(y.Slice(3, 5, 0, 1000), testenv.Must(r.Remove(&y, 0))(t).Slice(3, 5, 0, 1000)))
		require.Equal(t, 1, fittest.Fit(t, b, x.Slice(0, 1, 0, 1000), ica.Options{MaxIter: 5}).Rank)
		for _, bad := range badData(x) {
			_, err := b.Fit(t.Context(), bad.x, ica.Options{})
			require.ErrorIs(t, err, bad.want, bad.name)
		}
		// Absurd but harmless.
		fittest.Fit(t, b, x, ica.Options{MaxIter: math.MaxInt, Tol: 1e300, Workers: math.MaxInt, Seed: math.MaxUint64})
	})
}

type badCase struct {
	name string
	x    mat.Matrix
	want error
}

func badData(x *mat.Dense) []badCase {
	rows, cols := x.Dims()
	with := func(i, j int, v float64) *mat.Dense {
		y := mat.DenseCopyOf(x)
		y.Set(i, j, v)
		return y
	}
	return []badCase{
		{"nil", nil, ica.ErrShape},
		{"nil pointer", (*mat.Dense)(nil), ica.ErrShape},
		{"empty", &mat.Dense{}, ica.ErrShape},
		{"transposed", x.T(), ica.ErrShape},
		{"few samples", x.Slice(0, rows, 0, 2), ica.ErrShape},
		{"zeros", mat.NewDense(rows, cols, nil), ica.ErrRank},
		{"NaN first", with(0, 0, math.NaN()), ica.ErrNonFinite},
		{"Inf last", with(rows-1, cols-1, math.Inf(1)), ica.ErrNonFinite},
	}
}

// distorted are signals at the limits of the model.
var distorted = map[string]func(channel, sample int, v float64) float64{
	"huge samples": func(_, j int, v float64) float64 {
		if j%101 == 0 {
			return 1e4 * v
		}
		return v
	},
	"clipped":    func(_, _ int, v float64) float64 { return max(-0.5, min(0.5, v)) },
	"two-valued": func(_, _ int, v float64) float64 { return math.Copysign(1, v) },
}

func TestDistortedSignals(t *testing.T) {
	testenv.Thorough(t)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		for seed := range uint64(3) {
			for name, f := range distorted {
				r := fittest.Fit(t, b, mapped(sparse(t, seed, 4, 4, 500).X, f), ica.Options{Seed: seed})
				require.InDelta(t, 1, stat.PopVariance(r.S.RawRowView(0), nil), 1e-6, name)
				require.Zero(t, floats.Sum(r.Trace)*0, name)
			}
		}
	})
}

func TestGaussianDataWarn(t *testing.T) {
	testenv.Thorough(t)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		warned := 0
		for seed := range uint64(10) {
			x := fittest.Mix(t, seed, 1000, slices.Repeat([]simulate.Source{simulate.Gaussian()}, 4)...).X
			if fittest.Fit(t, b, x, ica.Options{Seed: seed}).Warned(ica.WarnGaussian) {
				warned++
			}
		}
		require.GreaterOrEqual(t, warned, 9)
	})
}

func TestRemovalKeepsMeansAndLowersPower(t *testing.T) {
	x := mapped(sparse(t, 4, 4, 4, 3000).X, func(i, _ int, v float64) float64 { return v + 1000*float64(i) })
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		cleaned := testenv.Must(fittest.Fit(t, b, x, ica.Options{MaxIter: 100}).Remove(x, 0))(t)
		var before, after float64
		for i := range 4 {
			mean, variance := stat.MeanVariance(x.RawRowView(i), nil)
			newMean, newVariance := stat.MeanVariance(cleaned.RawRowView(i), nil)
			require.InDelta(t, mean, newMean, 1e-9)
			before, after = before+variance, after+newVariance
		}
		require.Less(t, after, before)
	})
}

func TestWarmStartConvergesAtOnce(t *testing.T) {
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		if !whole(b) {
			t.Skip("has no single W to start from")
		}
		// AMICA gets W without its densities. With the default solver, about one fit in 40
		// then needs over a fifth of a cold fit's iterations, and rounding decides which.
		a, relearns := b.(amica.Backend)
		seeds, mostSlow := uint64(1), 0
		if relearns && a.Solver == amica.QuasiNewton {
			seeds, mostSlow = 15, 5 // of two fits each
		}
		slow := 0
		for i := range seeds {
			x := testenv.Must(simulate.AddNoise(5+i, sparse(t, 5+i, 6, 4, 5000).X, 30))(t)
			for components, x := range map[int]mat.Matrix{4: x, 0: x.Slice(0, 4, 0, 5000)} {
				cold := fittest.Fit(t, b, x, ica.Options{Components: components})
				warm := fittest.Fit(t, b, x, ica.Options{Start: cold.W, Seed: 9})
				limit, match := 2, 0.9999
				if relearns {
					limit, match = cold.Iterations/5, 0.999
				}
				require.True(t, warm.Converged)
				require.Greater(t, fittest.WorstMatch(t, warm.S, cold.S), match)
				if warm.Iterations > limit {
					slow++
				}
			}
		}
		require.LessOrEqual(t, slow, mostSlow)
	})
}

// countdown is a context that is cancelled once it has been asked n times.
type countdown struct {
	context.Context
	mu sync.Mutex
	n  int
}

func (c *countdown) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.n--; c.n < 0 {
		return context.Canceled
	}
	return nil
}

func noLeak(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		for wait := time.Millisecond; runtime.NumGoroutine() > before; wait *= 2 {
			require.Less(t, wait, 5*time.Second, "goroutines are left")
			time.Sleep(wait)
		}
	})
}

// cancelEverywhere cancels a job ever later, until it ends first.
func cancelEverywhere(t *testing.T, job func(context.Context) error) {
	noLeak(t)
	for n := 0; ; n += 1 + n/4 {
		ctx := &countdown{Context: t.Context(), n: n}
		err := job(ctx)
		if ctx.n >= 0 {
			require.NoError(t, err)
			return
		}
		require.ErrorIs(t, err, context.Canceled)
	}
}

func TestCancellationAtAnyPoint(t *testing.T) {
	x := sparse(t, 6, 4, 4, 12000).X
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		cancelEverywhere(t, func(ctx context.Context) error {
			_, err := b.Fit(ctx, x, ica.Options{MaxIter: 2, Workers: 3})
			return err
		})
	})
}

var errBoom = errors.New("boom")

// bomb is a contrast, and a matrix, that goes off on a worker.
type bomb struct{ mat.Matrix }

func (bomb) Eval(y float64) (value, first, second float64) {
	if y > 10 {
		panic(errBoom)
	}
	return fastica.LogCosh{}.Eval(y)
}

func (b bomb) At(i, j int) float64 {
	if j == 11111 {
		panic(errBoom)
	}
	return b.Matrix.At(i, j)
}

func TestPanicsBecomeErrors(t *testing.T) {
	noLeak(t)
	x := mapped(sparse(t, 7, 4, 4, 12000).X, func(_, j int, v float64) float64 {
		switch j {
		case 11998:
			return v - 100
		case 11999:
			return v + 100
		}
		return v
	})
	check := func(t *testing.T, b ica.Backend, x mat.Matrix, opt ica.Options) {
		opt.Workers = 4
		_, err := b.Fit(t.Context(), x, opt)
		require.ErrorIs(t, err, ica.ErrPanic)
		require.ErrorIs(t, err, errBoom)
	}
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		check(t, b, x, ica.Options{Progress: func(ica.Progress) { panic(errBoom) }})
		check(t, b, bomb{x}, ica.Options{})
	})
	for _, solver := range []fastica.Solver{fastica.Symmetric, fastica.Deflation, fastica.PicardO} {
		check(t, fastica.Backend{Solver: solver, Contrast: bomb{}}, x, ica.Options{})
	}
}

func TestManyFitsAtOnce(t *testing.T) {
	noLeak(t)
	x := testenv.Must(ica.Prepare(t.Context(), sparse(t, 8, 5, 5, 10000).X, ica.Options{}))(t)
	opt := ica.Options{MaxIter: 2, Workers: 3, Components: 4}
	results, errs := make([]*ica.Result, 3*len(backends)), make([]error, 3*len(backends))
	var wg sync.WaitGroup
	for i := range results {
		wg.Add(1)
		go func() {
			defer wg.Done()
			results[i], errs[i] = backends[i/3].Fit(t.Context(), x, opt)
		}()
	}
	wg.Wait()
	require.NoError(t, errors.Join(errs...))
	for i, r := range results {
		require.Equal(t, results[i/3*3], r)
	}
}
