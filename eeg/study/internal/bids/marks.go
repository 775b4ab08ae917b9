package bids

// This file relates the rows of an events.tsv to the events of a recording, and gives the
// recording the bad spans and the joins that only the table has.

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// A listedEvent is a row of an events.tsv that has an onset.
type listedEvent struct {
	eeg.Event        // its Text is the trial_type, or else the value
	value     string // what the column of that name has
	row       int
}

// listedEvents returns the events of a table, in order of onset.
func listedEvents(t table) []listedEvent {
	var events []listedEvent
	for row := range t.rows {
		onset, hasOnset := parseNumber(t.value(row, "onset"))
		if !hasOnset {
			continue
		}
		e := listedEvent{value: t.value(row, "value"), row: row}
		e.Onset = onset
		if duration, ok := parseNumber(t.value(row, "duration")); ok && duration > 0 {
			e.Duration = duration
		}
		e.Text = cmp.Or(t.value(row, "trial_type"), e.value)
		if (eeg.Event{Text: e.value}).MarksJoin() { // EEGLAB exports the types of events as values
			e.Text = e.value
		}
		events = append(events, e)
	}
	slices.SortStableFunc(events, func(a, b listedEvent) int { return cmp.Compare(a.Onset, b.Onset) })
	return events
}

// hasTextOf reports whether the row names the event, with or without a marker's type.
func (l listedEvent) hasTextOf(e eeg.Event) bool {
	text := strings.TrimSpace(onOneLine(e.Text))
	_, description, _ := strings.Cut(text, "/")
	names := func(cell string) bool {
		return cell != "" && (strings.EqualFold(cell, text) || strings.EqualFold(cell, description))
	}
	return names(l.Text) || names(l.value)
}

// isMark reports whether an event marks bad data or a join.
func isMark(e eeg.Event) bool { return e.MarksBad() || e.MarksJoin() }

// An eventMatcher finds the rows that stand for the events of a recording.
type eventMatcher struct {
	events []eeg.Event
	listed []listedEvent

	// tolerance is how far the times of one event may differ between the two, in seconds.
	tolerance float64

	listedOf matching // the index in listed of each event
	isTaken  []bool   // for each of listed, whether it has an event
}

// newEventMatcher returns a matcher that has paired nothing yet.
func newEventMatcher(events []eeg.Event, listed []listedEvent, rate float64) eventMatcher {
	const rounding = 0.0005 // of a time that is written in milliseconds
	return eventMatcher{
		events:    events,
		listed:    listed,
		tolerance: 1/rate + rounding, // programs differ in whether they count samples from 0 or 1
		listedOf:  newMatching(len(events)),
		isTaken:   make([]bool, len(listed)),
	}
}

// pairWhere pairs each event that has no row yet with the first of its free rows that suits it.
func (m eventMatcher) pairWhere(suits func(listedEvent, eeg.Event) bool) {
	for i, e := range m.events {
		if m.listedOf[i] != unmatched {
			continue
		}
		suitable := slices.DeleteFunc(m.freeRows(e), func(k int) bool { return !suits(m.listed[k], e) })
		if len(suitable) > 0 {
			m.pair(i, suitable[0])
		}
	}
}

// matchEvents pairs each event with a row at the same time that has its text. Tables often
// rename events, so it then pairs those of the rest that have only one row at their time.
func matchEvents(events []eeg.Event, listed []listedEvent, rate float64) eventMatcher {
	m := newEventMatcher(events, listed, rate)
	m.pairWhere(listedEvent.hasTextOf)

	candidates := make([][]int, len(events))
	claims := make([]int, len(listed))
	for i, e := range events {
		if m.listedOf[i] == unmatched {
			candidates[i] = m.freeRows(e)
		}
		for _, k := range candidates[i] {
			claims[k]++
		}
	}
	for i, rows := range candidates {
		if len(rows) == 1 && claims[rows[0]] == 1 {
			m.pair(i, rows[0])
		}
	}
	return m
}

