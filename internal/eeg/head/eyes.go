package head

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Zones sort a montage's electrodes by their distance from the eyes.
type Zones struct {
	// Near are next to the eyes, like Fp1, AF3 and F7. On a cap with none on the
	// Forehead, they are the foremost. Ring are around them, like F3, Fz and T7, and
	// Far are from the central row back.
	Near, Ring, Far []int
	Central         bool // Far has an electrode that is not at the back, like C3
	Forehead        bool

	montage *Montage
	nearest []int // those of Near that a blink reaches most
}

// Zones returns nil unless there are electrodes both to the front and far from it.
func (m *Montage) Zones() *Zones {
	const near, gap, far = 45, 7, 76 // degrees from an eye
	eye := onSphere(21, -24)
	z, distances, least := &Zones{montage: m}, make([]float64, len(m.Electrodes)), 180.0
	for i, e := range m.Electrodes {
		if e.Placed {
			distances[i] = degrees(eye, r3.Vec{X: math.Abs(e.Place.X), Y: e.Place.Y, Z: e.Place.Z})
			if e.Place.Z > eye.Z {
				least = min(least, distances[i])
				z.Forehead = z.Forehead || distances[i] <= near && e.Place.Y > 0.72
			}
		}
	}
	// Without the forehead, a blink is about as large at F3 as at F7.
	edge, front := float64(near), least+10
	if !z.Forehead {
		edge = max(front, 62)
		front = edge
	}
	for i, d := range distances {
		switch e := m.Electrodes[i]; {
		case !e.Placed:
		case d <= edge:
			z.Near = append(z.Near, i)
			// Below the eyes, a blink has the other sign.
			if d <= front && e.Place.Z > eye.Z {
				z.nearest = append(z.nearest, i)
			}
		case d > max(far, edge+20):
			z.Far, z.Central = append(z.Far, i), z.Central || e.Place.Y > -0.2
		case d > edge+gap:
			z.Ring = append(z.Ring, i)
		}
	}
	if least > far || z.nearest == nil || z.Far == nil {
		return nil
	}
	return z
}

// Telling reports whether a map can tell the eyes from the front of the brain,
// which takes electrodes on the forehead and around it.
func (z *Zones) Telling() bool { return z.Forehead && len(z.Ring) > 0 }

// Vertical returns the channels' weights for a virtual EOG in which blinks are
// positive: the foremost electrodes against the far ones, whatever the reference.
func (z *Zones) Vertical() []float64 {
	weights := make([]float64, z.montage.Unmix.RawMatrix().Cols)
	for _, i := range z.nearest {
		floats.AddScaled(weights, 1/float64(len(z.nearest)), z.montage.Unmix.RawRowView(i))
	}
	for _, i := range z.Far {
		floats.AddScaled(weights, -1/float64(len(z.Far)), z.montage.Unmix.RawRowView(i))
	}
	return weights
}

// A Field says how much a map looks like that of the eyes. They lie outside the
// skull, so their field falls off faster than that of the brain, and they move
// together, so it shows on both sides.
type Field struct {
	// Steepness is the swing near the eyes, which spans both poles of a sideways
	// glance, over the size elsewhere. One loose electrode does not set that.
	Steepness float64

	// Balance is the size on the weaker side over that on the stronger; 1 if only
	// one side has electrodes.
	Balance float64

	// Sideways says that the sides have opposite signs.
	Sideways bool
}

// Field measures a map, given as one weight for each channel.
func (z *Zones) Field(weights []float64) Field {
	v := z.montage.Potentials(weights)
	var far, elsewhere []float64
	for _, i := range z.Far {
		far = append(far, v[i])
	}
	floats.AddConst(-dsp.Middle(far), v) // undoes any reference
	for _, i := range slices.Concat(z.Ring, z.Far) {
		elsewhere = append(elsewhere, math.Abs(v[i]))
	}
	slices.Sort(elsewhere)
	if len(elsewhere) >= 5 {
		elsewhere = elsewhere[:len(elsewhere)-1]
	}
	var low, high, left, right float64
	for _, i := range z.Near {
		low, high = min(low, v[i]), max(high, v[i])
		x := z.montage.Electrodes[i].Place.X
		if x < 0.1 && math.Abs(v[i]) > math.Abs(left) {
			left = v[i]
		}
		if x > -0.1 && math.Abs(v[i]) > math.Abs(right) {
			right = v[i]
		}
	}
	f := Field{Steepness: (high - low) / max(floats.Max(elsewhere), (high-low)/99, math.SmallestNonzeroFloat64), Balance: 1, Sideways: left*right < 0}
	if left != 0 && right != 0 {
		f.Balance = min(math.Abs(left/right), math.Abs(right/left))
	}
	return f
}
