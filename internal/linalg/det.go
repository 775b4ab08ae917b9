package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// LogAbsDet returns log|det A| for a square matrix that is not a view, or −Inf
// if it is singular or not finite. mat.LogDet would also estimate the condition
// number, which takes longer than the elimination.
func (w *Work) LogAbsDet(a *mat.Dense) float64 {
	n, _ := a.Dims()
	// Gaussian elimination with partial pivoting, on a copy whose rows can be swapped.
	rows := slices.Collect(slices.Chunk(slices.Clone(Data(a)), n))
	sum := 0.0
	for j := range n {
		for i := j + 1; i < n; i++ {
			if math.Abs(rows[i][j]) > math.Abs(rows[j][j]) {
				rows[i], rows[j] = rows[j], rows[i]
			}
		}
		pivot := rows[j][j:]
		sum += math.Log(math.Abs(pivot[0]))
		if math.IsNaN(sum) || math.IsInf(sum, 0) || w.stopped(n) {
			return math.Inf(-1)
		}
		for _, row := range rows[j+1:] {
			floats.AddScaled(row[j:], -row[j]/pivot[0], pivot)
		}
	}
	return sum
}

// LogVolume returns log|det A| for a square A, and log √det(AᵀA) for one with more rows
// than columns.
func (w *Work) LogVolume(a *mat.Dense) float64 {
	rows, cols := a.Dims()
	if rows == cols {
		return w.LogAbsDet(mat.DenseCopyOf(a))
	}
	// With A = Q·R, the volume is the product of the diagonal of R.
	columns := mat.DenseCopyOf(a.T())
	q := mat.DenseCopyOf(columns)
	w.Orthonormalize(q)
	sum := 0.0
	for i := range cols {
		sum += math.Log(math.Abs(floats.Dot(columns.RawRowView(i), q.RawRowView(i))))
	}
	return sum
}
