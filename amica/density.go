package amica

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/unmix/unmix/internal/engine"
)

// A Term is one weighted generalized Gaussian,
//
//	Weight·exp(−|(y − Location)/Scale|^Shape) / (2·Scale·Γ(1 + 1/Shape)).
//
// Location and Scale are in the units of the component y. A Shape of 1 gives the Laplace
// density, and 2 the Gaussian.
type Term struct {
	Weight, Location, Scale, Shape float64
}

// The ends of the range of shapes.
const (
	laplaceShape  = 1
	gaussianShape = 2
)

// A Density is the probability density of one component. It is the sum of its terms,
// whose weights add up to 1.
type Density []Term

// Prob returns the probability density at y.
func (d Density) Prob(y float64) (p float64) {
	for _, t := range d {
		p += math.Exp(t.logPeak() - math.Pow(math.Abs(y-t.Location)/t.Scale, t.Shape))
	}
	return p
}

// logPeak returns the logarithm of the term at its location.
func (t Term) logPeak() float64 {
	return math.Log(t.Weight / (2 * t.Scale * math.Gamma(1+1/t.Shape)))
}

// shapeSlope returns the derivative of logPeak by the shape.
func (t Term) shapeSlope() float64 {
	return mathext.Digamma(1+1/t.Shape) / (t.Shape * t.Shape)
}

// valid reports whether the term's parameters are finite and in range.
func (t Term) valid() bool {
	positive := t.Weight > 0 && t.Scale > 0
	shapeInRange := t.Shape >= laplaceShape && t.Shape <= gaussianShape
	return positive && shapeInRange && engine.Finite([]float64{t.Location, t.logPeak()})
}

// The likelihood grows without limit as a term shrinks onto a repeated value,
// and a term of no weight has no gradient. These bounds, for components of unit
// variance, prevent both.
const (
	minScale    = 1e-5
	maxScale    = 1e3
	minWeight   = 1e-8
	maxLocation = 1e5
)

// normalize brings the terms back within their bounds after an update, and makes their
// weights add up to 1.
func (d Density) normalize() {
	total := 0.0
	for j := range d {
		t := &d[j]
		t.Weight = max(t.Weight, minWeight)
		t.Scale = min(max(t.Scale, minScale), maxScale)
		t.Location = min(max(t.Location, -maxLocation), maxLocation)
		total += t.Weight
	}
	for j := range d {
		d[j].Weight /= total
	}
}

// scaled returns the density of c·y, where y has the density d.
func (d Density) scaled(c float64) Density {
	out := make(Density, len(d))
	for j, t := range d {
		t.Location *= c
		t.Scale *= math.Abs(c)
		out[j] = t
	}
	return out
}
