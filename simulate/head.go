package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// montage lists the electrodes on the midline and over the left hemisphere, in the
// order of the channels. Each one on the left is followed by its mirror image.
var montage = []struct {
	name      string
	mirror    string  // the electrode opposite on the right; empty on the midline
	azimuth   float64 // in degrees to the left of the nose
	elevation float64 // in degrees above the equator
}{
	{name: "Fpz", azimuth: 0, elevation: 0},
	{name: "Fp1", mirror: "Fp2", azimuth: 18, elevation: 0},
	{name: "AF3", mirror: "AF4", azimuth: 23, elevation: 16},
	{name: "Fz", azimuth: 0, elevation: 45},
	{name: "F3", mirror: "F4", azimuth: 39, elevation: 30},
	{name: "F7", mirror: "F8", azimuth: 54, elevation: 0},
	{name: "FC1", mirror: "FC2", azimuth: 45, elevation: 58},
	{name: "FC5", mirror: "FC6", azimuth: 69, elevation: 20},
	{name: "Cz", azimuth: 0, elevation: 90},
	{name: "C3", mirror: "C4", azimuth: 90, elevation: 45},
	{name: "T7", mirror: "T8", azimuth: 90, elevation: 0},
	{name: "CP1", mirror: "CP2", azimuth: 135, elevation: 58},
	{name: "CP5", mirror: "CP6", azimuth: 111, elevation: 20},
	{name: "Pz", azimuth: 180, elevation: 45},
	{name: "P3", mirror: "P4", azimuth: 141, elevation: 30},
	{name: "P7", mirror: "P8", azimuth: 126, elevation: 0},
	{name: "POz", azimuth: 180, elevation: 22.5},
	{name: "O1", mirror: "O2", azimuth: 162, elevation: 0},
	{name: "Oz", azimuth: 180, elevation: 0},
}

// The channels of the montage from which the EOG is derived.
const (
	channelFpz = 0
	channelF7  = 8
	channelF8  = 9
)

// A headModel is a unit sphere with electrodes. X points to the right, Y to the nose
// and Z up. Its methods return scalp maps: a value for each electrode, at any scale.
// Most of them draw from rng, so the order of the calls matters.
type headModel struct {
	rng       *rand.Rand
	names     []string
	positions []r3.Vec
}

func newHeadModel(rng *rand.Rand) *headModel {
	h := &headModel{rng: rng}
	for _, e := range montage {
		h.addElectrode(e.name, spherePoint(-e.azimuth, e.elevation))
		if e.mirror != "" {
			h.addElectrode(e.mirror, spherePoint(e.azimuth, e.elevation))
		}
	}
	return h
}

func (h *headModel) addElectrode(name string, position r3.Vec) {
	h.names = append(h.names, name)
	h.positions = append(h.positions, position)
}

// spherePoint returns the point of the unit sphere that lies azimuth degrees to the
// right of the nose and elevation degrees above the equator.
func spherePoint(azimuth, elevation float64) r3.Vec {
	sinA, cosA := math.Sincos(azimuth * math.Pi / 180)
	sinE, cosE := math.Sincos(elevation * math.Pi / 180)
	return r3.Vec{X: cosE * sinA, Y: cosE * cosA, Z: sinE}
}

// jitter returns v plus Gaussian noise of standard deviation sd in each coordinate.
func (h *headModel) jitter(v r3.Vec, sd float64) r3.Vec {
	noise := r3.Vec{X: h.rng.NormFloat64(), Y: h.rng.NormFloat64(), Z: h.rng.NormFloat64()}
	return r3.Add(v, r3.Scale(sd, noise))
}

// dipole returns the potential of a current dipole at each electrode.
func (h *headModel) dipole(position, moment r3.Vec) []float64 {
	const blur = 0.1 // added to the squared distance, it smooths the map as the skull does
	scalpMap := make([]float64, len(h.positions))
	for i, electrode := range h.positions {
		d := r3.Sub(electrode, position)
		scalpMap[i] = r3.Dot(moment, d) / math.Pow(r3.Norm2(d)+blur, 1.5)
	}
	return scalpMap
}

// radial returns the map of a dipole that points roughly outward. It lies at the given
// distance from the centre, roughly in the direction that spherePoint gives.
func (h *headModel) radial(azimuth, elevation, radius float64) []float64 {
	direction := r3.Unit(h.jitter(spherePoint(azimuth, elevation), 0.1))
	return h.dipole(r3.Scale(radius, direction), h.jitter(direction, 0.15))
}

// randomPatch returns the map of a patch of cortex at a random place.
func (h *headModel) randomPatch() []float64 {
	azimuth := between(h.rng, -180, 180)
	// A uniform height makes the points uniform over that part of the sphere.
	height := between(h.rng, -0.2, 1)
	direction := spherePoint(azimuth, math.Asin(height)*180/math.Pi)
	return h.dipole(r3.Scale(0.6, direction), h.jitter(direction, 0.6))
}

// eyes returns the map of equal dipoles in both eyes, with roughly the given moment.
func (h *headModel) eyes(moment r3.Vec) []float64 {
	moment = h.jitter(moment, 0.05)
	scalpMap := h.dipole(r3.Vec{X: -0.3, Y: 0.7, Z: -0.45}, moment)
	floats.Add(scalpMap, h.dipole(r3.Vec{X: 0.3, Y: 0.7, Z: -0.45}, moment))
	return scalpMap
}

// heart returns the map of a dipole far below the head.
func (h *headModel) heart() []float64 {
	moment := h.jitter(r3.Vec{X: -1, Y: -0.4}, 0.2)
	return h.dipole(r3.Vec{Z: -4}, moment)
}

// lineNoise returns the map of line noise. It is random, as it follows the electrodes'
// impedances.
func (h *headModel) lineNoise() []float64 {
	scalpMap := make([]float64, len(h.positions))
	for i := range scalpMap {
		scalpMap[i] = between(h.rng, 0.2, 1)
	}
	return scalpMap
}

// oneElectrode returns a map that is zero except at one electrode, picked at random.
func (h *headModel) oneElectrode() []float64 {
	scalpMap := make([]float64, len(h.positions))
	scalpMap[h.rng.IntN(len(scalpMap))] = 1
	return scalpMap
}
