package excise

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// Blinks are found between these frequencies, in Hz, and have little above them.
	blinkLow, blinkHigh = 1, 12

	// A peak is a blink from this many times the source's deviation in a calm second.
	// An evoked wave on top of the background rarely gets that high.
	blinkHeight = 4

	// calmShare is the share of the seconds that are taken to be free of blinks.
	calmShare = 0.25

	// A blink reaches this far before and after its peak, in units of its width at
	// half height. The lids open more slowly than they close.
	beforeBlink, afterBlink = 1.3, 1.6

	// levelSeconds is the time over which the level at either end of a blink is averaged.
	levelSeconds = 0.1
)

// A blinkCutter takes the blinks out of a source that is the brain's between them.
// It replaces each blink by a straight line, and changes nothing else.
type blinkCutter struct {
	sign  float64 // of the blinks in the source
	least float64 // the height from which a peak is a blink
}

func learnBlinks(ctx context.Context, source dsp.Signals) (*blinkCutter, error) {
	slow, err := source.Band(ctx, 1, blinkLow, blinkHigh)
	if err != nil {
		return nil, err
	}
	var sizes []float64
	for _, second := range slow.Windows(1, 400) {
		sizes = append(sizes, stat.PopStdDev(slow.Row(0)[second.Start:second.End], nil))
	}
	return &blinkCutter{
		sign:  math.Copysign(1, stat.Skew(slow.Row(0), nil)),
		least: blinkHeight * dsp.Quantile(sizes, calmShare),
	}, nil
}

// in returns the blinks in a source of one row and one stretch.
func (b *blinkCutter) in(ctx context.Context, source dsp.Signals) ([]float64, error) {
	spans, err := b.find(ctx, source)
	if err != nil {
		return nil, err
	}
	smooth, err := source.Band(ctx, 1, 0, blinkHigh)
	if err != nil {
		return nil, err
	}
	n, x := source.Len(), smooth.Row(0)
	reach := dsp.Samples(levelSeconds/2, source.Rate, n)
	level := func(t int) float64 { return stat.Mean(x[max(0, t-reach):min(n, t+reach+1)], nil) }
	blinks := make([]float64, n)
	for _, u := range spans {
		if u.Len() > 1 {
			line := floats.Span(blinks[u.Start:u.End], level(u.Start), level(u.End-1))
			floats.SubTo(line, x[u.Start:u.End], line)
		}
	}
	return blinks, nil
}

// find returns the spans that the blinks cover.
func (b *blinkCutter) find(ctx context.Context, source dsp.Signals) (spans []ica.Span, err error) {
	slow, err := source.Band(ctx, 1, blinkLow, blinkHigh)
	if err != nil {
		return nil, err
	}
	n, x := source.Len(), slow.Row(0)
	floats.Scale(b.sign, x)
	for _, t := range dsp.Crests(x, b.least, dsp.Samples(levelSeconds, source.Rate, n)) {
		width := float64(dsp.PeakWidth(x, t))
		spans = append(spans, ica.Span{
			Start: max(0, t-int(beforeBlink*width)),
			End:   min(n, t+int(afterBlink*width)+1),
		})
	}
	return dsp.Union(spans), nil
}
