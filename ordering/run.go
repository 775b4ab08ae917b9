package ordering

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/linalg"
)

// A run is the fixed-point iteration b ← E[y³·z] − 3b, with y = b·z, from one start.
type run struct {
	b          []float64 // a unit vector
	alpha      float64   // the excess kurtosis of y
	iterations int
	converged  bool
	place      int // for a winner, the number of components found before it
}

// compareUpsilon orders runs by rising Υ.
func compareUpsilon(a, b *run) int { return cmp.Compare(upsilon(a.alpha), upsilon(b.alpha)) }

// compareKurtosis orders runs by rising α.
func compareKurtosis(a, b *run) int { return cmp.Compare(a.alpha, b.alpha) }

// runFrom makes a run from each row of starts, which it overwrites. It returns the
// finalists: the runs that converged, or all if none did.
//
// The runs iterate together as one batch, which each leaves when it converges. After
// each iteration, report receives the α of the best run and the largest change.
func runFrom(
	ctx context.Context, space space, starts *mat.Dense, maxIter int, tol float64,
	report func(alpha, change float64) error,
) ([]*run, error) {
	count, n := starts.Dims()
	runs := make([]run, count)
	all := make([]*run, count)
	for l := range runs {
		runs[l].b = starts.RawRowView(l)
		linalg.Deflate(runs[l].b, nil, 0) // With no rows to remove, this only normalises.
		all[l] = &runs[l]
	}
	scratch := mat.NewDense(count, n, nil)

	active := slices.Clone(all)
	for iter := 1; iter <= maxIter && len(active) > 0; iter++ {
		next, err := evaluate(ctx, space, active, scratch)
		if err != nil {
			return nil, err
		}
		largest := 0.0
		for l, r := range active {
			change := r.moveTo(next.RawRowView(l))
			r.iterations = iter
			r.converged = change < tol
			largest = max(largest, change)
		}
		if err := report(slices.MaxFunc(all, compareUpsilon).alpha, largest); err != nil {
			return nil, err
		}
		active = slices.DeleteFunc(active, func(r *run) bool { return r.converged })
	}

	finalists := all
	if someConverged := len(active) < count; someConverged {
		finalists = slices.DeleteFunc(all, func(r *run) bool { return !r.converged })
	}
	// Each α is still that of the b before the last step.
	if _, err := evaluate(ctx, space, finalists, scratch); err != nil {
		return nil, err
	}
	return finalists, nil
}

// evaluate sets the α of each run, and returns their fixed-point updates as the rows of
// a matrix. The matrix scratch must have at least a row for each run.
func evaluate(ctx context.Context, space space, runs []*run, scratch *mat.Dense) (*mat.Dense, error) {
	_, n := scratch.Dims()
	b := scratch.Slice(0, len(runs), 0, n).(*mat.Dense)
	for l, r := range runs {
		b.SetRow(l, r.b)
	}
	next, err := space.fixedPoint(ctx, b)
	if err != nil {
		return nil, err
	}
	for l, r := range runs {
		r.alpha = floats.Dot(next.RawRowView(l), r.b) // E[y⁴] − 3
	}
	return next, nil
}

// moveTo normalises the update next, in place, and copies it to r.b. It returns the
// squared length of that step. An update of zero leaves r.b as it is.
func (r *run) moveTo(next []float64) (change float64) {
	if norm := floats.Norm(next, 2); norm > 0 {
		// Both b and −b are the same component, so keep to the side of r.b.
		floats.Scale(math.Copysign(1/norm, r.alpha), next)
		change = math.Pow(floats.Distance(next, r.b, 2), 2)
		copy(r.b, next)
	}
	return change
}
