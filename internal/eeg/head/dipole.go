package head

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

const (
	// maxEccentricity is how far from the centre a dipole may lie, in head radii: just
	// inside the brain.
	maxEccentricity = 0.88

	// A dipole has six parameters, so on fewer electrodes it fits nearly any map.
	minDipoleElectrodes = 12

	// The search begins on a cubic grid of gridSide points to a side. It goes on in steps
	// that shrink from firstStep until they reach minStep. Lengths are in head radii.
	gridSide    = 9
	gridSpacing = 0.2
	firstStep   = 0.1
	minStep     = 0.002

	// minImprovement is by how much a step must lower the residual.
	minImprovement = 1e-9
)

// A Dipole is the single current source that best explains a map.
type Dipole struct {
	Place    r3.Vec  // in the unit sphere
	Residual float64 // the fraction of the map's variance that it does not explain
}

// A DipoleFitter fits dipoles to the maps of one montage. It is safe for
// concurrent use.
type DipoleFitter struct {
	montage *Montage
	placed  []int // the electrodes that are fitted
	model   forwardModel

	grid      []r3.Vec
	gridBases []basis // for each point of the grid
}

// A basis is three orthonormal vectors with one value for each placed electrode. They
// span the potentials that a dipole at one place can cause, against the average reference.
type basis [3][]float64

// NewDipoleFitter returns a fitter for the montage, or nil if too few of its electrodes
// have a place.
func NewDipoleFitter(m *Montage) *DipoleFitter {
	placed := m.PlacedElectrodes()
	if len(placed) < minDipoleElectrodes {
		return nil
	}
	f := &DipoleFitter{montage: m, placed: placed, model: newForwardModel()}
	const half = gridSide / 2
	for z := -half; z <= half; z++ {
		for y := -half; y <= half; y++ {
			for x := -half; x <= half; x++ {
				p := r3.Scale(gridSpacing, r3.Vec{X: float64(x), Y: float64(y), Z: float64(z)})
				if r3.Norm(p) < maxEccentricity {
					f.grid = append(f.grid, p)
					f.gridBases = append(f.gridBases, f.basisAt(p))
				}
			}
		}
	}
	return f
}

// basisAt returns the basis for a dipole at p.
func (f *DipoleFitter) basisAt(p r3.Vec) basis {
	var b basis
	for _, i := range f.placed {
		lead := f.model.leadField(p, f.montage.Electrodes[i].Place)
		b[0] = append(b[0], lead.X)
		b[1] = append(b[1], lead.Y)
		b[2] = append(b[2], lead.Z)
	}
	// Take the average reference, and orthonormalise by Gram and Schmidt's method.
	const minNorm = 1e-9
	for i, v := range b {
		floats.AddConst(-stat.Mean(v, nil), v)
		for _, earlier := range b[:i] {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		floats.Scale(1/max(floats.Norm(v, 2), minNorm), v)
	}
	return b
}

// residual returns the squared length of the part of the unit vector v that b does
// not span.
func (b basis) residual(v []float64) float64 {
	residual := 1.0
	for _, direction := range b {
		residual -= math.Pow(floats.Dot(direction, v), 2)
	}
	return residual
}

// Fit returns the dipole of a map, given as one weight for each channel. It takes the
// best point of a grid, and refines that by ever shorter steps along the axes. For a map
// that is the same at all electrodes, it returns the centre and a residual of 1.
func (f *DipoleFitter) Fit(weights []float64) Dipole {
	target := f.normalise(weights)
	best := Dipole{Residual: 1}
	// try makes p the best place if it is better, and reports whether it was.
	try := func(p r3.Vec, b basis) bool {
		residual := b.residual(target)
		better := residual < best.Residual-minImprovement // false for NaN
		if better {
			best = Dipole{Place: p, Residual: max(residual, 0)}
		}
		return better
	}
	for i, p := range f.grid {
		try(p, f.gridBases[i])
	}
	for step := firstStep; step > minStep; {
		moved := false
		for _, move := range []r3.Vec{{X: step}, {X: -step}, {Y: step}, {Y: -step}, {Z: step}, {Z: -step}} {
			p := r3.Add(best.Place, move)
			p = r3.Scale(min(1, maxEccentricity/r3.Norm(p)), p)
			if try(p, f.basisAt(p)) {
				moved = true
			}
		}
		if !moved {
			step /= 2
		}
	}
	return best
}

// normalise returns a map's potentials at the placed electrodes, against the average
// reference and scaled to unit length. They are NaN if all potentials are equal.
func (f *DipoleFitter) normalise(weights []float64) []float64 {
	potentials := f.montage.Potentials(weights)
	v := make([]float64, len(f.placed))
	for j, i := range f.placed {
		v[j] = potentials[i]
	}
	floats.AddConst(-stat.Mean(v, nil), v)
	floats.Scale(1/floats.Norm(v, 2), v)
	return v
}
