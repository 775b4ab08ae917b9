package matfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// nameSize is the room for a name and the NUL after it.
const nameSize = 64

// writtenClasses has the class to write for each Class but Other.
var writtenClasses = [...]int{Numeric: mxDouble, Char: mxChar, Cell: mxCell, Struct: mxStruct}

// Marshal returns an uncompressed, little-endian Level 5 file of the given variables.
// Numbers are given the class double. Text is UTF-16, or UTF-32 if it has a
// character beyond the Basic Multilingual Plane.
func Marshal(variables map[string]Array) ([]byte, error) {
	b := fmt.Appendf(nil, "%-*s", descriptionSize, "MATLAB 5.0 MAT-file, written by unmix")
	b = binary.LittleEndian.AppendUint64(b, 0) // there are no subsystem data
	b = binary.LittleEndian.AppendUint16(b, versionLevel5)
	b = append(b, littleEndianMark...)
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		err := checkName(name)
		if err == nil {
			b, err = appendArray(b, name, variables[name])
		}
		if err != nil {
			return nil, fmt.Errorf("variable %q: %w", name, err)
		}
	}
	return b, nil
}

// checkName returns an error if the name of a variable or field is empty or too long.
func checkName(name string) error {
	if name == "" || len(name) >= nameSize {
		return fmt.Errorf("the name %q must have 1 to %d characters", name, nameSize-1)
	}
	return nil
}

// appendArray appends a as an element. name is "" for an array within another.
func appendArray(b []byte, name string, a Array) ([]byte, error) {
	switch {
	case a.Class == Other:
		return nil, errors.New("only numbers, text, cells and structures can be written")
	case a.Dims == nil:
		a = NewMatrix(0, 0, nil)
	case a.Class == Char:
		// The rows of a text that was read have become lines, so Dims no longer fits it.
		a = NewText(a.text)
	}
	b = append(b, words(int(miMatrix), 0)...) // the size is filled in below
	start := len(b)
	b = appendElement(b, miUint32, words(writtenClasses[a.Class], 0))
	b = appendElement(b, miInt32, words(a.Dims...))
	b = appendElement(b, miInt8, []byte(name))

	var err error
	switch a.Class {
	case Numeric:
		b = appendElement(b, a.kind, a.data)
	case Char:
		b = appendText(b, []rune(a.text))
	case Cell:
		b, err = appendCells(b, a.cells)
	case Struct:
		b, err = appendFields(b, a)
	}
	if err != nil {
		return nil, err
	}
	size := len(b) - start
	if size > math.MaxInt32 {
		return nil, errors.New("the format holds at most 2 GiB in a variable")
	}
	binary.LittleEndian.PutUint32(b[start-wordSize:], uint32(size))
	return b, nil
}

// appendCells appends the elements of a cell array.
func appendCells(b []byte, cells []Array) ([]byte, error) {
	for _, cell := range cells {
		var err error
		b, err = appendArray(b, "", cell)
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

// appendFields appends the names of the fields of the structure array a, and then
// their values in each element.
func appendFields(b []byte, a Array) ([]byte, error) {
	names := a.FieldNames()
	table := make([]byte, nameSize*len(names))
	for i, name := range names {
		if err := checkName(name); err != nil {
			return nil, err
		}
		copy(table[i*nameSize:], name)
	}
	b = appendElement(b, miInt32, words(nameSize))
	b = appendElement(b, miInt8, table)
	for i := range a.Len() {
		for _, name := range names {
			var err error
			b, err = appendArray(b, "", a.Field(i, name))
			if err != nil {
				return nil, err
			}
		}
	}
	return b, nil
}

// appendText appends text in an encoding with one code unit for each character, because
// readers disagree on whether dimensions count units or characters. Octave cuts UTF-8
// short, and SciPy fails on UTF-16 with a surrogate pair.
func appendText(b []byte, text []rune) []byte {
	var data []byte
	if slices.ContainsFunc(text, func(r rune) bool { return r > math.MaxUint16 }) {
		for _, r := range text {
			data = binary.LittleEndian.AppendUint32(data, uint32(r))
		}
		return appendElement(b, miUTF32, data)
	}
	for _, r := range text {
		data = binary.LittleEndian.AppendUint16(data, uint16(r))
	}
	return appendElement(b, miUTF16, data)
}

// appendElement appends a tag, data and padding. b must begin at the start of the file.
func appendElement(b []byte, kind dataType, data []byte) []byte {
	size := len(data)
	if size > 0 && size <= maxSmallSize {
		b = append(b, words(size<<smallSizeShift|int(kind))...)
	} else {
		b = append(b, words(int(kind), size)...)
	}
	b = append(b, data...)
	return append(b, make([]byte, padding(int64(len(b))))...)
}

// words returns values as little-endian 32-bit words.
func words(values ...int) []byte {
	var b []byte
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, uint32(v))
	}
	return b
}
