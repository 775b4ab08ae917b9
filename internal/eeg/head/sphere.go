package head

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A Sphere stands for the scalp.
type Sphere struct {
	Centre r3.Vec
	Radius float64
}

// FitSphere returns the sphere that the points lie on. Files put the origin
// between the ears or anywhere else, so it is the centre only if the points
// suggest no better one: if they are few, lie in a plane, or are as far from it
// as from the centre fitted. Without points it is the unit sphere.
func FitSphere(points []r3.Vec) Sphere {
	if len(points) == 0 {
		return Sphere{Radius: 1}
	}
	plain, scatter := around(r3.Vec{}, points)
	if len(points) < 6 || scatter < 1e-6 {
		return plain
	}
	// About their mean, |p|² = 2·p·c + constant, which is linear in the centre c.
	var mean r3.Vec
	for _, p := range points {
		mean = r3.Add(mean, r3.Scale(1/float64(len(points)), p))
	}
	a, b := mat.NewDense(len(points), 3, nil), mat.NewVecDense(len(points), nil)
	for i, p := range points {
		p = r3.Scale(1/plain.Radius, r3.Sub(p, mean))
		a.SetRow(i, []float64{2 * p.X, 2 * p.Y, 2 * p.Z})
		b.SetVec(i, r3.Norm2(p))
	}
	var svd mat.SVD
	if sum := mat.Sum(b); math.IsNaN(sum) || math.IsInf(sum, 0) || !svd.Factorize(a, mat.SVDThin) || !(svd.Cond() < 8) {
		return plain
	}
	var c mat.VecDense
	svd.SolveVecTo(&c, b, 3)
	centre := r3.Add(mean, r3.Scale(plain.Radius, r3.Vec{X: c.AtVec(0), Y: c.AtVec(1), Z: c.AtVec(2)}))
	if fitted, left := around(centre, points); left < 0.8*scatter {
		return fitted
	}
	return plain
}

// around returns the sphere about a centre through the median point, and the
// points' mean distance from it, in radii.
func around(centre r3.Vec, points []r3.Vec) (s Sphere, scatter float64) {
	radii := make([]float64, len(points))
	for i, p := range points {
		radii[i] = r3.Norm(r3.Sub(p, centre))
	}
	s = Sphere{centre, dsp.Median(radii)}
	for _, r := range radii {
		scatter += math.Abs(r/s.Radius-1) / float64(len(radii))
	}
	return s, scatter
}

// Direction returns where a point lies on the unit sphere.
func (s Sphere) Direction(p r3.Vec) r3.Vec { return r3.Unit(r3.Sub(p, s.Centre)) }

// Point returns the point of s that p is of the unit sphere.
func (s Sphere) Point(p r3.Vec) r3.Vec { return r3.Add(s.Centre, r3.Scale(s.Radius, p)) }

// degrees returns the angle between two directions.
func degrees(a, b r3.Vec) float64 { return math.Acos(max(-1, min(1, r3.Cos(a, b)))) * 180 / math.Pi }
