package dimension

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// A grid of cells lies between the extremes of a signal. The number of a cell has two
// digits of digitBits each, one for each pass of a radix sort.
const (
	digitBits = 11
	digitMask = 1<<digitBits - 1
	lastCell  = 1<<(2*digitBits) - 1
)

// rank sets w.row to the ranks of x, from 0, with ties averaged.
//
// A radix sort orders the samples by their cell on the grid. Only the samples that
// share a cell then need to be compared.
func (w *scorer) rank(x []float64) {
	keys, indexMask := w.sortByCell(x)
	byValue := func(a, b uint64) int { return cmp.Compare(x[a&indexMask], x[b&indexMask]) }
	for i := 0; i < len(keys); {
		// The keys of one cell differ only in the bits of the index.
		cellEnd := i + 1
		for cellEnd < len(keys) && keys[cellEnd]^keys[i] <= indexMask {
			cellEnd++
		}
		if cellEnd == i+1 {
			w.row[keys[i]&indexMask] = float64(i)
			i++
			continue
		}

		slices.SortFunc(keys[i:cellEnd], byValue)
		for i < cellEnd {
			tieEnd := i + 1
			for tieEnd < cellEnd && x[keys[tieEnd]&indexMask] == x[keys[i]&indexMask] {
				tieEnd++
			}
			meanRank := float64(i+tieEnd-1) / 2
			for _, k := range keys[i:tieEnd] {
				w.row[k&indexMask] = meanRank
			}
			i = tieEnd
		}
	}
}

// sortByCell returns a key for each sample of x, in increasing order of the samples'
// cells. A key has the sample's index in the bits of indexMask, and its cell above them.
func (w *scorer) sortByCell(x []float64) (keys []uint64, indexMask uint64) {
	origin, scale := gridOf(x)
	indexBits := bits.Len(uint(len(x))) & 63 // the mask spares each shift a range check
	keys, spare := w.keys, w.spare

	// low and high first count the keys with each low or high digit, and then say where
	// the next such key goes.
	var low, high [1 << digitBits]int
	for t, v := range x {
		cell := int((v - origin) * scale)
		keys[t] = uint64(cell)<<indexBits | uint64(t)
		low[cell&digitMask]++
		high[cell>>digitBits&digitMask]++
	}
	countsToOffsets(low[:])
	countsToOffsets(high[:])

	for _, k := range keys {
		digit := k >> indexBits & digitMask
		spare[low[digit]] = k
		low[digit]++
	}
	for _, k := range spare {
		digit := k >> indexBits >> digitBits & digitMask
		keys[high[digit]] = k
		high[digit]++
	}
	return keys, uint64(1)<<indexBits - 1
}

// gridOf returns the grid for x: a value v lies in the cell int((v − origin)·scale).
// If the range of x is too small or too large for a grid, all values lie in cell 0.
func gridOf(x []float64) (origin, scale float64) {
	lo, hi := x[0], x[0]
	for _, v := range x {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	scale = lastCell / (hi - lo)
	if scale == 0 || math.IsInf(scale, 0) {
		return 0, 0
	}
	return lo, scale
}

// countsToOffsets replaces each count by the sum of those before it.
func countsToOffsets(counts []int) {
	sum := 0
	for i, count := range counts {
		counts[i] = sum
		sum += count
	}
}
