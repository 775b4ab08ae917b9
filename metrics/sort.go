package metrics

import "math"

// A sorter sorts rows of one length by radix. Sorting is most of the cost of
// the estimators, and on a recording this is several times as fast as a
// comparison sort.
type sorter struct {
	keys, spare []uint64
	sorted      []float64
}

// newSorter returns a sorter for rows of n samples.
func newSorter(n int) *sorter {
	return &sorter{
		keys:   make([]uint64, n),
		spare:  make([]uint64, n),
		sorted: make([]float64, n),
	}
}

// sort returns the values of x in increasing order. x must have no NaN. The next call
// overwrites the result.
func (s *sorter) sort(x []float64) []float64 {
	const (
		digitBits = 11 // few enough that the counts of one digit stay in the L1 cache
		mask      = 1<<digitBits - 1
		signBit   = 1 << 63
	)
	keys, spare := s.keys, s.spare
	for i, v := range x {
		// Flipping the sign bit, and all bits of negative numbers, makes
		// integer order agree with numerical order.
		b := math.Float64bits(v)
		onesIfNegative := -(b >> 63)
		keys[i] = b ^ (onesIfNegative | signBit)
	}
	for shift := uint(0); shift < 64; shift += digitBits {
		// next first counts the keys with each digit, and then says where the next one goes.
		var next [mask + 1]int
		for _, k := range keys {
			next[k>>shift&mask]++
		}
		start := 0
		for d := range next {
			count := next[d]
			next[d] = start
			start += count
		}
		for _, k := range keys {
			d := k >> shift & mask
			spare[next[d]] = k
			next[d]++
		}
		keys, spare = spare, keys
	}
	for i, k := range keys {
		onesIfNegative := k>>63 - 1 // the sign bit of a key is flipped
		s.sorted[i] = math.Float64frombits(k ^ (onesIfNegative | signBit))
	}
	return s.sorted
}

// runEnd returns the index after the run of values equal to sorted[i].
func runEnd(sorted []float64, i int) int {
	j := i + 1
	for j < len(sorted) && sorted[j] == sorted[i] {
		j++
	}
	return j
}
