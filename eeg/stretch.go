package eeg

import (
	"math"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// numSamples returns the number of columns of r.Data.
func (r *Recording) numSamples() int { return r.Data.RawMatrix().Cols }

// trialShape returns the number of epochs and their length in samples. A continuous
// recording counts as one epoch.
func (r *Recording) trialShape() (trials, length int) {
	trials = max(r.Epochs, 1)
	return trials, r.numSamples() / trials
}

// unbrokenStretches returns the spans of columns between r's gaps and epoch boundaries.
func (r *Recording) unbrokenStretches() []ica.Span {
	trials, length := r.trialShape()
	var cuts []int
	for k := range trials + 1 {
		cuts = append(cuts, k*length)
	}
	for _, g := range r.Gaps {
		cuts = append(cuts, g.Sample)
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	stretches := make([]ica.Span, len(cuts)-1)
	for i := range stretches {
		stretches[i] = ica.Span{Start: cuts[i], End: cuts[i+1]}
	}
	return stretches
}

// signals returns r's samples with their time axis. It does not copy the samples.
func (r *Recording) signals() dsp.Signals {
	return dsp.Signals{Data: r.Data, Rate: r.Rate, Stretches: r.unbrokenStretches()}
}

// nearestColumn returns the column nearest to a time. The result is a float64 because an
// event may lie so far outside Data that its column would overflow an int.
func (r *Recording) nearestColumn(seconds float64) float64 {
	return math.RoundToEven(seconds * r.Rate)
}
