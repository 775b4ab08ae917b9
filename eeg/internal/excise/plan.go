// Package excise subtracts tones and components from channels, block by block. It follows
// a [Plan] that was made from a sample of the recording.
package excise

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// A Plan is all that has been decided about a cleaning. Its size does not depend
// on the length of the recording.
type Plan struct {
	// Tones are subtracted from the channels, and SparedTones stay in them. Both are kept
	// out of the sources, so that no part of them is subtracted with a component.
	Tones, SparedTones []tone.Tone

	// W, components × channels, and A, channels × components, are the unmixing and the
	// mixing matrix of only the components to remove. They are nil if there are none.
	W, A *mat.Dense

	// Offsets are the means of those components' sources, which are not subtracted.
	Offsets []float64

	// Extractors has an entry for each row of W, which estimates the artifact in that
	// component. A component whose entry is nil is subtracted whole. If Extractors itself
	// is nil, all are.
	Extractors []*Extractor

	// HighPass is the frequency in Hz below which the components are not subtracted, or 0.
	HighPass float64

	// TypicalAmplitude is each channel's amplitude in a typical second. If it is not nil,
	// components are not subtracted where that would spread a glitch to other channels.
	TypicalAmplitude []float64
}

const (
	// Long blocks waste little time on their margins, and short ones little memory. A block
	// has at most maxBlockSeconds, maxBlockValues, and a quarter of the recording, unless
	// that would be less than its two margins.
	maxBlockSeconds = 600
	maxBlockValues  = 20 << 20

	// maxBlockSamples keeps the lengths within the range of an int.
	maxBlockSamples = 1 << 28
)

// Blocks returns the length and the margin, in samples, to pass to [dsp.Source.Blockwise] for
// cleaning x. With them, the blocks give the same result as cleaning each stretch at once.
func (p *Plan) Blocks(x dsp.Source) (length, margin int) {
	// Both are multiples of the period, so that the tones are fitted in the same frames.
	period := tone.Period(x.Rate)
	roundUp := func(samples float64) int {
		return period * int(math.Ceil(min(samples, maxBlockSamples)/float64(period)))
	}
	reachSeconds := float64(extractorReach + glitchReach)
	if p.HighPass > 0 {
		reachSeconds += 2 / p.HighPass // for the high-pass
	}
	toneReach := tone.Reach(x.Rate, slices.Concat(p.Tones, p.SparedTones))
	margin = roundUp(reachSeconds*x.Rate + float64(toneReach))

	longest := min(maxBlockSeconds*x.Rate, maxBlockValues/float64(x.Rows), float64(x.Len())/4)
	length = roundUp(max(2*float64(margin), longest))
	return length, margin
}

// Subtract applies the plan to x, which must be a single stretch, and which it may overwrite.
// It returns the cleaned signals, and the spans that it left uncleaned because of a glitch.
func (p *Plan) Subtract(ctx context.Context, workers int, x dsp.Signals) (dsp.Signals, []ica.Span, error) {
	if err := tone.Subtract(ctx, workers, x, p.Tones); err != nil {
		return x, nil, err
	}
	if p.W == nil {
		return x, nil, nil
	}
	toneless, err := tone.Remove(ctx, workers, x, p.SparedTones)
	if err != nil {
		return x, nil, err
	}
	team := engine.NewTeam(workers)
	defer team.Close()
	sources, err := p.unmix(ctx, team, toneless)
	if err != nil {
		return x, nil, err
	}
	var glitches []ica.Span
	if p.TypicalAmplitude != nil {
		glitches, err = p.findGlitches(ctx, team, toneless, sources)
		if err != nil {
			return x, nil, err
		}
		bridge(sources, glitches)
	}
	if p.HighPass > 0 {
		sources, err = sources.WithoutDrift(ctx, workers, p.HighPass)
		if err != nil {
			return x, nil, err
		}
	}
	if err := p.extractArtifacts(ctx, team, sources); err != nil {
		return x, nil, err
	}
	floats.Scale(-1, sources.Data.RawMatrix().Data)
	return x, glitches, sources.AddMix(ctx, team, x, p.A)
}

// unmix returns the sources of the plan's components in x, less their offsets.
func (p *Plan) unmix(ctx context.Context, team *engine.Team, x dsp.Signals) (dsp.Signals, error) {
	components, _ := p.W.Dims()
	sources := x.With(mat.NewDense(components, x.Len(), nil))
	if err := x.AddMix(ctx, team, sources, p.W); err != nil {
		return dsp.Signals{}, err
	}
	for j, offset := range p.Offsets {
		floats.AddConst(-offset, sources.Row(j))
	}
	return sources, nil
}

// extractArtifacts replaces each source that has an Extractor by the artifact in it.
func (p *Plan) extractArtifacts(ctx context.Context, team *engine.Team, sources dsp.Signals) error {
	return team.Do(ctx, len(p.Extractors), func(_, j int) error {
		if p.Extractors[j] == nil {
			return nil
		}
		return p.Extractors[j].extract(ctx, sources.One(j))
	})
}

// AtHigherRate returns a copy of the plan for the sampling rate of x, which is an excerpt
// of the recording without tones. The argument rate is the lower rate at which the plan
// was made. The frequencies that the higher rate adds were neither fitted nor scored, so
// they are treated like the plan's highest band.
func (p Plan) AtHigherRate(ctx context.Context, workers int, x dsp.Signals, rate float64) (Plan, error) {
	if p.W == nil {
		return p, nil
	}
	p.TypicalAmplitude = x.TypicalAmplitudes(1)
	p.Extractors = slices.Clone(p.Extractors)
	sources := x.Mix(p.W)
	for j, extractor := range p.Extractors {
		if extractor == nil {
			continue
		}
		wide, err := extractor.widen(ctx, workers, sources.One(j), rate)
		if err != nil {
			return p, err
		}
		p.Extractors[j] = wide
	}
	return p, nil
}
