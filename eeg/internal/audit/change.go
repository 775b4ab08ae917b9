package audit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// bandPassBoth returns copies of x and y in the band that is audited.
func bandPassBoth(ctx context.Context, workers int, x, y dsp.Signals) (xBand, yBand dsp.Signals, err error) {
	xBand, err = x.Band(ctx, workers, bandLow, bandHigh)
	if err != nil {
		return dsp.Signals{}, dsp.Signals{}, err
	}
	yBand, err = y.Band(ctx, workers, bandLow, bandHigh)
	return xBand, yBand, err
}

// BlinkReach is how many seconds a blink's artifact lasts to either side of its peak.
const BlinkReach = 0.5

// MeanBlink returns the mean blink before and after the cleaning. That is the virtual EOG from
// BlinkReach before to BlinkReach after each of the given samples, averaged over them. What
// lies beyond a break counts as 0. The montage must have zones.
func (c Comparison) MeanBlink(ctx context.Context, at []int) (was, is []float64, err error) {
	weights := c.Montage.Zones().VerticalEOG()
	mix := mat.NewDense(1, len(weights), weights)
	before, after, err := bandPassBoth(ctx, c.Workers, c.Before.Mix(mix), c.After.Mix(mix))
	if err != nil {
		return nil, nil, err
	}
	reach := dsp.Samples(BlinkReach, before.Rate, before.Len())
	was = make([]float64, 2*reach+1)
	is = make([]float64, 2*reach+1)
	for _, t := range at {
		stretch := before.Stretches[dsp.SpanAt(before.Stretches, t)]
		for j := max(stretch.Start, t-reach); j < min(stretch.End, t+reach+1); j++ {
			was[j-t+reach] += before.Row(0)[j] / float64(len(at))
			is[j-t+reach] += after.Row(0)[j] / float64(len(at))
		}
	}
	return was, is, nil
}

// Change returns, for each row, the amplitude of what was subtracted in a typical second, as
// a share of the row's amplitude before.
func (c Comparison) Change(ctx context.Context) ([]float64, error) {
	before := c.Before.Outside(c.Omit).Excerpt(excerptSeconds)
	taken := c.After.Outside(c.Omit).Excerpt(excerptSeconds)
	taken.Data.Sub(before.Data, taken.Data)
	before, taken, err := bandPassBoth(ctx, c.Workers, before, taken)
	if err != nil {
		return nil, err
	}
	change := taken.TypicalAmplitudes(1)
	for i, size := range before.TypicalAmplitudes(1) {
		change[i] = divide(change[i], size)
	}
	return change, nil
}
