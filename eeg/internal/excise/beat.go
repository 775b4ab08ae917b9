package excise

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/kernel"
)

// These are in seconds.
const (
	pulseSegment    = 2    // a time that holds at least one beat
	minBeatInterval = 0.3  // between two beats
	maxBeatLength   = 0.8  // of the template
	qrsReach        = 0.05 // of the QRS complex, to either side of the R wave
)

const (
	// minBeats is the number of beats that it takes to make a template.
	minBeats = 8

	// At first, a peak is a beat if it exceeds this fraction of the typical peak's height.
	minBeatHeight = 0.6

	// Once there is a template, a beat must exceed this fraction of its size.
	minBeatMatch = 0.5
)

// A beatTemplate is the mean heartbeat in a source. One beat is much like the next, so
// subtracting the mean at each of them spares the brain's signal between and under them.
type beatTemplate struct {
	shape []float64
	peak  int // the index of the R wave in shape

	// matched is a matched filter for the QRS complex. Its product with the samples around
	// an R wave is the size of that beat, relative to shape.
	matched []float64

	minInterval int // between two beats, in samples
}

// newBeatTemplate learns the template from a source of one row. It returns nil if there are
// too few beats to average, or if they are too close together.
func newBeatTemplate(source dsp.Signals) *beatTemplate {
	x := source.Row(0)
	samples := func(seconds float64) int { return dsp.Samples(seconds, source.Rate, len(x)) }
	qrsHalf := samples(qrsReach)
	b := &beatTemplate{minInterval: samples(minBeatInterval)}

	// The first round aligns the beats by their peaks, and the second by their whole QRS
	// complex.
	upright, height := dsp.OrientPeaks(x, samples(pulseSegment))
	beats := dsp.FindPeaks(upright, minBeatHeight*height, b.minInterval)
	for round := range 2 {
		if round > 0 {
			beats = b.find(x)
		}
		if len(beats) < minBeats {
			return nil
		}
		length := min(medianInterval(beats), samples(maxBeatLength))
		b.peak = length / 3
		if qrsHalf > b.peak {
			return nil
		}
		b.shape = meanBeat(x, beats, b.peak, length)
		b.matched = matchedFilter(b.shape[b.peak-qrsHalf : b.peak+qrsHalf+1])
	}
	return b
}

// medianInterval returns the median distance between consecutive beats, in samples.
func medianInterval(beats []int) int {
	intervals := make([]float64, len(beats)-1)
	for i := range intervals {
		intervals[i] = float64(beats[i+1] - beats[i])
	}
	return int(dsp.Median(intervals))
}

// meanBeat returns the mean of the windows of x that have the given length and begin lead
// samples before each beat. A window that does not fit into x counts as zero.
func meanBeat(x []float64, beats []int, lead, length int) []float64 {
	mean := make([]float64, length)
	for _, t := range beats {
		from := t - lead
		if from >= 0 && from+length <= len(x) {
			floats.AddScaled(mean, 1/float64(len(beats)), x[from:from+length])
		}
	}
	// Make it begin and end at zero, so that subtracting it leaves no step.
	baseline := floats.Span(make([]float64, length), mean[0], mean[length-1])
	floats.Sub(mean, baseline)
	return mean
}

// matchedFilter returns weights whose product with the wave is 1, and with a constant 0.
func matchedFilter(wave []float64) []float64 {
	weights := slices.Clone(wave)
	floats.AddConst(-stat.Mean(weights, nil), weights)
	floats.Scale(1/floats.Dot(weights, weights), weights)
	return weights
}

// find returns the samples of the R waves in x.
func (b *beatTemplate) find(x []float64) []int {
	half := len(b.matched) / 2
	sizes := make([]float64, len(x))
	for t := half; t < len(x)-half; t++ {
		sizes[t] = kernel.Inner(b.matched, x[t-half:t+half+1])
	}
	return dsp.FindPeaks(sizes, minBeatMatch, b.minInterval)
}

// addBeats adds the template to dst at each beat in x.
func (b *beatTemplate) addBeats(dst, x []float64) {
	for _, t := range b.find(x) {
		start := t - b.peak
		from, to := max(0, start), min(len(x), start+len(b.shape))
		floats.Add(dst[from:to], b.shape[from-start:to-start])
	}
}
