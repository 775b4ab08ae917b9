// Package matfile reads and writes Level 5 MAT-files, which MATLAB saves with
// -v6 and -v7, as MathWorks' "MAT-File Format" describes them. It also reads
// the HDF5 files that MATLAB saves with -v7.3.
//
// It covers real numbers, text, cell arrays and structures. Everything else is
// passed over and reported as [Other].
package matfile

import (
	"encoding/binary"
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
// The zero value is the empty matrix, which also stands for whatever is absent,
// so that a chain of look-ups needs only one check, at its end.
type Array struct {
	Class Class
	Dims  []int

	kind   dataType           // how data is stored
	data   []byte             // Numeric: little-endian
	text   string             // Char
	cells  []Array            // Cell
	fields map[string][]Array // Struct: each field's value in each element
}

// A dataType is the first word of an element's tag.
type dataType uint32

const (
	miInt8       dataType = 1
	miUint8      dataType = 2
	miInt16      dataType = 3
	miUint16     dataType = 4
	miInt32      dataType = 5
	miUint32     dataType = 6
	miSingle     dataType = 7
	miDouble     dataType = 9
	miInt64      dataType = 12
	miUint64     dataType = 13
	miMatrix     dataType = 14
	miCompressed dataType = 15
	miUTF8       dataType = 16
	miUTF16      dataType = 17
	miUTF32      dataType = 18
)

// The array flags: a class in the lowest byte, and bits above it.
const (
	mxCell    = 1
	mxStruct  = 2
	mxChar    = 4
	mxDouble  = 6 // the first numeric class
	mxUint64  = 15
	mxOpaque  = 17 // undocumented: strings, tables and other class instances
	mxComplex = 0x800
)

// size returns the bytes in one value, or 0 if t is not a type of value.
func (t dataType) size() int {
	switch t {
	case miInt8, miUint8, miUTF8:
		return 1
	case miInt16, miUint16, miUTF16:
		return 2
	case miInt32, miUint32, miSingle, miUTF32:
		return 4
	case miDouble, miInt64, miUint64:
		return 8
	}
	return 0
}

// Len returns the number of elements.
func (a Array) Len() int {
	n := min(len(a.Dims), 1)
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
	le, b := binary.LittleEndian, a.data[i*size:]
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

// Text returns the characters of a, one line a row, or "" if it is not text.
// Text that the file stores as plain bytes may not be valid UTF-8.
func (a Array) Text() string { return a.text }

// Cell returns element i of a cell array.
func (a Array) Cell(i int) Array { return element(a.cells, i) }

// Field returns a field of element i of a structure array.
func (a Array) Field(i int, name string) Array { return element(a.fields[name], i) }

// Has reports whether a is a structure array with values in the given field.
func (a Array) Has(name string) bool { return len(a.fields[name]) > 0 }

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

// NewStruct returns a row of structures. A field that only some of them have is
// empty in the others.
func NewStruct(elements ...map[string]Array) Array {
	fields := make(map[string][]Array)
	for i, e := range elements {
		for name, value := range e {
			if fields[name] == nil {
				fields[name] = make([]Array, len(elements))
			}
			fields[name][i] = value
		}
	}
	return Array{Class: Struct, Dims: []int{1, len(elements)}, fields: fields}
}
