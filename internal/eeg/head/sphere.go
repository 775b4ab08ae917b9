package head

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// A centre is fitted only to minSpherePoints or more, and only if their scatter about
	// a sphere around the origin is at least negligibleScatter.
	minSpherePoints   = 6
	negligibleScatter = 1e-6

	// From this condition number on, the points lie too close to a plane to fix a centre.
	maxCondition = 8

	// A fitted centre must cut the scatter to less than this fraction.
	requiredScatter = 0.8
)

// A Sphere approximates the scalp, in the coordinates of a recording.
type Sphere struct {
	Centre r3.Vec
	Radius float64
}

// FitSphere returns the sphere that the points lie on, or the unit sphere if there are
// none.
//
// Files put the origin between the ears or anywhere else, so the centre is fitted. It
// stays at the origin if the points are few, if they lie in a plane, or if a sphere
// around the origin fits them about as well.
func FitSphere(points []r3.Vec) Sphere {
	if len(points) == 0 {
		return Sphere{Radius: 1}
	}
	atOrigin, originScatter := sphereAround(r3.Vec{}, points)
	if len(points) < minSpherePoints || originScatter < negligibleScatter {
		return atOrigin
	}
	centre, ok := fitCentre(points, atOrigin.Radius)
	if !ok {
		return atOrigin
	}
	fitted, scatter := sphereAround(centre, points)
	if scatter < requiredScatter*originScatter {
		return fitted
	}
	return atOrigin
}

// fitCentre returns the centre of the sphere through the points, by least squares, and
// whether they determine it. Scale is their rough size.
func fitCentre(points []r3.Vec, scale float64) (centre r3.Vec, ok bool) {
	var mean r3.Vec
	for _, p := range points {
		mean = r3.Add(mean, r3.Scale(1/float64(len(points)), p))
	}
	// About their mean, |p|² = 2·p·c + constant, which is linear in the centre c.
	a := mat.NewDense(len(points), 3, nil)
	b := mat.NewVecDense(len(points), nil)
	for i, p := range points {
		p = r3.Scale(1/scale, r3.Sub(p, mean))
		a.SetRow(i, []float64{2 * p.X, 2 * p.Y, 2 * p.Z})
		b.SetVec(i, r3.Norm2(p))
	}
	if sum := mat.Sum(b); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return r3.Vec{}, false
	}
	var svd mat.SVD
	wellConditioned := svd.Factorize(a, mat.SVDThin) && svd.Cond() < maxCondition
	if !wellConditioned {
		return r3.Vec{}, false
	}
	var c mat.VecDense
	svd.SolveVecTo(&c, b, 3)
	offset := r3.Vec{X: c.AtVec(0), Y: c.AtVec(1), Z: c.AtVec(2)}
	return r3.Add(mean, r3.Scale(scale, offset)), true
}

// sphereAround returns the sphere with the given centre whose radius is the median
// distance of the points. Scatter is their mean distance from its surface, in radii.
func sphereAround(centre r3.Vec, points []r3.Vec) (s Sphere, scatter float64) {
	radii := make([]float64, len(points))
	for i, p := range points {
		radii[i] = r3.Norm(r3.Sub(p, centre))
	}
	s = Sphere{Centre: centre, Radius: dsp.Median(radii)}
	for _, r := range radii {
		scatter += math.Abs(r/s.Radius-1) / float64(len(radii))
	}
	return s, scatter
}

// Direction returns the unit vector from the centre of s towards the position p, which
// is the place of p on the unit sphere.
func (s Sphere) Direction(p r3.Vec) r3.Vec { return r3.Unit(r3.Sub(p, s.Centre)) }

// Point converts the place p, on or in the unit sphere, to a position on or in s.
func (s Sphere) Point(p r3.Vec) r3.Vec { return r3.Add(s.Centre, r3.Scale(s.Radius, p)) }

// onSphere returns a place on the unit sphere. The azimuth is in degrees to the right of
// the nose, and the elevation in degrees above the equator.
func onSphere(azimuth, elevation float64) r3.Vec {
	sinA, cosA := math.Sincos(azimuth * math.Pi / 180)
	sinE, cosE := math.Sincos(elevation * math.Pi / 180)
	return r3.Vec{X: cosE * sinA, Y: cosE * cosA, Z: sinE}
}

// degrees returns the angle between two directions.
func degrees(a, b r3.Vec) float64 {
	cos := max(-1, min(1, r3.Cos(a, b)))
	return math.Acos(cos) * 180 / math.Pi
}

// AngleToNearest returns the angle in degrees from p to the nearest of the places, or +Inf if
// there are none.
func AngleToNearest(places []r3.Vec, p r3.Vec) float64 {
	angle := math.Inf(1)
	for _, q := range places {
		angle = min(angle, degrees(p, q))
	}
	return angle
}
