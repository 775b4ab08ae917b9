package eeglab

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// This file converts between MATLAB's values and the fields of package eeg.

// maxVector is the most numbers that a field takes. A longer vector is data of its own.
const maxVector = 1000

// fieldOf returns a as a field with the given name, which has no Value if a is empty. It
// reports false unless a is empty, text or a vector of numbers, possibly in a single cell.
func fieldOf(name string, a matfile.Array) (eeg.Field, bool) {
	a = unwrapCell(a)
	switch {
	case a.Len() == 0:
		return eeg.Field{Name: name}, true
	case a.Class == matfile.Char:
		return eeg.Field{Name: name, Value: unpaddedText(a)}, true
	case a.Class != matfile.Numeric || a.Len() > maxVector || slices.Max(a.Dims) != a.Len():
		return eeg.Field{}, false
	}
	var digits [maxDigits]byte
	text := digits[:0]
	for i := range a.Len() {
		text = append(appendValue(text, a.Float(i)), ' ')
	}
	return eeg.Field{Name: name, Value: string(text[:len(text)-1]), Numeric: true}, true
}

// appendValue appends v to b with all its digits, and with an exponent only if it is extreme.
func appendValue(b []byte, v float64) []byte {
	const smallest, largest = 1e-6, 1e21
	if size := math.Abs(v); size != 0 && (size < smallest || size >= largest) {
		return strconv.AppendFloat(b, v, 'g', -1, 64)
	}
	return strconv.AppendFloat(b, v, 'f', -1, 64)
}

// unpaddedText returns the characters of a as valid UTF-8, without the spaces that give
// the rows of a matrix one length.
func unpaddedText(a matfile.Array) string {
	text := decodedText(a)
	if a.Dims[0] == 1 {
		return text
	}
	var unpadded strings.Builder
	unpadded.Grow(len(text) + 1)
	for line := range strings.SplitSeq(text, "\n") {
		unpadded.WriteString(strings.TrimRight(line, " \x00"))
		unpadded.WriteByte('\n')
	}
	return strings.TrimRight(unpadded.String(), "\n")
}

// arrayOf returns the value of f as a row of numbers or of characters.
func arrayOf(f eeg.Field) matfile.Array {
	if !f.Numeric {
		return matfile.NewText(f.Value)
	}
	var numbers []float64
	for word := range strings.SplitSeq(f.Value, " ") {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return matfile.NewText(f.Value)
		}
		numbers = append(numbers, v)
	}
	return matfile.NewRow(numbers...)
}

// valuesAreUTF8 reports whether the values of all fields in list are valid UTF-8.
func valuesAreUTF8(list eeg.Fields) bool {
	return !slices.ContainsFunc(list.List(), func(f eeg.Field) bool { return !utf8.ValidString(f.Value) })
}

// A table reads some columns of a structure array as fields.
type table struct {
	matfile.Array
	rows    int
	columns []string
	unread  map[string]bool // the columns in which a value was found that no field can hold
	buffer  []eeg.Field
}

// newTable returns a table of the wanted columns of a.
func newTable(a matfile.Array, wanted func(column string) bool) *table {
	names := a.FieldNames()
	t := &table{Array: a, rows: countRows(a, names...), unread: make(map[string]bool)}
	t.columns = slices.DeleteFunc(names, func(name string) bool { return !wanted(name) })
	return t
}

// row returns the fields of row i that have a value. The result is valid until the next call.
func (t *table) row(i int) []eeg.Field {
	t.buffer = t.buffer[:0]
	for _, name := range t.columns {
		f, ok := fieldOf(name, t.Field(i, name))
		if !ok {
			t.unread[name] = true
		}
		if f.Value != "" {
			t.buffer = append(t.buffer, f)
		}
	}
	return t.buffer
}

// hasValues reports whether row i is not empty.
func (t *table) hasValues(i int) bool {
	return slices.ContainsFunc(t.columns, func(name string) bool { return t.Field(i, name).Len() > 0 })
}

// nameUnread adds an extra without data for the values that t could not read, if there
// were any. name is what a message calls t.
func (r reader) nameUnread(name string, t *table) {
	r.notKeptFields("some values in "+name, slices.Sorted(maps.Keys(t.unread)))
}
