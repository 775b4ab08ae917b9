package online

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
)

// A fitter fits one window after another, and keeps the numbers of the components.
type fitter struct {
	opt Options

	model   *ica.Model // the latest, with its absent components; replaced but never changed
	usual   *baseline  // of the latest fit; nil if the next fit cannot start from it
	numbers []int      // in model, of the components of usual.model

	// settled is the latest model that had enough samples, or nil, and strong has the numbers
	// of its strong components. A replacement is reported against it, so that one which
	// happens while the tracker is learning anew is not lost.
	settled *ica.Model
	strong  []int

	// former is the model from before a restart or an unsteady fit, or nil. If the stream
	// changes back, the components return to their numbers in it. sinceChange counts the fits since.
	former      *ica.Model
	sinceChange int
}

// restart tells the fitter that the stream has changed for good.
func (f *fitter) restart() {
	f.usual, f.sinceChange = nil, 0
	f.remember()
}

// remember keeps the model as the former one, unless there is one from an earlier change.
func (f *fitter) remember() {
	if f.former == nil && f.settled != nil {
		f.former, f.sinceChange = f.model, 0
	}
}

// fit replaces the model with a fit of x, and returns the reason to doubt that, if any.
// enough says whether x is long enough to trust. After an error, the model is unchanged.
func (f *fitter) fit(ctx context.Context, x *mat.Dense, enough bool) (doubt, err error) {
	r, warm, err := f.solve(ctx, x)
	if err != nil {
		return nil, err
	}
	n, returned, err := f.number(r, warm)
	if err != nil {
		return nil, err
	}
	model := n.apply(&r.Model, componentsOf(f.model))
	doubt = f.doubt(r, model, n)

	// A change that has given complete fits for this long is the new normal.
	const patience = 3 * segmentsInMemory
	if len(n.numbers) == componentsOf(model) && !r.Warned(ica.WarnGaussian) {
		f.sinceChange++
	}
	switch {
	case returned && enough, f.sinceChange > patience:
		f.former, f.sinceChange = nil, 0
	case doubt != nil, r.Warned(ica.WarnReplaced):
		f.remember()
	}

	f.model, f.numbers, f.usual = model, n.numbers, newBaseline(x, r)
	n.applySigns(f.usual.model)
	if enough {
		f.settled, f.strong = model, strongNumbers(r, n)
	}
	return doubt, nil
}

// solve fits x. warm says whether the fit continued the previous one, in its order.
func (f *fitter) solve(ctx context.Context, x *mat.Dense) (r *ica.Result, warm bool, err error) {
	const (
		tol     = 1e-3 // below the sampling error of the gradient, 1/√samples
		maxIter = 200  // bounds the time of an Update; the next fit goes on from there
	)
	opt := ica.Options{Tol: tol, MaxIter: maxIter, Workers: f.opt.Workers, NoSources: true}
	prepared, err := ica.Prepare(ctx, x, opt)
	if err != nil {
		return nil, false, err
	}
	opt.Components = min(f.opt.Components, prepared.Rank())

	warm = f.usual != nil && len(f.numbers) == opt.Components
	switch {
	case warm:
		opt.Start, opt.KeepOrder = f.usual.model.W, true
	case f.former != nil && len(present(f.former)) == opt.Components:
		// Real data have many optima. If the stream has changed back, this finds the old one.
		opt.Start = rowsOf(f.former.W, present(f.former))
	}
	r, err = infomax.Backend{}.Fit(ctx, prepared, opt)
	unfitStart := opt.Start != nil && (errors.Is(err, ica.ErrOption) || errors.Is(err, ica.ErrNumerical))
	if !unfitStart {
		return r, warm, err
	}
	opt.Start, opt.KeepOrder = nil, false
	r, err = infomax.Backend{}.Fit(ctx, prepared, opt)
	return r, false, err
}

// number gives the components of r their numbers and signs. returned says whether all of
// them are those of f.former again.
func (f *fitter) number(r *ica.Result, warm bool) (n numbering, returned bool, err error) {
	switch {
	case f.model == nil:
		return inOrder(present(&r.Model)), false, nil
	case warm:
		n = inOrder(f.numbers)
	default:
		if n, err = matchMaps(f.model, &r.Model); err != nil {
			return n, false, err
		}
	}
	if f.former == nil || len(n.numbers) < len(present(f.former)) {
		return n, false, nil
	}

	const minAgreement = 0.8
	asFormerly, err := matchMaps(f.former, &r.Model)
	if err != nil {
		return n, false, err
	}
	returned = slices.Min(asFormerly.agreements) >= minAgreement
	if closer := !warm && floats.Sum(asFormerly.agreements) > floats.Sum(n.agreements); returned || closer {
		return asFormerly, returned, nil
	}
	return n, false, nil
}

// doubt returns the reason not to trust the fit r, or nil. model is r as numbered by n.
func (f *fitter) doubt(r *ica.Result, model *ica.Model, n numbering) error {
	switch {
	case r.Warned(ica.WarnGaussian):
		return fmt.Errorf("%w: none can be told from Gaussian noise; if that lasts, raise Memory", ErrUnsteady)
	case !r.Converged:
		return fmt.Errorf("%w: the last fit did not converge; if that lasts, raise Memory or lower Components",
			ErrUnsteady)
	}
	strong := slices.Concat(f.strong, strongNumbers(r, n))
	slices.Sort(strong)
	changed := slices.DeleteFunc(slices.Compact(strong), func(number int) bool {
		return !isReplaced(f.settled, model, number)
	})
	if len(changed) == 0 {
		return nil
	}
	return fmt.Errorf("%w: components %v may be other sources than before; look at them again", ErrUnsteady, changed)
}

// strongNumbers returns the numbers of the components of r whose replacement is reported.
// Gaussian components turn among themselves in every fit, and so do some of the weak ones in
// real data. To report them would be to trust no model.
func strongNumbers(r *ica.Result, n numbering) []int {
	const minShare = 0.05 // of the variance
	var strong []int
	for i, number := range n.numbers {
		if r.ExplainedVariance[i] >= minShare && !slices.Contains(r.Gaussian, i) {
			strong = append(strong, number)
		}
	}
	return strong
}
