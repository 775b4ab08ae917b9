package excise

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/kernel"
)

// A beat is the mean heartbeat in a source. One is much like the next, so
// subtracting the mean at each takes none of the brain between or under them.
type beat struct {
	shape []float64
	peak  int       // the index of the R wave in shape
	match []float64 // gives a beat's size from the samples around its peak
	reach int       // the samples within which there is no other beat
}

// learnBeat returns nil if the source has too few peaks to average.
func learnBeat(source dsp.Signals) *beat {
	x := source.Row(0)
	samples := func(seconds float64) int { return dsp.Samples(seconds, source.Rate, len(x)) }
	signed, height := dsp.OrientPeaks(x, samples(2))
	b := &beat{reach: samples(0.3)}
	at := dsp.Crests(signed, 0.6*height, b.reach)
	// The second round aligns the beats by their whole QRS complex.
	for range 2 {
		if len(at) < 8 {
			return nil
		}
		intervals := make([]float64, len(at)-1)
		for i := range intervals {
			intervals[i] = float64(at[i+1] - at[i])
		}
		length, half := min(int(dsp.Median(intervals)), samples(0.8)), samples(0.05)
		b.shape, b.peak = make([]float64, length), length/3
		if half > b.peak {
			return nil
		}
		for _, t := range at {
			if t >= b.peak && t-b.peak+length <= len(x) {
				floats.AddScaled(b.shape, 1/float64(len(at)), x[t-b.peak:t-b.peak+length])
			}
		}
		// It begins and ends on the baseline, so that subtracting it leaves no step.
		floats.Sub(b.shape, floats.Span(make([]float64, length), b.shape[0], b.shape[length-1]))
		b.match = slices.Clone(b.shape[b.peak-half : b.peak+half+1])
		floats.AddConst(-stat.Mean(b.match, nil), b.match)
		floats.Scale(1/floats.Dot(b.match, b.match), b.match)
		at = b.find(x)
	}
	return b
}

// find returns the peaks of the beats in x.
func (b *beat) find(x []float64) []int {
	sizes, half := make([]float64, len(x)), len(b.match)/2
	for t := half; t < len(x)-half; t++ {
		sizes[t] = kernel.Inner(b.match, x[t-half:t+half+1])
	}
	return dsp.Crests(sizes, 0.5, b.reach)
}

// in returns the beats in x.
func (b *beat) in(x []float64) []float64 {
	out := make([]float64, len(x))
	for _, t := range b.find(x) {
		start := t - b.peak
		from, to := max(0, start), min(len(x), start+len(b.shape))
		floats.Add(out[from:to], b.shape[from-start:to-start])
	}
	return out
}
