package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Outliers returns the stretches of high-passed data, in order, in
// which some channel is far beyond anything that it does regularly.
//
// Blinks are huge too, but a fit must see them. They recur, so the bar is three
// times the peak that a channel reaches in a tenth of its 5 s stretches, within
// 25 to 200 robust standard deviations. They may also be rare, so for a smooth
// wave it is at least 70.
func Outliers(signals dsp.Signals) []ica.Span {
	data, rate, samples := signals.Data, signals.Rate, signals.Len()
	margin := dsp.Samples(0.5, rate, samples)
	var spans []ica.Span
	for i, spread := range dsp.RobustStdDevs(data) {
		x := data.RawRowView(i)
		var peaks []float64
		for stretch := range slices.Chunk(x, dsp.Samples(5, rate, samples)) {
			peaks = append(peaks, floats.Norm(stretch, math.Inf(1)))
		}
		slices.Sort(peaks)
		regular := peaks[max(0, len(peaks)-max(3, len(peaks)/10))]
		bar := min(max(3*regular, 25*spread), 200*spread)
		for t := 0; t < samples; t++ {
			if size := math.Abs(x[t]); size <= bar || size <= 70*spread && smooth(x, t, rate) {
				continue
			}
			span := ica.Span{Start: max(0, t-margin), End: min(samples, t+margin+1)}
			if last := len(spans) - 1; last >= 0 && spans[last].Start <= span.Start && span.Start <= spans[last].End {
				spans[last].End = max(spans[last].End, span.End)
			} else {
				spans = append(spans, span)
			}
		}
	}
	// What fills a third of a recording is no outlier.
	if spans = dsp.Union(spans); 3*dsp.Total(spans) > samples {
		return nil
	}
	return spans
}

// smooth reports whether x changes by under a third of its peak in any 8 ms of the
// half second around t, as a blink does.
func smooth(x []float64, t int, rate float64) bool {
	reach, lag := int(rate/4), dsp.Samples(0.008, rate, len(x))
	x = x[max(0, t-reach):min(len(x), t+reach+1)]
	limit := floats.Norm(x, math.Inf(1)) / 3
	for i := lag; i < len(x); i++ {
		if math.Abs(x[i]-x[i-lag]) > limit {
			return false
		}
	}
	return true
}
