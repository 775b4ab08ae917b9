package hdf5

import (
	"math"
	"slices"
)

// readChunks copies each stored chunk of the dataset o to its place in a.Data.
func (o *Object) readChunks(a Array, l layout) error {
	const listsCost = 1 << 10 // the bytes in the lists below, at the highest rank
	if err := o.f.spend(listsCost); err != nil {
		return err
	}
	pipeline, err := parseFilters(cursor{b: o.filters})
	if err != nil {
		return err
	}
	shape, chunkSize, err := parseChunkShape(cursor{b: l.chunk}, a)
	if err != nil {
		return err
	}

	// A key has the chunk's stored size and its mask of skipped filters, and then the
	// index of its first element in each dimension and in one more.
	const indexSize = 8
	rank := len(a.Dims)
	tree := btree{root: l.at, kind: chunkTree, keySize: uint64(4 + 4 + indexSize*(rank+1))}
	corner := make([]int, rank)
	previous := make([]int, 0, rank)
	return o.f.walk(tree, func(key []byte, at Address) error {
		c := cursor{b: key}
		stored := extent{at: at, size: c.uint(4)}
		skipMask := c.uint(4)
		for i := range corner {
			index := c.uint(indexSize)
			if index >= uint64(a.Dims[i]) || index%uint64(shape[i]) != 0 {
				return malformed("a chunk is out of place in its dataset of size %v", a.Dims)
			}
			corner[i] = int(index)
		}
		// Chunks in order do not overlap, so no value is unpacked twice.
		if slices.Compare(corner, previous) <= 0 {
			return malformed("the chunks of a dataset are out of order")
		}
		previous = append(previous[:0], corner...)

		chunk, err := o.f.unpack(stored, pipeline, skipMask, chunkSize)
		if err != nil {
			return err
		}
		copied := copyChunk(a.Data, a.Dims, chunk, shape, corner)
		return o.f.spend(int64(len(chunk) - copied)) // what was unpacked and is not kept
	})
}

// parseChunkShape returns the dimensions of the chunks of a, and their size in bytes, from
// the field chunk of its layout.
func parseChunkShape(c cursor, a Array) ([]int, int, error) {
	shape := make([]int, len(a.Dims))
	size := uint64(a.Size)
	for i := range shape {
		n := c.uint(chunkDimSize)
		size *= n
		if size == 0 || size > math.MaxInt32-checksumSize {
			return nil, 0, unsupported("chunks that are empty or take 2 GiB")
		}
		shape[i] = int(n)
	}
	elementSize := c.uint(chunkDimSize)
	if elementSize != uint64(a.Size) || len(c.b) > 0 || len(shape) == 0 {
		return nil, 0, malformed("chunks do not fit their dataset of size %v", a.Dims)
	}
	return shape, int(size), nil
}

// copyChunk copies chunk, which has the dimensions shape, into dst, which has the
// dimensions dims, with its first element at the indices corner. It leaves out what lies
// beyond the edges of dst, and returns the number of bytes copied.
func copyChunk(dst []byte, dims []int, chunk []byte, shape, corner []int) int {
	// A stride is the number of bytes from one index of the first dimension to the next.
	dstStride := len(dst) / dims[0]
	chunkStride := len(chunk) / shape[0]
	n := min(shape[0], dims[0]-corner[0])
	dst = dst[corner[0]*dstStride:]
	if len(dims) == 1 {
		return copy(dst, chunk[:n*chunkStride])
	}
	copied := 0
	for i := range n {
		dstSlice := dst[i*dstStride:][:dstStride]
		chunkSlice := chunk[i*chunkStride:][:chunkStride]
		copied += copyChunk(dstSlice, dims[1:], chunkSlice, shape[1:], corner[1:])
	}
	return copied
}
