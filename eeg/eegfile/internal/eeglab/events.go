package eeglab

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// sampleTolerance is a fraction of a sample that is larger than any rounding error, and
// too small to matter.
const sampleTolerance = 1e-6

// isBoundary reports whether an event of this type marks a discontinuity. EEGLAB uses
// -99 for that where the types are numbers.
func isBoundary(eventType string) bool {
	return strings.EqualFold(eventType, format.Boundary) || eventType == "-99"
}

// readEvents sets the events of the recording, and the gaps that boundary events mark,
// from the dataset's table of events. Its latencies and durations are in samples.
// Latencies count from 1, and run on through all trials, each of trialLength samples.
func (r reader) readEvents(table matfile.Array, trialLength int) {
	info := &r.Info
	untyped := 0
	for i := range countRows(table, "latency") {
		sample := table.Field(i, "latency").Float(0) - 1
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
		if isBoundary(e.Text) {
			// The duration is that of what was cut out, so it covers none of the data.
			r.addBoundary(sample, e.Duration, trialLength)
			e.Duration = 0
		}
		if info.Events == nil {
			info.Events = make([]eeg.Event, 0, table.Len()-i)
		}
		info.Events = append(info.Events, e)
	}

	if untyped > 0 {
		r.Notef("Events whose type is neither characters nor a number, such as a MATLAB string, "+
			"have no text: %d of %d.", untyped, table.Len())
	}
	if lost := table.Len() - len(info.Events); lost > 0 {
		r.Notef("Events without a latency were left out: %d of %d.", lost, table.Len())
	}
	slices.SortStableFunc(info.Events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	info.Gaps = mergeGaps(info.Gaps)
}

// addBoundary adds a gap of the given duration for a boundary event at sample, which is
// half a sample before the join. A join at either end of a trial is no gap.
func (r reader) addBoundary(sample, duration float64, trialLength int) {
	join := math.Ceil(sample)
	withinData := join > 0 && join < float64(r.Samples)
	if withinData && int(join)%trialLength != 0 {
		r.Info.Gaps = append(r.Info.Gaps, eeg.Gap{Sample: int(join), Duration: duration})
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
