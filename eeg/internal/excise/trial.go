package excise

import (
	"context"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// ToleratedGrowth is by how much cleaning may raise a channel's amplitude, as
// components are not exactly uncorrelated.
const ToleratedGrowth = 1.05

// A Trial is what a plan makes of a sample.
type Trial struct {
	Cleaned  dsp.Signals
	Row      int     // the channel whose amplitude rose most
	Growth   float64 // and by what factor
	Glitches bool    // some stretches were left as they were
}

// Try applies the plan to a sample, and judges it outside the omitted spans.
func (p *Plan) Try(ctx context.Context, workers int, x dsp.Signals, omit []ica.Span) (Trial, error) {
	if p.W == nil {
		return Trial{Cleaned: x, Growth: 1}, nil
	}
	var t Trial
	length, margin := p.Blocks(x.Source())
	y, err := x.Source().Blockwise(x.Stretches, length, margin, func(block dsp.Signals, _ int, _ ica.Span) (dsp.Signals, error) {
		block, glitches, err := p.Subtract(ctx, workers, block)
		t.Glitches = t.Glitches || glitches != nil
		return block, err
	}).All(ctx)
	if err != nil {
		return t, err
	}
	t.Cleaned = y
	t.Row, t.Growth = growth(x.Outside(omit), y.Outside(omit))
	return t, nil
}

// ChooseFloor sets Floor, given that W was fitted above edge Hz. Below that it may
// take anything for a component, and subtracting that adds it to channels that
// never had it. So if a channel grows, the sources lose first their slowest band,
// and then all that the fit did not see. It returns the trials of the full band
// without its signals, and of the floor chosen.
func (p *Plan) ChooseFloor(ctx context.Context, workers int, x dsp.Signals, omit []ica.Span, edge float64) (full, chosen Trial, err error) {
	if full, err = p.Try(ctx, workers, x, omit); err != nil {
		return full, full, err
	}
	chosen, full.Cleaned = full, dsp.Signals{}
	for _, floor := range []float64{edge / 10, edge} {
		if chosen.Growth <= ToleratedGrowth {
			break
		}
		higher := *p
		higher.Floor = floor
		// An error here is the context's, or that of a filter too long to make.
		if t, err := higher.Try(ctx, workers, x, omit); err == nil && t.Growth < chosen.Growth-0.01 {
			p.Floor, chosen = floor, t
		}
	}
	return full, chosen, ctx.Err()
}

// growth returns the row whose amplitude has risen by the largest factor, and that
// factor. Drift would hide all else in one overall figure, so it looks at the
// typical second, the typical ten seconds and the whole.
func growth(before, after dsp.Signals) (row int, factor float64) {
	compare := func(b, a []float64) {
		for i := range b {
			if b[i] > 0 && a[i]/b[i] > factor {
				row, factor = i, a[i]/b[i]
			}
		}
	}
	compare(before.Typical(1), after.Typical(1))
	compare(before.Typical(10), after.Typical(10))
	_, b := before.Moments()
	_, a := after.Moments()
	compare(b, a)
	return row, factor
}
