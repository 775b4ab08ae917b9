package amica

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/linalg"
)

// The coordinates of a step for one term of a density.
const (
	byWeight   = iota // the logarithm of the weight
	byLocation        // the location, in units of the scale
	byScale           // the logarithm of the scale
	byShape           // the angle θ of the shape; see shapeAngle
	termSize          // the number of these coordinates
)

// coordinates returns the number of coordinates that a step has for each model.
func (l layout) coordinates() int { return l.k*l.k + l.k*l.terms*termSize + 1 }

// splitStep returns views of model h's part of v, which is a step or a gradient:
//
//   - e is a k × k matrix E, for y ← y + E·(y − ȳ), where ȳ is the model's mean. Its
//     diagonal is zero, because the densities carry the scales of the components.
//   - densities has termSize coordinates for each component and term.
//   - prior is the coordinate for the logarithm of the prior.
func (l layout) splitStep(v []float64, h int) (e *mat.Dense, densities []float64, prior *float64) {
	size := l.coordinates()
	v = v[h*size:][:size]
	return mat.NewDense(l.k, l.k, v[:l.k*l.k]), v[l.k*l.k : size-1], &v[size-1]
}

// termCoordinates returns the part of splitStep's densities for term j of component i.
func (l layout) termCoordinates(densities []float64, i, j int) []float64 {
	return densities[(i*l.terms+j)*termSize:][:termSize]
}

// shapeRadius returns half the width of the range of shapes.
func (f *fit) shapeRadius() float64 { return (f.MaxShape - f.MinShape) / 2 }

// shapeAngle returns the angle θ for which
//
//	shape = MinShape + shapeRadius·(1 + sin θ).
//
// Every θ gives a shape within the range, so steps need no constraint. The result stays
// off the ends of the range, which have no gradient and could never be left.
func (f *fit) shapeAngle(shape float64) float64 {
	const maxSine = 1 - 1e-6
	if f.shapeRadius() == 0 {
		return 0
	}
	sine := (shape-f.MinShape)/f.shapeRadius() - 1
	return math.Asin(max(-maxSine, min(maxSine, sine)))
}

// Move implements lbfgs.Point.
func (p *point) Move(ctx context.Context, step []float64) (*point, error) {
	f := p.fit
	models := make([]model, len(p.models))
	for h := range models {
		e, densities, prior := f.splitStep(step, h)
		m := p.withUnmixingStep(h, e)
		m.Prior *= math.Exp(*prior)
		for i, d := range m.Densities {
			for j := range d {
				f.moveTerm(&d[j], f.termCoordinates(densities, i, j))
			}
			d.normalize()
		}
		// One of several models can raise the likelihood without limit, by collapsing
		// its components onto a few repeated samples.
		if f.models > 1 && !m.invertible(f.work) {
			return &point{fit: f, loss: math.Inf(1)}, ctx.Err()
		}
		models[h] = m
	}
	normalizePriors(models)
	return f.evaluate(ctx, models)
}

// moveTerm applies a term's step to t. A shape that passes an end of its range turns
// back, so moveTerm overwrites that coordinate of step with the net change.
func (f *fit) moveTerm(t *Term, step []float64) {
	t.Weight *= math.Exp(step[byWeight])
	t.Location += t.Scale * step[byLocation]
	t.Scale *= math.Exp(step[byScale])
	angle := f.shapeAngle(t.Shape)
	t.Shape = min(f.MaxShape, f.MinShape+f.shapeRadius()*(1+math.Sin(angle+step[byShape])))
	step[byShape] = f.shapeAngle(t.Shape) - angle
}

// withUnmixingStep returns a copy of model h after the step y ← y + E·(y − ȳ). B becomes
// (I + E)·B, and the shift by E·ȳ goes into the locations.
func (p *point) withUnmixingStep(h int, e *mat.Dense) model {
	old := p.models[h]
	m := model{B: linalg.Data(p.fit.work.Mul(nil, e, old.unmixing())), Prior: old.Prior}
	floats.Add(m.B, old.B)
	for i, d := range old.Densities {
		shift := 0.0
		for j, v := range e.RawRowView(i) {
			shift += v * p.moments[h].mean(j)
		}
		d = slices.Clone(d)
		for j := range d {
			d[j].Location += shift
		}
		m.Densities = append(m.Densities, d)
	}
	return m
}
