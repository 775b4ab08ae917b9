package bids

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// A table holds the cells of a TSV file exactly as they are written. Every row is at least
// as long as the header. The names of columns are compared in any case.
type table struct {
	header []string
	rows   [][]string
}

// readTable reads a TSV file, which must have the required columns. It leaves out rows
// without any value. If path is "", it returns an empty table and no error.
func readTable(path string, required ...string) (table, error) {
	if path == "" {
		return table{}, nil
	}
	text, err := ReadText(path)
	if err == nil && !utf8.Valid(text) { // as Excel writes it
		text, err = charmap.Windows1252.NewDecoder().Bytes(text)
	}
	if err != nil {
		return table{}, err
	}
	t := parseTable(string(text))
	for _, name := range required {
		if t.column(name) < 0 {
			return table{}, fmt.Errorf(
				"%s has no column %q; its first line must name the columns, with tabs between them",
				filepath.Base(path), name)
		}
	}
	return t, nil
}

func parseTable(text string) table {
	isLineEnd := func(r rune) bool { return r == '\n' || r == '\r' }
	hasValue := func(cell string) bool { return parseCell(cell) != "" }
	var t table
	for line := range strings.FieldsFuncSeq(text, isLineEnd) {
		cells := splitCells(line)
		switch {
		case t.header == nil:
			t.header = cells
		case slices.ContainsFunc(cells, hasValue):
			t.rows = append(t.rows, t.padded(cells))
		}
	}
	return t
}

// splitCells splits a line at its tabs, except for those within a cell in double quotes.
func splitCells(line string) []string {
	var cells []string
	for parts := strings.Split(line, "\t"); len(parts) > 0; {
		n := 1
		if strings.HasPrefix(parts[0], `"`) && hasOddQuotes(parts[0]) {
			if last := 1 + slices.IndexFunc(parts[1:], hasOddQuotes); strings.HasSuffix(parts[last], `"`) {
				n = last + 1
			}
		}
		cells = append(cells, strings.Join(parts[:n], "\t"))
		parts = parts[n:]
	}
	return cells
}

func hasOddQuotes(text string) bool { return strings.Count(text, `"`)%2 == 1 }

// parseCell returns the value of a cell, without the quotes and spaces around it. The value
// of n/a is "".
func parseCell(cell string) string {
	cell = strings.Trim(cell, " ")
	if len(cell) >= 2 && cell[0] == '"' && cell[len(cell)-1] == '"' {
		cell = strings.Trim(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`), " ")
	}
	if cell == notAvailable {
		return ""
	}
	return cell
}

// onOneLine returns text with a space for each tab, line end and other control character.
// BIDS allows a tab within quotes, but MNE-BIDS and the validator split the cell there.
func onOneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) {
			return ' '
		}
		return r
	}, text)
}

// formatCell returns the cell for a value.
func formatCell(value string) string {
	value = strings.TrimSpace(onOneLine(value))
	if strings.HasPrefix(value, `"`) {
		return `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
	}
	return cmp.Or(value, notAvailable)
}

// column returns the index of the named column, or −1 if there is none.
func (t table) column(name string) int {
	return slices.IndexFunc(t.header, func(cell string) bool { return strings.EqualFold(parseCell(cell), name) })
}

// value returns that of a cell, or "" if it is n/a or there is no such column.
func (t table) value(row int, column string) string {
	if i := t.column(column); i >= 0 {
		return parseCell(t.rows[row][i])
	}
	return ""
}

// values returns the value that each row has in a column.
func (t table) values(column string) []string {
	values := make([]string, len(t.rows))
	for row := range values {
		values[row] = t.value(row, column)
	}
	return values
}

// set sets the value of a cell. It adds the column if need be.
func (t *table) set(row int, column, value string) {
	i := t.addColumn(column)
	t.rows[row][i] = formatCell(value)
}

// addColumn adds a column of n/a, unless the table has it, and returns its index.
func (t *table) addColumn(name string) int {
	if i := t.column(parseCell(formatCell(name))); i >= 0 {
		return i
	}
	i := len(t.header)
	t.header = append(t.header, formatCell(name))
	for row, cells := range t.rows {
		t.rows[row] = slices.Insert(cells, i, notAvailable)
	}
	return i
}

// addRow adds a row of n/a, and returns its index.
func (t *table) addRow() int {
	t.rows = append(t.rows, t.padded(nil))
	return len(t.rows) - 1
}

// padded returns cells, extended with n/a to the length of the header.
func (t table) padded(cells []string) []string {
	for len(cells) < len(t.header) {
		cells = append(cells, notAvailable)
	}
	return cells
}

func (t table) clone() table {
	clone := table{header: slices.Clone(t.header)}
	for _, cells := range t.rows {
		clone.rows = append(clone.rows, slices.Clone(cells))
	}
	return clone
}

// text returns the contents of the table's file.
func (t table) text() []byte {
	var out []byte
	for _, cells := range append([][]string{t.header}, t.rows...) {
		out = append(out, strings.Join(cells, "\t")+"\n"...)
	}
	return out
}
