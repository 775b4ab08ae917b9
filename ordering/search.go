package ordering

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/linalg"
)

// search finds the components one after the other. It returns the winning run for each,
// in the order found and with b in the coordinates of p.Z. Each of the first components
// has only one run, which starts from that element of given.
func (b Backend) search(ctx context.Context, p *ica.Problem, given [][]float64, newSpace spaceMaker) ([]run, error) {
	z := engine.Of(p.Z)
	k, _ := z.Dims()
	if b.Top > k {
		return nil, fmt.Errorf("%w: Top is %d, but there are only %d components", ica.ErrOption, b.Top, k)
	}
	wanted := cmp.Or(b.Top, k)
	candidates := cmp.Or(b.Candidates, defaultCandidates)
	if len(given) >= wanted {
		candidates = 1
	}
	space, err := newSpace(ctx, z, candidates, wanted)
	if err != nil {
		return nil, err
	}
	s := &searcher{
		problem:    p,
		space:      space,
		work:       linalg.NewWork(ctx, nil),
		given:      given,
		candidates: candidates,
		basis:      linalg.Identity(k),
	}
	for {
		finalists, err := s.runCandidates(ctx)
		if err != nil {
			return nil, err
		}
		best := slices.MaxFunc(finalists, compareUpsilon)
		if b.StopAtGaussian {
			best, err = s.bestSource(ctx, finalists, b.Threshold)
			if err != nil {
				return nil, err
			}
		}
		if best == nil {
			break
		}
		v := s.accept(*best)
		if len(s.winners) == wanted {
			break
		}
		if err := space.shrink(ctx, v, s.remaining()); err != nil {
			return nil, err
		}
	}
	if len(s.winners) == 0 {
		return nil, ErrGaussian
	}
	return s.winners, space.close(ctx)
}

// A searcher is the state of the search between one component and the next.
type searcher struct {
	problem    *ica.Problem
	space      space
	work       *linalg.Work
	given      [][]float64 // the caller's starts for the first components
	candidates int         // the number of random starts for each later one

	// basis is orthogonal. Its last rows are the components found, and the rows before
	// them span the remaining space.
	basis *mat.Dense

	winners   []run
	objective float64 // the sum of the winners' Υ
}

// remaining returns the paper's G, a view of the rows of the basis that span the space
// orthogonal to all components found. Those rows are the axes of s.space.
func (s *searcher) remaining() *mat.Dense {
	k, _ := s.basis.Dims()
	return s.basis.Slice(0, k-len(s.winners), 0, k).(*mat.Dense)
}

// runCandidates makes the runs for the next component and returns the finalists, with b
// in the coordinates of the remaining space.
func (s *searcher) runCandidates(ctx context.Context) ([]*run, error) {
	p := s.problem
	g := s.remaining()
	n, k := g.Dims()
	var starts *mat.Dense
	if next := len(s.winners); next < len(s.given) {
		starts = s.work.MulT(nil, mat.NewDense(1, k, s.given[next]), g)
	} else {
		starts = linalg.Normal(p.Rand, s.candidates, n)
	}
	report := func(alpha, change float64) error {
		return p.Step(s.basis, s.objective+upsilon(alpha), change)
	}
	return runFrom(ctx, s.space, starts, cmp.Or(p.MaxIter, defaultMaxIter), cmp.Or(p.Tol, defaultTol), report)
}

// accept makes best the next component, and takes its direction out of the remaining
// space.
//
// It applies the Householder reflection I − 2·v·vᵀ that takes best.b to the last axis
// of that space, and returns v. Unlike the paper's choice of rows of I − WᵀW, the
// result is never singular.
func (s *searcher) accept(best run) (v []float64) {
	g := s.remaining()
	n, _ := g.Dims()
	v = slices.Clone(best.b)
	v[n-1] += math.Copysign(1, v[n-1])
	floats.Scale(1/floats.Norm(v, 2), v)
	vg := s.work.Mul(nil, mat.NewDense(1, n, v), g).RawRowView(0)
	for i := range n {
		floats.AddScaled(g.RawRowView(i), -2*v[i], vg)
	}

	best.b = g.RawRowView(n - 1)
	best.place = len(s.winners)
	s.winners = append(s.winners, best)
	s.objective += upsilon(best.alpha)
	return v
}

// bestSource returns the finalist that is the next source, or nil if the threshold takes
// them for Gaussian noise.
//
// It tries those with the lowest and the highest kurtosis, by falling Υ. Noise reaches a
// larger Υ with a positive kurtosis than with a negative one, so a sub-Gaussian source can
// rank below a direction of noise.
func (s *searcher) bestSource(ctx context.Context, finalists []*run, threshold Threshold) (*run, error) {
	_, samples := s.problem.Z.Dims()
	extremes := []*run{slices.MinFunc(finalists, compareKurtosis), slices.MaxFunc(finalists, compareKurtosis)}
	slices.SortFunc(extremes, compareUpsilon)
	for _, r := range slices.Backward(extremes) {
		dependence, err := s.dependence(ctx, r)
		if err != nil {
			return nil, err
		}
		if threshold.accepts(r.alpha, len(r.b), samples, dependence) {
			return r, nil
		}
	}
	return nil, nil
}

// dependence returns the number of samples of r's component that count as one independent
// sample.
func (s *searcher) dependence(ctx context.Context, r *run) (float64, error) {
	z := engine.Of(s.problem.Z)
	b := mat.NewDense(1, len(r.b), r.b)
	if rows, _ := z.Dims(); rows > len(r.b) {
		// A sampleSpace projects z onto the remaining space, but a tensorSpace leaves z as it was.
		b = s.work.Mul(nil, b, s.remaining())
	}
	dependences, err := inspect.Dependence(ctx, z, b)
	if err != nil {
		return 0, err
	}
	return dependences[0], nil
}
