package csv

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A layout says where the parts of a table are in its text.
type layout struct {
	body         scanner  // positioned at the first row of samples
	names, units record   // the header rows; their cells are nil if the file has none
	titles       []record // the other rows above the samples, comments included
}

// findTable finds the separator, the header and the first row of samples.
func findTable(text string) (layout, error) {
	s := findSeparator(text)
	l, err := findLayout(s)
	if err != nil {
		return l, err
	}
	// A line such as 1,5 is either two whole numbers or one number with a decimal
	// comma. Only a header can decide which.
	ambiguous := s.sep == ',' && l.names.width() <= 1 && eachLineIsNumber(l.body)
	if !ambiguous {
		return l, nil
	}
	s.sep = sepNone
	l, err = findLayout(s)
	if err != nil {
		return l, err
	}
	if l.names.cells == nil {
		line, _, _ := strings.Cut(l.body.rest, "\n")
		return l, format.Errorf(format.ErrUnsupported,
			"line %d: %.40q may be two numbers or one with a decimal comma; add a header row that names each column",
			l.body.line+1, line)
	}
	return l, nil
}

// findLayout finds the header and the first row of samples, given the separator of s.
func findLayout(s scanner) (layout, error) {
	allRows := firstRows(s)
	rows := slices.DeleteFunc(slices.Clone(allRows), record.isComment)
	columns := findValueColumns(rows)
	if len(columns) == 0 {
		return layout{}, format.Errorf(format.ErrNoSignals,
			"the file is text, but its first %d rows hold no table of numbers; export the samples, one to a row",
			len(rows))
	}
	start := findFirstSample(rows, columns)
	if isNumberedHeader(rows[start:]) {
		start++
	}
	first := rows[start]

	l := layout{body: first.at}
	l.names, l.units = findHeader(rows[:start], columns)
	if l.names.cells == nil {
		l.names = findCommentHeader(allRows, first, columns)
	}
	for _, r := range allRows {
		if r.line() < first.line() && !l.isHeader(r) {
			l.titles = append(l.titles, r)
		}
	}
	// R writes a first column of row names, "1", "2" and so on, without a header cell.
	lacksOneName := l.names.cells != nil && len(l.names.cells) == first.width()-1
	if lacksOneName && strings.HasPrefix(first.at.rest, `"1"`) {
		l.names.cells = append([]string{""}, l.names.cells...)
	}
	return l, nil
}

// isHeader reports whether r is the row of names or the row of units.
func (l layout) isHeader(r record) bool {
	isNames := l.names.cells != nil && r.line() == l.names.line()
	isUnits := l.units.cells != nil && r.line() == l.units.line()
	return isNames || isUnits
}

// valueColumns lists, in rising order, the indices of the columns that hold values
// and not text.
type valueColumns []int

// findValueColumns returns the columns that hold a value in at least half of the rows.
// It ignores rows without any value, and the first third of the others, which may be
// titles.
func findValueColumns(rows []record) valueColumns {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r record) bool {
		return !slices.ContainsFunc(r.cells, holdsValue)
	})
	rows = rows[len(rows)/3:]
	var counts []int // of the values in each column
	for _, r := range rows {
		for j, cell := range r.cells {
			if j == len(counts) {
				counts = append(counts, 0)
			}
			if holdsValue(cell) {
				counts[j]++
			}
		}
	}
	var columns valueColumns
	for j, n := range counts {
		if 2*n >= len(rows) {
			columns = append(columns, j)
		}
	}
	return columns
}

// cellsNeeded returns how many cells a row needs to reach all of the columns, of which
// there must be at least one.
func (v valueColumns) cellsNeeded() int { return v[len(v)-1] + 1 }

// count returns how many of the cells that r has in these columns are values, and how
// many are text.
func (v valueColumns) count(r record) (values, texts int) {
	for _, j := range v {
		class := classOf(r.cell(j))
		switch {
		case class.isValue():
			values++
		case class == classText:
			texts++
		}
	}
	return values, texts
}

// decimalFraction matches text that contains a number with a decimal mark.
var decimalFraction = regexp.MustCompile(`\d[.,]\d`)

