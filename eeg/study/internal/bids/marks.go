package bids

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// withMarks returns the text of an events.tsv with a line added for each mark, and all
// lines sorted by onset. The text may be empty. The rate, in Hz, serves to fill a
// "sample" column.
//
// The marks must be in this table because MNE-BIDS takes its annotations from there, and
// not from the recording's file.
func withMarks(text []byte, marks []eeg.Event, rate float64) []byte {
	var t eventTable
	t.header, t.rows = splitTable(text)
	t.addRequiredColumns()
	for _, mark := range marks {
		t.addEvent(mark, rate)
	}
	t.sortByOnset()

	var out []byte
	for _, cells := range append([][]string{t.header}, t.rows...) {
		out = append(out, strings.Join(cells, "\t")+"\n"...)
	}
	return out
}

// An eventTable holds the cells of an events.tsv exactly as they are written.
type eventTable struct {
	header []string
	rows   [][]string
}

// column returns the index of the named column, or −1 if there is none.
func (t *eventTable) column(name string) int {
	return slices.IndexFunc(t.header, func(cell string) bool { return strings.EqualFold(trimCell(cell), name) })
}

// padded returns cells, extended with n/a to the length of the header.
func (t *eventTable) padded(cells []string) []string {
	for len(cells) < len(t.header) {
		cells = append(cells, notAvailable)
	}
	return cells
}

// addRequiredColumns adds the columns that a mark needs, and pads all rows.
func (t *eventTable) addRequiredColumns() {
	// In a table without trial_type, readers name each event by its value. Copying the
	// value into the new column keeps those names.
	value := t.column("value")
	copyValues := value >= 0 && t.column("trial_type") < 0

	for _, name := range []string{"onset", "duration", "trial_type"} {
		if t.column(name) < 0 {
			t.header = append(t.header, name)
		}
	}
	trialType := t.column("trial_type")
	for i, cells := range t.rows {
		cells = t.padded(cells)
		if copyValues {
			cells[trialType] = cells[value]
		}
		t.rows[i] = cells
	}
}

func (t *eventTable) addEvent(e eeg.Event, rate float64) {
	cells := t.padded(nil)
	cells[t.column("onset")] = strconv.FormatFloat(e.Onset, 'f', -1, 64)
	cells[t.column("duration")] = strconv.FormatFloat(e.Duration, 'f', -1, 64)
	cells[t.column("trial_type")] = e.Text
	if sample := t.column("sample"); sample >= 0 {
		cells[sample] = strconv.FormatFloat(e.Onset*rate, 'f', 0, 64)
	}
	t.rows = append(t.rows, cells)
}

func (t *eventTable) sortByOnset() {
	column := t.column("onset")
	onset := func(cells []string) float64 {
		seconds, _ := parseNumber(trimCell(cells[column])) // what is not a number sorts as 0
		return seconds
	}
	slices.SortStableFunc(t.rows, func(a, b []string) int { return cmp.Compare(onset(a), onset(b)) })
}
