package eeg

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Epoch cuts a trial around each event whose Text is event. The limits are in
// seconds from the event, such as -0.2 and 0.8; they and the onsets are rounded
// to the nearest sample, and both limits are included. Epochs may overlap.
//
// An epoch that would run past an end, a gap or the border of a former epoch is
// dropped, and the result's Notes say so. The result has the events that begin
// within its epochs, cut off at their ends, and no Start.
func (r *Recording) Epoch(event string, from, to float64) (*Recording, error) {
	if err := r.requireTimeAxis(); err != nil {
		return nil, err
	}
	if !finite(from) || !finite(to) || from >= to {
		return nil, badOption("cannot cut epochs from %g to %g s; give the earlier time first, as in -0.2, 0.8", from, to)
	}
	_, samples := r.Data.Dims()
	stretches := r.unbrokenStretches()
	before, after := r.nearestColumn(from), r.nearestColumn(to)
	var starts []int
	var texts []string
	outside, broken := 0, 0
	for _, e := range r.Events {
		if e.Text != event {
			texts = append(texts, e.Text)
			continue
		}
		at := r.nearestColumn(e.Onset)
		// The event itself counts too: beyond a gap, time from it is unknown.
		switch first, last := at+min(before, 0), at+max(after, 0); {
		case !(first >= 0 && last < float64(samples)):
			outside++
		case dsp.SpanAt(stretches, int(first)) != dsp.SpanAt(stretches, int(last)):
			broken++
		default:
			starts = append(starts, int(at+before))
		}
	}
	dropped := fmt.Sprintf("%d ran past an end of the recording and %d across a gap or an epoch boundary", outside, broken)
	switch {
	case len(r.Events) == 0:
		return nil, invalid("the recording has no events to cut epochs around; add them to Events")
	case len(texts) == len(r.Events):
		slices.Sort(texts)
		return nil, badOption("no event is called %q; choose from %s", event, listChoices(slices.Compact(texts)))
	case len(starts) == 0:
		return nil, badOption("no epoch from %g to %g s around %q is left: %s; give a shorter span, in seconds", from, to, event, dropped)
	}
	length := int(after-before) + 1
	if values := float64(length) * float64(len(starts)) * float64(len(r.Channels)); values > maxResultValues {
		return nil, badOption("%d epochs would hold %.3g values; give a shorter span or fewer channels", len(starts), values)
	}

	out := r.withSamples(mat.NewDense(len(r.Channels), len(starts)*length, nil))
	out.Epochs, out.EpochStart = len(starts), before/r.Rate
	out.Events, out.Gaps, out.Start = nil, nil, time.Time{}
	for k, start := range starts {
		for row := range r.Channels {
			copy(out.Data.RawRowView(row)[k*length:], r.Data.RawRowView(row)[start:start+length])
		}
		out.Events = append(out.Events, r.eventsMoved(start, length, k*length)...)
	}
	if n := outside + broken; n > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("Dropped %d of %d epochs around %q: %s.", n, n+len(starts), event, dropped))
	}
	return out, nil
}

// eventsMoved returns the events that begin in the length columns from start,
// as they are once those columns are cut out and put at the column to.
func (r *Recording) eventsMoved(start, length, to int) []Event {
	offset := func(i int) float64 { return r.nearestColumn(r.Events[i].Onset) - float64(start) }
	var events []Event
	first := sort.Search(len(r.Events), func(i int) bool { return offset(i) >= 0 })
	for i := first; i < len(r.Events) && offset(i) < float64(length); i++ {
		e := r.Events[i]
		e.Onset = (float64(to) + offset(i)) / r.Rate
		e.Duration = min(e.Duration, (float64(length)-offset(i))/r.Rate)
		events = append(events, e)
	}
	return events
}

// Baseline subtracts from each channel in each epoch its mean between two
// times, in seconds from the event and both included: -0.2 and 0, say.
// Trigger channels stay as they are.
func (r *Recording) Baseline(from, to float64) (*Recording, error) {
	if err := r.requireEpochs(); err != nil {
		return nil, err
	}
	trials, length := r.trialShape()
	const rounding = 1e-6
	lo, hi := (from-r.EpochStart)*r.Rate, (to-r.EpochStart)*r.Rate
	first, last := max(math.Ceil(lo-rounding), 0), min(math.Floor(hi+rounding), float64(length-1))
	// A sample's leeway admits the limits that Epoch was given and rounded.
	if !(lo >= -1-rounding && hi <= float64(length)+rounding && first <= last) {
		return nil, badOption("cannot take a baseline from %g to %g s; choose a span with at least one sample between %g and %g s", from, to, r.EpochStart, r.EpochStart+float64(length-1)/r.Rate)
	}
	out := r.clone()
	for row, c := range r.Channels {
		if c.Kind == Trigger {
			continue
		}
		for k := range trials {
			x := out.Data.RawRowView(row)[k*length : (k+1)*length]
			floats.AddConst(-stat.Mean(x[int(first):int(last)+1], nil), x)
		}
	}
	return out, nil
}

// Average returns the mean of the epochs, the event-related potential, as a
// recording of one epoch. It keeps the events and trigger codes that all epochs
// have at the same sample; trigger channels are 0 elsewhere.
func (r *Recording) Average() (*Recording, error) {
	if err := r.requireEpochs(); err != nil {
		return nil, err
	}
	trials, length := r.trialShape()
	for _, g := range r.Gaps {
		if g.Sample%length != 0 {
			return nil, invalid("epoch %d has a gap, so its samples do not line up with the others'; cut the epochs again with Epoch, which drops it", g.Sample/length)
		}
	}
	out := r.withSamples(mat.NewDense(len(r.Channels), length, nil))
	out.Epochs, out.Gaps = 1, nil
	for row, c := range r.Channels {
		x, mean := r.Data.RawRowView(row), out.Data.RawRowView(row)
		if c.Kind != Trigger {
			for epoch := range slices.Chunk(x, length) {
				floats.AddScaled(mean, 1/float64(trials), epoch)
			}
			continue
		}
		copy(mean, x)
		for j, code := range x {
			if code != mean[j%length] {
				mean[j%length] = 0
			}
		}
	}
	out.Events = r.eventsMoved(0, length, 0)
	for k := 1; k < trials; k++ {
		others := r.eventsMoved(k*length, length, 0)
		out.Events = slices.DeleteFunc(out.Events, func(e Event) bool {
			return !slices.ContainsFunc(others, func(o Event) bool { return o.Onset == e.Onset && o.Text == e.Text })
		})
	}
	return out, nil
}
