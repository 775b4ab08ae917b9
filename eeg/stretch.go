package eeg

import (
	"math"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// maxResultValues bounds results whose size an argument decides, so that a
// mistaken unit gives an error rather than an allocation of over 8 GB.
const maxResultValues = 1 << 30

// trialShape returns the number of epochs and their length in samples.
// A continuous recording counts as one.
func (r *Recording) trialShape() (trials, length int) {
	_, samples := r.Data.Dims()
	trials = max(r.Epochs, 1)
	return trials, samples / trials
}

// unbrokenStretches cuts the time axis at every gap and epoch boundary.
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

// signals returns r's samples and time axis, without a copy.
func (r *Recording) signals() dsp.Signals {
	return dsp.Signals{Data: r.Data, Rate: r.Rate, Stretches: r.unbrokenStretches()}
}

// nearestColumn returns the column nearest to a time. It stays a float because
// events may lie arbitrarily far outside Data.
func (r *Recording) nearestColumn(seconds float64) float64 {
	return math.RoundToEven(seconds * r.Rate)
}
