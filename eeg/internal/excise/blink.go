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
	// Blinks are found between these frequencies, in Hz, and have little power above them.
	blinkLow, blinkHigh = 1, 12

	// A peak is a blink from this many times the source's standard deviation in a calm
	// second. An evoked wave on top of the background rarely gets that high.
	minBlinkHeight = 4

	// calmFraction is the fraction of the seconds that are taken to be free of blinks.
	calmFraction = 0.25

	// A blink reaches this far before and after its peak, in units of its width at
	// half height. The lids open more slowly than they close.
	beforeBlink, afterBlink = 1.3, 1.6

	// minBlinkInterval is the least time between two peaks, in seconds.
	minBlinkInterval = 0.1

	// baselineSeconds is the time over which the baseline at either end of a blink is averaged.
	baselineSeconds = 0.1
)

// A blinkDetector extracts the blinks from a source that holds the brain's signal between
// them. Subtracting them leaves a straight line in the blinks' band during each blink, and
// changes nothing else.
type blinkDetector struct {
	sign      float64 // of the blinks in the source
	threshold float64 // the height above which a peak is a blink
}

// newBlinkDetector learns the sign and the threshold from a source of one row.
func newBlinkDetector(ctx context.Context, source dsp.Signals) (*blinkDetector, error) {
	const maxWindows = 400
	slow, err := source.Band(ctx, 1, blinkLow, blinkHigh)
	if err != nil {
		return nil, err
	}
	var deviations []float64
	for _, second := range slow.Windows(1, maxWindows) {
		deviations = append(deviations, stat.PopStdDev(slow.Row(0)[second.Start:second.End], nil))
	}
	return &blinkDetector{
		sign:      math.Copysign(1, stat.Skew(slow.Row(0), nil)),
		threshold: minBlinkHeight * dsp.Quantile(deviations, calmFraction),
	}, nil
}

// extract returns the blinks in a source of one row and one stretch, as a signal that is
// zero between them.
func (b *blinkDetector) extract(ctx context.Context, source dsp.Signals) ([]float64, error) {
	spans, err := b.find(ctx, source)
	if err != nil {
		return nil, err
	}
	smooth, err := source.Band(ctx, 1, 0, blinkHigh)
	if err != nil {
		return nil, err
	}
	x := smooth.Row(0)
	reach := dsp.Samples(baselineSeconds/2, source.Rate, len(x))
	baselineAt := func(t int) float64 { return stat.Mean(x[max(0, t-reach):min(len(x), t+reach+1)], nil) }
	blinks := make([]float64, len(x))
	for _, span := range spans {
		if span.Len() <= 1 {
			continue
		}
		// Draw the baseline, and replace it by what x has beyond it.
		blink := blinks[span.Start:span.End]
		floats.Span(blink, baselineAt(span.Start), baselineAt(span.End-1))
		floats.SubTo(blink, x[span.Start:span.End], blink)
	}
	return blinks, nil
}

// find returns the spans that the blinks cover, in order.
func (b *blinkDetector) find(ctx context.Context, source dsp.Signals) ([]ica.Span, error) {
	slow, err := source.Band(ctx, 1, blinkLow, blinkHigh)
	if err != nil {
		return nil, err
	}
	x := slow.Row(0)
	floats.Scale(b.sign, x)
	var spans []ica.Span
	for _, t := range dsp.FindPeaks(x, b.threshold, dsp.Samples(minBlinkInterval, source.Rate, len(x))) {
		width := float64(dsp.PeakWidth(x, t))
		spans = append(spans, ica.Span{
			Start: max(0, t-int(beforeBlink*width)),
			End:   min(len(x), t+int(afterBlink*width)+1),
		})
	}
	return dsp.Union(spans), nil
}
