package factor

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// commonSignal stands in the place of a channel for the signal that is common to all.
const commonSignal = -1

// A Dependent is a channel, or the signal that is common to all channels, that the rest of
// the data predict better than a model says they can. Its noise then depends on theirs.
type Dependent struct {
	channel int

	// Gain is how much the model's deviance would fall if it left the prediction free.
	// That takes as many parameters as one more source.
	Gain float64
}

// MostDependent returns the Dependent with the largest gain. m must have been fitted to c.
// The gain is 0 if there is none, or if c is singular.
func (m Model) MostDependent(c Correlation) Dependent {
	var most Dependent
	if c.precision == nil {
		return most
	}
	if !c.referenced {
		most = Dependent{channel: commonSignal, Gain: m.predictionGain(c, c.common)}
	}
	for channel := range m.noise {
		direction := make([]float64, len(m.noise))
		direction[channel] = 1
		if gain := m.predictionGain(c, direction); gain > most.Gain {
			most = Dependent{channel: channel, Gain: gain}
		}
	}
	return most
}

// predictionGain returns the gain from predicting the direction u from all others by
// regression, and not by the model. It is 0 unless the data are more predictable than the
// model expects.
//
// If Q is the model's precision matrix, its error of prediction is uᵀ·Q·x / uᵀ·Q·u, and it
// expects that to have the variance 1 / uᵀ·Q·u. The same holds for the regression, with the
// precision of the data in place of Q.
func (m Model) predictionGain(c Correlation, u []float64) float64 {
	direction := mat.NewVecDense(len(u), u)
	weights := mat.NewVecDense(len(u), m.precisionTimes(u))
	byModel := mat.Dot(direction, weights)
	byRegression := mat.Inner(direction, c.precision, direction)
	if byModel <= 0 || byRegression <= byModel {
		return 0
	}
	var errors mat.VecDense
	errors.MulVec(c.root, weights)
	return math.Log(byRegression/byModel) + mat.Dot(&errors, &errors)/byModel - 1
}

// precisionTimes returns (Λ·Λᵀ + Ψ)⁻¹·u.
func (m Model) precisionTimes(u []float64) []float64 {
	v := make([]float64, len(u))
	for i, psi := range m.noise {
		v[i] = u[i] / math.Sqrt(psi)
	}
	for j, variance := range m.variances {
		axis := m.axes.RawRowView(j)
		shrinkage := 1 - 1/max(1, variance)
		floats.AddScaled(v, -shrinkage*floats.Dot(axis, v), axis)
	}
	for i, psi := range m.noise {
		v[i] /= math.Sqrt(psi)
	}
	return v
}
