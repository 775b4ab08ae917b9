package dimension_test

import (
	"context"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
	"github.com/unmix/unmix/sobi"
)

func measure(t *testing.T, x mat.Matrix, b ica.Backend, opt ica.Options) *dimension.Replication {
	t.Helper()
	return testenv.Must(dimension.Stability{}.Measure(t.Context(), x, b, opt))(t)
}

// skewedAndNoise returns two skewed sources and three Gaussian ones, in six channels.
func skewedAndNoise(t *testing.T) *simulate.Mixture {
	skewed, noise := simulate.Gamma(1), simulate.Gaussian()
	return testenv.Must(simulate.Mix(1, 6, 1500, skewed, skewed, noise, noise, noise))(t)
}

// An optionSpy is FastICA that records the options of each fit.
type optionSpy struct {
	mu   sync.Mutex
	seen []ica.Options
}

func (s *optionSpy) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	s.mu.Lock()
	s.seen = append(s.seen, opt)
	s.mu.Unlock()
	return fastica.Backend{}.Fit(ctx, x, opt)
}

// Each fit turns the first two principal components by a known angle.
func TestStabilityClosedForm(t *testing.T) {
	x := skewedAndNoise(t).X
	white := testenv.Must(ica.Whiten(t.Context(), x, ica.Options{Components: 3}))(t)
	turned := func(angle float64) *ica.Result {
		sin, cos := math.Sincos(angle)
		rotation := mat.NewDense(3, 3, []float64{cos, sin, 0, -sin, cos, 0, 0, 0, 1})
		m := ica.Model{W: &mat.Dense{}, A: &mat.Dense{}, Mean: white.Mean}
		m.W.Mul(rotation, white.W)
		m.A.Mul(white.A, rotation.T())
		return &ica.Result{Model: m, Converged: angle < 0.25}
	}
	// The first is the fit of all samples. One half has another order and sign.
	angles := []float64{0, 0.1, 0.5, 0.2, 0.3 + math.Pi/2}
	b := backendFunc(func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error) {
		defer func() { angles = angles[1:] }()
		return turned(angles[0]), nil
	})
	r := testenv.Must(dimension.Stability{Splits: 2}.Measure(t.Context(), x, b, ica.Options{Workers: 1}))(t)
	want := (math.Cos(0.4) + math.Cos(0.1)) / 2
	require.InDeltaSlice(t, []float64{want, want, 1}, r.Index, 1e-9)
	require.Equal(t, []int{5, 2}, []int{r.Fits, r.NotConverged})
	central := testenv.Must(turned(0.2).Transform(x))(t)
	require.InDelta(t, 1, fittest.WorstMatch(t, testenv.Must(r.Transform(x))(t), central), 1e-9)
}

func TestStabilityModel(t *testing.T) {
	x := skewedAndNoise(t).X
	for components, opt := range map[int]ica.Options{5: {}, 3: {Components: 3}, 1: {Variance: 0.01}} {
		r := measure(t, x, fastica.Backend{}, opt)
		var product mat.Dense
		product.Mul(r.W, r.A)
		require.True(t, mat.EqualApprox(&product, linalg.Identity(components), 1e-9))
		require.Len(t, r.Index, components)
		require.InDelta(t, 1, stat.PopVariance(testenv.Must(r.Transform(x))(t).RawRowView(0), nil), 1e-9)
	}
	top := measure(t, x, ordering.Backend{Top: 2, Candidates: 4}, ica.Options{})
	require.Len(t, top.Index, 2)
	require.Greater(t, slices.Min(top.Index), dimension.StableIndex)

	want := measure(t, x, fastica.Backend{}, ica.Options{Workers: 1})
	require.Equal(t, want, measure(t, x, fastica.Backend{}, ica.Options{Workers: 2}))
	require.NotEqual(t, want.Index, measure(t, x, fastica.Backend{}, ica.Options{Seed: 1}).Index)
}

func TestStabilityKeepsOrderAndSigns(t *testing.T) {
	mix := fittest.Mix(t, 1, 1500, slices.Repeat([]simulate.Source{simulate.Gamma(1)}, 4)...)
	for range 2 { // with both signs, so that the rule of the peak cannot pass
		var start mat.Dense
		require.NoError(t, start.Inverse(mix.A))
		kept := measure(t, mix.X, fastica.Backend{}, ica.Options{Start: &start, KeepOrder: true})
		skewed := measure(t, mix.X, fastica.Backend{}, ica.Options{Sign: ica.SignSkew})
		for i := range 4 {
			source := testenv.Must(kept.Transform(mix.X))(t).RawRowView(i)
			require.Greater(t, stat.Correlation(source, mix.S.RawRowView(i), nil), 0.95)
			require.Positive(t, stat.Skew(testenv.Must(skewed.Transform(mix.X))(t).RawRowView(i), nil))
		}
		mix.X.Scale(-1, mix.X)
		mix.A.Scale(-1, mix.A)
	}
}

