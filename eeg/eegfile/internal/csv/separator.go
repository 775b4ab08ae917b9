package csv

import (
	"strings"
)

// separators lists the separators that are tried. Of two that fit equally well, the
// earlier is taken. The list includes sepNone and sepBlanks.
const separators = "\t;|,\n :"

// findSeparator returns a scanner of text with the separator that fits it best, or
// with the one that a first line such as "sep=;" declares.
//
// The best separator leaves the most digits in cells that are values. For example,
// splitting 1,5;2,5 at its commas loses the two digits of the cell "5;2".
func findSeparator(text string) scanner {
	firstLine, rest, _ := strings.Cut(text, "\n")
	if sep, ok := strings.CutPrefix(strings.Trim(firstLine, `"`), "sep="); ok && len(sep) == 1 {
		return scanner{rest: rest, sep: sep[0], line: 1}
	}
	best := scanner{rest: text, sep: sepNone}
	mostDigits := 0
	for _, sep := range []byte(separators) {
		s := scanner{rest: text, sep: sep}
		// Tabs are blanks too. Where tabs fit, splitting a text cell such as "S 1" at
		// its space must not count as evidence for blanks.
		stopAtText := sep == sepBlanks && best.sep == '\t'
		digits := 0
		for _, row := range firstDataRows(s) {
			if sep == sepNone || len(row.cells) >= 2 {
				digits += digitsInValues(row, stopAtText)
			}
		}
		if digits > mostDigits {
			best, mostDigits = s, digits
		}
	}
	return best
}

// digitsInValues counts the digits in those cells of row that are values. If
// stopAtText is set, it stops at the first cell that is not a value.
func digitsInValues(row record, stopAtText bool) int {
	digits := 0
	for _, cell := range row.cells {
		class := classOf(cell)
		if !class.isValue() {
			if stopAtText {
				break
			}
			continue
		}
		// A whole line such as 1,5 or 1 234 could be several cells, so it is no
		// evidence for a single column.
		if row.at.sep == sepNone && (class == classFormatted || strings.Contains(cell, ",")) {
			continue
		}
		for _, c := range cell {
			if '0' <= c && c <= '9' {
				digits++
			}
		}
	}
	return digits
}

// eachLineIsNumber reports whether each row from s on, taken whole, could be one
// number with a decimal comma. Comments and empty rows are ignored.
func eachLineIsNumber(s scanner) bool {
	for row := range s.rows {
		if !row.hasData() {
			continue
		}
		line, _, _ := strings.Cut(row.at.rest, "\n")
		if strings.HasSuffix(line, ",") || classOf(strings.TrimSpace(line)) != classNumber {
			return false
		}
	}
	return true
}
