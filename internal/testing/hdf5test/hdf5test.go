// Package hdf5test lays out small HDF5 files as MATLAB does, for tests of their
// readers. It shares no code with package hdf5.
package hdf5test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
)

const (
	userBlockSize  = 512 // it holds the header of the MAT-file
	superblockSize = 96

	// A dataset of fewer than compactLimit bytes is stored in its header.
	compactLimit = 256

	undefinedAddress uint64 = math.MaxUint64
)

// The types of message in an object's header.
const (
	msgDataspace   = 0x01
	msgDatatype    = 0x03
	msgLayout      = 0x08
	msgFilters     = 0x0b
	msgAttribute   = 0x0c
	msgSymbolTable = 0x11
)

// The version of the layout message, and the classes of layout.
const (
	layoutVersion uint8 = 3

	compact    uint8 = 0
	contiguous uint8 = 1
	chunked    uint8 = 2
)

// The types of B-tree.
const (
	groupTree = 0
	chunkTree = 1
)

// A File collects objects. The zero value is ready for use.
type File struct {
	// Chunk is the length of a chunk along the first dimension of each dataset. Chunks
	// are deflated. If Chunk is 0, small datasets are compact and others contiguous.
	Chunk int

	// PlainChunks lists the chunks of each dataset, counted from 0, that are stored without
	// being deflated, as HDF5 does when an optional filter fails.
	PlainChunks []int

	b []byte // the file after its superblock
}

// A Reference is the address of an object.
type Reference uint64

// Attributes maps the names of an object's attributes to their values, each a string or
// a number of a fixed size.
type Attributes map[string]any

// pack concatenates strings and values of a fixed size, as little-endian.
func pack(values ...any) []byte {
	var b []byte
	for _, v := range values {
		if s, ok := v.(string); ok {
			v = []byte(s)
		}
		var err error
		b, err = binary.Append(b, binary.LittleEndian, v)
		if err != nil {
			panic(err)
		}
	}
	return b
}

// pad appends zeros to b, up to a multiple of 8 bytes.
func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&7)...) }

// Next returns the address of whatever is added next. A compact dataset is added in one
// piece, so a test can use Next to make one that refers to itself.
func (f *File) Next() Reference { return Reference(superblockSize + len(f.b)) }

// add appends the packed values to the file, and returns their address.
func (f *File) add(values ...any) Reference {
	at := f.Next()
	f.b = pad(append(f.b, pack(values...)...))
	return at
}

// datatype returns the datatype message for v or its elements, and their size in bytes.
func datatype(v any) (body []byte, size int) {
	// A message begins with the version 1 in the upper half of a byte, and the class.
	const (
		integerClass   = 0x10
		floatClass     = 0x11
		stringClass    = 0x13
		referenceClass = 0x17

		unsigned   = 0
		signed     = 8
		impliedBit = 0x20 // the mantissa's highest bit is not stored
	)
	integer := func(flags uint8, size int) ([]byte, int) {
		offsetAndPrecision := []uint16{0, uint16(8 * size)}
		return pack([]uint8{integerClass, flags, 0, 0}, uint32(size), offsetAndPrecision), size
	}
	float := func(exponentBits, mantissaBits uint8) ([]byte, int) {
		signBit := exponentBits + mantissaBits
		size := int(signBit+1) / 8
		offsetAndPrecision := []uint16{0, uint16(8 * size)}
		placesAndSizes := []uint8{mantissaBits, exponentBits, 0, mantissaBits}
		bias := uint32(1)<<(exponentBits-1) - 1
		head := []uint8{floatClass, impliedBit, signBit, 0}
		return pack(head, uint32(size), offsetAndPrecision, placesAndSizes, bias), size
	}
	switch v := v.(type) {
	case string:
		return pack(uint32(stringClass), uint32(len(v))), len(v)
	case []Reference:
		return pack(uint32(referenceClass), uint32(8)), 8
	case []float32:
		return float(8, 23)
	case []float64:
		return float(11, 52)
	case uint8, []uint8:
		return integer(unsigned, 1)
	case []uint16:
		return integer(unsigned, 2)
	case []int16:
		return integer(signed, 2)
	case []uint64:
		return integer(unsigned, 8)
	}
	panic(fmt.Sprintf("no datatype for %T", v))
}

// dataspace returns the dataspace message for dims, which is empty for a scalar.
func dataspace(dims []int) []byte {
	const version = 1
	b := pad([]byte{version, byte(len(dims))})
	for _, n := range dims {
		b = append(b, pack(uint64(n))...)
	}
	return b
}

// message returns a message of an object's header, with the packed values as its body.
func message(kind uint16, values ...any) []byte {
	const flags uint32 = 0
	body := pad(pack(values...))
	return pack(kind, uint16(len(body)), flags, body)
}

// attributeMessage returns the message for an attribute with a scalar value.
func attributeMessage(name string, value any) []byte {
	const version = 1
	terminated := []byte(name + "\x00")
	kind, _ := datatype(value)
	shape := dataspace(nil)
	head := []uint16{version, uint16(len(terminated)), uint16(len(kind)), uint16(len(shape))}
	return message(msgAttribute, head, pad(terminated), pad(kind), shape, value)
}

