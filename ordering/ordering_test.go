package ordering

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ica/icatest"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// within is the default backend, held to one kind of space.
type within spaceMaker

func (w within) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	r, err := Backend{}.decompose(ctx, x, opt, spaceMaker(w))
	if err != nil {
		return nil, err
	}
	return &r.Result, nil
}

func decompose(t *testing.T, b Backend, x mat.Matrix, seed uint64) *Result {
	return testenv.Must(b.Decompose(t.Context(), x, ica.Options{Seed: seed}))(t)
}

func TestConformance(t *testing.T) {
	require.NoError(t, icatest.Check(Backend{}))
	if !testing.Short() {
		require.NoError(t, icatest.Check(within(newSampleSpace)))
	}
	x := fittest.Mix(t, 1, 100, fittest.Varied(2)...).X
	for _, b := range []Backend{
		{Candidates: -1}, {Candidates: math.MaxInt}, {Top: -1}, {Top: 3},
		{Threshold: PaperThreshold}, {StopAtGaussian: true, Threshold: -1}, {StopAtGaussian: true, Threshold: 2},
	} {
		_, err := b.Fit(t.Context(), x, ica.Options{})
		require.ErrorIs(t, err, ica.ErrOption)
	}
}

func TestSpacesAgree(t *testing.T) {
	x := fittest.Mix(t, 1, 3001, fittest.Varied(17)...).X
	opt := ica.Options{Tol: 1e-14, MaxIter: 60}
	bySamples := fittest.Fit(t, within(newSampleSpace), x, opt)
	byTensor := fittest.Fit(t, within(newTensorSpace), x, opt)
	require.True(t, mat.EqualApprox(bySamples.W, byTensor.W, 1e-5))
}

func TestDetailsAndTop(t *testing.T) {
	m := fittest.Mix(t, 1, 8000, simulate.Uniform(), simulate.Square(40), simulate.Gaussian(), simulate.Laplace())
	r := decompose(t, Backend{Candidates: 300}, m.X, 0)
	for i, source := range []int{1, 3, 0, 2} { // Υ is ∞, 1.17, 0.63 and 0
		require.Greater(t, math.Abs(stat.Correlation(r.S.RawRowView(i), m.S.RawRowView(source), nil)), 0.99)
		require.InDelta(t, stat.Moment(4, r.S.RawRowView(i), nil)-3, r.Kurtosis[i], 1e-9)
	}
	require.InDelta(t, 0.63, r.Upsilon[2], 0.05)
	top := decompose(t, Backend{Top: 2}, m.X, 0)
	require.True(t, mat.EqualApprox(top.S, r.S.Slice(0, 2, 0, 8000), 1e-3))
}

func TestCandidatesFindTheOrder(t *testing.T) {
	inOrder := map[int]int{}
	for seed := range uint64(10) {
		x := fittest.Mix(t, seed, 5000, simulate.OrderingSources()[:6]...).X
		for _, l := range []int{1, 100} {
			if slices.IsSorted(decompose(t, Backend{Candidates: l}, x, seed).Found) {
				inOrder[l]++
			}
		}
	}
	require.LessOrEqual(t, inOrder[1], 2)
	require.GreaterOrEqual(t, inOrder[100], 9)
}

func TestEEG32(t *testing.T) {
	testenv.Long(t)
	x := testenv.EEG32(t)
	for seed := range uint64(10) {
		r := decompose(t, Backend{}, x, seed)
		t.Logf("%.3f %v", r.Upsilon[:6], r.Stop)
		require.InEpsilonSlice(t, []float64{150.93, 12.66, 6.81, 5.77, 5.25, 3.49}, r.Upsilon[:6], 0.01)
	}
}

func BenchmarkFit(b *testing.B) { fittest.Benchmarks(b, Backend{}) }

func BenchmarkSpace(b *testing.B) {
	b.Run("samples", func(b *testing.B) { fittest.Benchmarks(b, within(newSampleSpace)) })
	b.Run("tensor", func(b *testing.B) { fittest.Benchmarks(b, within(newTensorSpace)) })
}
