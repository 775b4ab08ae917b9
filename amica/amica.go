// Package amica implements adaptive mixture ICA:
//
//	J. A. Palmer, K. Kreutz-Delgado and S. Makeig, "AMICA: An adaptive mixture
//	of independent component analyzers with shared components", 2012.
//
//	J. A. Palmer, S. Makeig, K. Kreutz-Delgado and B. D. Rao, "Newton method
//	for the ICA mixture model", ICASSP 2008.
//
// A sample comes from one of several models h, with prior γₕ. In each, the
// components y = Wₕ·(x − mean) are independent, and the density of each is a
// learned mixture of generalized Gaussians:
//
//	p(x) = Σₕ γₕ·|det Wₕ|·Πᵢ Σⱼ αⱼ·exp(−|(yᵢ − μⱼ)/sⱼ|^ρⱼ) / (2·sⱼ·Γ(1 + 1/ρⱼ)).
//
// Here i counts the components and j the terms of a component's density. The weights α,
// locations μ, scales s and shapes ρ belong to one component of one model. Models do
// not share components.
package amica

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// Backend is AMICA. The zero value fits one model, with three terms in each density.
//
// The objective is the log-likelihood in nats per sample and component, in the
// units of the channels. The fit has converged when the objective has risen by less
// than Options.Tol per iteration over the last 20 iterations. Tol is 1e-6 by default,
// or 1e-7 for the Classic solver, and Options.MaxIter is 2000.
//
// Options.Start gives only an unmixing matrix, so a fit that starts from it learns the
// densities first.
type Backend struct {
	// Solver is the optimiser. The default is QuasiNewton.
	Solver Solver

	// Models is the number of models, at most 64. Zero means 1.
	Models int

	// Terms is the number of terms in each density, at most 16. Zero means 3.
	Terms int

	// MinShape and MaxShape bound the shapes ρ of the terms. Both must lie between 1,
	// the Laplace density, and 2, the Gaussian. Zero means 1 for MinShape and 2 for
	// MaxShape. The shapes start midway between the two.
	MinShape, MaxShape float64

	// Reject, unless zero, leaves out the samples whose log-likelihood lies more than
	// that many standard deviations below the mean. It must be at least 1; 3 is usual.
	// The test is applied after iterations 2, 5 and 8. Stray samples, the few that hold
	// most of a component's variance, are left out before the fit starts, unless
	// Options.Start is set.
	Reject float64

	// Checkpoint, unless empty, is the path of a file in which the fit saves its state
	// at intervals, when it is cancelled and when it ends. If the file exists, the fit
	// continues from it, and gives the same result, bit for bit, as an unbroken run.
	// The data and all settings but MaxIter and Workers must be the same. A later
	// release can continue from the file too, though not necessarily bit for bit.
	Checkpoint string

	// CheckpointInterval is the least time between saves. Zero means 30 s.
	CheckpointInterval time.Duration
}

// The defaults and limits of the settings.
const (
	defaultTerms              = 3
	defaultMaxIter            = 2000
	defaultTol                = 1e-6
	defaultClassicTol         = 1e-7
	defaultCheckpointInterval = 30 * time.Second

	maxModels = 64
	maxTerms  = 16
)

// Solver is the way in which the likelihood is maximised.
type Solver int

const (
	// QuasiNewton starts from a short Infomax fit and then runs L-BFGS on all
	// parameters at once, with a line search, so the likelihood never falls.
	QuasiNewton Solver = iota

	// Classic follows the schedule of the authors' Fortran program. It updates the
	// densities by expectation-maximisation (EM). It updates W by the natural gradient,
	// and from iteration 50 by Newton steps, with a step size that shrinks when the
	// likelihood falls. It needs some ten times as many iterations, all in float64.
	Classic
)

// A Result is the whole of an AMICA fit.
//
// The embedded ica.Result describes the most probable model, and its Save method writes
// only that decomposition. Use Mixture.Save to write all models with their densities.
// The embedded result and the mixture share no memory, so channel names must be set on
// each model that is to be saved.
type Result struct {
	ica.Result

	// Mixture holds every model with its densities.
	Mixture Mixture

	// Probabilities is how probable each model is at each sample of the data, models ×
	// samples, as from [Mixture.Probabilities]. It is nil if S is nil.
	Probabilities *mat.Dense

	// Rejected lists the samples that Backend.Reject left out, in order. The
	// sources have unit variance with those samples included.
	Rejected []ica.Span
}

