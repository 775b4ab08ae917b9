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

// Text returns the characters of a string, or nil if a is not a string.
func (a Array) Text() []byte {
	if a.Kind != String {
		return nil
	}
	return beforeNUL(a.Data)
}

// toLittleEndian converts a.Data in place, if the file stores it big-endian.
func (a Array) toLittleEndian() {
	if !a.bigEndian {
		return
	}
	for i := 0; i < len(a.Data); i += a.Size {
		slices.Reverse(a.Data[i : i+a.Size])
	}
}

// describe returns an array without Data from the messages of its type and shape.
func (f *File) describe(datatype, dataspace []byte) (Array, error) {
	const (
		maxRank       = 32
		nullDataspace = 2 // the class of dataspace that has no elements
		dimCost       = 8 // the bytes in an element of Dims
	)
	a, err := parseDatatype(cursor{b: datatype})
	if err != nil {
		return Array{}, err
	}
	c := cursor{b: dataspace}
	version := c.uint(1)
	rank := c.uint(1)
	c.skip(1)          // flags
	class := c.uint(1) // reserved in version 1
	switch {
	case version != 1 && version != 2, rank > maxRank:
		return Array{}, malformed("a dataspace of version %d with %d dimensions", version, rank)
	case version == 1:
		c.skip(4) // reserved
	case class == nullDataspace:
		a.Dims = []int{0}
		return a, f.spend(dimCost)
	}

	if err := f.spend(dimCost * int64(rank)); err != nil {
		return Array{}, err
	}
	a.Dims = make([]int, rank)
	a.bytes = uint64(a.Size)
	for i := range a.Dims {
		n := c.uint(lengthSize)
		sizeOverflows := n > 0 && a.bytes > math.MaxInt/n
		if n > math.MaxInt || sizeOverflows {
			return Array{}, unsupported("an array larger than this platform can address")
		}
		a.Dims[i] = int(n)
		a.bytes *= n
	}
	if c.short {
		return Array{}, malformed("a dataspace overruns its message")
	}
	return a, nil
}
