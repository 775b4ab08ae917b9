// Package jointdiag finds the rotation that makes a set of symmetric matrices as
// diagonal as they can be together. It uses Jacobi rotations, with the angles of
// Cardoso and Souloumiac (1996).
//
// Each rotation turns the plane of two components, and a sweep turns every plane. The
// rotations of a sweep come in rounds of disjoint planes, and the rounds in stages. The
// angles of a stage depend only on some blocks along the diagonal of the matrices, so
// their other entries are read once a stage and not once a rotation.
package jointdiag

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// A Set is some symmetric n × n matrices that are being diagonalised. They are divided
// among stacks, so that each core can take a stack.
type Set struct {
	team   *engine.Team
	v      *mat.Dense // the caller's matrix, times the rotations so far
	n      int
	stacks []stack

	stages     []stage // the schedule of one sweep
	relaxation float64 // the factor by which each best angle is multiplied
	lastAngle  float64 // the largest angle of the previous sweep
}

const (
	// A set of up to maxCachedEntries numbers has one round in each stage. A larger one
	// has blocks of up to blockSize components, so that the blocks of a stack fit a
	// core's cache.
	maxCachedEntries = 1 << 19
	blockSize        = 8

	// A set of up to maxSerialEntries numbers is not worth a second core.
	maxSerialEntries = 128 * 128
)

