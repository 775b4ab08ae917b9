// Package linalg does the small-matrix algebra between passes. Once a pass
// takes a fraction of a millisecond, gonum's factorisations would take longer
// than the pass, so the steps that recur are built on the vector kernels.
package linalg

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// Work holds the buffers for the algebra, so only one goroutine may use it at a time. The
// zero value is ready to use, and is never cancelled.
type Work struct {
	ctx     context.Context
	team    Team
	weights kernel.Weights[float64]
	x, y    kernel.Panel[float64]
	gram    mat.Dense // used by Polar
}

// A Team runs tasks in parallel. The engine's Team implements it.
type Team interface {
	Do(ctx context.Context, tasks int, run func(worker, task int) error) error
}

// NewWork returns a Work that gives up on large matrices once ctx is done. The results of
// its methods are then meaningless, so the caller must check ctx before it returns any of
// them. Eigendecompositions run on the team, unless it is nil.
func NewWork(ctx context.Context, team Team) *Work { return &Work{ctx: ctx, team: team} }

// stopped reports whether to give up on a matrix of order n because the context is done.
// Work on a small matrix always runs to its end.
func (w *Work) stopped(n int) bool {
	const maxSmall = 128
	return n > maxSmall && w.ctx != nil && w.ctx.Err() != nil
}

// each runs independent tasks on a matrix of order n, in parallel if w has a team.
func (w *Work) each(n, tasks int, run func(task int)) error {
	if w.team != nil && tasks > 1 {
		return w.team.Do(w.ctx, tasks, func(_, task int) error {
			run(task)
			return nil
		})
	}
	for task := range tasks {
		if w.stopped(n) {
			return w.ctx.Err()
		}
		run(task)
	}
	return nil
}

// roundUp rounds n up to a multiple of m, which must be a power of two.
func roundUp(n, m int) int { return (n + m - 1) &^ (m - 1) }

// resized returns a view of *p with the given number of rows and n columns. It first
// replaces *p if that has too few rows.
func resized(p *kernel.Panel[float64], rows, n int) kernel.Panel[float64] {
	if p.Rows() < rows {
		*p = kernel.NewPanel[float64](rows)
	}
	return p.Slice(0, rows).First(n)
}

// load copies as many columns of a as fit into *p, starting at column from. It returns
// that view, padded with zeros to a whole number of vectors.
func load(p *kernel.Panel[float64], a *mat.Dense, from int) kernel.Panel[float64] {
	const maxLanes = 8 // float64 values in the widest vector
	rows, cols := a.Dims()
	x := resized(p, rows, min(kernel.Width, cols-from))
	for i := range rows {
		row := x.Data[i*kernel.Width:][:roundUp(x.N, maxLanes)]
		copied := copy(row, a.RawRowView(i)[from:])
		clear(row[copied:])
	}
	return x
}

// orNew returns dst, or a new matrix if it is nil.
func orNew(dst *mat.Dense, rows, cols int) *mat.Dense {
	if dst == nil {
		return mat.NewDense(rows, cols, nil)
	}
	return dst
}

// Mul returns A·B, in dst unless that is nil. dst may be a or b.
func (w *Work) Mul(dst, a, b *mat.Dense) *mat.Dense {
	raw := a.RawMatrix()
	_, cols := b.Dims()
	dst = orNew(dst, raw.Rows, cols)
	w.weights.Set(raw.Data, raw.Rows, raw.Cols, raw.Stride)
	for from := 0; from < cols && !w.stopped(raw.Rows); from += kernel.Width {
		x := load(&w.x, b, from)
		y := kernel.Mul(resized(&w.y, raw.Rows, x.N), &w.weights, x)
		for i := range raw.Rows {
			copy(dst.RawRowView(i)[from:], y.Row(i))
		}
	}
	return dst
}

// MulT returns A·Bᵀ, in dst unless that is nil. dst must be neither a nor b.
func (w *Work) MulT(dst, a, b *mat.Dense) *mat.Dense {
	rows, inner := a.Dims()
	cols, _ := b.Dims()
	dst = orNew(dst, rows, cols)
	dst.Zero()
	raw := dst.RawMatrix()
	for from := 0; from < inner && !w.stopped(rows); from += kernel.Width {
		x := load(&w.x, a, from)
		y := x
		if b != a {
			y = load(&w.y, b, from)
		}
		kernel.Dot(raw.Data, raw.Stride, x, y, nil)
	}
	return dst
}

// Identity returns the n × n identity matrix.
func Identity(n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for i := range n {
		a.Set(i, i, 1)
	}
	return a
}

// Data returns the elements of a matrix that is not a view, row by row.
func Data(a *mat.Dense) []float64 { return a.RawMatrix().Data }
