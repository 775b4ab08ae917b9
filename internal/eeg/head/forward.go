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

// A model gives the potentials that a dipole causes on the scalp. It holds the gains
// of the terms of a series, from order 1.
type model []float64

func newModel() (gains model) {
	for n := 1.0; n <= 80; n++ {
		gains = append(gains, shellGain(n))
	}
	return gains
}

// shellGain returns the potential on the scalp for a source term r^−(n+1) in the
// brain. In each shell the potential is a·rⁿ + b·r^−(n+1). No current leaves the
// scalp, and potential and current are continuous at each border.
func shellGain(n float64) float64 {
	rising, falling := (n+1)/(2*n+1), n/(2*n+1) // the two terms, at the current radius
	for s := len(shellRadii) - 1; s > 0; s-- {
		step := shellRadii[s-1] / shellRadii[s]
		rising, falling = rising*math.Pow(step, n), falling*math.Pow(step, -n-1)
		v, slope := rising+falling, (n*rising-(n+1)*falling)*conductivities[s]/conductivities[s-1]
		rising, falling = ((n+1)*v+slope)/(2*n+1), (n*v-slope)/(2*n+1)
	}
	return 1 / (falling * math.Pow(shellRadii[0], n+1))
}

// lead returns the potentials at an electrode of dipoles at p that point along the three axes.
func (gains model) lead(p, electrode r3.Vec) r3.Vec {
	radius, out := r3.Norm(p), r3.Vec{Z: 1}
	if radius > 0 {
		out = r3.Unit(p)
	}
	// The gradient by p of Σ gainₙ·|p|ⁿ·Pₙ(cos), with Legendre's recurrences.
	cos := r3.Dot(electrode, out)
	var radial, tangential float64
	previous, legendre, slope, power := 1.0, cos, 1.0, 1.0
	for k := 0; k < len(gains) && power > 1e-5; k++ {
		n := float64(k + 1)
		radial += gains[k] * power * n * legendre
		tangential += gains[k] * power * slope
		slope = (n+1)*legendre + cos*slope
		previous, legendre = legendre, ((2*n+1)*cos*legendre-n*previous)/(n+1)
		power *= radius
	}
	return r3.Add(r3.Scale(radial-tangential*cos, out), r3.Scale(tangential, electrode))
}

// RadialMap returns the potential at each channel of a dipole at p that points away
// from the centre. It is NaN for a channel without a place. The potential of the
// common reference is unknown and counts as 0.
func (m *Montage) RadialMap(p r3.Vec) []float64 {
	gains := newModel()
	at := func(electrode int) float64 {
		switch {
		case electrode < 0:
			return 0
		case !m.Electrodes[electrode].Placed:
			return math.NaN()
		}
		return r3.Dot(gains.lead(p, m.Electrodes[electrode].Place), r3.Unit(p))
	}
	values := make([]float64, m.channels)
	for i := range values {
		values[i] = math.NaN()
	}
	for j, w := range m.wires {
		values[m.Scalp[j]] = at(w[0]) - at(w[1])
	}
	return values
}

// Referenced returns the channels that are measured against the common reference.
func (m *Montage) Referenced() (channels []int) {
	for j, w := range m.wires {
		if w[1] < 0 {
			channels = append(channels, m.Scalp[j])
		}
	}
	return channels
}
