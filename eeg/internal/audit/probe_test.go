package audit

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

func TestAProbeTakesTheReferenceOfTheRecording(t *testing.T) {
	var channels []head.Channel
	for label := range strings.FieldsSeq("Fz C3 Cz C4 P3 Pz P4 Oz") {
		channels = append(channels, head.Channel{Label: label, Scalp: true})
	}
	const samples = 10000
	x := dsp.Signals{Data: mat.NewDense(len(channels), samples, nil), Rate: 100, Stretches: []ica.Span{{End: samples}}}
	random := rand.New(rand.NewPCG(1, 0))
	x.Data.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x.Data)
	x.SubtractAverage()

	p := prober{montage: head.NewMontage(channels)}
	require.True(t, p.learnBackground(x))
	modelled := p.montage.RadialMap(r3.Vec{Z: probeDepth})
	want := slices.Clone(modelled)
	floats.AddConst(-floats.Sum(want)/float64(len(want)), want)
	require.InDeltaSlice(t, want, p.complete(modelled).RawVector().Data, 0.02*floats.Max(modelled))
}
