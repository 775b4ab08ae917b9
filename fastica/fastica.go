// Package fastica implements the fixed-point algorithm of
//
//	A. Hyvärinen, "Fast and robust fixed-point algorithms for independent
//	component analysis", IEEE Transactions on Neural Networks 10(3), 1999.
//
// It looks for uncorrelated components y = wᵀz of the whitened data z that
// are extremes of E[G(y)], for a contrast function G with derivative g, by
// repeating
//
//	w ← E[z·g(y)] − E[g′(y)]·w
//
// and making the vectors w, which are the rows of a matrix W, orthonormal again.
package fastica

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// Backend is FastICA. The zero value is the symmetric algorithm with LogCosh.
//
// The fit has converged when 1 − |cos θ| is below Options.Tol for every component,
// where θ is the angle by which a fixed-point step turns it. Tol is 1e-6 by default,
// and Options.MaxIter is 1000.
//
// The objective is the approximate negentropy Σᵢ (E[G(yᵢ)] − E[G(ν)])², where ν
// is standard normal.
type Backend struct {
	// Solver is the variant of the iteration. The default is Symmetric.
	Solver Solver

	// Contrast is the function G. Nil means LogCosh.
	Contrast Contrast
}

// Solver is the way in which the components are found.
type Solver int

const (
	// Symmetric updates all components at once. If it reaches MaxIter, it returns the
	// last W, unless an earlier one had an objective over 1% higher.
	Symmetric Solver = iota

	// Deflation finds one component after the other, so errors in the first
	// carry over to the later ones. MaxIter applies to each component separately, and
	// Result.Iterations is the largest number that a component took. A component that
	// reaches MaxIter keeps its last w.
	Deflation

	// PicardO reaches the fixed points of Symmetric by the quasi-Newton method
	// of Ablin, Cardoso and Gramfort (2018), with a line search. Use it when Tol is very
	// small. With this solver, Tol bounds every entry of the gradient.
	PicardO
)

const (
	defaultMaxIter = 1000
	defaultTol     = 1e-6
)

// Fit implements [ica.Backend].
func (b Backend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	if b.Solver < Symmetric || b.Solver > PicardO {
		return nil, fmt.Errorf("%w: fastica has no Solver %d", ica.ErrOption, b.Solver)
	}
	return ica.Run(ctx, x, opt, b.solve)
}

func (b Backend) solve(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
	if err := checkContrast(b.Contrast); err != nil {
		return ica.Solution{}, err
	}
	z := engine.Of(p.Z)
	k, _ := z.Dims()
	contrast, gaussian := kernels(b.Contrast)
	f := &fit{
		Problem:  p,
		z:        z,
		gaussian: gaussian,
		maxIter:  cmp.Or(p.MaxIter, defaultMaxIter),
		tol:      cmp.Or(p.Tol, defaultTol),
		work:     linalg.NewWork(ctx, nil),
	}
	switch b.Solver {
	case PicardO:
		return f.picardO(ctx, contrast)
	case Deflation:
		f.scorer = engine.NewScorer(z, 1, contrast)
		return f.deflation(ctx)
	default:
		f.scorer = engine.NewScorer(z, k, contrast)
		return f.symmetric(ctx)
	}
}

// A fit is the state that the solvers share.
type fit struct {
	*ica.Problem
	z        *engine.Data
	scorer   *engine.Scorer // for fixedPoint; nil with PicardO
	gaussian float64        // E[G(ν)]
	maxIter  int
	tol      float64
	work     *linalg.Work
}

// fixedPoint sets next to E[g(y)·zᵀ] − E[g′(y)]·W, in one pass at the given stage, and
// returns the objective at w.
//
// Each row of next gets the sign that makes it point the same way as that row of w. Its
// part along that row is multiplied by 1 + damping, which makes the step that many times
// shorter once the row is normalised.
func (f *fit) fixedPoint(
	ctx context.Context, stage engine.Stage, next, w *mat.Dense, damping float64,
) (objective float64, err error) {
	m, err := f.scorer.Moments(ctx, stage, w, engine.Gradient)
	if err != nil {
		return 0, err
	}
	m.FixedPoint(next)
	rows, _ := w.Dims()
	for i := range rows {
		row := next.RawRowView(i)
		along := floats.Dot(row, w.RawRowView(i))
		floats.AddScaled(row, damping*along, w.RawRowView(i))
		floats.Scale(math.Copysign(1, along), row)
		objective += f.negentropy(m.Value(i))
	}
	return objective, nil
}

// negentropy returns a component's term of the objective, given its mean E[G(y)].
func (f *fit) negentropy(mean float64) float64 {
	excess := mean - f.gaussian
	return excess * excess
}
