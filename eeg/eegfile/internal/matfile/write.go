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

// Marshal returns an uncompressed, little-endian file of the given variables.
// Numbers are given the class double. Text is UTF-16, or UTF-32 if it has a
// character beyond the Basic Multilingual Plane.
func Marshal(variables map[string]Array) ([]byte, error) {
	b := fmt.Appendf(nil, "%-116s", "MATLAB 5.0 MAT-file, written by unmix")
	b = append(b, "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM"...) // no subsystem data, version, byte order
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

func checkName(name string) error {
	if name == "" || len(name) >= nameSize {
		return fmt.Errorf("the name %q must have 1 to %d characters", name, nameSize-1)
	}
	return nil
}

func appendArray(b []byte, name string, a Array) ([]byte, error) {
	if a.Class == Other {
		return nil, errors.New("only numbers, text, cells and structures can be written")
	}
	if a.Dims == nil {
		a = NewMatrix(0, 0, nil)
	} else if a.Class == Char { // rows that were read are lines by now
		a = NewText(a.text)
	}
	class := [...]int{Numeric: mxDouble, Char: mxChar, Cell: mxCell, Struct: mxStruct}[a.Class]
	b = append(b, words(int(miMatrix), 0)...)
	start := len(b)
	b = appendElement(b, miUint32, words(class, 0))
	b = appendElement(b, miInt32, words(a.Dims...))
	b = appendElement(b, miInt8, []byte(name))

	children := a.cells
	switch a.Class {
	case Numeric:
		b = appendElement(b, a.kind, a.data)
	case Char:
		b = appendText(b, []rune(a.text))
	case Struct:
		names := slices.Sorted(maps.Keys(a.fields))
		table := make([]byte, nameSize*len(names))
		for i, name := range names {
			if err := checkName(name); err != nil {
				return nil, err
			}
			copy(table[i*nameSize:], name)
		}
		b = appendElement(appendElement(b, miInt32, words(nameSize)), miInt8, table)
		for i := range a.Len() {
			for _, name := range names {
				children = append(children, a.Field(i, name))
			}
		}
	}
	for _, child := range children {
		var err error
		if b, err = appendArray(b, "", child); err != nil {
			return nil, err
		}
	}
	if len(b)-start > math.MaxInt32 {
		return nil, errors.New("the format holds at most 2 GiB in a variable")
	}
	copy(b[start-4:], words(len(b)-start))
	return b, nil
}

// appendText appends characters in an encoding that gives each one unit, as
// readers disagree on whether dimensions count units or characters. Octave cuts
// UTF-8 short, and SciPy fails on UTF-16 with a surrogate pair.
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

// appendElement appends a tag, data, and padding to a multiple of 8 bytes.
func appendElement(b []byte, kind dataType, data []byte) []byte {
	if n := len(data); n > 0 && n <= 4 {
		b = append(b, words(n<<16|int(kind))...)
	} else {
		b = append(b, words(int(kind), n)...)
	}
	b = append(b, data...)
	return append(b, make([]byte, -len(b)&7)...)
}

func words(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, uint32(v))
	}
	return b
}