func TestStabilityFitsDisjointHalvesOfBlocks(t *testing.T) {
	const samples, blockLength = 1500, 70
	x := skewedAndNoise(t).X
	omit := []ica.Span{{Start: 100, End: 200}, {Start: 700, End: 700}}
	start := fittest.Fit(t, fastica.Backend{}, x, ica.Options{}).W
	var spy optionSpy
	var last [2]int
	s := dimension.Stability{Splits: 5, BlockLength: blockLength, Progress: func(i, n int) { last = [2]int{i, n} }}
	opt := ica.Options{Omit: omit, Start: start, Tol: 1e-3, Workers: 1, Progress: func(ica.Progress) {}}
	require.Equal(t, blockLength, testenv.Must(s.Measure(t.Context(), x, &spy, opt))(t).BlockLength)
	require.Equal(t, [2]int{11, 11}, last)
	require.NotNil(t, spy.seen[0].Progress)

	for pair := range slices.Chunk(spy.seen[1:], 2) {
		uses := make([]int, samples)
		for _, half := range pair {
			require.Nil(t, half.Start)
			require.Nil(t, half.Progress)
			require.Equal(t, opt.Tol, half.Tol)
			require.Subset(t, half.Omit, omit)
			require.Less(t, len(half.Omit), samples/blockLength)
			used := 0
			for sample := range samples {
				holdsSample := func(s ica.Span) bool { return s.Start <= sample && sample < s.End }
				if !slices.ContainsFunc(half.Omit, holdsSample) {
					uses[sample]++
					used++
				}
			}
			require.Equal(t, 700, used)
		}
		require.Equal(t, slices.Repeat([]int{1}, 1400), slices.Delete(uses, 100, 200))
	}
}

func TestStabilityBlocksFollowTheAutocorrelation(t *testing.T) {
	length := func(coefficient float64) int {
		x := fittest.Mix(t, 1, 4000, simulate.Autoregressive(coefficient), simulate.Laplace()).X
		return measure(t, x, sobi.Backend{Lags: []int{1}}, ica.Options{}).BlockLength
	}
	require.Equal(t, 100, length(0.1))
	require.InDelta(t, 200, length(0.95), 80)
	require.Equal(t, 500, length(0.998))
}

func TestStabilityOfGaussianSourcesWithSOBI(t *testing.T) {
	ar := simulate.Autoregressive
	x := fittest.Mix(t, 1, 5000, ar(0.9), ar(0.3), ar(-0.7)).X
	require.Greater(t, slices.Min(measure(t, x, sobi.Backend{Lags: []int{1, 2, 3}}, ica.Options{}).Index), 0.98)
}

func TestStabilityOfASourceThatOneHalfLacks(t *testing.T) {
	x := fittest.Mix(t, 1, 1000, simulate.Laplace(), simulate.Laplace(), simulate.Laplace()).X
	clear(x.RawRowView(2))
	x.Set(2, 500, 1000)
	index := measure(t, x, fastica.Backend{}, ica.Options{}).Index
	require.Less(t, index[0], 0.1)
	require.Greater(t, slices.Min(index[1:]), dimension.StableIndex)
	require.Equal(t, []float64{0}, measure(t, x.Slice(2, 3, 0, 1000), fastica.Backend{}, ica.Options{}).Index)
}

func TestStabilityOfWideData(t *testing.T) {
	x := testenv.Must(simulate.Mix(1, 300, 200, simulate.Uniform(), simulate.Uniform()))(t).X
	require.Greater(t, slices.Min(measure(t, x, fastica.Backend{}, ica.Options{Components: 2}).Index), 0.9)
}

func TestStabilityErrors(t *testing.T) {
	x := skewedAndNoise(t).X
	refuse := func(want error, words string, s dimension.Stability, x mat.Matrix, b ica.Backend, opt ica.Options) {
		t.Helper()
		_, err := s.Measure(t.Context(), x, b, opt)
		require.ErrorIs(t, err, want)
		require.ErrorContains(t, err, words)
	}
	var s dimension.Stability
	b := fastica.Backend{}
	refuse(ica.ErrOption, "Splits", dimension.Stability{Splits: -1}, x, b, ica.Options{})
	refuse(ica.ErrOption, "BlockLength", dimension.Stability{BlockLength: -1}, x, b, ica.Options{})
	refuse(ica.ErrOption, "BlockLength", dimension.Stability{BlockLength: 751}, x, b, ica.Options{})
	refuse(ica.ErrOption, "backend", s, x, nil, ica.Options{})
	refuse(ica.ErrOption, "Workers", s, x, b, ica.Options{Workers: -1})
	refuse(ica.ErrRank, "rank", s, x, b, ica.Options{Components: 6})
	refuse(ica.ErrShape, "Start", s, x, b, ica.Options{Start: (*mat.Dense)(nil)})
	refuse(ica.ErrShape, "half of the 10 samples", s, x.Slice(0, 6, 0, 10), b, ica.Options{})

	ctx, cancel := context.WithCancel(t.Context())
	s.Progress = func(done, _ int) {
		if done == 3 {
			cancel()
		}
	}
	_, err := s.Measure(ctx, x, b, ica.Options{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestRAICARCountsRunsThatDidNotConverge(t *testing.T) {
	x := fittest.Mix(t, 1, 1000, fittest.Varied(3)...).X
	for maxIter, want := range map[int]int{0: 0, 1: 4} {
		c := dimension.RAICAR{Runs: 4, Options: &dimension.Options{MaxIter: maxIter}}
		require.Equal(t, want, testenv.Must(c.Rank(t.Context(), x, fastica.Backend{}))(t).NotConverged)
	}
}

func TestStabilityPassesOnTheWarningOfAGlitch(t *testing.T) {
	x := mixed(t, 1, simulate.Laplace(), 4, 4, 30)
	x.Set(1, 7, 1e4)
	r := testenv.Must(dimension.Stability{Splits: 1}.Measure(t.Context(), x, fastica.Backend{}, ica.Options{}))(t)
	require.True(t, (&ica.Result{Warnings: r.Warnings}).Warned(ica.WarnStray))
}
