package eeg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
)

// Baseline returns a copy of r in which each channel, in each epoch, has its mean between
// two times subtracted. The times are in seconds from the event, such as -0.2 and 0, and
// both are included. Trigger channels stay as they are.
func (r *Recording) Baseline(from, to float64) (*Recording, error) {
	if err := r.requireEpochs(); err != nil {
		return nil, err
	}
	baseline, err := r.baselineSpan(from, to)
	if err != nil {
		return nil, err
	}
	_, length := r.trialShape()
	out := r.clone()
	for _, row := range r.signalRows() {
		for epoch := range slices.Chunk(out.Data.RawRowView(row), length) {
			floats.AddConst(-stat.Mean(epoch[baseline.Start:baseline.End], nil), epoch)
		}
	}
	return out, nil
}

// baselineSpan returns the columns of an epoch that lie between two times, in seconds from
// the event. It is an error if there are none, or if a time lies outside the epoch.
func (r *Recording) baselineSpan(from, to float64) (ica.Span, error) {
	const rounding = 1e-6 // in samples

	_, length := r.trialShape()
	fromColumn := (from - r.EpochStart) * r.Rate
	toColumn := (to - r.EpochStart) * r.Rate
	first := max(math.Ceil(fromColumn-rounding), 0)
	last := min(math.Floor(toColumn+rounding), float64(length-1))

	// Epoch rounds its limits to a sample. So that the same limits are accepted here, each
	// may lie one sample outside the epoch.
	inEpoch := fromColumn >= -1-rounding && toColumn <= float64(length)+rounding
	if !inEpoch || first > last {
		epochEnd := r.EpochStart + float64(length-1)/r.Rate
		return ica.Span{}, badOption("cannot take a baseline from %g to %g s; "+
			"choose a span with at least one sample between %g and %g s", from, to, r.EpochStart, epochEnd)
	}
	return ica.Span{Start: int(first), End: int(last) + 1}, nil
}

// Average returns the mean of the epochs, which is the event-related potential, as a
// recording of one epoch. It keeps the events and the trigger codes that all epochs have
// at the same sample. Elsewhere, trigger channels are 0.
func (r *Recording) Average() (*Recording, error) {
	if err := r.requireEpochs(); err != nil {
		return nil, err
	}
	trials, length := r.trialShape()
	for _, g := range r.Gaps {
		if g.Sample%length != 0 {
			return nil, invalid("epoch %d has a gap, so its samples do not line up with the others'; "+
				"cut the epochs again with Epoch, which drops it", g.Sample/length)
		}
	}
	out := r.withSamples(mat.NewDense(len(r.Channels), length, nil))
	out.Epochs = 1
	out.Gaps = nil
	out.Events = r.eventsInAllEpochs()
	for row, c := range r.Channels {
		x, mean := r.Data.RawRowView(row), out.Data.RawRowView(row)
		if c.Kind == Trigger {
			commonCodes(mean, x)
			continue
		}
		for epoch := range slices.Chunk(x, length) {
			floats.AddScaled(mean, 1/float64(trials), epoch)
		}
	}
	return out, nil
}

// commonCodes sets dst to the trigger codes on which all epochs agree, and to 0 elsewhere.
// Codes holds the epochs end to end, each as long as dst.
func commonCodes(dst, codes []float64) {
	copy(dst, codes)
	for j, code := range codes {
		if code != dst[j%len(dst)] {
			dst[j%len(dst)] = 0
		}
	}
}

// eventsInAllEpochs returns those events of the first epoch that every other epoch has
// too, with the same text and at the same sample. They keep the fields that all share.
func (r *Recording) eventsInAllEpochs() []Event {
	trials, length := r.trialShape()
	common := r.eventsMoved(0, length, 0)
	for k := 1; k < trials; k++ {
		inEpoch := r.eventsMoved(k*length, length, 0)
		kept := common[:0]
		for _, e := range common {
			matches := func(other Event) bool { return other.Onset == e.Onset && other.Text == e.Text }
			if i := slices.IndexFunc(inEpoch, matches); i >= 0 {
				e.Fields = e.Fields.sharedWith(inEpoch[i].Fields)
				kept = append(kept, e)
			}
		}
		common = kept
	}
	return common
}
