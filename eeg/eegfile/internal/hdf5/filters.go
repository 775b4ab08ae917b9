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

const checksumSize = 4

type filter struct {
	id    uint64
	width uint64 // shuffle: the bytes in an element
}

// parseFilters returns the filters in the order in which they were applied.
func parseFilters(c cursor) (pipeline []filter, err error) {
	version, count := c.uint(1), c.uint(1)
	if version == 1 {
		c.take(6)
	} else if count > 0 && version != 2 {
		return nil, unsupported("a filter pipeline of version %d", version)
	}
	for range count {
		id, nameSize := c.uint(2), uint64(0)
		if version == 1 || id >= 256 {
			nameSize = c.uint(2)
		}
		_, values := c.take(2), c.uint(2)
		name := beforeNUL(c.take(nameSize))
		if version == 1 {
			values += values % 2
		}
		settings := cursor{b: c.take(4 * values)}
		switch {
		case c.short:
			return nil, malformed("a filter overruns its message")
		case id < deflate || id > fletcher32:
			return nil, unsupported("the filter %d, %.40q", id, name)
		case slices.ContainsFunc(pipeline, func(f filter) bool { return f.id == id }):
			return nil, unsupported("the filter %d applied twice", id)
		}
		pipeline = append(pipeline, filter{id, settings.uint(4)})
	}
	return pipeline, nil
}

// A filterState is what the filters reuse from chunk to chunk.
type filterState struct {
	buffers [2][]byte // each filter reads one and writes the other
	source  bytes.Reader
	zlib    io.Reader
}

// unpack returns a chunk of size bytes, which is valid until the next call.
// Bit i of skipped says that filter i was not applied to it.
func (f *File) unpack(stored extent, pipeline []filter, skipped uint64, size int) ([]byte, error) {
	if err := f.within(stored.at, stored.size); err != nil {
		return nil, err
	}
	if err := f.spend(int64(stored.size)); err != nil {
		return nil, err
	}
	s := &f.filters
	// With a byte to spare, a stream that is too long shows.
	if room := max(stored.size, uint64(size)+checksumSize) + 1; room > uint64(len(s.buffers[0])) {
		for i := range s.buffers {
			b, err := f.allocate(room)
			if err != nil {
				s.buffers = [2][]byte{}
				return nil, err
			}
			s.buffers[i] = b
		}
	}
	data, spare := s.buffers[0][:stored.size], s.buffers[1]
	err := f.fill(data, stored.at)
	for i := len(pipeline) - 1; i >= 0 && err == nil; i-- {
		switch id := pipeline[i].id; {
		case skipped>>i&1 != 0:
		case id == fletcher32:
			data, err = verify(data)
		case id == shuffle:
			data, spare = unshuffle(spare[:len(data)], data, pipeline[i].width), data
		case id == deflate:
			packed := data
			data, err = s.inflate(spare[:size+checksumSize+1], packed)
			spare = packed
		}
	}
	if err == nil && len(data) != size {
		err = malformed("a chunk does not unpack to its %d bytes", size)
	}
	return data, err
}

// inflate unpacks src into dst, which must be longer than the result.
func (s *filterState) inflate(dst, src []byte) (_ []byte, err error) {
	s.source.Reset(src)
	if z, ok := s.zlib.(zlib.Resetter); ok {
		err = z.Reset(&s.source, nil)
	} else {
		s.zlib, err = zlib.NewReader(&s.source)
	}
	n := 0
	for more := 0; err == nil && n < len(dst); n += more {
		more, err = s.zlib.Read(dst[n:])
	}
	switch {
	case err == nil:
		return nil, malformed("a chunk unpacks to more than its size")
	case !errors.Is(err, io.EOF):
		return nil, malformed("damaged compressed data (%v)", err)
	}
	return dst[:n], nil
}

// unshuffle rejoins elements of width bytes, whose first bytes come first in
// src, then their second bytes, and so on. What is left over was not moved.
func unshuffle(dst, src []byte, width uint64) []byte {
	copy(dst, src)
	if width < 2 || width > uint64(len(src)) {
		return dst
	}
	w := int(width)
	for b, n := 0, len(src)/w; b < w; b++ {
		for i, v := range src[b*n:][:n] {
			dst[i*w+b] = v
		}
	}
	return dst
}

// verify checks and removes the Fletcher checksum, of big-endian 16-bit words,
// with which a chunk ends.
func verify(chunk []byte) ([]byte, error) {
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
	if c.uint(2)%modulus != sum || c.uint(2)%modulus != sumOfSums%modulus || c.short {
		return nil, malformed("a chunk fails its checksum")
	}
	return chunk[:n], nil
}
