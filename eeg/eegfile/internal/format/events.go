package format

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg"
)

// Joins returns the joins of the recording, in rising order. A join is a sample that
// does not continue the one before it: the first sample after a gap, or the first of
// any epoch but the first.
func (o *Output) Joins() []int {
	var joins []int
	for _, g := range o.Info.Gaps {
		joins = append(joins, g.Sample)
	}
	for e := 1; e < o.Info.Epochs; e++ {
		joins = append(joins, e*(o.Samples/o.Info.Epochs))
	}
	slices.Sort(joins)
	return slices.Compact(joins)
}

// Boundary is the text of the event with which EEGLAB marks a join.
const Boundary = "boundary"

// BoundaryShift is the fraction of a sample to add to the onset of a [Boundary] event
// before rounding it. EEGLAB puts the event half a sample before the join, where it
// could be rounded either way.
const BoundaryShift = 0.25

// JoinAt returns the index of the first sample after the join that the [Boundary]
// event e marks, at the given sampling rate. It may lie outside the data.
func JoinAt(e eeg.Event, rate float64) float64 { return math.Round(e.Onset*rate + BoundaryShift) }

// EventsWithBoundaries returns a copy of the events, sorted by onset, with a [Boundary] event
// added at each of joins that has none yet. It is for joins that a format has no
// other way to mark. The sampling rate must be known.
func (o *Output) EventsWithBoundaries(joins []int) []eeg.Event {
	marked := make(map[float64]bool)
	for _, e := range o.Info.Events {
		if e.Text == Boundary {
			marked[JoinAt(e, o.Info.Rate)] = true
		}
	}
	events := slices.Clone(o.Info.Events)
	for _, at := range joins {
		if !marked[float64(at)] {
			events = append(events, eeg.Event{Onset: float64(at) / o.Info.Rate, Text: Boundary})
		}
	}
	slices.SortStableFunc(events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	return events
}

// PlaceEvent returns the sample nearest to e, and the text to write for e, in a format
// that ties events to samples. An event outside the data goes on the first or last
// sample, and its true time is added to its text.
func (o *Output) PlaceEvent(e eeg.Event) (sample int, text string) {
	at := math.Round(e.Onset * o.Info.Rate)
	inside := min(max(at, 0), float64(o.Samples-1))
	if at != inside {
		return int(inside), fmt.Sprintf("%s (at %g s)", EventLine(e.Text), e.Onset)
	}
	return int(at), EventLine(e.Text)
}

// EventLine returns an event's text as one line of UTF-8 that is not empty. Control
// characters become spaces, because formats use them as separators. An empty text
// becomes "event", because formats use it to mean that there is no event.
func EventLine(text string) string {
	controlToSpace := func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}
	return cmp.Or(strings.Map(controlToSpace, text), "event")
}
