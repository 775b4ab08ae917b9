package csv

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// dropZeroRow skips a first row of zeros that a recorder wrote before it had a sample.
// To tell it from a true sample of zeros, the table must come from an OpenBCI board, or
// the next row must have a time stamp.
func (t *table) dropZeroRow() {
	rows := firstDataRows(t.body)
	if len(rows) < 2 || !t.isZeroRow(rows[0]) || t.isZeroRow(rows[1]) {
		return
	}
	if t.openBCI || t.hasStamp(rows[1]) {
		t.body = rows[1].at
		t.Notef("Line %d is a row of zeros, not a sample, and was skipped.", rows[0].line())
	}
}

// isZeroRow reports whether each cell of r is 0 or empty. A row from an OpenBCI board
// may have time stamps too.
func (t *table) isZeroRow(r record) bool {
	for _, cell := range r.cells {
		if v, _ := parseCell(cell); v == 0 || cell == "" {
			continue
		}
		if !t.openBCI || !isStamp(cell) {
			return false
		}
	}
	return true
}

// hasStamp reports whether r has a time stamp in a time column. Without a header, that
// is any column with a clock time, or one in which BrainFlow writes its stamps.
func (t *table) hasStamp(r record) bool {
	for j, cell := range r.cells {
		if !isStamp(cell) {
			continue
		}
		if t.names.cells == nil && (classOf(cell) == classClockTime || brainFlowElectrodes[j] > 0) {
			return true
		}
		if name, _ := splitUnit(t.names.cell(j)); timeName.MatchString(name) {
			return true
		}
	}
	return false
}

// valuePrefix matches the beginning of a number or a clock time. U+FFFD is what half
// a character of UTF-16 is decoded to.
var valuePrefix = regexp.MustCompile(`^[-+−\d.,:/ TeE"]*\x{fffd}?$`)

// dropCutRow removes the last row from t.body and sets t.Cut, if the end of the file
// cuts that row short.
func (t *table) dropCutRow() {
	text := strings.TrimRight(t.body.rest, "\n")
	lastLineStart := strings.LastIndexByte(text, '\n') + 1
	before := scanner{rest: text[:lastLineStart], sep: t.body.sep, line: t.body.line}
	if strings.Count(before.rest, `"`)%2 == 1 { // the last line may continue a quoted cell
		return
	}
	last := firstDataRows(scanner{rest: text[lastLineStart:], sep: t.body.sep})
	if len(last) == 0 {
		return
	}
	lacksLineEnd := len(text) == len(t.body.rest)
	if cut := describeCut(last[0].cells, firstDataRows(before), lacksLineEnd); cut != "" {
		line := t.body.line + strings.Count(before.rest, "\n") + 1
		t.Cut = fmt.Sprintf("line %d %s", line, cut)
		t.body = before
	}
}

// describeCut says how the last row of a file, with the given cells, is cut short, or
// returns "" if it is not. It is cut short if it lacks cells that rows, the first of the
// table, all have, or if it ends within a value. The flag lacksLineEnd says that no line
// end follows the last row.
func describeCut(cells []string, rows []record, lacksLineEnd bool) string {
	columns := findValueColumns(rows)
	if len(columns) == 0 || len(cells) > columns.cellsNeeded() {
		return ""
	}
	n := len(cells)
	lastCell := cells[n-1]
	// Text may be cut too, but only in a column of text, and not below a single row,
	// which may be a title.
	textAllowed := !slices.Contains(columns, n-1) && len(rows) >= 2
	if !textAllowed && !valuePrefix.MatchString(lastCell) {
		return ""
	}
	needed := columns.cellsNeeded()
	shortest := slices.MinFunc(rows, func(a, b record) int { return len(a.cells) - len(b.cells) })
	usual := len(shortest.cells)
	lacksValues := n < needed && usual >= needed
	stopsEarly := lacksLineEnd && n < usual
	switch {
	case lacksValues || stopsEarly:
		return fmt.Sprintf("ends with %.40q after %d of %d cells", lastCell, n, usual)
	case n == needed && lacksLineEnd && isCutValue(lastCell, rows, n-1):
		return fmt.Sprintf("ends in the midst of a value, with %.40q", lastCell)
	}
	return ""
}

// isCutValue reports whether cell looks like the beginning of a value of column j. The
// rows must all have values of one class there. The cell is then cut if it has another
// class, or if they all have the same number of decimals and it has fewer.
func isCutValue(cell string, rows []record, j int) bool {
	const minRowsForFixedDecimals = 8
	first := rows[0].cell(j)
	usualClass := classOf(first)
	if !usualClass.isValue() {
		return false
	}
	fixedDecimals := len(rows) >= minRowsForFixedDecimals
	for _, r := range rows {
		if classOf(r.cell(j)) != usualClass {
			return false
		}
		if fractionLength(r.cell(j)) != fractionLength(first) {
			fixedDecimals = false
		}
	}
	lacksDecimals := fixedDecimals && fractionLength(cell) < fractionLength(first)
	return classOf(cell) != usualClass || lacksDecimals
}

// fractionLength returns the length of cell from its decimal mark on, or 0 if it has none.
func fractionLength(cell string) int {
	if i := strings.LastIndexAny(cell, ".,"); i >= 0 {
		return len(cell) - i
	}
	return 0
}

// dropCutEpoch keeps only the first n samples, which make whole epochs, and their
// events. If there were more, it sets t.Cut.
func (t *table) dropCutEpoch(n int) {
	if n == t.Samples {
		return
	}
	t.Cut = fmt.Sprintf("the epoch from line %d on is shorter than the others", t.lines[n])
	t.Samples = n
	for _, c := range t.columns {
		c.values = c.values[:min(n, len(c.values))]
	}
	t.events = slices.DeleteFunc(t.events, func(e pendingEvent) bool { return e.sample >= n })
}
