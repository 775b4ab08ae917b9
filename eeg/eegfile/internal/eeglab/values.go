package eeglab

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// fields are those of one MATLAB structure that is to be written.
type fields = map[string]matfile.Array

// maxDigits is room for any float64 without an exponent.
const maxDigits = 350

// textOf returns the text of a label or a type, which EEGLAB allows to be characters or
// a number, and to be wrapped in a cell. The result is trimmed, and valid UTF-8.
func textOf(a matfile.Array) string {
	a = unwrapCell(a)
	if countNumbers(a) == 1 {
		var digits [maxDigits]byte
		return string(appendNumber(digits[:0], a))
	}
	return strings.Trim(decodedText(a), " \t\r\n\x00")
}

// decodedText returns the characters of a as valid UTF-8.
func decodedText(a matfile.Array) string {
	if utf8.ValidString(a.Text()) {
		return a.Text()
	}
	return format.DecodeText([]byte(a.Text()))
}

// appendNumber appends the first element of a to b, in decimal and without an exponent.
func appendNumber(b []byte, a matfile.Array) []byte {
	return strconv.AppendFloat(b, a.Float(0), 'f', -1, 64)
}

// unwrapCell returns the content of a if it is a single cell, and otherwise a.
func unwrapCell(a matfile.Array) matfile.Array {
	if countCells(a) == 1 {
		return a.Cell(0)
	}
	return a
}

// countNumbers returns the length of a if it is numeric, and otherwise 0.
func countNumbers(a matfile.Array) int {
	if a.Class != matfile.Numeric {
		return 0
	}
	return a.Len()
}

// countCells returns the length of a if it is a cell array, and otherwise 0.
func countCells(a matfile.Array) int {
	if a.Class != matfile.Cell {
		return 0
	}
	return a.Len()
}

// countRows returns the length of the structure array table if it has any of the given
// fields, and otherwise 0. Loops over a table must use it: a structure array without
// fields takes no room, so a small file can claim any length for it.
func countRows(table matfile.Array, columns ...string) int {
	if !slices.ContainsFunc(columns, table.Has) {
		return 0
	}
	return table.Len()
}

// isOrdinal reports whether number is one of 1, 2, …, n.
func isOrdinal(number float64, n int) bool {
	return number == math.Trunc(number) && number >= 1 && number <= float64(n)
}

// textCells returns texts as a row of cells.
func textCells(texts []string) matfile.Array {
	cells := make([]matfile.Array, len(texts))
	for i, text := range texts {
		cells[i] = matfile.NewText(text)
	}
	return matfile.NewCell(cells...)
}

// finite reports whether none of values is NaN or infinite.
func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
