package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Blinks are as large as outliers, but a fit must see them. These limits keep them in.
const (
	// Blinks recur, so an outlier exceeds its channel's regular peak by this factor.
	overRegularPeak = 3

	// That threshold is kept within these numbers of robust standard deviations.
	minThreshold, maxThreshold = 25, 200

	// Blinks may also be rare, so the threshold for a smooth wave is at least this.
	minSmoothThreshold = 70
)

// outlierMargin is the number of seconds that is included to either side of an outlier.
const outlierMargin = 0.5

// Outliers returns the spans, in order, in which some channel is far beyond anything that
// it does regularly. The signals must be high-passed. It returns nil if the spans would
// cover over a third of the samples, as what is that common is no outlier.
func Outliers(signals dsp.Signals) []ica.Span {
	var spans []ica.Span
	for i := range signals.Rows() {
		spans = append(spans, channelOutliers(signals.Row(i), signals.Rate)...)
	}
	spans = dsp.Union(spans)
	if 3*dsp.TotalLen(spans) > signals.Len() {
		return nil
	}
	return spans
}

// channelOutliers returns the spans around the outliers of one channel, in order.
func channelOutliers(x []float64, rate float64) []ica.Span {
	deviation := dsp.RobustStdDev(x)
	threshold := max(overRegularPeak*regularPeak(x, rate), minThreshold*deviation)
	threshold = min(threshold, maxThreshold*deviation)
	margin := dsp.Samples(outlierMargin, rate, len(x))

	var spans []ica.Span
	for t, v := range x {
		size := math.Abs(v)
		if size <= threshold {
			continue
		}
		mayBeBlink := size <= minSmoothThreshold*deviation && isSmooth(x, t, rate)
		if mayBeBlink {
			continue
		}
		span := ica.Span{Start: max(0, t-margin), End: min(len(x), t+margin+1)}
		if last := len(spans) - 1; last >= 0 && span.Start <= spans[last].End {
			spans[last].End = span.End
		} else {
			spans = append(spans, span)
		}
	}
	return spans
}

// regularPeak returns the magnitude that x reaches in a tenth of its 5 s segments, and in
// at least three of them.
func regularPeak(x []float64, rate float64) float64 {
	const segmentSeconds = 5
	var peaks []float64
	for segment := range slices.Chunk(x, dsp.Samples(segmentSeconds, rate, len(x))) {
		peaks = append(peaks, floats.Norm(segment, math.Inf(1)))
	}
	slices.Sort(peaks)
	recurrences := max(3, len(peaks)/10)
	return peaks[max(0, len(peaks)-recurrences)]
}

// isSmooth reports whether x is as smooth as a blink in the half second around the sample
// t: it changes by at most a third of its peak there in any 8 ms.
func isSmooth(x []float64, t int, rate float64) bool {
	const lagSeconds = 0.008
	lag := dsp.Samples(lagSeconds, rate, len(x))
	reach := int(rate / 4)
	window := x[max(0, t-reach):min(len(x), t+reach+1)]
	limit := floats.Norm(window, math.Inf(1)) / 3
	for i := lag; i < len(window); i++ {
		if math.Abs(window[i]-window[i-lag]) > limit {
			return false
		}
	}
	return true
}
