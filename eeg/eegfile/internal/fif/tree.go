package fif

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

const (
	tagHeaderSize = 16 // kind, type, size of the data, and offset of the next tag

	// The values of the last field that are no offset.
	nextFollows = 0
	nextNone    = -1

	// These limits bound the memory and the recursion that a file can cause.
	maxTags  = 1 << 21
	maxDepth = 64
)

var bigEndian = binary.BigEndian

// A node is a tag or a block. Its methods accept nil, as a node that is absent.
type node struct {
	tag  tagKind // tagBlockStart for a block
	typ  dataType
	data []byte // nil for samples, which stay in the file

	// The place of the data in the file. Size is less than the tag states if the file ends there.
	offset, size int64

	kind     blockKind
	children []*node
}

// parseTree reads the tags of a file, and returns a block that holds them all. It follows the
// chain of tags, so it needs no directory. Complete is false if the file ends inside a block.
func parseTree(r io.ReaderAt, size int64) (root *node, complete bool, err error) {
	open := []*node{newBlock(0)}
	unvisited := size
	for offset, count := int64(0), 0; offset != nextNone; count++ {
		if size-offset < tagHeaderSize {
			return open[0], len(open) == 1, nil
		}
		if count > maxTags {
			return nil, false, format.Errorf(format.ErrUnsupported,
				"it has more than %d tags; save it again with longer buffers", maxTags)
		}
		n, next, err := readTag(r, offset, size)
		if err != nil {
			return nil, false, err
		}
		if unvisited -= tagHeaderSize + n.size; unvisited < 0 {
			return nil, false, corruptError("its tags overlap or form a loop")
		}
		isCut := next > size
		if isCut && !n.holdsSamples() {
			return open[0], len(open) == 1, nil
		}
		if open, err = attach(open, n); err != nil {
			return nil, false, err
		}
		offset = next
	}
	return open[0], true, nil
}

// readTag returns the tag at offset in a file of the given size, and the offset of the next.
// That lies beyond size if the file ends within the tag.
func readTag(r io.ReaderAt, offset, size int64) (n *node, next int64, err error) {
	var header [tagHeaderSize]byte
	if err := format.ReadAt(r, header[:], offset); err != nil {
		return nil, 0, err
	}
	field := func(i int) int64 { return int64(int32(bigEndian.Uint32(header[4*i:]))) }
	n = &node{tag: tagKind(field(0)), typ: dataType(field(1)), size: field(2), offset: offset + tagHeaderSize}
	next = field(3)
	if n.size < 0 || next < nextNone {
		return nil, 0, corruptError("the tag at byte %d has a negative size or successor", offset)
	}
	end := n.offset + n.size
	if end > size {
		n.size = size - n.offset
		return n, end, nil
	}
	if next == nextFollows {
		next = end
	}
	if !n.holdsSamples() {
		n.data = make([]byte, n.size)
		err = format.ReadAt(r, n.data, n.offset)
	}
	return n, next, err
}

// attach adds the tag n to the last of the open blocks, and returns those that are open then.
func attach(open []*node, n *node) ([]*node, error) {
	last := open[len(open)-1]
	switch {
	case n.tag == tagBlockEnd && len(open) == 1:
		return nil, corruptError("a block ends at byte %d, where none has begun", n.offset)
	case n.tag == tagBlockEnd:
		return open[:len(open)-1], nil
	case n.tag == tagBlockStart && len(open) > maxDepth:
		return nil, corruptError("its blocks are nested more than %d deep", maxDepth)
	case n.tag == tagBlockStart:
		n = newBlock(blockKind(n.integer()))
		open = append(open, n)
	}
	last.children = append(last.children, n)
	return open, nil
}

func (n *node) holdsSamples() bool { return n.tag == tagBuffer || n.tag == tagEpochs }

func (n *node) isBlock(kinds ...blockKind) bool {
	return n.tag == tagBlockStart && slices.Contains(kinds, n.kind)
}

// all returns the children of n.
func (n *node) all() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

// get returns the first child of n that is a tag of the given kind, or nil.
func (n *node) get(tag tagKind) *node {
	for _, child := range n.all() {
		if child.tag == tag {
			return child
		}
	}
	return nil
}

