package amica

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// A point is a set of models together with the moments, the loss and its gradient there.
// It implements lbfgs.Point. If the loss is +Inf, it has no moments and no gradient.
type point struct {
	fit      *fit
	models   []model
	moments  []moments   // for each model
	loss     float64     // minus the mean log-likelihood of a whitened sample
	gradient []float64   // of the loss, in the coordinates of a step; see splitStep
	cholesky [][]float64 // for each model and component; set by factorDensityBlocks
}

// evaluate runs an E-step at the current stage, and returns the point at models.
func (f *fit) evaluate(ctx context.Context, models []model) (*point, error) {
	run := f.double.run
	if f.Stage < engine.Exact {
		run = f.single.run
	}
	sums, err := run(ctx, f.Stage, models, f.Rejected)
	if err != nil {
		return nil, err
	}
	p := &point{fit: f, models: models, loss: math.Inf(1)}
	if sums == nil || !engine.Finite(sums) {
		return p, nil
	}
	sums = slices.Clone(sums) // The next pass overwrites the original.
	kept := 0.0               // the share of the samples that are not rejected
	for h := range models {
		p.moments = append(p.moments, f.moments(sums, h))
		kept += p.moments[h].share[0]
	}
	if f.Rejected != nil {
		floats.Scale(1/kept, sums) // The moments are views of sums.
	}
	p.loss = -sums[0]
	p.gradient = make([]float64, f.models*f.coordinates())
	for h := range models {
		p.differentiate(h)
	}
	return p, nil
}

// checkFinite returns an error if the loss is infinite.
func (p *point) checkFinite() error {
	if math.IsInf(p.loss, 0) {
		return fmt.Errorf("%w: the likelihood is not finite; remove gross outliers", ica.ErrNumerical)
	}
	return nil
}

// Loss implements lbfgs.Point.
func (p *point) Loss() float64 { return p.loss }

// Gradient implements lbfgs.Point.
func (p *point) Gradient() []float64 { return p.gradient }

// differentiate sets model h's part of the gradient. For the matrix E, that is
// E[v·ψ·(y − ȳ)ᵀ] off the diagonal.
func (p *point) differentiate(h int) {
	f := p.fit
	model, m := p.models[h], p.moments[h]
	e, densities, prior := f.splitStep(p.gradient, h)
	*prior = model.Prior - m.share[0]
	f.work.MulT(e, mat.NewDense(f.k, f.k, m.psiZ), model.unmixing()) // E[v·ψ·yᵀ]
	means := make([]float64, f.k)
	for i := range means {
		means[i] = m.mean(i)
	}
	for i, d := range model.Densities {
		meanScore := 0.0 // E[v·ψᵢ]
		for j, t := range d {
			sums := m.term(i, j)
			g := f.termCoordinates(densities, i, j)
			g[byWeight] = t.Weight*m.share[0] - sums[kernel.SumZ]
			g[byLocation] = -t.Shape * sums[kernel.SumScore]
			g[byScale] = sums[kernel.SumZ] - t.Shape*sums[kernel.SumPower]
			g[byShape] = p.shapeGradient(h, i, j) * f.shapeRadius() * math.Cos(f.shapeAngle(t.Shape))
			if t.Scale <= minScale && g[byScale] > 0 {
				g[byScale] = 0 // The scale is at its bound, and can fall no further.
			}
			meanScore -= g[byLocation] / t.Scale
		}
		floats.AddScaled(e.RawRowView(i), -meanScore, means)
		e.Set(i, i, 0)
	}
	if f.densitiesOnly {
		e.Zero()
	}
}

// shapeGradient returns the derivative of the loss by the shape ρ of term j, in
// component i of model h.
func (p *point) shapeGradient(h, i, j int) float64 {
	sums := p.moments[h].term(i, j)
	return sums[kernel.SumPowerLog] - sums[kernel.SumZ]*p.models[h].Densities[i][j].shapeSlope()
}
