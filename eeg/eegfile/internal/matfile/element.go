package matfile

// A Level 5 file is a header followed by elements. An element is a tag, which holds its
// type and its size in bytes as two 32-bit words, and then its data.
const (
	tagSize   = 8
	wordSize  = 4
	alignment = 8 // an element's data are padded to a multiple of this

	// Data of up to maxSmallSize bytes may take the place of the tag's second word. The
	// upper half of the first word is then their size.
	maxSmallSize   = 4
	smallSizeShift = 16
	smallTypeMask  = 0xffff
)

// padding returns the number of bytes that follow n bytes of an element's data.
func padding(n int64) int64 { return -n & (alignment - 1) }

// A dataType is the type of an element.
type dataType uint32

// The types of element, with their names in the specification.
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
	miMatrix     dataType = 14 // an array of any class
	miCompressed dataType = 15
	miUTF8       dataType = 16
	miUTF16      dataType = 17
	miUTF32      dataType = 18
)

// The classes of array, with their names in the specification.
const (
	mxCell   = 1
	mxStruct = 2
	mxChar   = 4
	mxDouble = 6  // the first numeric class
	mxUint64 = 15 // the last numeric class
	mxOpaque = 17 // undocumented: strings, tables and other class instances
)

// The bits of an array's flags.
const (
	classMask = 0xff
	mxComplex = 0x800
)

// size returns the bytes in one value, or 0 if t is not a type of number or character.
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
