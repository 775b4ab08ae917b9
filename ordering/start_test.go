package ordering_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

func TestPartialStart(t *testing.T) {
	g := simulate.Gaussian()
	for seed := range uint64(5) {
		x := fittest.Mix(t, seed, 5000, simulate.Laplace(), simulate.Uniform(), g, g, g, g).X
		for _, b := range []ordering.Backend{{Top: 2}, {StopAtGaussian: true}} {
			for _, components := range []int{0, 5} {
				cold := testenv.Must(b.Decompose(t.Context(), x, ica.Options{Components: components}))(t)
				for _, rows := range []int{1, 2} {
					opt := ica.Options{Components: components, Start: cold.W.Slice(0, rows, 0, 6), Seed: 1}
					warm := testenv.Must(b.Decompose(t.Context(), x, opt))(t)
					require.InDeltaSlice(t, cold.Upsilon[:2], warm.Upsilon[:2], 1e-3)
					if b.Top == rows {
						require.LessOrEqual(t, warm.Iterations, 2)
					}
				}
			}
		}
	}
	x := fittest.Mix(t, 1, 500, fittest.Varied(2)...).X
	for start, want := range map[*mat.Dense]error{
		nil:                     ica.ErrShape,
		{}:                      ica.ErrShape,
		mat.NewDense(1, 3, nil): ica.ErrShape,
		mat.NewDense(3, 2, nil): ica.ErrShape,
		mat.NewDense(1, 2, nil): ica.ErrOption,
		mat.NewDense(1, 2, []float64{1, math.NaN()}): ica.ErrOption,
	} {
		_, err := ordering.Backend{Top: 1}.Fit(t.Context(), x, ica.Options{Start: start})
		require.ErrorIs(t, err, want)
	}
}
