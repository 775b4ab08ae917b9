package dimension_test

import (
	"context"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// lengthSpy is FastICA, and notes how many samples it is given.
type lengthSpy struct {
	mu   sync.Mutex
	seen []int
}

func (s *lengthSpy) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	_, n := x.Dims()
	s.mu.Lock()
	s.seen = append(s.seen, n)
	s.mu.Unlock()
	return fastica.Backend{}.Fit(ctx, x, opt)
}

func TestMIPReStDecimations(t *testing.T) {
	t.Parallel()
	x := miprestMix(t, 0, 4, 6000, 2, simulate.Laplace(), simulate.Uniform()).X
	spy := new(lengthSpy)
	m := dimension.MIPReSt{Decimations: []int{3, 8}, Runs: 3, Subsamples: 4, Surrogates: 39}
	s := testenv.Must(m.Split(context.Background(), x, spy))(t)

	// The surrogates have 4000 samples, and are decimated like the data.
	slices.Sort(spy.seen)
	require.Equal(t, []int{4000 / 8, 6000 / 8, 4000 / 3, 6000 / 3, 4000, 6000}, slices.Compact(spy.seen))
	require.Equal(t, 2, s.Components)
	for i := range m.Subsamples {
		require.Greater(t, s.SubsampleR.At(i, 1), 0.99)
		for j, r := range s.R {
			require.InDelta(t, s.Delta.At(i, j), math.Abs(s.SubsampleR.At(i, j)-r), 1e-15)
		}
	}

	for _, c := range []struct {
		factors []int
		want    error
	}{
		{[]int{2, 1}, ica.ErrOption},
		{[]int{2, 3, 4, 5, 6}, ica.ErrOption},
		{[]int{751}, ica.ErrShape},
		{[]int{math.MaxInt}, ica.ErrShape},
	} {
		m.Decimations = c.factors
		_, err := m.Split(context.Background(), x, spy)
		require.ErrorIs(t, err, c.want)
		require.ErrorContains(t, err, "Decimations")
	}
}

func TestBetweenPairsTheSourcesOfBothBlocks(t *testing.T) {
	t.Parallel()
	x := miprestMix(t, 0, 12, 2000, 0, simulate.Laplace(), simulate.Uniform(), simulate.Bimodal()).X
	for _, e := range []dimension.Estimator{dimension.CWICA{Max: 4, Repetitions: 2}, dimension.Blocks{Max: 4}} {
		r := testenv.Must(e.Estimate(context.Background(), x, fastica.Backend{}))(t)
		at := slices.Index(r.Tried, 3)
		require.Nil(t, r.Between[at+1], "beyond the rank")
		var square mat.Dense // of a permutation, the identity
		square.Mul(r.Between[at], r.Between[at].T())
		require.True(t, mat.EqualApprox(&square, mat.NewDiagDense(3, []float64{1, 1, 1}), 0.15))
		if r.Curves != nil {
			two := r.Between[0]
			worstMatch := min(max(two.At(0, 0), two.At(1, 0)), max(two.At(0, 1), two.At(1, 1)))
			require.InDelta(t, r.Curves[0][0], worstMatch, 1e-15)
		}
	}
}
