package dimension

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// A runner runs the fits of one estimate. It shares the workers among them, checks
// their results and reports their progress.
type runner struct {
	backend       ica.Backend
	options       Options // of which the fits take Standardize and MaxIter
	team          *engine.Team
	workers       int
	workersPerFit int // a task's share during a call of each, and otherwise all

	mu           sync.Mutex
	progress     func(done, total int)
	done, total  int
	notConverged int // the number of valid fits that did not converge
}

// newRunner returns a runner for a total number of fits of b. The caller must close it.
func newRunner(b ica.Backend, opt *Options, workers int, progress func(done, total int), total int) (*runner, error) {
	if workers < 0 {
		return nil, fmt.Errorf("%w: Workers is %d; use a positive number, or 0 for all cores", ica.ErrOption, workers)
	}
	// Each worker holds a fit in memory, so more workers than cores only cost memory.
	if cores := runtime.GOMAXPROCS(0); workers == 0 || workers > cores {
		workers = cores
	}
	return &runner{
		backend:       b,
		options:       opt.orZero(),
		team:          engine.NewTeam(workers),
		workers:       workers,
		workersPerFit: workers,
		progress:      progress,
		total:         total,
	}, nil
}

func (r *runner) close() { r.team.Close() }

// each runs the tasks in parallel and returns the context's error or that of
// the first task to have failed. Calls must not nest.
func (r *runner) each(ctx context.Context, tasks int, do func(task int) error) error {
	r.workersPerFit = max(1, r.workers/max(1, tasks))
	defer func() { r.workersPerFit = r.workers }()
	return r.team.Do(ctx, tasks, func(_, task int) error { return do(task) })
}

// fit fits the backend to x, and counts the fit as done even if it fails. The result
// has a valid model of at least one and at most opt.Components components. Unless
// opt.NoSources is set, it also has their sources, which are finite.
func (r *runner) fit(ctx context.Context, x mat.Matrix, opt ica.Options) (_ *ica.Result, err error) {
	defer engine.Recover(&err)
	opt.Workers = r.workersPerFit
	opt.Standardize = r.options.Standardize
	opt.MaxIter = r.options.MaxIter
	fit, err := r.backend.Fit(ctx, x, opt)
	r.markDone(1)
	if err != nil {
		return nil, err
	}
	if err := checkFit(fit, x, opt); err != nil {
		return nil, fmt.Errorf("dimension: the result of backend %T: %w", r.backend, err)
	}
	if !fit.Converged {
		r.mu.Lock()
		r.notConverged++
		r.mu.Unlock()
	}
	if fit.S != nil || opt.NoSources {
		return fit, nil
	}
	withSources := *fit
	if withSources.S, err = fit.Transform(x); err != nil {
		return nil, err
	}
	return &withSources, nil
}

// fitIfRankAllows is like fit, but returns nil and no error if the backend finds the
// rank of x too low. To a search, that is evidence and not a failure.
func (r *runner) fitIfRankAllows(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	fit, err := r.fit(ctx, x, opt)
	switch {
	case errors.Is(err, ica.ErrRank):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("dimension: fitting %d components: %w", opt.Components, err)
	}
	return fit, nil
}

// checkFit returns an error if a backend's result for x and opt breaks the contract.
func checkFit(fit *ica.Result, x mat.Matrix, opt ica.Options) error {
	if fit == nil {
		return fmt.Errorf("%w: it is nil, with no error", ica.ErrShape)
	}
	if err := fit.Validate(); err != nil {
		return err
	}
	channels, samples := x.Dims()
	components, fitChannels := fit.W.Dims()
	tooMany := opt.Components > 0 && components > opt.Components
	if fitChannels != channels || tooMany {
		return fmt.Errorf("%w: W is %d × %d for %d components of %d channels",
			ica.ErrShape, components, fitChannels, opt.Components, channels)
	}
	if fit.S == nil || opt.NoSources {
		return nil
	}
	if rows, cols := fit.S.Dims(); rows != components || cols != samples {
		return fmt.Errorf("%w: S is %d × %d, not %d × %d", ica.ErrShape, rows, cols, components, samples)
	}
	for i := range components {
		if !engine.Finite(fit.S.RawRowView(i)) {
			return fmt.Errorf("%w: source %d is not finite", ica.ErrNumerical, i)
		}
	}
	return nil
}

// markDone counts n fits as done or skipped, and reports the progress. The caller's
// callback may panic, so call markDone in a task of each or under engine.Recover.
func (r *runner) markDone(n int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done += n
	if r.progress != nil && n > 0 {
		r.progress(r.done, r.total)
	}
}
