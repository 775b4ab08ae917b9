package csv

import (
	"slices"
	"strings"
)

// These two values of a scanner's separator have a special meaning.
const (
	sepBlanks = ' '  // any run of spaces and tabs separates cells
	sepNone   = '\n' // the table has a single column
)

// A scanner splits text into rows. A copy of a scanner keeps its position, and can
// read on from there. Unlike encoding/csv, a scanner can split at runs of blanks, and
// it yields comments and empty lines too.
type scanner struct {
	rest string // the text that is still to be read
	sep  byte   // the separator of cells
	line int    // the number of lines before rest
}

// A record is one row of a table.
type record struct {
	at      scanner  // a scanner whose next row is this one
	cells   []string // without quotes and surrounding space
	comment bool     // the row is a comment, and the cells are those after its mark
}

// line returns the number of the line on which r begins, counted from 1.
func (r record) line() int { return r.at.line + 1 }

// cell returns cell j, or "" if r has too few.
func (r record) cell(j int) string {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return ""
}

// width counts the cells up to the last that is not empty.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// filledCells returns the cells up to the last that is not empty.
func (r record) filledCells() []string { return r.cells[:r.width()] }

func (r record) isComment() bool { return r.comment }

// hasData reports whether r is neither a comment nor empty.
func (r record) hasData() bool { return !r.comment && r.width() > 0 }

// rows yields the rows from s on, and does not advance s. The slice of a row's cells
// is valid only until the next row.
func (s scanner) rows(yield func(record) bool) {
	var cells []string
	for s.rest != "" {
		row := record{at: s}
		line, after, _ := strings.Cut(s.rest, "\n")
		if text, ok := cutComment(line); ok {
			row.comment = true
			comment := scanner{rest: text, sep: s.sep}
			cells = comment.split(cells[:0])
			s.rest = after
		} else {
			cells = s.split(cells[:0])
		}
		s.line++
		row.cells = cells
		if !yield(row) {
			return
		}
	}
}

// firstRows returns the rows at the beginning of s that are not empty, comments
// included. The layout of a table is judged from these.
func firstRows(s scanner) []record {
	// The limits on rows do not count comments.
	const (
		minRows  = 8 // however many bytes these take
		maxRows  = 400
		maxBytes = 1 << 20
	)
	var rows []record
	n := 0
	for row := range s.rows {
		bytesRead := len(s.rest) - len(row.at.rest)
		if n >= maxRows || n >= minRows && bytesRead > maxBytes {
			break
		}
		if row.width() == 0 {
			continue
		}
		row.cells = slices.Clone(row.cells)
		rows = append(rows, row)
		if !row.comment {
			n++
		}
	}
	return rows
}

// firstDataRows is like [firstRows], but leaves out the comments.
func firstDataRows(s scanner) []record {
	return slices.DeleteFunc(firstRows(s), record.isComment)
}

// cutComment reports whether line is a comment and, if so, returns what follows its
// mark. A spreadsheet's error value, such as #N/A, is not a comment.
func cutComment(line string) (text string, ok bool) {
	line = strings.TrimLeft(line, " ")
	for _, mark := range []string{"#", "%", "//", "```"} {
		if text, ok := strings.CutPrefix(line, mark); ok {
			return text, !spreadsheetError.MatchString(line)
		}
	}
	return "", false
}

// split consumes the next row, and appends its cells to cells.
func (s *scanner) split(cells []string) []string {
	for {
		s.rest = s.skipBlanks(s.rest)
		cell, quoted := s.takeQuoted()
		if !quoted {
			n := 0
			for n < len(s.rest) && !s.endsCell(s.rest[n]) {
				n++
			}
			cell, s.rest = s.rest[:n], s.rest[n:]
		}
		cells = append(cells, strings.TrimSpace(cell))
		if s.rest == "" {
			return cells
		}
		endOfRow := s.rest[0] == '\n'
		s.rest = s.rest[1:]
		if endOfRow {
			return cells
		}
	}
}

// endsCell reports whether c is a separator or a line end.
func (s *scanner) endsCell(c byte) bool {
	return c == s.sep || c == '\n' || s.sep == sepBlanks && c == '\t'
}

// skipBlanks returns text without its leading spaces, and without its leading tabs
// unless the tab is the separator.
func (s *scanner) skipBlanks(text string) string {
	for text != "" && (text[0] == ' ' || text[0] == '\t' && s.sep != '\t') {
		text = text[1:]
	}
	return text
}

// takeQuoted consumes the next cell and returns its text, if the cell is in quotes.
// An opening quote that is not closed at the end of a cell is an ordinary character,
// so that a stray one cannot turn the rest of the file into one cell.
func (s *scanner) takeQuoted() (cell string, ok bool) {
	if !strings.HasPrefix(s.rest, `"`) {
		return "", false
	}
	for i := 1; i < len(s.rest); i++ {
		if s.rest[i] != '"' {
			continue
		}
		inside, after := s.rest[1:i], s.rest[i+1:]
		if strings.HasPrefix(after, `"`) { // two quotes stand for one
			i++
			continue
		}
		if s.sep != sepBlanks {
			after = s.skipBlanks(after)
		}
		if after != "" && !s.endsCell(after[0]) {
			break
		}
		s.rest = after
		s.line += strings.Count(inside, "\n")
		return strings.ReplaceAll(inside, `""`, `"`), true
	}
	return "", false
}
