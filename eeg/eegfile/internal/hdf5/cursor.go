package hdf5

// A cursor reads the little-endian fields of a structure in order. Past the end
// it gives zeros and sets short, so that one check serves all fields.
type cursor struct {
	b     []byte
	short bool
}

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

func (c *cursor) address() Address { return Address(c.uint(8)) }

// padded rounds a size up to the alignment of the format's earliest structures.
func padded(n uint64) uint64 { return (n + 7) &^ 7 }
