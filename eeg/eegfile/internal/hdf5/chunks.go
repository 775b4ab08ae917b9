package hdf5

import (
	"math"
	"slices"
)

// readChunks copies each stored chunk to its place in a.Data.
func (o *Object) readChunks(a Array, l layout) error {
	const fixedCost = 1 << 10 // the lists below, at the highest rank
	f, rank := o.f, len(a.Dims)
	if err := f.spend(fixedCost); err != nil {
		return err
	}
	pipeline, err := parseFilters(cursor{b: o.filters})
	if err != nil {
		return err
	}
	shape, size, c := make([]int, rank), uint64(a.Size), cursor{b: l.chunk}
	for i := range shape {
		n := c.uint(4)
		if size *= n; size == 0 || size > math.MaxInt32-checksumSize {
			return unsupported("chunks that are empty or take 2 GiB")
		}
		shape[i] = int(n)
	}
	if c.uint(4) != uint64(a.Size) || len(c.b) > 0 || rank == 0 {
		return malformed("chunks do not fit their dataset of size %v", a.Dims)
	}

	corner, previous := make([]int, rank), make([]int, 0, rank)
	return f.walk(l.at, chunkTree, uint64(16+8*rank), func(key []byte, at Address) error {
		c := cursor{b: key}
		stored, skipped := c.uint(4), c.uint(4)
		for i := range corner {
			n := c.uint(8)
			if n >= uint64(a.Dims[i]) || n%uint64(shape[i]) != 0 {
				return malformed("a chunk is out of place in its dataset of size %v", a.Dims)
			}
			corner[i] = int(n)
		}
		// Chunks in order do not overlap, so no value is unpacked twice.
		if slices.Compare(corner, previous) <= 0 {
			return malformed("the chunks of a dataset are out of order")
		}
		previous = append(previous[:0], corner...)
		chunk, err := f.unpack(extent{at, stored}, pipeline, skipped, int(size))
		if err != nil {
			return err
		}
		overhang := len(chunk) - place(a.Data, a.Dims, chunk, shape, corner)
		return f.spend(int64(overhang))
	})
}

// place copies to dst the part of a chunk that lies within it, and returns the
// bytes in that part.
func place(dst []byte, dims []int, chunk []byte, shape, corner []int) (copied int) {
	dstStep, step, n := len(dst)/dims[0], len(chunk)/shape[0], min(shape[0], dims[0]-corner[0])
	dst = dst[corner[0]*dstStep:]
	if len(dims) == 1 {
		return copy(dst, chunk[:n*step])
	}
	for i := range n {
		copied += place(dst[i*dstStep:][:dstStep], dims[1:], chunk[i*step:][:step], shape[1:], corner[1:])
	}
	return copied
}
