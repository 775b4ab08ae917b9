package head

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// The place of the right eye, in degrees, as onSphere takes them.
const eyeAzimuth, eyeElevation = 21, -24

// The limits of the zones, as angles in degrees from the nearer eye.
const (
	// Near reaches to nearLimit. On a cap without forehead electrodes it reaches at least
	// to wideNearLimit, because there a blink is about as large at F3 as at F7.
	nearLimit     = 45
	wideNearLimit = 62

	// The foremost electrodes are at most foremostMargin further than the closest one.
	foremostMargin = 10

	// Ring begins ringGap beyond the limit of Near.
	ringGap = 7

	// Far begins at farLimit, and at least farGap beyond the limit of Near.
	farLimit = 76
	farGap   = 20
)

// These are coordinates on the unit sphere.
const (
	foreheadY = 0.72 // the forehead lies in front of this
	centralY  = -0.2 // the central row lies in front of this
	midlineX  = 0.1  // the midline reaches this far to either side
)

// Zones group the electrodes of a montage by their distance from the eyes. An electrode
// without a place, or between Near and Ring, is in no zone.
type Zones struct {
	// Near are the electrodes next to the eyes, like Fp1, AF3 and F7. On a cap with none
	// on the forehead, they are the foremost ones.
	Near []int

	// Ring are the electrodes around Near, like F3, Fz and T7.
	Ring []int

	// Far are the electrodes from the central row back.
	Far []int

	Central  bool // Far has an electrode that is not at the back, like C3
	Forehead bool // Near has an electrode on the forehead

	montage  *Montage
	foremost []int // the electrodes of Near at which a blink is largest
}

// Zones returns the zones of the montage. It returns nil unless there are electrodes
// both at the front of the head and far from it.
func (m *Montage) Zones() *Zones {
	eye := onSphere(eyeAzimuth, eyeElevation)
	// Below the eyes, a blink has the opposite sign.
	aboveEyes := func(e Electrode) bool { return e.Place.Z > eye.Z }

	z := &Zones{montage: m}
	placed := m.PlacedElectrodes()
	distances := make([]float64, len(m.Electrodes))
	closest := 180.0
	for _, i := range placed {
		e := m.Electrodes[i]
		mirrored := r3.Vec{X: math.Abs(e.Place.X), Y: e.Place.Y, Z: e.Place.Z}
		distances[i] = degrees(eye, mirrored)
		if !aboveEyes(e) {
			continue
		}
		closest = min(closest, distances[i])
		if distances[i] <= nearLimit && e.Place.Y > foreheadY {
			z.Forehead = true
		}
	}

	nearEdge := float64(nearLimit)
	foremostEdge := closest + foremostMargin
	if !z.Forehead {
		nearEdge = max(foremostEdge, wideNearLimit)
		foremostEdge = nearEdge
	}
	for _, i := range placed {
		z.assign(i, distances[i], nearEdge)
	}
	for _, i := range z.Near {
		if distances[i] <= foremostEdge && aboveEyes(m.Electrodes[i]) {
			z.foremost = append(z.foremost, i)
		}
	}
	if closest > farLimit || z.foremost == nil || z.Far == nil {
		return nil
	}
	return z
}

// assign adds an electrode to the zone for its distance from the eyes, given the
// distance at which Near ends.
func (z *Zones) assign(electrode int, distance, nearEdge float64) {
	switch {
	case distance <= nearEdge:
		z.Near = append(z.Near, electrode)
	case distance > max(farLimit, nearEdge+farGap):
		z.Far = append(z.Far, electrode)
		if z.montage.Electrodes[electrode].Place.Y > centralY {
			z.Central = true
		}
	case distance > nearEdge+ringGap:
		z.Ring = append(z.Ring, electrode)
	}
}

// SeparatesEyes reports whether a map can distinguish the eyes from the front of the brain.
// That needs electrodes both on the forehead and around it.
func (z *Zones) SeparatesEyes() bool { return z.Forehead && len(z.Ring) > 0 }

// VerticalEOG returns the weight of each channel in a virtual EOG in which blinks are
// positive. It is the mean of the foremost electrodes minus the mean of the far ones,
// whatever the recording's reference.
func (z *Zones) VerticalEOG() []float64 {
	toElectrodes := z.montage.ToElectrodes
	weights := make([]float64, z.montage.channels)
	for _, i := range z.foremost {
		floats.AddScaled(weights, 1/float64(len(z.foremost)), toElectrodes.RawRowView(i))
	}
	for _, i := range z.Far {
		floats.AddScaled(weights, -1/float64(len(z.Far)), toElectrodes.RawRowView(i))
	}
	return weights
}

// A Field describes how much a map looks like that of the eyes. They lie outside the
// skull, so their field falls off faster than that of the brain. They move together, so
// it shows on both sides.
type Field struct {
	// Steepness is the range of the potentials near the eyes, divided by the largest
	// magnitude elsewhere. The range spans both poles of a sideways glance. Steepness is
	// at most 99.
	Steepness float64

	// Balance is the magnitude near the eyes on the weaker side, divided by that on the
	// stronger side. It is 1 if only one side has electrodes.
	Balance float64

	// Sideways is true if the two sides have opposite signs.
	Sideways bool
}

// Field measures a map, given as one weight for each channel.
func (z *Zones) Field(weights []float64) Field {
	const maxSteepness = 99
	v := z.againstFar(weights)
	var lowest, highest float64
	for _, i := range z.Near {
		lowest = min(lowest, v[i])
		highest = max(highest, v[i])
	}
	swing := highest - lowest
	elsewhere := max(z.largestElsewhere(v), swing/maxSteepness, math.SmallestNonzeroFloat64)

	left, right := z.largestOnEachSide(v)
	f := Field{Steepness: swing / elsewhere, Balance: 1, Sideways: left*right < 0}
	if left != 0 && right != 0 {
		f.Balance = min(math.Abs(left/right), math.Abs(right/left))
	}
	return f
}

// againstFar returns a map's potentials against the median of the far electrodes. They
// do not depend on the recording's reference.
func (z *Zones) againstFar(weights []float64) []float64 {
	potentials := z.montage.Potentials(weights)
	var far []float64
	for _, i := range z.Far {
		far = append(far, potentials[i])
	}
	floats.AddConst(-dsp.MidMedian(far), potentials)
	return potentials
}

// largestElsewhere returns the largest magnitude of the potentials in Ring and Far. Among
// five or more it returns the second largest, so that one loose electrode does not count.
func (z *Zones) largestElsewhere(potentials []float64) float64 {
	var magnitudes []float64
	for _, i := range slices.Concat(z.Ring, z.Far) {
		magnitudes = append(magnitudes, math.Abs(potentials[i]))
	}
	slices.Sort(magnitudes)
	if len(magnitudes) >= 5 {
		magnitudes = magnitudes[:len(magnitudes)-1]
	}
	return floats.Max(magnitudes)
}

// largestOnEachSide returns the potentials of the largest magnitude on the left and on
// the right side of Near. An electrode on the midline counts for both.
func (z *Zones) largestOnEachSide(potentials []float64) (left, right float64) {
	for _, i := range z.Near {
		v := potentials[i]
		x := z.montage.Electrodes[i].Place.X
		if x < midlineX && math.Abs(v) > math.Abs(left) {
			left = v
		}
		if x > -midlineX && math.Abs(v) > math.Abs(right) {
			right = v
		}
	}
	return left, right
}
