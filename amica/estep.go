package amica

import (
	"context"
	"math"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// An eStep is the expectation step of EM: the pass over the data that finds the
// likelihood and all moments, at the precision T. For each block of samples it computes
// the components, their densities and scores, and the product of the scores with z.
type eStep[T kernel.Float] struct {
	layout
	pass    *engine.Pass[T]
	samples int

	// The workers read these during a pass.
	weights   []kernel.Weights[T] // each model's B
	params    [][]T               // for each model and term, kernel.TermParams a component
	offsets   []float64           // each model's log γ + log|det B|
	rejected  []bool              // marks the samples to leave out, unless nil
	perSample []float64           // receives each sample's log-likelihood, unless nil
}

func newEStep[T kernel.Float](z *engine.Data, models, terms int) *eStep[T] {
	k, samples := z.Dims()
	e := &eStep[T]{
		layout:  layout{models: models, k: k, terms: terms},
		samples: samples,
		weights: make([]kernel.Weights[T], models),
		params:  make([][]T, models*terms),
		offsets: make([]float64, models),
	}
	e.pass = engine.NewPass(z, func() func(engine.Block[T], []float64) { return newWorker(e).visit })
	return e
}

// run makes one pass with the given models. It returns the averages in the order of the
// layout, valid until the next pass, or nil if a B is singular. Rejected samples add
// nothing to the sums, but are counted in the divisor.
func (e *eStep[T]) run(ctx context.Context, stage engine.Stage, models []model, rejected []bool) ([]float64, error) {
	e.rejected = rejected
	for h, m := range models {
		engine.SetWeights(&e.weights[h], m.unmixing())
		e.offsets[h] = math.Log(m.Prior) + linalg.NewWork(ctx, nil).LogAbsDet(m.unmixing())
		if math.IsInf(e.offsets[h], 0) {
			// Either B is singular, or cancellation has cut the determinant short.
			return nil, ctx.Err()
		}
		e.setDensities(h, m.Densities)
	}
	return e.pass.Mean(ctx, stage, e.sumsSize())
}

// setDensities stores the densities of model h in the form that kernel.Term takes.
func (e *eStep[T]) setDensities(h int, densities []Density) {
	for j := range e.terms {
		params := e.params[h*e.terms+j][:0]
		for _, d := range densities {
			t := d[j]
			params = append(params, T(t.Location), T(1/t.Scale), T(t.Shape-1), T(t.logPeak()), T(t.Shape/t.Scale))
		}
		e.params[h*e.terms+j] = params
	}
}

// logLikelihoods returns the log-likelihood of each sample under the given models.
func (e *eStep[T]) logLikelihoods(ctx context.Context, models []model) ([]float64, error) {
	perSample := make([]float64, e.samples)
	e.perSample = perSample
	_, err := e.run(ctx, engine.Exact, models, nil)
	e.perSample = nil
	return perSample, err
}
