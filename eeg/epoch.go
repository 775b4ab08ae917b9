package eeg

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Epoch returns a recording with one trial for each event whose Text is event. The limits
// from and to are in seconds from the event, such as -0.2 and 0.8, and both are included.
// They and the onsets are rounded to the nearest sample. Epochs may overlap.
//
// An epoch is dropped if it would run past an end of the recording, a gap, or the boundary
// of an existing epoch. The result's Notes say so. The result has the events that begin
// within its epochs, cut off at the end of the epoch, and its Start is zero.
func (r *Recording) Epoch(event string, from, to float64) (*Recording, error) {
	if err := r.requireTimeAxis(); err != nil {
		return nil, err
	}
	if !finite(from) || !finite(to) || from >= to {
		return nil, badOption("cannot cut epochs from %g to %g s; give the earlier time first, as in -0.2, 0.8",
			from, to)
	}
	if err := r.requireEvent(event); err != nil {
		return nil, err
	}
	firstOffset, lastOffset := r.nearestColumn(from), r.nearestColumn(to)
	starts, dropped := r.epochStarts(event, firstOffset, lastOffset)
	if len(starts) == 0 {
		return nil, badOption("no epoch from %g to %g s around %q is left: %s; give a shorter span, in seconds",
			from, to, event, dropped)
	}
	length := int(lastOffset-firstOffset) + 1
	if values := float64(length) * float64(len(starts)) * float64(len(r.Channels)); values > maxResultValues {
		return nil, badOption("%d epochs would hold %.3g values; give a shorter span or fewer channels",
			len(starts), values)
	}

	out := r.cutEpochs(starts, length)
	out.EpochStart = firstOffset / r.Rate
	if n := dropped.outside + dropped.broken; n > 0 {
		out.notef("Dropped %d of %d epochs around %q: %s.", n, n+len(starts), event, dropped)
	}
	return out, nil
}

// requireEvent returns an error unless r has an event with the given text.
func (r *Recording) requireEvent(text string) error {
	if len(r.Events) == 0 {
		return invalid("the recording has no events to cut epochs around; add them to Events")
	}
	var texts []string
	for _, e := range r.Events {
		if e.Text == text {
			return nil
		}
		texts = append(texts, e.Text)
	}
	slices.Sort(texts)
	return badOption("no event is called %q; choose from %s", text, listChoices(slices.Compact(texts)))
}

// droppedEpochs counts the epochs that could not be cut.
type droppedEpochs struct {
	outside int // those that run past an end of the recording
	broken  int // those that cross a gap or an epoch boundary
}

func (d droppedEpochs) String() string {
	return fmt.Sprintf("%d ran past an end of the recording and %d across a gap or an epoch boundary",
		d.outside, d.broken)
}

// epochStarts returns the first column of each epoch that can be cut around the events
// with the given text. The offsets are an epoch's first and last column, counted from its
// event.
func (r *Recording) epochStarts(text string, firstOffset, lastOffset float64) ([]int, droppedEpochs) {
	stretches := r.unbrokenStretches()
	var starts []int
	var dropped droppedEpochs
	for _, e := range r.Events {
		if e.Text != text {
			continue
		}
		// The event must be in the same stretch as its epoch, even if it is not within the
		// epoch. Across a gap, the time from the event is unknown.
		onset := r.nearestColumn(e.Onset)
		first := onset + min(firstOffset, 0)
		last := onset + max(lastOffset, 0)
		inData := first >= 0 && last < float64(r.numSamples())
		switch {
		case !inData:
			dropped.outside++
		case dsp.SpanAt(stretches, int(first)) != dsp.SpanAt(stretches, int(last)):
			dropped.broken++
		default:
			starts = append(starts, int(onset+firstOffset))
		}
	}
	return starts, dropped
}

// cutEpochs returns a recording of epochs that have the given length, and begin at the
// given columns of r. The caller sets its EpochStart.
func (r *Recording) cutEpochs(starts []int, length int) *Recording {
	out := r.withSamples(mat.NewDense(len(r.Channels), len(starts)*length, nil))
	out.Epochs = len(starts)
	out.Events = nil
	out.Gaps = nil
	out.Start = time.Time{}
	for k, start := range starts {
		for row := range r.Channels {
			copy(out.Data.RawRowView(row)[k*length:], r.Data.RawRowView(row)[start:start+length])
		}
		out.Events = append(out.Events, r.eventsMoved(start, length, k*length)...)
	}
	return out
}
