package hdf5

import (
	"math"
)

// The classes of datatype that are read.
const (
	fixedPointClass    = 0
	floatingPointClass = 1
	stringClass        = 3
	referenceClass     = 7
)

// The flags of a datatype.
const (
	bigEndianFlag     = 1   // of numbers
	signedFlag        = 8   // of integers
	vaxOrderFlag      = 64  // of floats
	referenceTypeMask = 0xf // 0 for a reference to an object, rather than to a region of one
)

// ieeeProperties has the properties of the two IEEE floats by their size in bytes: the bit
// offset and precision, the place and size of exponent and mantissa, and the bias.
var ieeeProperties = map[uint64]string{
	4: "\x00\x00\x20\x00\x17\x08\x00\x17\x7f\x00\x00\x00",
	8: "\x00\x00\x40\x00\x34\x0b\x00\x34\xff\x03\x00\x00",
}

// parseDatatype returns an array with the kind, size and byte order of elements that a
// datatype message states.
func parseDatatype(c cursor) (Array, error) {
	class := c.uint(1) & 0xf // the upper bits are the version
	flags := c.uint(3)
	size := c.uint(4)
	if size == 0 || size > math.MaxInt32 {
		return Array{}, malformed("a datatype of %d bytes", size)
	}
	switch class {
	case fixedPointClass:
		return parseIntegerType(c, flags, size)
	case floatingPointClass:
		return parseFloatType(c, flags, size)
	case stringClass:
		return Array{Kind: String, Size: int(size)}, nil
	case referenceClass:
		if flags&referenceTypeMask == 0 && size == addressSize {
			return Array{Kind: Reference, Size: addressSize}, nil
		}
	}
	return Array{Kind: Other, Size: int(size)}, nil
}

// parseIntegerType parses the properties of integers of size bytes.
func parseIntegerType(c cursor, flags, size uint64) (Array, error) {
	bitOffset := c.uint(2)
	bits := c.uint(2)
	usesAllBits := bitOffset == 0 && bits == 8*size
	usualSize := size == 1 || size == 2 || size == 4 || size == 8
	if !usesAllBits || !usualSize {
		return Array{}, unsupported("integers of %d bits in %d bytes", bits, size)
	}
	kind := Uint
	if flags&signedFlag != 0 {
		kind = Int
	}
	return Array{Kind: kind, Size: int(size), bigEndian: flags&bigEndianFlag != 0}, nil
}

// parseFloatType parses the properties of floats of size bytes.
func parseFloatType(c cursor, flags, size uint64) (Array, error) {
	want, usualSize := ieeeProperties[size]
	properties := c.take(uint64(len(want)))
	if !usualSize || string(properties) != want || flags&vaxOrderFlag != 0 {
		return Array{}, unsupported("floats of %d bytes that are neither IEEE single nor double", size)
	}
	return Array{Kind: Float, Size: int(size), bigEndian: flags&bigEndianFlag != 0}, nil
}