// find returns the first block of one of the given kinds at any depth below n, or nil.
func (n *node) find(kinds ...blockKind) *node {
	for _, child := range n.all() {
		if child.isBlock(kinds...) {
			return child
		}
		if found := child.find(kinds...); found != nil {
			return found
		}
	}
	return nil
}

// descendants returns the nodes at any depth below n, in the order of the file.
func (n *node) descendants() []*node {
	var nodes []*node
	for _, child := range n.all() {
		nodes = append(append(nodes, child), child.descendants()...)
	}
	return nodes
}

// encodings are those of the types that hold real numbers.
var encodings = map[dataType]packed.Encoding{
	typeShort:       {Class: 'i', Size: 2},
	typePackedShort: {Class: 'i', Size: 2},
	typeInt:         {Class: 'i', Size: 4},
	typeFloat:       {Class: 'f', Size: 4},
	typeDouble:      {Class: 'f', Size: 8},
}

// numbers returns the values of a tag, or nil if they are not numbers.
func (n *node) numbers() []float64 {
	if n == nil || encodings[n.typ].Size == 0 {
		return nil
	}
	encoding := encodings[n.typ]
	// Reversing all bytes makes the values little-endian, and reverses their order.
	reversed := slices.Clone(n.data[:len(n.data)/encoding.Size*encoding.Size])
	slices.Reverse(reversed)
	values := make([]float64, len(reversed)/encoding.Size)
	encoding.Convert(values, reversed, encoding.Size)
	slices.Reverse(values)
	return values
}

// number returns the first value of a tag, or 0 if it has none.
func (n *node) number() float64 { return append(n.numbers(), 0)[0] }

// integers returns the values of a tag of typeInt, and nil for any other.
func (n *node) integers() []int {
	if n == nil || n.typ != typeInt {
		return nil
	}
	var values []int
	for _, v := range n.numbers() {
		values = append(values, int(v))
	}
	return values
}

// integer returns the first value of a tag of typeInt, or 0.
func (n *node) integer() int { return append(n.integers(), 0)[0] }

// newBlock returns a block of those children that are not nil.
func newBlock(kind blockKind, children ...*node) *node {
	isNil := func(n *node) bool { return n == nil }
	return &node{tag: tagBlockStart, kind: kind, children: slices.DeleteFunc(slices.Clone(children), isNil)}
}

// blockIfAny is like newBlock, but returns nil instead of an empty block.
func blockIfAny(kind blockKind, children ...*node) *node {
	if block := newBlock(kind, children...); len(block.children) > 0 {
		return block
	}
	return nil
}

func intTag(tag tagKind, values ...int) *node {
	return &node{tag: tag, typ: typeInt, data: appendInts(nil, values...)}
}

func floatTag(tag tagKind, values ...float64) *node {
	return &node{tag: tag, typ: typeFloat, data: appendFloats(nil, values...)}
}

func doubleTag(tag tagKind, values ...float64) *node {
	n := &node{tag: tag, typ: typeDouble}
	for _, v := range values {
		n.data = bigEndian.AppendUint64(n.data, math.Float64bits(v))
	}
	return n
}

func appendInts(b []byte, values ...int) []byte {
	for _, v := range values {
		b = bigEndian.AppendUint32(b, uint32(v))
	}
	return b
}

func appendFloats(b []byte, values ...float64) []byte {
	for _, v := range values {
		b = bigEndian.AppendUint32(b, math.Float32bits(float32(v)))
	}
	return b
}

// appendNodes appends those of the nodes that are not nil to b, as a file stores them.
func appendNodes(b []byte, nodes ...*node) []byte {
	for _, n := range nodes {
		switch {
		case n == nil:
		case n.tag == tagBlockStart:
			b = appendBlockTag(b, tagBlockStart, n.kind)
			b = appendNodes(b, n.children...)
			b = appendBlockTag(b, tagBlockEnd, n.kind)
		default:
			b = append(appendTagHeader(b, n.tag, n.typ, len(n.data)), n.data...)
		}
	}
	return b
}

func appendTagHeader(b []byte, tag tagKind, typ dataType, size int) []byte {
	return appendInts(b, int(tag), int(typ), size, nextFollows)
}

// appendBlockTag appends the tag that starts or ends a block.
func appendBlockTag(b []byte, tag tagKind, kind blockKind) []byte {
	const intSize = 4
	return appendInts(appendTagHeader(b, tag, typeInt, intSize), int(kind))
}
