package dimension_test

import (
	"context"
	"math"
	"sync/atomic"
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
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/simulate"
)

// Two runs share one source, in another place and sign, and differ by a known
// angle in the other two.
func TestRAICARClosedForm(t *testing.T) {
	const angle = 0.4
	sin, cos := math.Sincos(angle)
	runs := [][]float64{{1, 0, 0, 0, 1, 0, 0, 0, 1}, {0, 0, -1, cos, sin, 0, -sin, cos, 0}}
	var calls atomic.Int64
	var z atomic.Pointer[mat.Dense]
	b := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		return ica.Run(ctx, x, opt, func(_ context.Context, p *ica.Problem) (ica.Solution, error) {
			z.Store(mat.DenseCopyOf(p.Z))
			return ica.Solution{B: mat.NewDense(3, 3, runs[calls.Add(1)-1]), Stop: ica.StopConverged}, nil
		})
	})
	x := miprestMix(t, 0, 4, 300, 3).X
	r := testenv.Must(dimension.RAICAR{Runs: 2}.Rank(t.Context(), x, b))(t)
	require.InDeltaSlice(t, []float64{1, cos, cos}, r.R, 1e-9)

	// The average lies halfway.
	s := testenv.Must(r.Transform(x))(t)
	require.InDelta(t, math.Cos(angle/2), fittest.WorstMatch(t, s, z.Load()), 1e-9)
	require.InDelta(t, 1, stat.PopVariance(s.RawRowView(2), nil), 1e-9)
	var product mat.Dense
	product.Mul(r.W, r.A)
	require.True(t, mat.EqualApprox(&product, linalg.Identity(3), 1e-9))
}

func TestRAICAR(t *testing.T) {
	mix := miprestMix(t, 0, 8, 2000, 5, simulate.Laplace(), simulate.Uniform())
	rank := func(c dimension.RAICAR, b ica.Backend) *dimension.Ranking {
		return testenv.Must(c.Rank(t.Context(), mix.X, b))(t)
	}
	var last [2]int
	progress := func(done, total int) { last = [2]int{done, total} }
	r := rank(dimension.RAICAR{Workers: 1, Progress: progress}, fastica.Backend{})
	require.Equal(t, [2]int{30, 30}, last)
	top := testenv.Must(r.Transform(mix.X))(t).Slice(0, 2, 0, 2000)
	require.Greater(t, fittest.WorstMatch(t, top, mix.S.Slice(0, 2, 0, 2000)), 0.98)
	require.Equal(t, r, rank(dimension.RAICAR{Workers: 2}, fastica.Backend{}))
	require.NotEqual(t, r.R, rank(dimension.RAICAR{Seed: 1}, fastica.Backend{}).R)
	require.InDeltaSlice(t, []float64{1, 1, 1}, rank(dimension.RAICAR{Components: 3}, jade.Backend{}).R, 1e-9)

	for c, want := range map[*dimension.RAICAR]error{
		{Runs: 1}:        ica.ErrOption,
		{Components: -1}: ica.ErrOption,
		{Components: 8}:  ica.ErrRank,
	} {
		_, err := c.Rank(t.Context(), mix.X, jade.Backend{})
		require.ErrorIs(t, err, want)
	}
}
