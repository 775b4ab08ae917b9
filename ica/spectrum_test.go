package ica_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// The rounding noise of 600 channels lies in 59 dimensions, and so is ten times as strong
// in each of those as in a channel.
func TestRankOfRoundedWideData(t *testing.T) {
	for seed := range uint64(5) {
		x := testenv.Must(simulate.Mix(seed, 600, 60, fittest.Varied(4)...))(t).X
		x.Apply(func(_, _ int, v float64) float64 { return math.Round(50 * v) }, x)
		require.Equal(t, 4, testenv.Must(ica.Prepare(t.Context(), x, ica.Options{Components: 1}))(t).Rank(), seed)
	}
}

func TestOnlyANaNCanBeSkipped(t *testing.T) {
	x := mat.DenseCopyOf(fittest.Mix(t, 1, 500, fittest.Varied(2)...).X)
	x.Set(1, 7, math.NaN())
	_, err := fastica.Backend{}.Fit(t.Context(), x, ica.Options{})
	require.ErrorContains(t, err, "SkipNaN")

	x.Set(1, 7, math.Inf(1))
	_, err = fastica.Backend{}.Fit(t.Context(), x, ica.Options{})
	require.ErrorIs(t, err, ica.ErrNonFinite)
	require.NotContains(t, err.Error(), "SkipNaN")
}
