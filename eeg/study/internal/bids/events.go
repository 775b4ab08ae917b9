package bids

// This file writes the events.tsv and the events.json of a derivative.

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// reservedColumns have a meaning to BIDS or to MNE-Python. An event's field with such a name
// goes into a column whose name begins with fieldPrefix.
var reservedColumns = []string{
	"onset", "duration", "sample", "trial_type", "stim_type", "value", "stim_file", "description", "ch_names",
}

const fieldPrefix = "file_"

// An eventTable is an events.tsv to which the events of a recording are being added.
type eventTable struct {
	table
	raw  table   // the raw recording's, whose cells stay as they are
	rate float64 // in Hz

	fieldColumns []string // the columns that were added for fields
	flattened    bool     // whether a tab or a line end was replaced
}

// deriveEvents adds the events.tsv and the events.json of d to out, and takes what they carry
// out of its Remainder.
func (s *Sidecars) deriveEvents(d Derivative, out *Derived) error {
	isBurst := func(e eeg.Event) bool { return e.Text == eeg.BurstText }
	hasFields := func(e eeg.Event) bool { return e.Fields != "" }
	events := d.Info.Events
	if s.events.header == nil && !slices.ContainsFunc(events, isBurst) && !slices.ContainsFunc(events, hasFields) {
		return nil // Readers then take the events from the recording's file.
	}

	t := eventTable{table: s.events.clone(), raw: s.events, rate: d.Info.Rate}
	out.Remainder.Events = t.addEvents(events)
	out.Files[eventsSuffix] = t.text()
	if t.flattened {
		out.Notes = append(out.Notes, "In events.tsv, the tabs and line ends of events became spaces.")
	}
	if slices.ContainsFunc(t.values("stim_file"), func(name string) bool { return name != "" }) {
		out.Notes = append(out.Notes, "The stimuli that events.tsv names were not copied.")
	}

	columns, err := mergeJSON(s.paths[eventColumnsSuffix])
	if err != nil {
		columns = object{}
		out.Notes = append(out.Notes, "events.json was not copied: "+err.Error()+".")
	}
	for _, name := range t.fieldColumns {
		if columns[name] == nil {
			setField(columns, name, object{"Description": []byte(`"A field of the events in the recording's file."`)})
		}
	}
	if len(columns) == 0 {
		return nil
	}
	out.Files[eventColumnsSuffix], err = json.MarshalIndent(columns, "", "  ")
	return err
}

// addEvents enters the events in the table, and returns what of them it does not carry.
//
// An event that has a row gets its fields there. Of the others, the marks get a new row, since
// MNE-BIDS takes annotations only from the table. So do events with fields, unless the table
// may have them at another time. An empty table gets all events.
func (t *eventTable) addEvents(events []eeg.Event) (remainder []eeg.Event) {
	m := matchEvents(events, listedEvents(t.raw), t.rate)
	mayBeListedElsewhere := m.shiftedEvents()
	for i, e := range events {
		isCarried := false
		switch k := m.listedOf[i]; {
		case k != unmatched:
			e.Fields = t.addFields(m.listed[k].row, e.Fields)
			isCarried = m.listed[k].hasTextOf(e) && math.Abs(m.listed[k].Duration-e.Duration) <= m.tolerance
		case len(m.listed) == 0, isMark(e), e.Fields != "" && !mayBeListedElsewhere(e):
			e.Fields = t.addFields(t.addEvent(e), e.Fields)
			isCarried = true
		}
		if !isCarried || e.Fields != "" || e.Channel != "" {
			remainder = append(remainder, e)
		}
	}
	if len(t.rows) > len(t.raw.rows) {
		t.sortByOnset()
	}
	return remainder
}

// addEvent adds a row with the times and the text of e, and returns its index.
func (t *eventTable) addEvent(e eeg.Event) int {
	t.addColumn("onset")
	t.addColumn("duration")
	if t.column("trial_type") < 0 {
		// In a table without trial_type, readers name each event by another column. Copying
		// that keeps those names.
		for row := range t.rows {
			t.set(row, "trial_type", cmp.Or(t.value(row, "stim_type"), t.value(row, "value")))
		}
	}

	text := e.Text
	if isMark(e) { // MNE-Python heeds no mark after a marker's type
		for strings.HasPrefix(text, "/") || strings.HasPrefix(strings.ToLower(text), "comment/") {
			_, text, _ = strings.Cut(text, "/")
		}
	}
	row := t.addRow()
	t.set(row, "onset", formatNumber(e.Onset))
	t.set(row, "duration", formatNumber(e.Duration))
	t.setText(row, "trial_type", text)
	if t.column("sample") >= 0 {
		t.set(row, "sample", strconv.FormatFloat(e.Onset*t.rate, 'f', 0, 64))
	}
	return row
}

// addFields enters the fields in a row, and returns those for which it has another value.
func (t *eventTable) addFields(row int, fields eeg.Fields) eeg.Fields {
	var others []eeg.Field
	for _, f := range fields.List() {
		column := parseCell(formatCell(f.Name))
		if sameValue(t.value(row, column), f.Value) {
			continue
		}
		if column == "" || slices.Contains(reservedColumns, strings.ToLower(column)) {
			column = fieldPrefix + column
		}
		isRawCell := row < len(t.raw.rows) && t.raw.column(column) >= 0
		if isRawCell || t.value(row, column) != "" {
			others = append(others, f)
			continue
		}
		if t.column(column) < 0 {
			t.fieldColumns = append(t.fieldColumns, column)
		}
		t.setText(row, column, f.Value)
	}
	return eeg.NewFields(others...)
}

// setText sets a cell to a text from the recording's file.
func (t *eventTable) setText(row int, column, text string) {
	t.flattened = t.flattened || onOneLine(text) != text
	t.set(row, column, text)
}

// sameValue reports whether a cell's value is that of a field, but for the rounding of numbers.
func sameValue(cell, field string) bool {
	const tolerance = 1e-6 // relative; files hold many numbers in single precision
	a, isNumber := parseNumber(cell)
	b, isOtherNumber := parseNumber(field)
	if isNumber && isOtherNumber {
		return math.Abs(a-b) <= tolerance*math.Abs(b)
	}
	return cell == parseCell(formatCell(field))
}

func (t *eventTable) sortByOnset() {
	column := t.column("onset")
	onset := func(cells []string) float64 {
		seconds, _ := parseNumber(parseCell(cells[column])) // what is not a number sorts as 0
		return seconds
	}
	slices.SortStableFunc(t.rows, func(a, b []string) int { return cmp.Compare(onset(a), onset(b)) })
}
