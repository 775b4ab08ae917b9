package head

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

const (
	// outermost is how far from the centre a dipole may lie: just inside the brain.
	outermost = 0.88

	// A dipole has six parameters, so on fewer electrodes it fits nearly any map.
	leastElectrodes = 12
)

// A Dipole is the one current source that best explains a map.
type Dipole struct {
	Place    r3.Vec  // in the unit sphere
	Residual float64 // the share of the map's variance that it leaves
}

// A DipoleFitter fits dipoles to the maps of one montage. It is safe for
// concurrent use.
type DipoleFitter struct {
	montage *Montage
	placed  []int
	model   model
	grid    []r3.Vec
	fields  [][3][]float64 // at the grid's points
}

// NewDipoleFitter returns nil if too few electrodes have a place.
func NewDipoleFitter(m *Montage) *DipoleFitter {
	f := &DipoleFitter{montage: m, model: newModel()}
	for i, e := range m.Electrodes {
		if e.Placed {
			f.placed = append(f.placed, i)
		}
	}
	if len(f.placed) < leastElectrodes {
		return nil
	}
	const side = 9
	for i := range side * side * side {
		p := r3.Scale(0.2, r3.Vec{X: float64(i%side - side/2), Y: float64(i/side%side - side/2), Z: float64(i/side/side - side/2)})
		if r3.Norm(p) < outermost {
			f.grid, f.fields = append(f.grid, p), append(f.fields, f.field(p))
		}
	}
	return f
}

// field returns an orthonormal basis of the maps that dipoles at p can have,
// against the average reference.
func (f *DipoleFitter) field(p r3.Vec) (basis [3][]float64) {
	for _, i := range f.placed {
		v := f.model.lead(p, f.montage.Electrodes[i].Place)
		basis[0], basis[1], basis[2] = append(basis[0], v.X), append(basis[1], v.Y), append(basis[2], v.Z)
	}
	for i, b := range basis {
		floats.AddConst(-stat.Mean(b, nil), b)
		for _, earlier := range basis[:i] {
			floats.AddScaled(b, -floats.Dot(b, earlier), earlier)
		}
		floats.Scale(1/max(floats.Norm(b, 2), 1e-9), b)
	}
	return basis
}

// Fit returns the dipole of a map, given as one weight for each channel. It
// takes the best point of a grid, and refines that by ever shorter steps.
func (f *DipoleFitter) Fit(weights []float64) Dipole {
	all, v := f.montage.Potentials(weights), make([]float64, len(f.placed))
	for j, i := range f.placed {
		v[j] = all[i]
	}
	floats.AddConst(-stat.Mean(v, nil), v)
	floats.Scale(1/floats.Norm(v, 2), v)
	best := Dipole{Residual: 1}
	try := func(p r3.Vec, basis [3][]float64) (better bool) {
		residual := 1.0
		for _, b := range basis {
			residual -= math.Pow(floats.Dot(b, v), 2)
		}
		if better = residual < best.Residual-1e-9; better { // false for the NaN of a level map
			best = Dipole{p, max(residual, 0)}
		}
		return better
	}
	for i, p := range f.grid {
		try(p, f.fields[i])
	}
	for step := 0.1; step > 0.002; {
		moved := false
		for _, d := range []r3.Vec{{X: step}, {X: -step}, {Y: step}, {Y: -step}, {Z: step}, {Z: -step}} {
			p := r3.Add(best.Place, d)
			p = r3.Scale(min(1, outermost/r3.Norm(p)), p)
			moved = try(p, f.field(p)) || moved
		}
		if !moved {
			step /= 2
		}
	}
	return best
}