// Fit implements [ica.Backend]. If there are several models, it returns the most
// probable one, with a warning that says so.
func (b Backend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	r, err := b.run(ctx, x, opt)
	if err != nil {
		return nil, err
	}
	if models := r.Mixture.Models; len(models) > 1 {
		message := fmt.Sprintf("this is the most probable of %d models and explains %.0f%% of the samples; "+
			"Decompose returns them all", len(models), 100*models[0].Prior)
		r.Warnings = append(r.Warnings, ica.Warning{Kind: ica.WarnBackend, Message: message})
	}
	return &r.Result, nil
}

// Decompose is like Fit, but returns every model with its densities and its probability
// at each sample, and the samples that were rejected.
func (b Backend) Decompose(ctx context.Context, x mat.Matrix, opt ica.Options) (*Result, error) {
	r, err := b.run(ctx, x, opt)
	if err != nil || r.S == nil {
		return r, err
	}
	if p, ok := x.(*ica.Prepared); ok {
		x = p.T().T() // This unwraps the data, which are then faster to read.
	}
	if opt.SkipNaN {
		x = ica.WithNaN(x)
	}
	// Model.Transform would ignore both the context and Workers.
	sources := func(m *ica.Model, team *engine.Team) (*mat.Dense, error) {
		return engine.NewAffine(m.W, m.Mean).Apply(ctx, team, engine.NewInput(x), nil)
	}
	r.Probabilities, _, err = r.Mixture.evaluate(ctx, opt.Workers, sources)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// run fits the mixture, and returns all of the result but its Probabilities.
func (b Backend) run(ctx context.Context, x mat.Matrix, opt ica.Options) (*Result, error) {
	b.Models = cmp.Or(b.Models, 1)
	b.Terms = cmp.Or(b.Terms, defaultTerms)
	b.MinShape = cmp.Or(b.MinShape, laplaceShape)
	b.MaxShape = cmp.Or(b.MaxShape, gaussianShape)
	if err := b.validate(); err != nil {
		return nil, err
	}
	var f *fit
	if progress := opt.Progress; progress != nil {
		opt.Progress = func(p ica.Progress) {
			p.Iteration = len(f.Trace) // This counts those before a checkpoint too.
			progress(p)
		}
	}
	var out Result
	r, err := ica.Run(ctx, x, opt, func(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
		var err error
		f, err = newFit(ctx, b, p)
		if err != nil {
			return ica.Solution{}, err
		}
		stop, err := f.solve(ctx)
		if err != nil {
			return ica.Solution{}, err
		}
		out.Rejected = f.rejectedSpans()
		out.Mixture, err = f.mixture()
		return f.solution(stop), err
	})
	if err != nil {
		return nil, err
	}
	out.Result = *r
	out.Trace = f.Trace
	return &out, nil
}

// validate checks the settings, after the defaults have been filled in.
func (b Backend) validate() error {
	validShapes := laplaceShape <= b.MinShape && b.MinShape <= b.MaxShape && b.MaxShape <= gaussianShape
	validReject := b.Reject == 0 || (b.Reject >= 1 && !math.IsInf(b.Reject, 0))
	var problem string
	switch {
	case b.Solver != QuasiNewton && b.Solver != Classic:
		problem = fmt.Sprintf("amica has no Solver %d", b.Solver)
	case b.Models < 1 || b.Models > maxModels:
		problem = fmt.Sprintf("Models is %d; use 1 to %d", b.Models, maxModels)
	case b.Terms < 1 || b.Terms > maxTerms:
		problem = fmt.Sprintf("Terms is %d; use 1 to %d", b.Terms, maxTerms)
	case !validShapes:
		problem = fmt.Sprintf("the shapes run from %v to %v; use a range within 1 and 2", b.MinShape, b.MaxShape)
	case !validReject:
		problem = fmt.Sprintf("Reject is %v; use at least 1 standard deviation, or 0 to keep all samples", b.Reject)
	case b.CheckpointInterval < 0:
		problem = fmt.Sprintf("CheckpointInterval is %v; use a positive time, or 0 for the default",
			b.CheckpointInterval)
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", ica.ErrOption, problem)
}
