package fastica

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// deflation finds the rows of W one at a time, each orthogonal to those before it.
func (f *fit) deflation(ctx context.Context) (ica.Solution, error) {
	s := ica.Solution{B: f.Start, Stop: ica.StopConverged}
	k, _ := s.B.Dims()
	objective := 0.0 // of the finished rows
	for i := range k {
		row, err := f.findRow(ctx, s.B, i, objective)
		if err != nil {
			return s, err
		}
		if row.change >= f.tol {
			s.Stop = ica.StopMaxIter
		}
		objective += row.objective
		s.Iterations = max(s.Iterations, row.iterations)
	}
	return s, nil
}

// A rowResult describes the last iteration on one row of W.
type rowResult struct {
	objective  float64 // of this row alone
	change     float64
	iterations int
}

// findRow iterates on row i of b, in place, until it converges or reaches f.maxIter. The
// rows before it are finished, and their objective is earlier.
//
// All passes are exact. A pass for one row is limited by memory bandwidth, so cheaper
// stages would gain nothing.
func (f *fit) findRow(ctx context.Context, b *mat.Dense, i int, earlier float64) (rowResult, error) {
	k, _ := b.Dims()
	w := mat.NewDense(1, k, b.RawRowView(i)) // shares its memory with b
	next := mat.NewDense(1, k, nil)
	linalg.Deflate(w.RawRowView(0), b, i)
	var steps stepper
	for iter := 1; ; iter++ {
		objective, err := f.fixedPoint(ctx, engine.Exact, next, w, steps.damping)
		if err != nil {
			return rowResult{}, err
		}
		linalg.Deflate(next.RawRowView(0), b, i)
		change := steps.change(next, w)
		done := change < f.tol || iter == f.maxIter
		if done {
			w.Copy(next)
		} else if extrapolated := steps.advance(w, next, change); extrapolated {
			linalg.Deflate(w.RawRowView(0), b, i)
		}
		if err := f.Step(b, earlier+objective, change); err != nil {
			return rowResult{}, err
		}
		if done {
			return rowResult{objective: objective, change: change, iterations: iter}, nil
		}
	}
}