func (m eventMatcher) pair(event, listed int) {
	m.listedOf[event] = listed
	m.isTaken[listed] = true
}

// freeRows returns the indices of the listed events that have no event yet and could be e,
// in order of onset. A mark can only be a mark of its kind, and a bad span one of its length.
func (m eventMatcher) freeRows(e eeg.Event) []int {
	var free []int
	first := sort.Search(len(m.listed), func(k int) bool { return m.listed[k].Onset >= e.Onset-m.tolerance })
	for k := first; k < len(m.listed) && m.listed[k].Onset <= e.Onset+m.tolerance; k++ {
		l := m.listed[k]
		sameKind := isMark(l.Event) == isMark(e) && l.MarksJoin() == e.MarksJoin()
		isBadSpan := e.MarksBad() && !e.MarksJoin()
		sameLength := math.Abs(l.Duration-e.Duration) <= m.tolerance
		if !m.isTaken[k] && sameKind && (sameLength || !isBadSpan) {
			free = append(free, k)
		}
	}
	return free
}

// shiftedEvents returns a test for an event without a row. It reports whether the table may have
// the event at another time, as when its authors have corrected the onsets. That is so if a row
// without an event has its text, or if there are as many such rows as such events, marks aside.
func (m eventMatcher) shiftedEvents() func(eeg.Event) bool {
	spareRows, spareEvents := 0, 0
	spareByText := map[[2]string]listedEvent{}
	for k, l := range m.listed {
		if !m.isTaken[k] && !isMark(l.Event) {
			spareRows++
			spareByText[[2]string{l.Text, l.value}] = l
		}
	}
	for i, e := range m.events {
		if m.listedOf[i] == unmatched && !isMark(e) {
			spareEvents++
		}
	}
	return func(e eeg.Event) bool {
		for _, l := range spareByText {
			if l.hasTextOf(e) {
				return true
			}
		}
		return spareRows == spareEvents
	}
}

// AddMarks adds to r the bad spans and the joins of events.tsv that it lacks, and sorts its
// events by onset.
func (s *Sidecars) AddMarks(r *eeg.Recording) {
	m := matchEvents(r.Events, listedEvents(s.events), r.Rate)
	isAdded := map[eeg.Event]bool{}
	for k, l := range m.listed {
		isBadSpan := l.MarksBad() && l.Duration > 0
		if (isBadSpan || l.MarksJoin()) && !m.isTaken[k] && !isAdded[l.Event] {
			r.Events = append(r.Events, l.Event)
			isAdded[l.Event] = true
		}
	}
	slices.SortStableFunc(r.Events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
}

// HasJoins reports whether events.tsv marks a join.
func (s *Sidecars) HasJoins() bool {
	return slices.ContainsFunc(listedEvents(s.events), listedEvent.MarksJoin)
}

// AddGaps adds a gap to r, which has so many samples, at each join of events.tsv. It passes
// over those within a sample of a gap that r has, and those at which an epoch begins.
func (s *Sidecars) AddGaps(r *eeg.Recording, samples int) {
	const shift = 0.25 // samples; EEGLAB puts the event half a sample before the join
	epochLength := max(1, samples/max(1, r.Epochs))
	for _, l := range listedEvents(s.events) {
		at := math.Round(l.Onset*r.Rate + shift)
		if !l.MarksJoin() || at < 1 || at >= float64(samples) {
			continue
		}
		sample := int(at)
		i := sort.Search(len(r.Gaps), func(i int) bool { return r.Gaps[i].Sample >= sample-1 })
		isKnown := i < len(r.Gaps) && r.Gaps[i].Sample <= sample+1
		if !isKnown && sample%epochLength != 0 {
			r.Gaps = slices.Insert(r.Gaps, i, eeg.Gap{Sample: sample, Duration: l.Duration})
		}
	}
}
