package dsp

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

func TestGatherKeepsTheBandAndRejectsAliases(t *testing.T) {
	const rate, n = 960, 9001
	for factor := 2; factor <= 7; factor++ {
		nyquist := rate / 2 / float64(factor)
		x := Signals{Data: mat.NewDense(2, n, nil), Rate: rate, Stretches: []ica.Span{{End: n}}}
		wave := func(share float64, sample int) float64 {
			return math.Sin(2 * math.Pi * share * nyquist * float64(sample) / rate)
		}
		for j := range n {
			x.Data.Set(0, j, wave(0.79, j))
			x.Data.Set(1, j, wave(1.21, j))
		}
		y, err := x.Source().Gather(t.Context(), 2, x.Stretches, factor)
		require.NoError(t, err)
		assert.InDelta(t, 2*nyquist, y.Rate, 1e-9)
		for j := 20; j < y.Len()-20; j++ {
			require.InDelta(t, wave(0.79, j*factor), y.Row(0)[j], 3e-4)
			require.InDelta(t, 0, y.Row(1)[j], 3e-4)
		}
	}
}