// New returns a set of the given number of matrices, each the size of the square matrix
// v. Solve will multiply v from the left by each rotation, in place.
//
// The function entries supplies the matrices: it must put entry (a, b) of matrix m into
// dst[m]. It is called concurrently, once for each a ≤ b.
func New(
	ctx context.Context, team *engine.Team, v *mat.Dense, matrices int, entries func(dst []float64, a, b int),
) (*Set, error) {
	n, _ := v.Dims()
	groups := n
	if linalg.Pairs(n)*matrices > maxCachedEntries {
		blocks := (n + blockSize - 1) / blockSize
		groups = 2 * blocks
	}
	s := &Set{
		team:       team,
		v:          v,
		n:          n,
		stacks:     newStacks(n, matrices),
		stages:     schedule(n, groups),
		relaxation: 1,
	}
	err := team.Do(ctx, n, func(_, b int) error {
		row := make([]float64, matrices)
		for a := range b + 1 {
			entries(row, a, b)
			for i := range s.stacks {
				first := i * matrices / len(s.stacks)
				copy(s.stacks[i].entry(a, b).Row(0), row[first:])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return s, team.Do(ctx, len(s.stacks), func(_, i int) error {
		s.stacks[i].measure(s.stages[0].rounds[0])
		return nil
	})
}

// newStacks returns stacks of zeros that share the given number of n × n matrices
// evenly. Stack i begins with matrix i*matrices/len(stacks).
func newStacks(n, matrices int) []stack {
	pairs := linalg.Pairs(n)
	count := engine.Blocks(matrices)
	if matrices > 1 && pairs*matrices > maxSerialEntries {
		count += count % 2 // Two cores get equally many.
	}
	size := pairs * kernel.Width
	memory := engine.Alloc(count * size)
	stacks := make([]stack, count)
	for i := range stacks {
		first, end := i*matrices/count, (i+1)*matrices/count
		stacks[i].Panel = kernel.Panel[float64]{Data: memory[i*size:][:size], N: end - first}
		stacks[i].sums = make([]float64, planeSums*n+8)
	}
	return stacks
}

// Solve sweeps until all angles of a sweep are below tol, in radians, and reports
// whether that happened within maxSweeps.
//
// After each sweep it calls report with v, the sum of the squared diagonal entries of
// all matrices, and the sweep's largest angle. An error from report ends Solve.
func (s *Set) Solve(
	ctx context.Context, maxSweeps int, tol float64, report func(v *mat.Dense, diagonality, angle float64) error,
) (converged bool, err error) {
	for range maxSweeps {
		largest, err := s.sweep(ctx)
		if err != nil {
			return false, err
		}
		s.adaptRelaxation(largest)
		if err := report(s.v, s.diagonality(), largest); err != nil {
			return false, err
		}
		if largest < tol {
			return true, nil
		}
	}
	return false, nil
}

// Diagonal returns entry (i, i) of each matrix, after the rotations so far.
func (s *Set) Diagonal(i int) []float64 {
	var entries []float64
	for _, stack := range s.stacks {
		entries = append(entries, stack.entry(i, i).Row(0)...)
	}
	return entries
}

// sweep rotates every plane, and returns the largest angle before relaxation. The
// stacks must have been measured for the first round, and are so again on return.
func (s *Set) sweep(ctx context.Context) (largest float64, err error) {
	for t := range s.stages {
		current := &s.stages[t]
		next := &s.stages[(t+1)%len(s.stages)]
		for r, round := range current.rounds {
			largest = max(largest, s.chooseRotations(round))
			err := s.team.Do(ctx, len(s.stacks), func(_, i int) error {
				stack := &s.stacks[i]
				stack.rotateDiagonalBlocks(current, r)
				if r+1 < len(current.rounds) {
					stack.measure(current.rounds[r+1])
					return nil
				}
				stack.rotateOtherBlocks(current)
				stack.measure(next.rounds[0])
				return nil
			})
			if err != nil {
				return 0, err
			}
		}
	}
	return largest, nil
}

// adaptRelaxation makes all later rotations overshoot once the sweeps converge slowly,
// which speeds them up, as in successive over-relaxation. Its argument is the largest
// angle of the sweep that has just ended.
func (s *Set) adaptRelaxation(largest float64) {
	const (
		slowRatio      = 0.7 // of the largest angles of two sweeps in a row
		smallAngle     = 0.1
		overRelaxation = 1.5 // Any factor below 2 still improves each plane.
	)
	slow := s.lastAngle > 0 && largest > slowRatio*s.lastAngle
	if slow && largest < smallAngle {
		s.relaxation = overRelaxation
	}
	s.lastAngle = largest
}

// chooseRotations sets the cosine and sine of each plane of round, for which the stacks
// have just been measured, and applies the rotations to v. It returns the largest angle
// before relaxation.
func (s *Set) chooseRotations(round []plane) (largest float64) {
	for i := range round {
		a := &round[i]
		angle := 0.0
		if a.p != a.q {
			angle = s.bestAngle(i)
		}
		largest = max(largest, math.Abs(angle))
		a.sin, a.cos = math.Sincos(s.relaxation * angle)
		if angle != 0 {
			blas64.Implementation().Drot(s.n, s.v.RawRowView(a.p), 1, s.v.RawRowView(a.q), 1, a.cos, a.sin)
		}
	}
	return largest
}

// bestAngle returns the angle that makes the matrices most diagonal in plane i of the
// round that was measured last.
func (s *Set) bestAngle(i int) float64 {
	var dd, do, oo float64 // Σ d², Σ d·o and Σ o²; see planeSums
	for _, stack := range s.stacks {
		dd += stack.sums[planeSums*i]
		do += stack.sums[planeSums*i+1]
		oo += stack.sums[planeSums*i+2]
	}
	// If all angles are equally good, rounding errors would pick one at random, and
	// the sweeps would never end.
	const relativeNoise, absoluteNoise = 1e-10, 1e-24
	if math.Hypot(dd-oo, 2*do) <= relativeNoise*(dd+oo)+absoluteNoise {
		return 0
	}
	return math.Atan2(2*do, dd-oo) / 4
}

// diagonality returns the sum of the squared diagonal entries of all matrices.
func (s *Set) diagonality() (sum float64) {
	for _, stack := range s.stacks {
		for i := range s.n {
			row := stack.entry(i, i).Row(0)
			sum += floats.Dot(row, row)
		}
	}
	return sum
}
