package amica

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// The Fortran program's schedule.
const (
	newtonStart = 50 // the number of iterations before the first Newton step

	// The largest step sizes for W, and the step size for the shapes. All are
	// multiplied by state.Ceiling.
	gradientRate = 0.1
	newtonRate   = 1.0
	shapeRate    = 0.05

	// Each iteration doubles the step size for W, but adds at most maxRateIncrease.
	maxRateIncrease = 0.1

	// Each fall of the likelihood halves the step size for W, and every fallsPerHalving
	// falls halve state.Ceiling too.
	fallsPerHalving = 3
)

// As in the Fortran program, a step is kept even if the likelihood falls a little. But
// if it falls by maxFall nats a component, the step is tried again, up to maxTries times.
const (
	maxFall  = 0.1
	maxTries = 30
)

// classicStep returns the point after one iteration of the Classic solver from at.
func (f *fit) classicStep(ctx context.Context, at *point) (*point, error) {
	newton := len(f.Trace) >= newtonStart || f.warm
	maxRate := gradientRate * f.Ceiling
	if newton {
		maxRate = newtonRate * f.Ceiling
	}
	f.Rate = min(maxRate, f.Rate+min(maxRateIncrease, f.Rate))
	for range maxTries {
		next, err := at.mStep(ctx, newton)
		if err != nil {
			return nil, err
		}
		if next.loss > at.loss {
			f.Rate /= 2
			f.Falls++
			if f.Falls%fallsPerHalving == 0 {
				f.Ceiling /= 2
			}
		}
		if next.loss < at.loss+maxFall*float64(f.k) {
			return next, nil
		}
	}
	return nil, fmt.Errorf("%w: the likelihood falls at any step size; use the QuasiNewton solver", ica.ErrNumerical)
}

// mStep updates all parameters by the M-step of EM, and returns the point there. W takes
// a Newton step if newton is set, and otherwise one along the natural gradient.
func (p *point) mStep(ctx context.Context, newton bool) (*point, error) {
	if err := p.checkFinite(); err != nil {
		return nil, err
	}
	models := make([]model, len(p.models))
	for h := range models {
		models[h] = p.withUnmixingStep(h, p.unmixingStep(h, newton))
		models[h].Prior = p.moments[h].share[0]
		p.updateDensities(h, models[h].Densities)
	}
	normalizePriors(models)
	return p.fit.evaluate(ctx, models)
}

// unmixingStep returns the M-step's matrix E for model h. No entry of it exceeds the
// step size.
func (p *point) unmixingStep(h int, newton bool) *mat.Dense {
	f := p.fit
	m := p.moments[h]
	gradient, _, _ := f.splitStep(p.gradient, h)
	e := mat.DenseCopyOf(gradient)
	entries := linalg.Data(e)
	if newton {
		kappa := make([]float64, f.k)
		for i, d := range p.models[h].Densities {
			for j, t := range d {
				kappa[i] += t.Shape * t.Shape / (t.Scale * t.Scale) * m.term(i, j)[kernel.SumScore2] / m.weight()
			}
		}
		m.solveNewton(entries, kappa)
	}
	largest := floats.Norm(entries, math.Inf(1))
	floats.Scale(-f.Rate/max(m.weight(), largest), entries)
	return e
}

// updateDensities applies the M-step of model h, in place, to a copy of its densities.
func (p *point) updateDensities(h int, densities []Density) {
	f := p.fit
	m := p.moments[h]
	for i, d := range densities {
		for j := range d {
			t := &d[j]
			sums := m.term(i, j)
			responsibility := sums[kernel.SumZ]
			t.Weight = responsibility / m.weight()
			if responsibility < negligibleShare {
				continue // No sample belongs to the term.
			}
			t.Location += t.Scale * sums[kernel.SumScore] / sums[kernel.SumBound]
			t.Scale *= math.Sqrt(t.Shape * sums[kernel.SumPower] / responsibility)
			t.Shape -= shapeRate * f.Ceiling * p.shapeGradient(h, i, j) / (responsibility * t.shapeSlope())
			t.Shape = max(f.MinShape, min(f.MaxShape, t.Shape))
		}
		d.normalize()
	}
}
