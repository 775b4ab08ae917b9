package head

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Places returns each scalp channel's place on the unit sphere, by its position or
// else its label, or the zero vector.
func Places(channels []Channel) []r3.Vec {
	places, _ := placeAll(channels)
	return places
}

// Nearest returns the angle in degrees from p to the nearest of the places.
func Nearest(places []r3.Vec, p r3.Vec) float64 {
	angle := math.Inf(1)
	for _, q := range places {
		angle = min(angle, degrees(p, q))
	}
	return angle
}

// SplineWeights returns the weights of the potentials at the given places, on the
// unit sphere, in the value at p of the spherical spline through them (Perrin et
// al. 1989). The order, the number of terms and the ridge are MNE-Python's.
func SplineWeights(places []r3.Vec, p r3.Vec) []float64 {
	const ridge = 1e-5
	n := len(places)
	// The last row and column are for the constant, and make the weights add up to 1.
	g, at := mat.NewDense(n+1, n+1, nil), mat.NewVecDense(n+1, nil)
	for i, a := range places {
		for j, b := range places[:i+1] {
			v := splineKernel(r3.Dot(a, b))
			g.Set(i, j, v)
			g.Set(j, i, v)
		}
		g.Set(i, i, g.At(i, i)+ridge)
		g.Set(i, n, 1)
		g.Set(n, i, 1)
		at.SetVec(i, splineKernel(r3.Dot(a, p)))
	}
	at.SetVec(n, 1)
	var weights mat.VecDense
	_ = weights.SolveVec(g, at) // the ridge bounds the condition, even if places coincide
	return weights.RawVector().Data[:n]
}

// splineKernel returns Σ (2n+1) Pₙ(x) / (4π n⁴ (n+1)⁴), for Legendre's Pₙ.
func splineKernel(x float64) (sum float64) {
	previous, legendre := 1.0, x
	for n := 1.0; n <= 50; n++ {
		square := n * n * (n + 1) * (n + 1)
		sum += (2*n + 1) * legendre / (square * square)
		previous, legendre = legendre, ((2*n+1)*x*legendre-n*previous)/(n+1)
	}
	return sum / (4 * math.Pi)
}
