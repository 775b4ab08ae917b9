package matfile

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	maxDepth = 32

	// longText is the size in bytes up to which a text may outgrow its file.
	longText = 1 << 20
)

// A maker makes arrays for the readers of both versions, within the limits.
type maker struct {
	budget  *Budget
	maxText int64 // in bytes, as stored
}

func checkDepth(depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("%w: arrays are nested more than %d deep, or contain themselves", ErrLimit, maxDepth)
	}
	return nil
}

// checkText refuses a text of n bytes that only a decompression bomb would hold.
func (m maker) checkText(n int64) error {
	if n > m.maxText {
		return fmt.Errorf("%w: a text of %d bytes is longer than the file", ErrLimit, n)
	}
	return nil
}

// other returns the stand-in for an array that is not read.
func (m maker) other() (Array, error) {
	return Array{Class: Other, Dims: []int{1, 1}}, m.budget.Spend(16)
}

// addField gives a structure array a field, and returns its n values to be set.
func (m maker) addField(a *Array, name string, n int) ([]Array, error) {
	const mapCost, entryCost = 400, 192 // with the tables that a map outgrows
	cost := int64(entryCost)
	if a.fields == nil {
		cost, a.fields = mapCost, make(map[string][]Array)
	}
	if err := m.budget.Spend(cost); err != nil {
		return nil, err
	}
	values, err := allocate[Array](m.budget, int64(n))
	a.fields[name] = values
	return values, err
}

// setText gives a its characters, which are in column-major order and in units
// of 1, 2 or 4 little-endian bytes. Writers disagree on what the dimensions of
// text count, so they are not checked.
func (m maker) setText(a *Array, data []byte, unit int) error {
	rows := 1
	if a.Len() > 0 && a.Dims[0] != a.Len() {
		rows = a.Dims[0]
	}
	if unit == 1 && rows == 1 { // the caller may know an encoding other than UTF-8
		err := m.budget.Spend(int64(len(data)))
		if err == nil {
			a.text = string(data)
		}
		return err
	}
	runes, err := allocate[rune](m.budget, int64(len(data)/unit))
	if err != nil {
		return err
	}
	runes = runes[:0]
	size := int64(0)
	for len(data) > 0 {
		r, n := decodeRune(data, unit)
		runes, data, size = append(runes, r), data[n:], size+int64(utf8.RuneLen(r))
	}
	rows = max(1, min(rows, len(runes)))
	size += int64(rows - 1)
	if err := m.budget.Spend(size); err != nil {
		return err
	}
	var text strings.Builder
	text.Grow(int(size))
	for row := range rows {
		if row > 0 {
			text.WriteByte('\n')
		}
		for i := row; i < len(runes); i += rows {
			text.WriteRune(runes[i])
		}
	}
	a.text = text.String()
	return nil
}

// decodeRune returns the first character of UTF-8, UTF-16 or UTF-32, and its size.
func decodeRune(data []byte, unit int) (r rune, size int) {
	le := binary.LittleEndian
	switch unit {
	case 1:
		return utf8.DecodeRune(data)
	case 2:
		if r = rune(le.Uint16(data)); len(data) >= 4 {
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
	return r, unit
}
