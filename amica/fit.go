package amica

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/lbfgs"
	"github.com/unmix/unmix/internal/linalg"
)

// A fit is one run of AMICA.
type fit struct {
	Backend // with the defaults filled in
	layout
	state

	problem *ica.Problem
	z       *engine.Data // the whitened data
	single  *eStep[float32]
	double  *eStep[float64]
	work    *linalg.Work
	tol     float64
	warm    bool // the fit began at Options.Start

	whiteningLogDet float64 // log|det| of the whitening matrix
	densitiesOnly   bool    // W is held fixed for now
}

// A state is all that one iteration hands to the next, and all that a checkpoint saves.
// Nothing that it refers to is changed later, so a copy of it is a snapshot.
type state struct {
	// Current is the models after the latest iteration. Best is those that the fit
	// would return, and BestObjective is their objective.
	Current, Best []model
	BestObjective float64

	// Trace is the objective after each iteration. Since is the index of its first
	// value after the latest rejection of samples; earlier ones are not comparable.
	Trace []float64
	Since int

	Stage    engine.Stage // the precision of the passes
	Stop     ica.Stop     // zero until the fit has converged
	Rejected []bool       // for each sample of z; nil before the first rejection

	// These belong to the QuasiNewton solver.
	Memory lbfgs.Memory
	Ridge  float64 // added to the densities' Hessian; see point.Precondition

	// These belong to the Classic solver.
	Rate    float64 // the step size for W
	Ceiling float64 // the factor on the largest step sizes
	Falls   int     // how often the likelihood has fallen
}

// newFit returns a fit whose state has yet to be set.
func newFit(ctx context.Context, b Backend, p *ica.Problem) (*fit, error) {
	z := engine.Of(p.Z)
	k, _ := z.Dims()
	whitening, _, err := p.Model(ica.Solution{B: linalg.Identity(k), Ordered: true})
	if err != nil {
		return nil, err
	}
	tol := defaultTol
	if b.Solver == Classic {
		tol = defaultClassicTol
	}
	work := linalg.NewWork(ctx, nil)
	return &fit{
		Backend:         b,
		layout:          layout{models: b.Models, k: k, terms: b.Terms},
		problem:         p,
		z:               z,
		single:          newEStep[float32](z, b.Models, b.Terms),
		double:          newEStep[float64](z, b.Models, b.Terms),
		work:            work,
		tol:             cmp.Or(p.Tol, tol),
		warm:            p.Warm,
		whiteningLogDet: -work.LogVolume(whitening.A),
	}, nil
}

// solve iterates from the checkpoint, or else from the start, and returns why it ended.
func (f *fit) solve(ctx context.Context) (ica.Stop, error) {
	file := f.newCheckpoint()
	resumed, err := f.resume(file)
	if err != nil {
		return 0, err
	}
	if !resumed {
		if err := f.start(ctx); err != nil {
			return 0, err
		}
	}
	maxIter := cmp.Or(f.problem.MaxIter, defaultMaxIter)
	var at *point
	for f.Stop == 0 && len(f.Trace) < maxIter {
		if err := file.saveIfDue(f.state); err != nil {
			return 0, err
		}
		before := f.state // A failed iteration may leave the state half updated.
		at, err = f.iterate(ctx, at)
		if err != nil {
			return 0, errors.Join(err, file.save(before))
		}
		b := mostProbable(f.Current).unmixing()
		if err := f.problem.Step(b, f.Trace[len(f.Trace)-1], recentGain(f.Trace)); err != nil {
			return 0, errors.Join(err, file.save(f.state))
		}
	}
	return cmp.Or(f.Stop, ica.StopMaxIter), file.save(f.state)
}

// iterate runs one iteration and updates the state. Its argument is the point at
// f.Current, and it returns the point at the new f.Current. Either may be nil, which
// means that the point has yet to be evaluated.
func (f *fit) iterate(ctx context.Context, at *point) (*point, error) {
	if f.rejectionDue() {
		if err := f.rejectUnlikely(ctx); err != nil {
			return nil, err
		}
		// The objective is now another function.
		f.Memory.Forget()
		f.Best = nil
		f.Since = len(f.Trace)
		at = nil
	}
	at, moved, err := f.step(ctx, at)
	if err != nil {
		return nil, err
	}
	objective := f.objective(at)
	f.Current = at.models
	f.Trace = append(f.Trace, objective)
	if f.Best == nil || f.Solver == QuasiNewton || objective > f.BestObjective {
		f.Best = at.models
		f.BestObjective = objective
	}

	// A point that no step improves gains nothing, which is convergence too.
	converged := !moved || f.traceConverged()
	if !converged || f.rejectionsRemain() {
		return at, nil
	}
	if f.Stage < engine.Exact {
		f.Stage = engine.Exact
		return nil, nil // The point must be evaluated again, in float64.
	}
	f.Stop = ica.StopConverged
	return at, nil
}

// step takes one step of the fit's solver from at, or from f.Current if at is nil. It
// reports whether the solver can still make progress.
func (f *fit) step(ctx context.Context, at *point) (next *point, moved bool, err error) {
	if at == nil {
		at, err = f.evaluate(ctx, f.Current)
		if err != nil {
			return nil, false, err
		}
	}
	if f.Solver == Classic {
		next, err = f.classicStep(ctx, at)
		return next, true, err
	}
	return f.quasiNewtonStep(ctx, &f.Memory, at)
}

// objective returns the log-likelihood at a point, in nats per sample and component and
// in the units of the channels.
func (f *fit) objective(at *point) float64 { return (f.whiteningLogDet - at.loss) / float64(f.k) }

// gainWindow is the number of iterations over which progress is judged.
const gainWindow = 20

// traceConverged reports whether the objective has stopped rising since the latest
// rejection of samples.
func (f *fit) traceConverged() bool {
	trace := f.Trace[f.Since:]
	if f.warm && f.models == 1 {
		// Its densities converged before the first iteration, so a start that does not
		// move need not wait for a whole window.
		return recentGain(trace) < f.tol
	}
	return f.levelledOff(trace)
}

// levelledOff reports whether trace has gained less than the tolerance over a whole
// window.
func (f *fit) levelledOff(trace []float64) bool {
	return len(trace) > gainWindow && recentGain(trace) < f.tol
}

// recentGain returns the range of trace over its last gainWindow iterations, divided by
// their number. It returns 1 if there are fewer than two values.
func recentGain(trace []float64) float64 {
	if len(trace) < 2 {
		return 1
	}
	recent := trace[max(0, len(trace)-1-gainWindow):]
	return (slices.Max(recent) - slices.Min(recent)) / float64(len(recent)-1)
}
