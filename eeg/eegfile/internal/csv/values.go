package csv

import (
	"math"
	"regexp"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// summaryLabel matches the label of a row that sums up the table.
var summaryLabel = regexp.MustCompile(`(?i)^((grand )?totals?|sum|summe|gesamt|mean|average):?$`)

// readValues is the second pass over the rows. It reads the channels, the time and the
// events, and corrects t.Samples for rows that hold only an event.
func (t *table) readValues() error {
	needed := t.allocateValues()
	var marks decimalMarks
	var summary cellRef // of the latest row only
	for row := range t.body.rows {
		if !row.hasData() {
			continue
		}
		if len(row.cells) == len(t.columns)-t.optionalCells {
			row.cells = append(row.cells, make([]string, t.optionalCells)...)
		}
		if len(row.cells) < needed {
			return format.Errorf(format.ErrCorrupt,
				"line %d ends with %.40q after %d of %d cells; complete or delete the row, or export the file again",
				row.line(), row.cells[row.width()-1], len(row.cells), needed)
		}
		cells := row.cells[:min(len(row.cells), len(t.columns))]
		var onlyEvents bool
		onlyEvents, summary = t.readTextCells(row.line(), cells)
		if onlyEvents {
			continue // they belong to the next sample
		}
		if err := t.readSample(row.line(), cells, &marks); err != nil {
			return err
		}
	}
	if summary.isSet() {
		return format.Errorf(format.ErrUnsupported,
			"line %d: %q marks a summary, not a sample; delete the row", summary.line, summary.text)
	}
	t.Samples = len(t.lines)
	if t.Samples == 0 {
		return format.Errorf(format.ErrNoSignals, "no row holds samples; export the signals too")
	}
	return marks.check(t.Source, t.body.sep)
}

// allocateValues makes room for the values of the channels and the time. It returns
// how many cells a row needs to reach all of those. A row need not have the cells
// after them, as some programs leave off empty text cells at the end of a row.
func (t *table) allocateValues() (needed int) {
	for j, c := range t.columns {
		if c.role == roleChannel || c.role == roleTime {
			needed = j + 1
			// A full row has at least a byte for each column.
			maxRows := len(t.body.rest)/len(t.columns) + 1
			c.values = make([]float64, 0, min(t.Samples, maxRows))
		}
	}
	return needed
}

// readTextCells adds the events in the cells of one row to t.events. It reports
// whether the row has events but no value of any channel, and returns the cell, if
// any, that labels the row as a summary.
func (t *table) readTextCells(line int, cells []string) (onlyEvents bool, summary cellRef) {
	var hasSignal, hasEvent bool
	for j, cell := range cells {
		if cell == "" {
			continue
		}
		c := t.columns[j]
		switch c.role {
		case roleChannel:
			hasSignal = true
		case roleEvents:
			for _, text := range c.eventsIn(cell) {
				t.events = append(t.events, pendingEvent{sample: len(t.lines), text: text})
				hasEvent = true
			}
		case roleUnused:
			// The text that the column begins with is an ordinary value of it.
			if cell != c.first[classText].text && summaryLabel.MatchString(cell) {
				summary = cellRef{line, cell}
			}
		}
	}
	return hasEvent && !hasSignal, summary
}

// readSample appends the time and the channels' values in the cells of one row to
// their columns, and records their decimal marks in marks.
func (t *table) readSample(line int, cells []string, marks *decimalMarks) error {
	t.lines = append(t.lines, line)
	for j, cell := range cells {
		c := t.columns[j]
		switch {
		case c.role == roleTime && c.count[classClockTime] > 0:
			t.stamps = append(t.stamps, cell)
		case c.role == roleChannel, c.role == roleTime:
			v, class := parseCell(cell)
			if class == classNumber && !math.IsInf(v, 0) {
				marks.observe(line, cell)
			} else if c.role == roleTime {
				return c.errorAt(format.ErrCorrupt, cellRef{line, cell},
					"is not a time; correct it, or delete the row if it is no sample")
			}
			c.values = append(c.values, v)
		}
	}
	return nil
}
