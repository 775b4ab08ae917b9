package hdf5

import (
	"math"
	"slices"
)

// A Kind says what the elements of an array are.
type Kind int

// The kinds of element.
const (
	Other     Kind = iota // compound, of variable length and so on; not read
	Int                   // of 1, 2, 4 or 8 bytes
	Uint                  // likewise
	Float                 // IEEE 754, of 4 or 8 bytes
	String                // of a fixed length
	Reference             // the Address of an object
)

// An Array is the value of a dataset or an attribute.
type Array struct {
	Kind Kind
	Size int    // of an element, in bytes
	Dims []int  // the last varies fastest; none for a scalar
	Data []byte // little-endian

	bytes     uint64 // the size of all elements
	bigEndian bool
}

// Uint returns the bits of element i, or 0 if a has no such number or reference.
func (a Array) Uint(i int) uint64 {
	if a.Kind == Other || a.Kind == String || i < 0 || i >= len(a.Data)/a.Size {
		return 0
	}
	c := cursor{b: a.Data[i*a.Size:]}
	return c.uint(uint64(a.Size))
}

// Text returns the characters of a string, or nil if a is none.
func (a Array) Text() []byte {
	if a.Kind != String {
		return nil
	}
	return beforeNUL(a.Data)
}

func (a Array) toLittleEndian() {
	for i := 0; a.bigEndian && i < len(a.Data); i += a.Size {
		slices.Reverse(a.Data[i : i+a.Size])
	}
}

// describe returns an array without Data from the messages of its type and shape.
func (f *File) describe(datatype, dataspace []byte) (Array, error) {
	const maxRank, null = 32, 2
	a, err := parseDatatype(cursor{b: datatype})
	if err != nil {
		return Array{}, err
	}
	c := cursor{b: dataspace}
	version, rank, _, class := c.uint(1), c.uint(1), c.uint(1), c.uint(1)
	switch {
	case version != 1 && version != 2, rank > maxRank:
		return Array{}, malformed("a dataspace of version %d with %d dimensions", version, rank)
	case version == 1:
		c.take(4)
	case class == null:
		a.Dims = []int{0}
		return a, f.spend(8)
	}
	if err := f.spend(8 * int64(rank)); err != nil {
		return Array{}, err
	}
	a.Dims, a.bytes = make([]int, rank), uint64(a.Size)
	for i := range a.Dims {
		n := c.uint(8)
		if n > math.MaxInt || n > 0 && a.bytes > math.MaxInt/n {
			return Array{}, unsupported("an array larger than this platform can address")
		}
		a.Dims[i], a.bytes = int(n), a.bytes*n
	}
	if c.short {
		return Array{}, malformed("a dataspace overruns its message")
	}
	return a, nil
}

// ieee has the properties of the two kinds of float by their size: the bit
// offset and precision, the place and size of exponent and mantissa, the bias.
var ieee = map[uint64]string{
	4: "\x00\x00\x20\x00\x17\x08\x00\x17\x7f\x00\x00\x00",
	8: "\x00\x00\x40\x00\x34\x0b\x00\x34\xff\x03\x00\x00",
}

func parseDatatype(c cursor) (Array, error) {
	const (
		fixedPoint, floatingPoint, text, reference = 0, 1, 3, 7 // classes
		bigEndian, signed, vax                     = 1, 8, 64   // flags
	)
	class, flags, size := c.uint(1)&0xf, c.uint(3), c.uint(4)
	if size == 0 || size > math.MaxInt32 {
		return Array{}, malformed("a datatype of %d bytes", size)
	}
	a := Array{Size: int(size)}
	switch class {
	case fixedPoint:
		if offset, bits := c.uint(2), c.uint(2); offset != 0 || bits != 8*size || size > 8 || size&(size-1) != 0 {
			return Array{}, unsupported("integers of %d bits in %d bytes", bits, size)
		}
		if a.Kind, a.bigEndian = Uint, flags&bigEndian != 0; flags&signed != 0 {
			a.Kind = Int
		}
	case floatingPoint:
		if want, ok := ieee[size]; !ok || string(c.take(12)) != want || flags&vax != 0 {
			return Array{}, unsupported("floats of %d bytes that are neither IEEE single nor double", size)
		}
		a.Kind, a.bigEndian = Float, flags&bigEndian != 0
	case text:
		a.Kind = String
	case reference:
		if flags&0xf == 0 && size == 8 { // to an object, not to a region of one
			a.Kind = Reference
		}
	}
	return a, nil
}
