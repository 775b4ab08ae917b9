package bids

// This file brings all of an events.tsv into a recording, for outputs that get no such table.

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// columnPrefix begins the name of a field from the table if the event has that field with
// another value.
const columnPrefix = "bids_"

// AddEvents adds to r all that events.tsv says, and sorts its events by onset. A row becomes
// an event, with its other columns as fields. If r has that event, it keeps its text and gains
// the fields, among them the trial_type.
func (s *Sidecars) AddEvents(r *eeg.Recording) {
	listed := listedEvents(s.events)
	if n := len(s.events.rows) - len(listed); n > 0 {
		s.warnf("Rows of events.tsv without an onset in seconds were ignored: %d of %d.", n, len(s.events.rows))
	}
	m := matchAllEvents(r.Events, listed, r.Rate)
	columns := fieldColumns(s.events)

	var events []eeg.Event
	hasUnlisted, hasAdded := false, false
	for i, e := range r.Events {
		if k := m.listedOf[i]; k != unmatched {
			e = listed[k].describe(e, s.events.fields(listed[k].row, columns), m.tolerance)
		} else if !isMark(e) && !beginsSegment(e) {
			hasUnlisted = true
		}
		events = append(events, e)
	}
	isAdded := map[eeg.Event]bool{}
	for k, l := range listed {
		e := l.describe(l.Event, s.events.fields(l.row, columns), m.tolerance)
		if m.isTaken[k] || isAdded[e] {
			continue
		}
		events = append(events, e)
		isAdded[e] = isMark(e) // a repeated mark says nothing new
		hasAdded = hasAdded || !isMark(e)
	}
	if hasUnlisted && hasAdded {
		r.Notes = append(r.Notes, "The file and events.tsv each have events that the other lacks. "+
			"All were kept, so an event whose onset the table corrects occurs twice.")
	}
	slices.SortStableFunc(events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	r.Events = events
}

// matchAllEvents is like matchEvents, but also pairs events that share their time with
// others: by their trigger codes, or else in order.
func matchAllEvents(events []eeg.Event, listed []listedEvent, rate float64) eventMatcher {
	m := newEventMatcher(events, listed, rate)
	isNear := func(_ listedEvent, e eeg.Event) bool { return !beginsSegment(e) }
	isAtSample := func(l listedEvent, e eeg.Event) bool { return isNear(l, e) && math.Abs(l.Onset-e.Onset)*rate <= 0.5 }
	m.pairWhere(listedEvent.hasTextOf)
	m.pairWhere(listedEvent.hasCodeOf)
	m.pairWhere(isAtSample)
	m.pairWhere(isNear)
	return m
}

// beginsSegment reports whether e is the marker with which BrainVision files begin.
func beginsSegment(e eeg.Event) bool { return strings.HasPrefix(e.Text, "New Segment/") }

// hasCodeOf reports whether the row's value is the number in a marker such as "Stimulus/S  5".
func (l listedEvent) hasCodeOf(e eeg.Event) bool {
	_, description, _ := strings.Cut(e.Text, "/")
	code, err := strconv.Atoi(strings.TrimLeft(description, "SR "))
	return err == nil && strconv.Itoa(code) == l.value
}

// describe returns e, for which the row stands, with what the row adds to it. The cells are
// the row's fields, and durations within the tolerance are equal.
func (l listedEvent) describe(e eeg.Event, cells []eeg.Field, tolerance float64) eeg.Event {
	fields := e.Fields.List()
	for _, f := range cells {
		isName := strings.EqualFold(f.Name, "trial_type") || strings.EqualFold(f.Name, "value")
		own := e.Fields.Get(f.Name)
		if (isName && f.Value == e.Text) || sameValue(f.Value, own) {
			continue
		}
		if own != "" {
			f.Name = columnPrefix + f.Name
		}
		fields = append(fields, f)
	}
	switch {
	case l.Duration == 0 || math.Abs(l.Duration-e.Duration) <= tolerance:
	case e.Duration <= tolerance && !isMark(e):
		e.Duration = l.Duration
	default:
		seconds := formatNumber(l.Duration)
		fields = append(fields, eeg.Field{Name: columnPrefix + "duration", Value: seconds, Numeric: true})
	}
	e.Fields = eeg.NewFields(fields...)
	return e
}

// fieldColumns returns a field without a value for each column of an events.tsv, but for those
// of times. It is numeric if the whole column is.
func fieldColumns(t table) []eeg.Field {
	isText := func(value string) bool {
		_, isNumber := parseNumber(value)
		return value != "" && !isNumber
	}
	var columns []eeg.Field
	for _, cell := range t.header {
		name := parseCell(cell)
		if !slices.Contains([]string{"onset", "duration", "sample"}, strings.ToLower(name)) {
			columns = append(columns, eeg.Field{Name: name, Numeric: !slices.ContainsFunc(t.values(name), isText)})
		}
	}
	return columns
}

// fields returns the columns with the values that a row has in them.
func (t table) fields(row int, columns []eeg.Field) []eeg.Field {
	fields := slices.Clone(columns)
	for i := range fields {
		fields[i].Value = t.value(row, fields[i].Name)
	}
	return fields
}
