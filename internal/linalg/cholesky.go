package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Cholesky replaces the lower triangle of a, a positive definite n × n matrix stored row
// by row, by its factor L. It is meant for many tiny matrices, where mat.Cholesky would
// spend most of its time on the condition number.
func Cholesky(a []float64, n int) {
	// A pivot is at least this fraction of its diagonal entry, so that it stays positive.
	const minPivot = 1e-14
	for i := range n {
		row := a[i*n:][:i+1]
		for j := range i {
			row[j] = (row[j] - floats.Dot(row[:j], a[j*n:][:j])) / a[j*n+j]
		}
		pivot := row[i] - floats.Dot(row[:i], row[:i])
		row[i] = math.Sqrt(max(pivot, minPivot*row[i]))
	}
}

// SolveCholesky replaces v by (L·Lᵀ)⁻¹·v, where l holds the factor from Cholesky.
func SolveCholesky(l, v []float64) {
	n := len(v)
	for i := range n {
		v[i] = (v[i] - floats.Dot(l[i*n:][:i], v[:i])) / l[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		v[i] /= l[i*n+i]
		floats.AddScaled(v[:i], -v[i], l[i*n:][:i])
	}
}
