package amica

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// fisherInformation returns E[s·sᵀ], where y has the density d, and s is the gradient of
// log d(y) in the coordinates of a step. The result is a square matrix, row by row, of
// which only the lower triangle is set. The slice shapeByAngle holds each term's dρ/dθ.
//
// It integrates over each term in turn, by the midpoint rule in w, where
// (y − location)/scale = ±w². That crowds the nodes around the term's cusp.
func fisherInformation(d Density, shapeByAngle []float64) []float64 {
	const (
		nodes   = 8  // on each side of a term's location
		logTail = 10 // the nodes end where the term has fallen to e⁻¹⁰ of its peak
	)
	size := len(d) * termSize
	information := make([]float64, size*size)
	g := newLogGradient(d, shapeByAngle)
	for j, t := range d {
		dw := math.Pow(logTail, 0.5/t.Shape) / nodes
		for node := -nodes; node < nodes; node++ {
			w := (float64(node) + 0.5) * dw
			g.evaluate(t.Location + t.Scale*w*math.Abs(w))
			mass := math.Exp(g.logTerms[j]) * t.Scale * 2 * math.Abs(w) * dw // the term times dy
			for r := range size {
				floats.AddScaled(information[r*size:][:r+1], mass*g.s[r], g.s[:r+1])
			}
		}
	}
	return information
}

// A logGradient computes the gradient of log d(y) by the parameters of the density d.
type logGradient struct {
	d Density

	// These hold a constant for each term.
	shapeByAngle, logPeaks, shapeSlopes []float64

	// These are set by evaluate.
	logTerms []float64 // the logarithm of each term at y
	relative []float64 // each term at y, divided by the largest
	s        []float64 // the gradient, with termSize coordinates for each term
}

func newLogGradient(d Density, shapeByAngle []float64) logGradient {
	g := logGradient{
		d:            d,
		shapeByAngle: shapeByAngle,
		logPeaks:     make([]float64, len(d)),
		shapeSlopes:  make([]float64, len(d)),
		logTerms:     make([]float64, len(d)),
		relative:     make([]float64, len(d)),
		s:            make([]float64, len(d)*termSize),
	}
	for j, t := range d {
		g.logPeaks[j] = t.logPeak()
		g.shapeSlopes[j] = t.shapeSlope()
	}
	return g
}

// evaluate sets g.logTerms and g.s for the value y.
func (g *logGradient) evaluate(y float64) {
	const minDistance = 1e-10 // from a term's location; keeps the logarithm finite

	// First take the gradient of the logarithm of each term by itself.
	for j, t := range g.d {
		u := (y - t.Location) / t.Scale
		distance := max(math.Abs(u), minDistance)
		logDistance := math.Log(distance)
		power := math.Exp(t.Shape * logDistance) // |u|^ρ
		g.logTerms[j] = g.logPeaks[j] - power

		s := g.s[j*termSize:]
		s[byWeight] = 1
		s[byLocation] = t.Shape * math.Copysign(power/distance, u)
		s[byScale] = t.Shape*power - 1
		s[byShape] = (g.shapeSlopes[j] - power*logDistance) * g.shapeByAngle[j]
	}

	// Then weight each by the term's share of d(y).
	largest := floats.Max(g.logTerms)
	total := 0.0
	for j := range g.d {
		g.relative[j] = math.Exp(g.logTerms[j] - largest)
		total += g.relative[j]
	}
	for j, t := range g.d {
		s := g.s[j*termSize:]
		for c := range termSize {
			s[c] *= g.relative[j] / total
		}
		s[byWeight] -= t.Weight // The weights are normalised after a step.
	}
}
