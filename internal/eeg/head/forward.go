package head

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// The head is four shells: brain, fluid, skull and scalp. These are their outer
// radii, and their conductivities in S/m, as in MNE-Python's sphere model.
var (
	shellRadii     = [...]float64{0.90, 0.92, 0.97, 1}
	conductivities = [...]float64{0.33, 1, 0.004, 0.33}
)

// A forwardModel gives the potentials that a dipole causes on the scalp, as a series of
// Legendre polynomials Pₙ. Its element k is the gain of the term of order n = k + 1.
type forwardModel []float64

func newForwardModel() forwardModel {
	const terms = 80
	gains := make(forwardModel, terms)
	for k := range gains {
		gains[k] = shellGain(float64(k + 1))
	}
	return gains
}

// shellGain returns the potential on the scalp for a source term r^−(n+1) in the brain.
//
// In each shell the potential is a growing term a·rⁿ plus a decaying term b·r^−(n+1). No
// current leaves the scalp, and potential and current are continuous at each border. The
// function starts from a potential of 1 on the scalp, and works inwards.
func shellGain(n float64) float64 {
	growing := (n + 1) / (2*n + 1)
	decaying := n / (2*n + 1)
	for s := len(shellRadii) - 1; s > 0; s-- {
		// Move to the inner border of shell s.
		ratio := shellRadii[s-1] / shellRadii[s]
		growing *= math.Pow(ratio, n)
		decaying *= math.Pow(ratio, -n-1)

		// Cross it. The slope is r times the potential's derivative on the inner side.
		potential := growing + decaying
		slope := (n*growing - (n+1)*decaying) * conductivities[s] / conductivities[s-1]
		growing = ((n+1)*potential + slope) / (2*n + 1)
		decaying = (n*potential - slope) / (2*n + 1)
	}
	return 1 / (decaying * math.Pow(shellRadii[0], n+1))
}

// leadField returns the potentials at an electrode's place of three unit dipoles at p,
// which point along X, Y and Z. That is the gradient with respect to p of
// Σ gainₙ·|p|ⁿ·Pₙ(cos θ), where θ is the angle between p and the electrode.
func (gains forwardModel) leadField(p, electrode r3.Vec) r3.Vec {
	const negligible = 1e-5
	radius := r3.Norm(p)
	outward := r3.Vec{Z: 1} // at the centre, any direction serves
	if radius > 0 {
		outward = r3.Unit(p)
	}
	cos := r3.Dot(electrode, outward)

	var radial, tangential float64
	previous, legendre := 1.0, cos // Pₙ₋₁ and Pₙ
	derivative := 1.0              // of Pₙ
	power := 1.0                   // |p|ⁿ⁻¹
	for k := 0; k < len(gains) && power > negligible; k++ {
		n := float64(k + 1)
		radial += gains[k] * power * n * legendre
		tangential += gains[k] * power * derivative
		derivative = (n+1)*legendre + cos*derivative
		previous, legendre = legendre, nextLegendre(n, cos, legendre, previous)
		power *= radius
	}
	return r3.Add(r3.Scale(radial-tangential*cos, outward), r3.Scale(tangential, electrode))
}

// nextLegendre returns Pₙ₊₁(x), given the current Pₙ(x) and the previous Pₙ₋₁(x).
func nextLegendre(n, x, current, previous float64) float64 {
	return ((2*n+1)*x*current - n*previous) / (n + 1)
}

// RadialMap returns the map of a dipole at p that points away from the centre. It is NaN
// for a channel without a place. The potential of the common reference is unknown, and
// counts as 0.
func (m *Montage) RadialMap(p r3.Vec) []float64 {
	model := newForwardModel()
	potential := func(electrode int) float64 {
		switch {
		case electrode == commonReference:
			return 0
		case !m.Electrodes[electrode].Placed:
			return math.NaN()
		}
		return r3.Dot(model.leadField(p, m.Electrodes[electrode].Place), r3.Unit(p))
	}
	values := make([]float64, m.channels)
	for i := range values {
		values[i] = math.NaN()
	}
	for _, d := range m.derivations {
		values[d.channel] = potential(d.plus) - potential(d.minus)
	}
	return values
}
