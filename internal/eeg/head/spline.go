package head

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// The number of terms and the ridge of the splines, like their order of 4, are MNE-Python's.
const (
	splineTerms = 50
	splineRidge = 1e-5
)

// SplineWeights returns one weight for each of the places, for interpolating at p with a
// spherical spline (Perrin et al. 1989). The weighted sum of the potentials at the places
// is the spline's value at p. The places and p must lie on the unit sphere.
func SplineWeights(places []r3.Vec, p r3.Vec) []float64 {
	n := len(places)
	// The last row and column are for the constant, and make the weights add up to 1.
	system := mat.NewDense(n+1, n+1, nil)
	target := mat.NewVecDense(n+1, nil)
	for i, a := range places {
		for j, b := range places[:i+1] {
			v := splineKernel(r3.Dot(a, b))
			system.Set(i, j, v)
			system.Set(j, i, v)
		}
		system.Set(i, i, system.At(i, i)+splineRidge)
		system.Set(i, n, 1)
		system.Set(n, i, 1)
		target.SetVec(i, splineKernel(r3.Dot(a, p)))
	}
	target.SetVec(n, 1)
	// The ridge bounds the condition number, even if places coincide.
	var weights mat.VecDense
	_ = weights.SolveVec(system, target)
	return weights.RawVector().Data[:n]
}

// splineKernel returns Σ (2n+1) Pₙ(x) / (4π n⁴ (n+1)⁴), for the Legendre polynomials Pₙ.
func splineKernel(x float64) float64 {
	var sum float64
	previous, legendre := 1.0, x // Pₙ₋₁ and Pₙ
	for n := 1.0; n <= splineTerms; n++ {
		square := n * n * (n + 1) * (n + 1)
		sum += (2*n + 1) * legendre / (square * square)
		previous, legendre = legendre, nextLegendre(n, x, legendre, previous)
	}
	return sum / (4 * math.Pi)
}
