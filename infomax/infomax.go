// Package infomax implements Infomax, which is maximum likelihood with a fixed
// form of the sources' density:
//
//	A. J. Bell and T. J. Sejnowski, "An information-maximization approach to
//	blind separation and blind deconvolution", Neural Computation 7(6), 1995.
//
//	T.-W. Lee, M. Girolami and T. J. Sejnowski, "Independent component analysis
//	using an extended infomax algorithm for mixed subgaussian and supergaussian
//	sources", Neural Computation 11(2), 1999.
//
// Unlike FastICA, it does not force the components to be exactly uncorrelated.
package infomax

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/picard"
)

// Backend is Infomax. The zero value is extended Infomax solved by Picard.
//
// Options.MaxIter is 1000 by default, and Options.Tol 1e-6; each [Solver] says
// what they measure. The objective is the log-likelihood of a whitened sample,
// in nats, up to a constant that depends on how many components are sub-Gaussian.
type Backend struct {
	// Solver is the optimiser. The default is Picard.
	Solver Solver

	// Density is the density assumed for the sources. The default is Extended.
	Density Density
}

// Solver is the way in which the likelihood is maximised.
type Solver int

const (
	// Picard is the quasi-Newton method of Ablin, Cardoso and Gramfort (2018).
	// Tol bounds every entry of the relative gradient. If the line search fails
	// even along the plain preconditioned gradient, the fit ends with
	// ica.StopStalled.
	Picard Solver = iota

	// NaturalGradient is the annealed stochastic ascent of EEGLAB's runica, with
	// its batch size, learning rate and schedule, but no bias term. It is much
	// slower and uses one core.
	//
	// An iteration is one sweep through the data, and Tol bounds the sum of the squared
	// changes of the weights in a sweep. At MaxIter it returns the last weights. Unless
	// Options.Start is set, it starts from the whitened data, and Options.Seed picks
	// only the batches.
	//
	// With heavy tails, the changes can fall below Tol while the gradient is still
	// above 0.01. Picard then finishes the fit.
	NaturalGradient
)

// Density is the form of the sources' density.
type Density int

const (
	// Extended chooses, for each component, between a super-Gaussian density
	// and a sub-Gaussian one: −log p(y) = y²/2 ± log cosh y + const.
	Extended Density = iota

	// Logistic is the density of Bell and Sejnowski's original algorithm. It cannot
	// separate sub-Gaussian sources, such as line noise, and gives no warning when it
	// fails on them.
	Logistic
)

const (
	defaultMaxIter = 1000
	defaultTol     = 1e-6
)

// Fit implements [ica.Backend].
func (b Backend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	if b.Solver != Picard && b.Solver != NaturalGradient {
		return nil, fmt.Errorf("%w: infomax has no Solver %d", ica.ErrOption, b.Solver)
	}
	if b.Density != Extended && b.Density != Logistic {
		return nil, fmt.Errorf("%w: infomax has no Density %d", ica.ErrOption, b.Density)
	}
	return ica.Run(ctx, x, opt, b.solve)
}

func (b Backend) solve(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
	model := picard.Extended
	if b.Density == Logistic {
		model = picard.Logistic
	}
	solver := picard.New(ctx, engine.Of(p.Z), model, engine.LogCosh())
	set := picard.Settings{
		MaxIter: cmp.Or(p.MaxIter, defaultMaxIter),
		Tol:     cmp.Or(p.Tol, defaultTol),
		Warm:    p.Warm,
		Until:   engine.Exact,
		Report:  func(at *picard.Point, change float64) error { return p.Step(at.B, -at.Loss(), change) },
	}
	if b.Solver == NaturalGradient {
		return naturalGradient(ctx, p, b.Density, solver, set)
	}
	return solveByPicard(ctx, solver, p.Start, set)
}

// solveByPicard runs the solver from the matrix start.
func solveByPicard(
	ctx context.Context, solver *picard.Solver, start *mat.Dense, set picard.Settings,
) (ica.Solution, error) {
	s, err := solver.Solve(ctx, start, set)
	return ica.Solution{B: s.B, Stop: ica.Stop(s.Stop)}, err
}
