package eeglab

import (
	"cmp"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// sampleTolerance is a fraction of a sample that is larger than any rounding error, and
// too small to matter.
const sampleTolerance = 1e-6

// numericBoundary is the type of a boundary event where the types are numbers.
const numericBoundary = "-99"

// marksCut reports whether e marks a join and its duration is that of what was cut out.
// The duration of a join that also marks bad data covers those data instead.
func marksCut(e eeg.Event) bool { return e.Text == numericBoundary || e.MarksJoin() && !e.MarksBad() }

// readTimeline sets the events with their fields, and the gaps.
func (r reader) readTimeline(set matfile.Array, size shape) {
	columns := []string{"type", "latency", "duration"} // those that are no Fields
	if !r.readOriginalEvents(set) {
		columns = append(columns, "urevent")
	}
	if size.trials > 1 || !countsTrials(set.Get("event")) {
		columns = append(columns, "epoch")
	}
	events := newTable(set.Get("event"), func(name string) bool { return !slices.Contains(columns, name) })
	if !r.restoreTimeline(set, events) {
		r.readEvents(events, r.eventSamples(set, size), size.length)
	}
	r.nameUnread("EEG.event", events)
	r.readEpochFields(set, size)
}

// countsTrials reports whether any of events has an epoch other than the first. In
// continuous data, the field is then the user's own.
func countsTrials(events matfile.Array) bool {
	for i := range countRows(events, "epoch") {
		if epoch := events.Field(i, "epoch"); epoch.Len() > 0 && epoch.Float(0) != 1 {
			return true
		}
	}
	return false
}

// readEvents sets the events of the recording, and the gaps that boundary events mark,
// from the dataset's table of events. samples has the place of each row, which counts from 0
// and runs on through all trials, each of trialLength samples. Rows at NaN are left out.
func (r reader) readEvents(table *table, samples []float64, trialLength int) {
	info := &r.Info
	untyped := 0
	for i, sample := range samples {
		eventType := table.Field(i, "type")
		e := eeg.Event{Onset: sample / info.Rate, Text: textOf(eventType)}
		if !finite(e.Onset) {
			continue
		}
		if e.Text == "" && eventType.Class != matfile.Char && eventType.Len() > 0 {
			untyped++
		}
		duration := table.Field(i, "duration").Float(0) / info.Rate
		if finite(duration) && duration > 0 {
			e.Duration = duration
		}
		if marksCut(e) {
			r.addBoundary(e, trialLength)
			e.Duration = 0
		}
		e.Fields = eeg.NewFields(table.row(i)...)
		if info.Events == nil {
			info.Events = make([]eeg.Event, 0, len(samples)-i)
		}
		info.Events = append(info.Events, e)
	}

	if untyped > 0 {
		r.Notef("Events whose type is neither characters nor a number, such as a MATLAB string, "+
			"have no text: %d of %d.", untyped, table.Len())
	}
	if lost := table.Len() - countTimed(table.Array, info.Rate); lost > 0 {
		r.Notef("Events without a latency were left out: %d of %d.", lost, table.Len())
	}
	slices.SortStableFunc(info.Events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	info.Gaps = mergeGaps(info.Gaps)
}

// countTimed returns the number of events whose latency is a time at the given rate.
func countTimed(events matfile.Array, rate float64) int {
	n := 0
	for i := range countRows(events, "latency") {
		if finite((events.Field(i, "latency").Float(0) - 1) / rate) {
			n++
		}
	}
	return n
}

// addBoundary adds a gap for the boundary event e. A join at either end of a trial is no gap.
func (r reader) addBoundary(e eeg.Event, trialLength int) {
	join := format.JoinAt(e, r.Info.Rate)
	withinData := join > 0 && join < float64(r.Samples)
	if withinData && int(join)%trialLength != 0 {
		r.Info.Gaps = append(r.Info.Gaps, eeg.Gap{Sample: int(join), Duration: e.Duration})
	}
}

// mergeGaps sorts gaps in place, and replaces those at the same sample by one with the
// sum of their durations.
func mergeGaps(gaps []eeg.Gap) []eeg.Gap {
	slices.SortStableFunc(gaps, func(a, b eeg.Gap) int { return cmp.Compare(a.Sample, b.Sample) })
	merged := gaps[:0]
	for _, g := range gaps {
		last := len(merged) - 1
		if last >= 0 && merged[last].Sample == g.Sample {
			merged[last].Duration = min(merged[last].Duration+g.Duration, math.MaxFloat64)
		} else {
			merged = append(merged, g)
		}
	}
	return merged
}
