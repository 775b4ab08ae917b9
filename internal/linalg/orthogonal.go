package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Polar replaces A by (A·Aᵀ)^(−½)·A, the nearest matrix with orthonormal rows. A must be
// finite, have no more rows than columns, and not be a view.
//
// It uses the Newton–Schulz iteration with the scaling of Chen and Chow (2014),
// and the SVD if A is close to singular.
func (w *Work) Polar(a *mat.Dense) {
	const (
		minEigenvalueRatio = 1e-14
		maxIterations      = 50
		tol                = 1e-8 // for the error before a step, which the step squares
	)
	n, _ := a.Dims()
	w.gram.Reset()
	w.gram.ReuseAs(n, n)
	gram := w.MulT(&w.gram, a, a)

	// Gershgorin's discs bound the largest eigenvalue of A·Aᵀ. The shortest row gives a
	// guess at the smallest. A wrong guess only costs iterations.
	high, low := 0.0, math.Inf(1)
	for i := range n {
		high = max(high, floats.Norm(gram.RawRowView(i), 1))
		low = min(low, gram.At(i, i))
	}
	wellConditioned := low > minEigenvalueRatio*high
	if !wellConditioned {
		w.polarSVD(a)
		return
	}

	// The singular values of scale·A are taken to lie between bound and 1.
	scale := 1 / math.Sqrt(high)
	bound := math.Sqrt(low / high)
	for range maxIterations {
		deviation := deviationFromIdentity(gram, scale*scale)

		// The step is A ← (1.5·α·I − 0.5·α³·A·Aᵀ)·A.
		alpha := scale * math.Sqrt(3/(1+bound+bound*bound))
		for i := range n {
			row := gram.RawRowView(i)
			floats.Scale(-0.5*alpha*alpha*alpha, row)
			row[i] += 1.5 * alpha
		}
		w.Mul(a, gram, a)

		converged := deviation < tol && bound > 1-tol
		if converged || w.stopped(n) {
			return
		}
		bound *= alpha / scale
		bound = bound * (3 - bound*bound) / 2
		scale = 1
		w.MulT(gram, a, a)
	}
	w.polarSVD(a)
}

// deviationFromIdentity returns the largest magnitude among the entries of factor·A − I.
func deviationFromIdentity(a *mat.Dense, factor float64) float64 {
	n, _ := a.Dims()
	largest := 0.0
	for i := range n {
		for j, v := range a.RawRowView(i) {
			v *= factor
			if i == j {
				v--
			}
			if deviation := math.Abs(v); deviation > largest {
				largest = deviation
			}
		}
	}
	return largest
}

// polarSVD does what Polar does through the decomposition A = Uᵀ·Σ·V: it replaces A by
// Uᵀ·V.
func (w *Work) polarSVD(a *mat.Dense) {
	u, err := w.Principal(a)
	if err != nil {
		return // the work was cancelled
	}
	v := w.Mul(nil, u, a)
	w.Orthonormalize(v)
	w.Mul(a, mat.DenseCopyOf(u.T()), v)
}

// Normal returns a matrix of standard normal draws.
func Normal(rng *rand.Rand, rows, cols int) *mat.Dense {
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}

// RandomOrthogonal draws uniformly from the orthogonal n × n matrices.
func (w *Work) RandomOrthogonal(rng *rand.Rand, n int) *mat.Dense {
	q := Normal(rng, n, n)
	w.Orthonormalize(q)
	return q
}

// Orthonormalize makes the rows of q orthonormal by the Gram–Schmidt process, starting
// with the first. q must have no more rows than columns.
func (w *Work) Orthonormalize(q *mat.Dense) {
	rows, _ := q.Dims()
	for i := 0; i < rows && !w.stopped(rows); i++ {
		Deflate(q.RawRowView(i), q, i)
	}
}

// Deflate makes v a unit vector that is orthogonal to the first n rows of q. Those must
// be orthonormal and not span the whole space. If v lies in their span, Deflate starts
// again from the first coordinate axis that does not.
func Deflate(v []float64, q *mat.Dense, n int) {
	const minRemainder = 1e-12 // if less of its length remains, v lies in the span
	for axis := 0; ; axis++ {
		before := floats.Norm(v, 2)
		for range 2 { // the second round removes the rounding error of the first
			for j := range n {
				floats.AddScaled(v, -floats.Dot(v, q.RawRowView(j)), q.RawRowView(j))
			}
		}
		after := floats.Norm(v, 2)
		if after > minRemainder*before || axis == len(v) {
			floats.Scale(1/after, v)
			return
		}
		clear(v)
		v[axis] = 1
	}
}

// NormalizeRows scales each row of a to unit length.
func NormalizeRows(a *mat.Dense) {
	rows, _ := a.Dims()
	for i := range rows {
		floats.Scale(1/floats.Norm(a.RawRowView(i), 2), a.RawRowView(i))
	}
}

// Dual returns (B·Bᵀ)⁻¹·B, the transpose of B's pseudoinverse. The rows of B must have
// unit length. If they are orthonormal, the result is b itself, not a copy. ok is false
// if they are not finite or are nearly dependent.
func (w *Work) Dual(b *mat.Dense) (dual *mat.Dense, ok bool) {
	const (
		orthonormalTol = 1e-13 // for the distance of B·Bᵀ from I
		maxNorm        = 1e10  // a larger result means nearly dependent rows
	)
	rows, _ := b.Dims()
	gram := w.MulT(nil, b, b)
	distance := floats.Distance(Data(gram), Data(Identity(rows)), 2)
	if math.IsNaN(distance) {
		return nil, false
	}
	if distance < orthonormalTol {
		return b, true
	}
	// With B = L·Q for orthonormal rows Q and a lower triangular L, the dual is L⁻ᵀ·Q.
	dual = mat.DenseCopyOf(b)
	w.Orthonormalize(dual)
	l := w.MulT(nil, b, dual)
	for i := rows - 1; i >= 0; i-- {
		if w.stopped(rows) {
			return nil, false
		}
		floats.Scale(1/l.At(i, i), dual.RawRowView(i))
		for j := range i {
			floats.AddScaled(dual.RawRowView(j), -l.At(i, j), dual.RawRowView(i))
		}
	}
	return dual, floats.Norm(Data(dual), 2) < maxNorm
}
