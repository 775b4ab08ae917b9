package bids

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// withMarks returns an events.tsv, which may be empty, with a line added for each mark.
// MNE-BIDS takes its annotations from that table and not from the recording's file.
func withMarks(table []byte, marks []eeg.Event, rate float64) []byte {
	var lines [][]string
	for _, line := range strings.FieldsFunc(string(table), func(r rune) bool { return r == '\n' || r == '\r' }) {
		lines = append(lines, strings.Split(line, "\t"))
	}
	if lines == nil {
		lines = [][]string{nil}
	}
	header, rows := lines[0], lines[1:]
	column := func(name string) int {
		return slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(strings.Trim(cell, `" `), name) })
	}
	// Without trial_type, readers name each event by its value. It keeps that name.
	namesFrom := -1
	if column("trial_type") < 0 {
		namesFrom = column("value")
	}
	for _, name := range []string{"onset", "duration", "trial_type"} {
		if column(name) < 0 {
			header = append(header, name)
		}
	}
	filled := func(cells []string) []string {
		return append(cells, slices.Repeat([]string{"n/a"}, max(0, len(header)-len(cells)))...)
	}
	for i := range rows {
		if rows[i] = filled(rows[i]); namesFrom >= 0 {
			rows[i][column("trial_type")] = rows[i][namesFrom]
		}
	}
	for _, e := range marks {
		cells := filled(nil)
		cells[column("onset")] = strconv.FormatFloat(e.Onset, 'f', -1, 64)
		cells[column("duration")] = strconv.FormatFloat(e.Duration, 'f', -1, 64)
		cells[column("trial_type")] = e.Text
		if i := column("sample"); i >= 0 {
			cells[i] = strconv.FormatFloat(e.Onset*rate, 'f', 0, 64)
		}
		rows = append(rows, cells)
	}
	onset := func(cells []string) float64 {
		seconds, _ := number(strings.Trim(cells[column("onset")], `" `)) // what is no number sorts as 0
		return seconds
	}
	slices.SortStableFunc(rows, func(a, b []string) int { return cmp.Compare(onset(a), onset(b)) })

	var out []byte
	for _, cells := range append([][]string{header}, rows...) {
		out = append(out, strings.Join(cells, "\t")+"\n"...)
	}
	return out
}
