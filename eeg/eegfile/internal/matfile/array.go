// Package matfile reads and writes Level 5 MAT-files, which MATLAB saves with
// -v6 and -v7, as MathWorks' "MAT-File Format" describes them. It also reads
// the HDF5 files that MATLAB saves with -v7.3.
//
// It covers real numbers, text, cell arrays and structures. Everything else is
// skipped and reported as [Other].
package matfile

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
)

// A Class says what the elements of an array are.
type Class int

// The classes of array.
const (
	Numeric Class = iota // real numbers of any type, or logical values
	Char
	Cell
	Struct
	Other // complex, sparse, an object or a function; the content is not read
)

// An Array is a MATLAB value. Elements count from 0 in column-major order.
//
// The zero value is the empty matrix. It is also what the look-up of an absent cell or
// field returns, so that a chain of look-ups needs only one check, at its end.
type Array struct {
	Class Class
	Dims  []int // at least two, rows first; nil in the zero value

	// The content, of which each class uses its own fields.
	kind   dataType         // Numeric: the type of the values in data
	data   []byte           // Numeric: little-endian
	text   string           // Char
	cells  []Array          // Cell
	fields map[string]field // Struct
}

// A field is one field of a structure array.
type field struct {
	place  int     // in the order of the fields
	values []Array // its value in each element
}

// Len returns the number of elements.
func (a Array) Len() int {
	if len(a.Dims) == 0 {
		return 0
	}
	n := 1
	for _, d := range a.Dims {
		n *= d
	}
	return n
}

// Float returns element i, or NaN if a is not numeric or has no such element.
func (a Array) Float(i int) float64 {
	size := a.kind.size()
	if a.Class != Numeric || size == 0 || i < 0 || i >= len(a.data)/size {
		return math.NaN()
	}
	le := binary.LittleEndian
	b := a.data[i*size:]
	switch a.kind {
	case miInt8:
		return float64(int8(b[0]))
	case miUint8:
		return float64(b[0])
	case miInt16:
		return float64(int16(le.Uint16(b)))
	case miUint16:
		return float64(le.Uint16(b))
	case miInt32:
		return float64(int32(le.Uint32(b)))
	case miUint32:
		return float64(le.Uint32(b))
	case miInt64:
		return float64(int64(le.Uint64(b)))
	case miUint64:
		return float64(le.Uint64(b))
	case miSingle:
		return float64(math.Float32frombits(le.Uint32(b)))
	}
	return math.Float64frombits(le.Uint64(b))
}

// Text returns the characters of a, with a line for each row, or "" if it is not text.
// Text that the file stores as plain bytes may not be valid UTF-8.
func (a Array) Text() string { return a.text }

// Cell returns element i of a cell array, or the empty matrix if there is none.
func (a Array) Cell(i int) Array { return element(a.cells, i) }

// Field returns the named field of element i of a structure array, or the empty matrix
// if there is none.
func (a Array) Field(i int, name string) Array { return element(a.fields[name].values, i) }

// Get follows a path of fields through nested structures, as a.x.y does in MATLAB. Of a
// structure array it takes the first element. It returns the empty matrix if any field
// is absent.
func (a Array) Get(path ...string) Array {
	for _, name := range path {
		a = a.Field(0, name)
	}
	return a
}

// Has reports whether a is a structure array with values in the given field.
func (a Array) Has(name string) bool { return len(a.fields[name].values) > 0 }

// FieldNames returns the names of the fields of a structure array, in their order. That is
// alphabetical if they come from a version 7.3 file.
func (a Array) FieldNames() []string {
	names := make([]string, len(a.fields))
	for name, f := range a.fields {
		names[f.place] = name
	}
	return names
}

// element returns list[i], or the empty matrix if i is out of range.
func element(list []Array, i int) Array {
	if i < 0 || i >= len(list) {
		return Array{}
	}
	return list[i]
}

// NewMatrix returns a rows × cols matrix of doubles with the elements at(i, j).
func NewMatrix(rows, cols int, at func(i, j int) float64) Array {
	data := make([]byte, 0, 8*rows*cols)
	for j := range cols {
		for i := range rows {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(at(i, j)))
		}
	}
	return Array{Dims: []int{rows, cols}, kind: miDouble, data: data}
}

// NewRow returns a row of doubles.
func NewRow(values ...float64) Array {
	return NewMatrix(1, len(values), func(_, j int) float64 { return values[j] })
}

// NewText returns a row of characters, or MATLAB's 0 × 0 text if s is empty.
func NewText(s string) Array {
	runes := []rune(s)
	return Array{Class: Char, Dims: []int{min(1, len(runes)), len(runes)}, text: string(runes)}
}

// NewCell returns a row of cells.
func NewCell(cells ...Array) Array {
	return Array{Class: Cell, Dims: []int{1, len(cells)}, cells: slices.Clone(cells)}
}

// NewStruct returns a row of structures, with the fields in alphabetical order. A field
// that only some of them have is empty in the others.
func NewStruct(elements ...map[string]Array) Array {
	names := make(map[string]bool)
	for _, e := range elements {
		for name := range e {
			names[name] = true
		}
	}
	return NewTable(slices.Sorted(maps.Keys(names)), elements...)
}

// NewTable returns a row of structures with the named fields, in that order. The names must
// differ. A field that an element lacks is empty, and one that is not named is left out.
func NewTable(names []string, elements ...map[string]Array) Array {
	fields := make(map[string]field)
	for place, name := range names {
		values := make([]Array, len(elements))
		for i, e := range elements {
			values[i] = e[name]
		}
		fields[name] = field{place: place, values: values}
	}
	return Array{Class: Struct, Dims: []int{1, len(elements)}, fields: fields}
}