// deflateMessage returns the message for a pipeline whose only filter is deflate.
func deflateMessage() []byte {
	const (
		version  = 1
		filters  = 1
		deflate  = 1 // the filter's ID
		nameSize = 0
		optional = 1 // a flag
		settings = 1
		level    = 1 // the one setting
	)
	filter := []uint16{deflate, nameSize, optional, settings}
	return message(msgFilters, pad([]byte{version, filters}), filter, uint64(level))
}

// object adds an object header with the given messages and attributes.
func (f *File) object(attributes Attributes, messages ...[]byte) Reference {
	const (
		version    uint16 = 1
		references uint32 = 1
	)
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		messages = append(messages, attributeMessage(name, attributes[name]))
	}
	body := slices.Concat(messages...)
	prefix := pad(pack(version, uint16(len(messages)), references, uint32(len(body))))
	return f.add(prefix, body)
}

// tree adds a B-tree that is a single leaf, with count keys and addresses in entries.
func (f *File) tree(kind uint8, count int, entries []byte) Reference {
	const level uint8 = 0
	siblings := []uint64{undefinedAddress, undefinedAddress}
	return f.add("TREE", kind, level, uint16(count), siblings, entries)
}

// Dataset adds a dataset with the dimensions dims, and returns its address. values is a
// slice of numbers or references, in row-major order.
func (f *File) Dataset(dims []int, values any, attributes Attributes) Reference {
	kind, elementSize := datatype(values)
	data := pack(values)
	var layout []byte
	switch {
	case f.Chunk > 0:
		layout = f.chunks(dims, data, elementSize)
	case len(data) < compactLimit:
		layout = pack(layoutVersion, compact, uint16(len(data)), data)
	default:
		layout = pack(layoutVersion, contiguous, f.add(data), uint64(len(data)))
	}
	messages := [][]byte{
		message(msgDataspace, dataspace(dims)),
		message(msgDatatype, kind),
		message(msgLayout, layout),
	}
	if f.Chunk > 0 {
		messages = append(messages, deflateMessage())
	}
	return f.object(attributes, messages...)
}

// chunks adds the chunks of a dataset, and returns its layout.
func (f *File) chunks(dims []int, data []byte, elementSize int) []byte {
	shape := []uint32{uint32(f.Chunk)}
	chunkSize := f.Chunk * elementSize
	for _, n := range dims[1:] {
		shape = append(shape, uint32(n))
		chunkSize *= n
	}
	var entries []byte
	count := 0
	w := zlib.NewWriter(nil)
	for chunk := range slices.Chunk(data, chunkSize) {
		whole := append(chunk, make([]byte, chunkSize-len(chunk))...)
		stored, skippedFilters := whole, uint32(1)
		if !slices.Contains(f.PlainChunks, count) {
			var deflated bytes.Buffer
			w.Reset(&deflated)
			_, _ = w.Write(whole) // a Buffer does not fail
			_ = w.Close()
			stored, skippedFilters = deflated.Bytes(), 0
		}

		// A key has the stored size, a mask of skipped filters, and the index of the chunk's
		// first element in each dimension and in one more.
		corner := make([]uint64, len(dims)+1)
		corner[0] = uint64(count * f.Chunk)
		key := pack(uint32(len(stored)), skippedFilters, corner)
		entries = append(entries, pack(key, f.add(stored))...)
		count++
	}
	tree := f.tree(chunkTree, count, entries)
	return pack(layoutVersion, chunked, uint8(len(dims)+1), tree, shape, uint32(elementSize))
}

// symbolEntry returns the entry of a symbol table for the object at an address, whose name
// is at nameOffset in the group's heap.
func symbolEntry(nameOffset int, at Reference) []byte {
	var noCache [24]byte
	return pack(uint64(nameOffset), at, noCache)
}

// Group adds a group, and returns its address. members maps names to objects that have
// been added.
func (f *File) Group(members map[string]Reference, attributes Attributes) Reference {
	const (
		heapVersion uint32 = 0
		noFreeList  uint64 = 1
		nodeVersion uint16 = 1
		firstKey    uint64 = 0 // the offset of the empty name
	)
	names := make([]byte, 8) // the heap begins with the empty name
	var entries []byte
	for _, name := range slices.Sorted(maps.Keys(members)) {
		entries = append(entries, symbolEntry(len(names), members[name])...)
		names = pad(append(names, name+"\x00"...))
	}
	heap := f.add("HEAP", heapVersion, uint64(len(names)), noFreeList, f.add(names))
	node := f.add("SNOD", nodeVersion, uint16(len(members)), entries)
	tree := f.tree(groupTree, 1, pack(firstKey, node))
	return f.object(attributes, message(msgSymbolTable, tree, heap))
}

// Bytes adds a root group with the given members, and returns the whole file. It begins
// with the user block of a version 7.3 MAT-file.
func (f *File) Bytes(members map[string]Reference) []byte {
	root := f.Group(members, nil)
	userBlock := make([]byte, userBlockSize)
	copy(userBlock, fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"))
	superblock := pack(
		"\x89HDF\r\n\x1a\n",
		[5]uint8{},             // the versions of the superblock and of other structures
		[]uint8{8, 8, 0},       // the sizes of addresses and of lengths
		[]uint16{4, 16},        // the parameters of B-trees
		uint32(0),              // flags
		uint64(userBlockSize),  // the base of all addresses
		undefinedAddress,       // of the free space
		userBlockSize+f.Next(), // the end of the file
		undefinedAddress,       // of the driver's information
		symbolEntry(0, root),
	)
	return slices.Concat(userBlock, superblock, f.b)
}
