package jointdiag

import (
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// planeSums is the number of sums that decide the angle of one plane: Σ d², Σ d·o and
// Σ o² over the matrices M, where d = M[p,p] − M[q,q] and o = 2·M[p,q].
const planeSums = 3

// A stack holds up to kernel.Width of the matrices, one in each column of a panel. Row
// linalg.PairIndex(i, j) has entry (i, j) of every matrix, so a rotation is arithmetic on
// whole rows.
type stack struct {
	kernel.Panel[float64]
	sums   []float64  // planeSums for each plane of the next round
	angles [4]float64 // scratch for the argument of kernel.Rotate
	_      [64]byte   // keeps the stacks of two cores off one cache line
}

// entry returns the row that holds entry (i, j) of each matrix.
func (s *stack) entry(i, j int) kernel.Panel[float64] {
	r := linalg.PairIndex(i, j)
	return s.Slice(r, r+1)
}

// measure sets s.sums for the planes of a round.
func (s *stack) measure(round []plane) {
	clear(s.sums)
	for i, a := range round {
		kernel.Anisotropy(s.entry(a.p, a.p), s.entry(a.p, a.q), s.entry(a.q, a.q), s.sums[planeSums*i:])
	}
}

// rotate updates the entries in the two rows of plane a and the columns of the other
// planes. It applies a's rotation from the left, and each other's from the right.
func (s *stack) rotate(a plane, others []plane) {
	for _, b := range others {
		s.angles = [4]float64{a.cos, a.sin, b.cos, b.sin}
		kernel.Rotate(s.entry(a.p, b.p), s.entry(a.p, b.q), s.entry(a.q, b.p), s.entry(a.q, b.q), &s.angles)
	}
}

// rotateDiagonalBlocks applies one round of a stage to the blocks along the diagonal.
func (s *stack) rotateDiagonalBlocks(st *stage, round int) {
	for b := range st.blocks() {
		planes := st.block(round, b)
		for i, a := range planes {
			s.rotate(a, planes[:i+1])
		}
	}
}

// rotateOtherBlocks applies all rounds of a stage to the blocks off the diagonal. It
// finishes one block before the next, while that block is in the cache.
func (s *stack) rotateOtherBlocks(st *stage) {
	for b := range st.blocks() {
		for c := range b {
			for round := range st.rounds {
				for _, a := range st.block(round, b) {
					s.rotate(a, st.block(round, c))
				}
			}
		}
	}
}
