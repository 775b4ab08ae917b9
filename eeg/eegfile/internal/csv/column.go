package csv

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// maxColumns is more than any amplifier has channels.
const maxColumns = 1 << 14

// A role says what a column is read as.
type role int

const (
	roleUnused role = iota
	roleChannel
	roleTime
	roleEvents
)

// A cellRef is the line number and text of a cell, for use in a message. The zero
// value refers to no cell.
type cellRef struct {
	line int
	text string
}

func (r cellRef) isSet() bool { return r.line > 0 }

// keepFirst makes r refer to the given cell, unless it refers to one already.
func (r *cellRef) keepFirst(line int, text string) {
	if !r.isSet() {
		*r = cellRef{line, text}
	}
}

// A column is what is known of one column of a table.
type column struct {
	label      string   // the header cell without any kind, or "column 3" if it is empty
	name, unit string   // the parts of the header cell; the unit may come from the row below
	kind       eeg.Kind // the kind that the header declares
	declared   bool     // the header declares a kind, so nothing is guessed from the name

	count [numClasses]int     // the number of cells of each class
	first [numClasses]cellRef // the first cell of each class

	role    role
	values  []float64 // one for each sample, if the role is roleChannel or roleTime
	channel int       // the row in Data, if the role is roleChannel
}

// errorAt returns an error of the given kind about a cell of c. The problem completes
// a sentence whose subject is the cell.
func (c *column) errorAt(kind error, cell cellRef, problem string) error {
	return format.Errorf(kind, "line %d: %.40q in %.40q %s", cell.line, cell.text, c.label, problem)
}

// surveyColumns is the first pass over the rows. It creates the columns, counts the
// classes of cell in each, and sets t.Samples to the number of rows.
func (t *table) surveyColumns() error {
	var firstSkipped cellRef
	noted := false
	for row := range t.body.rows {
		if !row.hasData() {
			firstSkipped.keepFirst(row.line(), "")
			continue
		}
		// The note waits for a sample, as rows after the last one need none.
		if firstSkipped.isSet() && !noted {
			noted = true
			t.Notef("Empty or comment rows between samples were skipped, the first on line %d. "+
				"If they stand for missing samples, write NaN there.", firstSkipped.line)
		}
		if t.columns == nil {
			if err := t.makeColumns(row); err != nil {
				return err
			}
		}
		if n := row.width(); n > len(t.columns) {
			return format.Errorf(format.ErrCorrupt,
				"line %d has %d cells, the last %.40q, but the table has %d columns; "+
					"name every column, and quote cells that hold the separator, such as decimal commas",
				row.line(), n, row.cells[n-1], len(t.columns))
		}
		for j, cell := range row.cells[:min(len(t.columns), len(row.cells))] {
			c := t.columns[j]
			class := classOf(cell)
			c.count[class]++
			c.first[class].keepFirst(row.line(), cell)
		}
		t.Samples++
	}
	return nil
}

// makeColumns creates a column for each cell of the header or, without a header, for
// each cell of the first sample.
func (t *table) makeColumns(firstSample record) error {
	n := len(t.names.cells)
	if n == 0 {
		n = len(firstSample.cells)
	}
	if n > maxColumns {
		return format.Errorf(format.ErrUnsupported,
			"line %d has %d columns: transposed? Save one sample to a row", firstSample.line(), n)
	}
	for j := range n {
		t.columns = append(t.columns, t.newColumn(j))
	}
	return nil
}

// newColumn returns column j as the header describes it.
func (t *table) newColumn(j int) *column {
	c := new(column)
	c.label, c.kind, c.declared = splitKind(unescape(t.names.cell(j)))
	c.name, c.unit = splitUnit(c.label)
	unitBelow := strings.Trim(t.units.cell(j), "()[] ")
	if c.unit == "" && unitBelow != "-" {
		c.unit = unitBelow
	}
	if c.label == "" {
		c.label = fmt.Sprintf("column %d", j+1)
	}
	return c
}

// assignRoles decides what each column is read as. It returns an error for a column
// of numbers with a cell that cannot be read.
func (t *table) assignRoles() error {
	t.time = t.findTimeColumn()
	for _, c := range t.columns {
		numbers := c.count[classNumber] + c.count[classFormatted]
		texts := c.count[classText] + c.count[classClockTime]
		firstText := cmp.Or(c.first[classText], c.first[classClockTime])
		switch {
		case c == t.time:
			c.role = roleTime
		case t.isMarkerDetail(c):
			t.Notef("%.40q was left out: the events are the markers' values.", c.label)
		case t.isEventColumn(c):
			c.role = roleEvents
		case texts > numbers:
			t.Notef("%.40q holds text, such as %.40q on line %d, and was left out. "+
				"Name it \"event\" to read it as events.", c.label, firstText.text, firstText.line)
		case texts > 0:
			return c.errorAt(format.ErrCorrupt, firstText,
				"is not a number; correct it, empty the cell, or delete the row if it is no sample")
		case c.count[classFormatted] > 0:
			return c.errorAt(format.ErrUnsupported, c.first[classFormatted],
				"is not a plain number in range; save numbers as -1234.5, without thousands separators or symbols")
		case numbers+c.count[classMissing] > 0:
			c.role = roleChannel
		case c.name != "" && !t.namesFromBoard:
			t.Notef("%.40q has no values and was left out.", c.label)
		}
	}
	return nil
}
