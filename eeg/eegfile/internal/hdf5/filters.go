package hdf5

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"slices"
)

// The filters that HDF5 has built in, and that need no other library.
const (
	deflate    = 1
	shuffle    = 2
	fletcher32 = 3
)

// firstCustomFilter is the lowest ID of the filters that the format does not reserve.
const firstCustomFilter = 256

// checksumSize is the number of bytes that the filter fletcher32 appends.
const checksumSize = 4

// A filter is a step of the pipeline that chunks pass through on their way into the file.
type filter struct {
	id    uint64
	width uint64 // shuffle: the bytes in an element
}

// parseFilters returns the filters in the order in which they were applied.
func parseFilters(c cursor) ([]filter, error) {
	version := c.uint(1)
	count := c.uint(1)
	if version == 1 {
		c.skip(6) // reserved
	} else if count > 0 && version != 2 {
		return nil, unsupported("a filter pipeline of version %d", version)
	}
	var pipeline []filter
	for range count {
		id := c.uint(2)
		var nameSize uint64
		if version == 1 || id >= firstCustomFilter {
			nameSize = c.uint(2)
		}
		c.skip(2) // flags
		settingCount := c.uint(2)
		name := beforeNUL(c.take(nameSize))
		if version == 1 {
			settingCount += settingCount % 2 // padding to a multiple of 8 bytes
		}
		settings := cursor{b: c.take(4 * settingCount)}
		switch {
		case c.short:
			return nil, malformed("a filter overruns its message")
		case id < deflate || id > fletcher32:
			return nil, unsupported("the filter %d, %.40q", id, name)
		case slices.ContainsFunc(pipeline, func(f filter) bool { return f.id == id }):
			return nil, unsupported("the filter %d applied twice", id)
		}
		pipeline = append(pipeline, filter{id: id, width: settings.uint(4)})
	}
	return pipeline, nil
}

// A filterState is what the filters reuse from chunk to chunk.
type filterState struct {
	buffers [2][]byte // each filter reads one and writes the other
	source  bytes.Reader
	zlib    io.Reader
}

// unpack reads a stored chunk and undoes the filters of pipeline. The result has size
// bytes, and is valid until the next call. If bit i of skipMask is set, filter i was not
// applied to this chunk.
func (f *File) unpack(stored extent, pipeline []filter, skipMask uint64, size int) ([]byte, error) {
	if err := f.checkBounds(stored.at, stored.size); err != nil {
		return nil, err
	}
	if err := f.spend(int64(stored.size)); err != nil {
		return nil, err
	}
	// The buffers have one byte to spare, which reveals a stream that is too long.
	if err := f.growFilterBuffers(max(stored.size, uint64(size)+checksumSize) + 1); err != nil {
		return nil, err
	}
	data := f.filters.buffers[0][:stored.size]
	spare := f.filters.buffers[1]
	if err := f.fill(data, stored.at); err != nil {
		return nil, err
	}
	for i, step := range slices.Backward(pipeline) {
		if skipMask&(1<<i) != 0 {
			continue
		}
		var err error
		input := data
		switch step.id {
		case fletcher32:
			data, err = stripChecksum(input)
		case shuffle:
			data = unshuffle(spare[:len(input)], input, step.width)
			spare = input
		case deflate:
			data, err = f.filters.inflate(spare[:size+checksumSize+1], input)
			spare = input
		}
		if err != nil {
			return nil, err
		}
	}
	if len(data) != size {
		return nil, malformed("a chunk does not unpack to its %d bytes", size)
	}
	return data, nil
}

// growFilterBuffers makes both buffers of the filters at least n bytes long.
func (f *File) growFilterBuffers(n uint64) error {
	buffers := &f.filters.buffers
	if n <= uint64(len(buffers[0])) {
		return nil
	}
	for i := range buffers {
		b, err := f.allocate(n)
		if err != nil {
			*buffers = [2][]byte{} // so that they never differ in length
			return err
		}
		buffers[i] = b
	}
	return nil
}

// inflate unpacks src into dst, and returns the part of dst that it filled. It is an
// error if the result is not shorter than dst.
func (s *filterState) inflate(dst, src []byte) ([]byte, error) {
	s.source.Reset(src)
	var err error
	if z, ok := s.zlib.(zlib.Resetter); ok {
		err = z.Reset(&s.source, nil)
	} else {
		s.zlib, err = zlib.NewReader(&s.source)
	}
	n := 0
	for err == nil && n < len(dst) {
		var more int
		more, err = s.zlib.Read(dst[n:])
		n += more
	}
	switch {
	case err == nil:
		return nil, malformed("a chunk unpacks to more than its size")
	case !errors.Is(err, io.EOF):
		return nil, malformed("damaged compressed data (%v)", err)
	}
	return dst[:n], nil
}

// unshuffle fills dst with elements of width bytes, and returns it. src has the first
// bytes of all elements, then their second bytes, and so on. Any bytes after the last
// whole element are copied as they are.
func unshuffle(dst, src []byte, width uint64) []byte {
	copy(dst, src)
	if width < 2 || width > uint64(len(src)) {
		return dst
	}
	w := int(width)
	n := len(src) / w
	for b := range w {
		for i, v := range src[b*n:][:n] {
			dst[i*w+b] = v
		}
	}
	return dst
}

// stripChecksum verifies the Fletcher checksum at the end of chunk, and returns the bytes
// before it. The checksum is that of big-endian 16-bit words.
func stripChecksum(chunk []byte) ([]byte, error) {
	const modulus = 0xffff
	n := max(0, len(chunk)-checksumSize)
	var sum, sumOfSums uint64
	for i := 0; i < n; i += 2 {
		word := uint64(chunk[i]) << 8
		if i+1 < n {
			word |= uint64(chunk[i+1])
		}
		sum = (sum + word) % modulus
		sumOfSums += sum
	}
	c := cursor{b: chunk[n:]}
	storedSum := c.uint(2)
	storedSumOfSums := c.uint(2)
	if c.short || storedSum%modulus != sum || storedSumOfSums%modulus != sumOfSums%modulus {
		return nil, malformed("a chunk fails its checksum")
	}
	return chunk[:n], nil
}
