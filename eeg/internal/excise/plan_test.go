package excise

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

func TestBlocksGiveTheResultOfTheWhole(t *testing.T) {
	sim := testenv.Must(simulate.Scalp(1, simulate.ScalpOptions{Rate: 128, Seconds: 200}))(t)
	const gap = 20011
	x := dsp.Signals{Data: sim.X, Rate: sim.Rate, Stretches: []ica.Span{{End: gap}, {Start: gap, End: 200 * 128}}}
	x.Row(1)[8190] += 1e5 // a glitch at the border of two blocks

	// The true maps, and the least-squares sources, of blinks, heart and muscle.
	var w mat.Dense
	require.NoError(t, w.Solve(sim.A, mat.NewDiagDense(x.Rows(), slices.Repeat([]float64{1}, x.Rows()))))
	p := Plan{
		W:                mat.NewDense(3, x.Rows(), nil),
		A:                mat.NewDense(x.Rows(), 3, nil),
		HighPass:         0.1,
		TypicalAmplitude: dsp.RobustStdDevs(x.Data),
	}
	for j, k := range []int{0, 2, 3} {
		p.W.SetRow(j, w.RawRowView(k))
		p.A.SetCol(j, mat.Col(nil, k, sim.A))
	}
	p.Tones = testenv.Must(tone.Find(t.Context(), 0, x, 0))(t)
	profiles := map[int]Profile{0: Eye.Scored(1), 2: Heart.Scored(1), 3: Muscle.Scored(1)}
	p.Extractors = testenv.Must(NewExtractors(t.Context(), 0, x.With(sim.S), sim.A, profiles))(t)
	require.NotEmpty(t, p.Tones)
	require.NotNil(t, p.Extractors[1].beat)

	clean := func(seconds float64) (y *mat.Dense, glitches []ica.Span, longest int) {
		subtract := func(block dsp.Signals, first int, kept ica.Span) (dsp.Signals, error) {
			longest = max(longest, block.Len())
			block, found, err := p.Subtract(t.Context(), 0, block)
			for _, g := range found {
				inKept := ica.Span{Start: max(kept.Start, first+g.Start), End: min(kept.End, first+g.End)}
				glitches = append(glitches, inKept)
			}
			return block, err
		}
		_, margin := p.Blocks(x.Source())
		cleaned := x.Source().Blockwise(x.Stretches, int(seconds*x.Rate), margin, subtract)
		y = testenv.Must(cleaned.All(t.Context()))(t).Data
		return y, dsp.Union(glitches), longest
	}
	want, wantGlitches, _ := clean(1000)
	got, glitches, longest := clean(16)
	require.Less(t, longest, gap-1000)
	require.NotEmpty(t, glitches)
	require.Equal(t, wantGlitches, glitches)
	require.InDeltaSlice(t, want.RawMatrix().Data, got.RawMatrix().Data, 1e-6)
}

func TestASharedSourceLosesOnlyBlinksAndHugeWaves(t *testing.T) {
	const rate, samples = 128, 128 * 60
	source := testenv.Must(simulate.Sources(1, samples, simulate.Autoregressive(0.9)))(t)
	x := dsp.Signals{Data: source, Rate: rate, Stretches: []ica.Span{{End: samples}}}
	wave := func(at int, height, width float64) []float64 {
		w := make([]float64, samples)
		for j := range w {
			w[j] = height * math.Exp(-math.Pow(float64(j-at)/width, 2))
		}
		return w
	}
	for at := 300; at < samples; at += 600 {
		floats.Add(x.Row(0), wave(at, 15, 12))
	}
	profiles := map[int]Profile{0: EyeAndBrain.Scored(1)}
	extractor := testenv.Must(NewExtractors(t.Context(), 0, x, mat.NewDense(1, 1, []float64{1}), profiles))(t)[0]
	taken := func(height, width float64) float64 {
		y, w := x.Pick(0), wave(3000, height, width)
		floats.Add(y.Row(0), w)
		require.NoError(t, extractor.extract(t.Context(), y))
		return floats.Dot(y.Row(0), w) / floats.Dot(w, w)
	}
	require.Greater(t, taken(15, 12), 0.8, "a blink")
	require.Less(t, taken(-4, 12), 0.2, "a large wave of the brain")
	require.Less(t, taken(-6, 12), 0.2, "a very large one")
	require.Greater(t, taken(-40, 60), 0.7, "a huge eye movement too slow to pass for a blink")
	require.Greater(t, taken(-30, 12), 0.7, "an eye movement the other way")
}