// findFirstSample returns the index of the row at which the samples begin. That is the
// first full row of values, or the first of any damaged rows just above it. Those must
// be reported as errors, and not be skipped as titles.
func findFirstSample(rows []record, columns valueColumns) int {
	start := slices.IndexFunc(rows, func(r record) bool {
		values, texts := columns.count(r)
		return len(r.cells) >= columns.cellsNeeded() && values > texts
	})
	if start < 0 {
		start = len(rows) - 1
	}
	for start > 0 && isDamagedSample(rows[start-1], columns, start > 1) {
		start--
	}
	return start
}

// isDamagedSample reports whether r, which lies just above a sample, is a sample too.
// It is unless it looks like names, a title or units. The flag hasRowAbove says whether
// any row but a comment precedes r.
func isDamagedSample(r record, columns valueColumns, hasRowAbove bool) bool {
	// In a single column, a cell such as "about 1.5" below a name is a bad sample.
	if columns.cellsNeeded() == 1 && hasRowAbove && decimalFraction.MatchString(r.cells[0]) {
		return true
	}
	values, texts := columns.count(r)
	isNames := texts > 0 && 2*values < len(columns)
	isTitle := r.width() <= columns[0] && slices.ContainsFunc(r.cells, holdsText)
	isUnits := hasRowAbove && values == 0 && isUnitsRow(r)
	return !isNames && !isTitle && !isUnits
}

// findHeader returns the rows of names and of units among above, the rows that precede
// the samples and are not comments. A row that is not found has nil cells. It applies
// [joinUnits] to the rows of above, in place.
func findHeader(above []record, columns valueColumns) (names, units record) {
	for i := range above {
		above[i].cells = joinUnits(above[i])
	}
	n := len(above)
	if n >= 2 && len(above[n-2].cells) >= columns.cellsNeeded() && isUnitsRow(above[n-1]) {
		units = above[n-1]
		n--
	}
	// A row with a single cell is a title, unless only the first column has values.
	if n > 0 && (above[n-1].width() > 1 || columns.cellsNeeded() == 1) {
		names = above[n-1]
	}
	return names, units
}

// findCommentHeader returns the comment just above firstSample among rows, if it has
// a name for each column. NumPy writes its header as such a comment. If there is none,
// the result has nil cells.
func findCommentHeader(rows []record, firstSample record, columns valueColumns) record {
	i := slices.IndexFunc(rows, func(r record) bool { return r.line() == firstSample.line() })
	if i < 1 || !rows[i-1].comment {
		return record{}
	}
	comment := rows[i-1]
	comment.cells = joinUnits(comment)
	values, _ := columns.count(comment)
	sameWidth := comment.width() >= firstSample.width() && comment.width() <= len(firstSample.cells)
	if values > 0 || !sameWidth {
		return record{}
	}
	return comment
}

// isNumberedHeader reports whether rows[0], which looks like a sample, is a header whose
// names are numbers. That is so in three cases:
//
//   - It begins with the name of a time column. Any numbers may follow.
//   - It begins with an empty cell, and then counts from 0 or 1.
//   - It counts from 0, as pandas does, and each cell of the next row has a decimal
//     mark. Above whole numbers, such a row could be a sample.
func isNumberedHeader(rows []record) bool {
	if len(rows) < 2 {
		return false
	}
	cells := rows[0].filledCells()
	if name, _ := splitUnit(cells[0]); timeName.MatchString(name) {
		return holdsValue(rows[1].cell(0))
	}
	if cells[0] == "" {
		return countsFrom(cells[1:], 0) || countsFrom(cells[1:], 1)
	}
	lacksDecimalMark := func(cell string) bool { return !strings.ContainsAny(cell, ".,") }
	return countsFrom(cells, 0) && !slices.ContainsFunc(rows[1].filledCells(), lacksDecimalMark)
}

// countsFrom reports whether cells are two or more consecutive whole numbers that
// begin with first.
func countsFrom(cells []string, first int) bool {
	for j, cell := range cells {
		if cell != strconv.Itoa(first+j) {
			return false
		}
	}
	return len(cells) >= 2
}
