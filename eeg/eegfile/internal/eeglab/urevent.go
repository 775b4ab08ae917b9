package eeglab

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// EEG.urevent lists the events as they were before any data were cut out, and the field
// urevent of an event is its number in that table. The number goes into the event's Fields,
// and the table into an extra. Its Data has the sampling rate on the first line, and then
// each row as a line of [eeg.Fields].
const originalsExtra = "the original events (EEG.urevent)"

// copiesEvents reports whether EEG.urevent and the numbers that refer to it say nothing
// that EEG.event does not, so that the writer can make them anew.
func copiesEvents(set matfile.Array) bool {
	events, originals := set.Get("event"), set.Get("urevent")
	columns := originals.FieldNames()
	rows := countRows(originals, columns...)
	if rows > 0 && (rows != events.Len() || !events.Has("urevent")) {
		return false
	}
	for i := range countRows(events, "urevent") {
		number := events.Field(i, "urevent")
		isInPlace := number.Float(0) == float64(i+1) || rows == 0 && number.Len() == 0
		differs := func(name string) bool { return !sameValue(events.Field(i, name), originals.Field(i, name)) }
		if !isInPlace || rows > 0 && slices.ContainsFunc(columns, differs) {
			return false
		}
	}
	return true
}

// sameValue reports whether a and b have the same text or numbers. It does not look into
// cells and structures.
func sameValue(a, b matfile.Array) bool {
	a, b = unwrapCell(a), unwrapCell(b)
	for i := range countNumbers(a) {
		if cmp.Compare(a.Float(i), b.Float(i)) != 0 { // NaN equals NaN
			return false
		}
	}
	return a.Len() == b.Len() && a.Text() == b.Text()
}

// readOriginalEvents keeps EEG.urevent as an extra. It reports whether the events need
// their numbers in it, which they do not if it is a copy of them.
func (r reader) readOriginalEvents(set matfile.Array) bool {
	if copiesEvents(set) {
		return false
	}
	originals := newTable(set.Get("urevent"), func(string) bool { return true })
	if originals.rows == 0 {
		return true
	}
	lines := append(make([]string, 0, 1+originals.rows), rateLine(r.Info.Rate))
	for i := range originals.rows {
		lines = append(lines, string(eeg.NewFields(originals.row(i)...)))
	}
	r.keep(originalsExtra, strings.Join(lines, "\n"))
	r.nameUnread("EEG.urevent", originals)
	return true
}

func rateLine(rate float64) string { return strconv.FormatFloat(rate, 'g', -1, 64) }

// originalEvents returns EEG.urevent as it was read. It returns nil if info has no such
// table, or one that no longer applies: its latencies are for another sampling rate, or the
// events do not refer to it.
func originalEvents(info *eeg.Recording) *matfile.Array {
	lines := strings.Split(extraData(info, originalsExtra), "\n")
	if lines[0] != rateLine(info.Rate) || !referTo(info.Events, len(lines)-1) {
		return nil
	}
	var names []string
	var rows []fields
	for _, line := range lines[1:] {
		row := make(fields)
		for _, f := range eeg.Fields(line).List() {
			if !isIdentifier(f.Name, maxNameLength) {
				return nil
			}
			if !slices.Contains(names, f.Name) {
				names = append(names, f.Name)
			}
			row[f.Name] = arrayOf(f)
		}
		rows = append(rows, row)
	}
	if !slices.Contains(names, "latency") {
		return nil
	}
	table := matfile.NewTable(names, rows...)
	return &table
}

// referTo reports whether the numbers that events have in the field urevent fit a table
// with that many rows. Unless there are no events, at least one must have a number.
func referTo(events []eeg.Event, rows int) bool {
	found := len(events) == 0
	for _, e := range events {
		value := e.Fields.Get("urevent")
		if value == "" || value == "NaN" {
			continue
		}
		number, err := strconv.ParseFloat(value, 64)
		if err != nil || !isOrdinal(number, rows) {
			return false
		}
		found = true
	}
	return found
}
