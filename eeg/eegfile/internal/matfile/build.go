package matfile

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	// maxDepth is how deeply arrays may be nested.
	maxDepth = 32

	// longText is the size in bytes up to which a text may be longer than its file.
	longText = 1 << 20
)

// These are the bytes to charge for the parts of an array. Those for maps include the
// tables that a map outgrows.
const (
	scalarDimsCost = 16  // the dimensions 1 × 1
	firstFieldCost = 480 // a map with one entry
	laterFieldCost = 224 // each further entry
)

// A builder makes the parts of arrays for the readers of both versions, and enforces the
// limits on memory and on the length of a text.
type builder struct {
	budget  *Budget
	maxText int64 // in bytes, as stored
}

// checkDepth returns an error if an array at the given depth is nested too deeply.
func checkDepth(depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("%w: arrays are nested more than %d deep, or contain themselves", ErrLimit, maxDepth)
	}
	return nil
}

// checkText returns an error for a text of n bytes that is so long that only a
// decompression bomb would hold it.
func (b builder) checkText(n int64) error {
	if n > b.maxText {
		return fmt.Errorf("%w: a text of %d bytes is longer than the file", ErrLimit, n)
	}
	return nil
}

// scalar returns a 1 × 1 array of the given class, without content.
func (b builder) scalar(class Class) (Array, error) {
	if err := b.budget.Spend(scalarDimsCost); err != nil {
		return Array{}, err
	}
	return Array{Class: class, Dims: []int{1, 1}}, nil
}

// addField adds a field to a, a structure array of n elements. It returns the field's
// values, for the caller to set.
func (b builder) addField(a *Array, name string, n int) ([]Array, error) {
	cost := int64(laterFieldCost)
	if a.fields == nil {
		cost = firstFieldCost
		a.fields = make(map[string]field)
	}
	if err := b.budget.Spend(cost); err != nil {
		return nil, err
	}
	values, err := allocate[Array](b.budget, int64(n))
	if err != nil {
		return nil, err
	}
	f, isRepeated := a.fields[name]
	if !isRepeated {
		f.place = len(a.fields)
	}
	f.values = values
	a.fields[name] = f
	return values, nil
}

// setText sets the text of a from data, which has its characters in column-major order,
// in little-endian code units of unitSize bytes: 1, 2 or 4. Writers disagree on what the
// dimensions of a text count, so they are not checked against data.
func (b builder) setText(a *Array, data []byte, unitSize int) error {
	rows := 1 // a single column is read as a row too
	if a.Len() > 0 && a.Dims[0] != a.Len() {
		rows = a.Dims[0]
	}
	if unitSize == 1 && rows == 1 {
		// The bytes are kept, as the caller may know an encoding other than UTF-8.
		if err := b.budget.Spend(int64(len(data))); err != nil {
			return err
		}
		a.text = string(data)
		return nil
	}

	runes, err := allocate[rune](b.budget, int64(len(data)/unitSize))
	if err != nil {
		return err
	}
	runes = runes[:0]
	var size int64 // of the text as UTF-8
	for len(data) > 0 {
		r, n := decodeRune(data, unitSize)
		runes = append(runes, r)
		size += int64(utf8.RuneLen(r))
		data = data[n:]
	}
	rows = max(1, min(rows, len(runes)))
	size += int64(rows - 1) // the line ends
	if err := b.budget.Spend(size); err != nil {
		return err
	}
	a.text = joinRows(runes, rows, int(size))
	return nil
}

// joinRows returns a column-major matrix of characters as text, with a line for each row.
// size is the length of the result.
func joinRows(runes []rune, rows, size int) string {
	var text strings.Builder
	text.Grow(size)
	for row := range rows {
		if row > 0 {
			text.WriteByte('\n')
		}
		for i := row; i < len(runes); i += rows {
			text.WriteRune(runes[i])
		}
	}
	return text.String()
}

// decodeRune returns the first character of data and its size in bytes. The encoding is
// UTF-8, UTF-16 or UTF-32, according to unitSize. An invalid character gives U+FFFD.
func decodeRune(data []byte, unitSize int) (r rune, size int) {
	le := binary.LittleEndian
	switch unitSize {
	case 1:
		return utf8.DecodeRune(data)
	case 2:
		r = rune(le.Uint16(data))
		if len(data) >= 4 {
			if pair := utf16.DecodeRune(r, rune(le.Uint16(data[2:]))); pair != utf8.RuneError {
				return pair, 4
			}
		}
	default:
		r = rune(le.Uint32(data))
	}
	if !utf8.ValidRune(r) {
		r = utf8.RuneError
	}
	return r, unitSize
}
