package eeg

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestAFilterInBlocksGivesTheResultOfTheWhole(t *testing.T) {
	const samples = 100_000 // several blocks
	x := dsp.Signals{Data: mat.NewDense(1, samples, nil), Rate: 250, Stretches: []ica.Span{{End: samples}}}
	random := rand.New(rand.NewPCG(1, 0))
	for j := range samples {
		x.Row(0)[j] = random.NormFloat64()
	}
	filter, err := newFIRFilter(x.Rate, []int{0}, blocksNyquist, dsp.LowPassEdge(30, x.Rate))
	require.NoError(t, err)
	whole := testenv.Must(filter.apply(t.Context(), 1, x))(t)
	streamed := testenv.Must(filter.stream(t.Context(), 1, x.Source()).All(t.Context()))(t)
	require.True(t, mat.EqualApprox(whole, streamed.Data, 1e-9))
}
