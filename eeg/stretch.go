package eeg

import (
	"math"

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
	var breaks []int
	for _, gap := range r.Gaps {
		breaks = append(breaks, gap.Sample)
	}
	return dsp.Stretches(r.numSamples(), r.Epochs, breaks)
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
