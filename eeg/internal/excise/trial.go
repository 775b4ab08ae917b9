package excise

import (
	"context"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// ToleratedGrowth is the factor by which cleaning may raise a channel's amplitude. It is
// over 1 because components are not exactly uncorrelated.
const ToleratedGrowth = 1.05

// minImprovement is the least drop in Trial.Growth that justifies raising Plan.HighPass.
const minImprovement = 0.01

// A Trial is the result of applying a plan to a sample of a recording.
type Trial struct {
	Cleaned  dsp.Signals
	Row      int     // the channel whose amplitude rose most
	Growth   float64 // its amplitude after the cleaning, divided by that before
	Glitches bool    // some spans were left uncleaned because of a glitch
}

// Try applies the plan to a copy of the sample x, and measures the growth of its channels
// outside the omitted spans. If the plan removes no component, the trial holds x itself.
func (p *Plan) Try(ctx context.Context, workers int, x dsp.Signals, omit []ica.Span) (Trial, error) {
	if p.W == nil {
		return Trial{Cleaned: x, Growth: 1}, nil
	}
	var t Trial
	clean := func(block dsp.Signals, _ int, _ ica.Span) (dsp.Signals, error) {
		block, glitches, err := p.Subtract(ctx, workers, block)
		if glitches != nil {
			t.Glitches = true
		}
		return block, err
	}
	source := x.Source()
	length, margin := p.Blocks(source)
	cleaned, err := source.Blockwise(x.Stretches, length, margin, clean).All(ctx)
	if err != nil {
		return t, err
	}
	t.Cleaned = cleaned
	t.Row, t.Growth = largestGrowth(x.Outside(omit), cleaned.Outside(omit))
	return t, nil
}

// ChooseHighPass sets p.HighPass by trials on the sample x. W was fitted to data that were
// high-passed at edge Hz. The result full is the trial without a high-pass, with its
// Cleaned left empty, and chosen is the trial with the chosen one.
//
// Below the edge, W may mistake anything for a component, and subtracting that adds it to
// channels that never had it. So if a channel grows by more than ToleratedGrowth, ChooseHighPass
// tries a high-pass at a tenth of the edge, and then one at the edge.
func (p *Plan) ChooseHighPass(
	ctx context.Context, workers int, x dsp.Signals, omit []ica.Span, edge float64,
) (full, chosen Trial, err error) {
	full, err = p.Try(ctx, workers, x, omit)
	if err != nil {
		return full, full, err
	}
	chosen = full
	full.Cleaned = dsp.Signals{}
	for _, highPass := range []float64{edge / 10, edge} {
		if chosen.Growth <= ToleratedGrowth {
			break
		}
		candidate := *p
		candidate.HighPass = highPass
		t, err := candidate.Try(ctx, workers, x, omit)
		if err != nil {
			// Either the filter is too long to make, or the context's error is returned below.
			continue
		}
		if t.Growth < chosen.Growth-minImprovement {
			p.HighPass = highPass
			chosen = t
		}
	}
	return full, chosen, ctx.Err()
}

// largestGrowth returns the row whose amplitude has risen by the largest factor, and that
// factor. In one overall amplitude, drift would hide everything else. So it compares three:
// that in a typical second, that in a typical ten seconds, and the overall one.
func largestGrowth(before, after dsp.Signals) (row int, factor float64) {
	compare := func(was, is []float64) {
		for i := range was {
			if was[i] > 0 && is[i]/was[i] > factor {
				row = i
				factor = is[i] / was[i]
			}
		}
	}
	compare(before.TypicalAmplitudes(1), after.TypicalAmplitudes(1))
	compare(before.TypicalAmplitudes(10), after.TypicalAmplitudes(10))
	_, overallBefore := before.Moments()
	_, overallAfter := after.Moments()
	compare(overallBefore, overallAfter)
	return row, factor
}
