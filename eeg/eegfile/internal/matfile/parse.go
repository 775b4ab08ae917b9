package matfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
)

// A parser reads the elements of a Level 5 file in order.
//
// Many of its methods take the same arguments. end is the position at which the enclosing
// array ends, and an element that claims to reach beyond it is an error. depth is the
// number of arrays around the one being read, and want selects its fields.
type parser struct {
	builder
	r     io.Reader
	pos   int64 // the number of bytes read
	order binary.ByteOrder
	zlib  io.Reader // nil until the first compressed variable

	lastTag [tagSize]byte
	scratch [4 << 10]byte // for values that are converted at once
	skipped [4 << 10]byte // for bytes that are skipped
}

// read fills b.
func (p *parser) read(b []byte) error {
	p.pos += int64(len(b))
	_, err := io.ReadFull(p.r, b)
	return err
}

// skipTo discards the input up to the position end.
func (p *parser) skipTo(end int64) error {
	for p.pos < end {
		n := min(end-p.pos, int64(len(p.skipped)))
		if err := p.read(p.skipped[:n]); err != nil {
			return err
		}
	}
	return nil
}

// tag reads the tag of an element, and returns its two words: the type and the size.
func (p *parser) tag() (dataType, int64, error) {
	err := p.read(p.lastTag[:])
	kind := dataType(p.order.Uint32(p.lastTag[:]))
	size := int64(p.order.Uint32(p.lastTag[wordSize:]))
	return kind, size, err
}

// newBuffer returns n bytes that the caller may keep.
func (p *parser) newBuffer(n int64) ([]byte, error) { return allocate[byte](p.budget, n) }

// scratchBuffer returns n bytes that are valid until the next call. They serve for texts,
// names and the like, so the limit on texts applies.
func (p *parser) scratchBuffer(n int64) ([]byte, error) {
	if n <= int64(len(p.scratch)) {
		return p.scratch[:n], nil
	}
	if err := p.checkText(n); err != nil {
		return nil, err
	}
	return p.newBuffer(n)
}

// values reads an element of numbers or characters, and returns its type and its data as
// little-endian. buffer provides the memory: p.newBuffer or p.scratchBuffer.
func (p *parser) values(end int64, buffer func(n int64) ([]byte, error)) (dataType, []byte, error) {
	kind, size, err := p.tag()
	if err != nil {
		return 0, nil, err
	}
	following := size // the bytes of data after the tag
	smallSize := int64(kind >> smallSizeShift)
	if smallSize > maxSmallSize {
		return 0, nil, malformed("a small element of %d bytes", smallSize)
	}
	if smallSize > 0 {
		kind &= smallTypeMask
		size = smallSize
		following = 0
	}
	valueSize := kind.size()
	if valueSize == 0 || size%int64(valueSize) != 0 {
		return 0, nil, malformed("an element of type %d with %d bytes", kind, size)
	}
	if following > end-p.pos {
		return 0, nil, malformed("an element of %d bytes overruns its array", size)
	}

	data, err := buffer(size)
	if err != nil {
		return 0, nil, err
	}
	if following == 0 {
		copy(data, p.lastTag[wordSize:])
	} else if err := p.read(data); err != nil {
		return 0, nil, err
	}
	if p.order == binary.BigEndian {
		for i := 0; i < len(data); i += valueSize {
			slices.Reverse(data[i : i+valueSize])
		}
	}
	return kind, data, p.skipTo(min(p.pos+padding(following), end))
}

// integers reads an element of minCount to maxCount 32-bit integers, none of which may be
// negative. what names them in errors.
func (p *parser) integers(end int64, what string, minCount, maxCount int) ([]int, error) {
	kind, data, err := p.values(end, p.scratchBuffer)
	if err != nil {
		return nil, err
	}
	count := len(data) / wordSize
	is32Bit := kind == miInt32 || kind == miUint32
	if !is32Bit || count < minCount || count > maxCount {
		return nil, malformed("%s of type %d with %d bytes", what, kind, len(data))
	}
	list, err := allocate[int](p.budget, int64(count))
	if err != nil {
		return nil, err
	}
	for i := range list {
		list[i] = int(int32(binary.LittleEndian.Uint32(data[wordSize*i:])))
		if list[i] < 0 {
			return nil, malformed("negative %s", what)
		}
	}
	return list, nil
}

// name returns a copy of the characters of b before any NUL.
func (p *parser) name(b []byte) (string, error) {
	b, _, _ = bytes.Cut(b, []byte{0})
	if err := p.budget.Spend(int64(len(b))); err != nil {
		return "", err
	}
	return string(b), nil
}
