package hdf5

import "bytes"

// The sizes in bytes of the addresses and of the lengths in a file. The format allows
// others, which are not supported.
const (
	addressSize = 8
	lengthSize  = 8
)

// A cursor reads the little-endian fields of a structure in order. Past the end
// it gives zeros and sets short, so that one check serves all fields.
type cursor struct {
	b     []byte
	short bool
}

// take returns the next n bytes.
func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.b)) {
		c.b, c.short = nil, true
		return nil
	}
	b := c.b[:n:n]
	c.b = c.b[n:]
	return b
}

// uint reads a number of size bytes.
func (c *cursor) uint(size uint64) (v uint64) {
	for i, b := range c.take(size) {
		v |= uint64(b) << (8 * i)
	}
	return v
}

// skip passes over n bytes.
func (c *cursor) skip(n uint64) { c.take(n) }

func (c *cursor) address() Address { return Address(c.uint(addressSize)) }

// padded rounds a size up to the alignment of the format's earliest structures.
func padded(n uint64) uint64 { return (n + 7) &^ 7 }

// beforeNUL returns b up to its first NUL, or all of b if it has none.
func beforeNUL(b []byte) []byte {
	if i := bytes.IndexByte(b, 0); i >= 0 {
		return b[:i]
	}
	return b
}
