package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Leading returns the k largest eigenvalues of a positive semidefinite n × n matrix C,
// and their eigenvectors as rows. times must return X·C.
//
// It uses subspace iteration, which takes only a few products if those eigenvalues are
// well above the later ones. If they are not, it soon gives up and returns nil values and
// a nil error.
func (w *Work) Leading(n, k int, times func(x *mat.Dense) *mat.Dense) ([]float64, *mat.Dense, error) {
	const (
		extraVectors  = 11 // the subspace has this many dimensions more than k
		maxIterations = 12
		tol           = 1e-12 // for the residual, relative to the largest eigenvalue
	)
	x := Normal(rand.New(rand.NewPCG(0, 0)), min(n, k+extraVectors), n)
	previous := math.Inf(1) // the residual of the previous iteration
	for iteration := 1; iteration <= maxIterations && !w.stopped(n); iteration++ {
		w.Orthonormalize(x)
		y := times(x)
		// Rotate to the best estimates of eigenvectors within the subspace
		// (Rayleigh–Ritz).
		values, u, err := w.eigenpairs(w.MulT(nil, x, y))
		if err != nil {
			return nil, nil, err
		}
		w.Mul(x, u, x)
		w.Mul(y, u, y)

		residual := 0.0
		for i := range k {
			difference := floats.AddScaledTo(make([]float64, n), y.RawRowView(i), -values[i], x.RawRowView(i))
			residual = max(residual, floats.Norm(difference, 2)/values[0])
		}
		if residual <= tol {
			return values[:k], x.Slice(0, k, 0, n).(*mat.Dense), nil
		}
		// From the third iteration on, give up if the present rate will not reach tol.
		finalResidual := residual * math.Pow(residual/previous, float64(maxIterations-iteration))
		if iteration > 2 && !(finalResidual <= tol) {
			break
		}
		x = y
		previous = residual
	}
	return nil, nil, nil
}
