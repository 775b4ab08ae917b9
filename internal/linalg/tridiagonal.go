package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// tileRows is the number of a panel's rows that stay in the cache between two kernels.
const tileRows = 96

// A strip holds kernel.Width columns of a symmetric matrix, from the block on the
// diagonal downwards. It has its own buffers, so that strips can be processed in
// parallel.
type strip struct {
	kernel.Panel[float64]
	from int // its first row and column
	work Work
	sum  []float64 // its contribution to symmetricProduct
}

// reflectors is a run of Householder reflections I − τ·v·vᵀ. Each has a row of v and an
// entry of tau.
type reflectors struct {
	v   *mat.Dense
	tau []float64
}

// A tridiagonal is a symmetric tridiagonal matrix, with the reflections that produced it.
type tridiagonal struct {
	diagonal    []float64
	offDiagonal []float64 // entry i couples rows i and i+1; the last entry is 0
	reflections []reflectors
}

// tridiagonalize reduces a symmetric matrix to tridiagonal form, from the last row up.
// n and lower are as for Eigen.
//
// It is the blocked method of Dongarra, Sorensen and Hammarling (1989). A reflection v
// changes the matrix by −(v·pᵀ + p·vᵀ) for some vector p. These changes are collected for
// a run of reflections, and then applied at once, as a matrix product.
func (w *Work) tridiagonalize(n int, lower func(i int, row []float64)) (*tridiagonal, error) {
	const maxRun = 24
	strips, err := w.cutIntoStrips(n, lower)
	if err != nil {
		return nil, err
	}
	t := &tridiagonal{diagonal: make([]float64, n), offDiagonal: make([]float64, n)}
	memory := make([]float64, 2*maxRun*n)
	scratch := make([]float64, 2*maxRun*n)
	for m := n; m > 0; { // the leading m × m block remains to be reduced
		count := min(maxRun, m)
		clear(memory)
		pairs := mat.NewDense(2*count, m, memory[:2*count*m])
		if err := w.reduceRows(t, strips, pairs); err != nil {
			return nil, err
		}
		m -= count
		if err := w.subtractPairs(strips, pairs, scratch, m); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// reduceRows finds one run of reflections, for the last rows of the leading m × m block
// of the strips, and records it in t. It leaves the strips unchanged.
//
// pairs has m columns and is zero on entry. Reflection r leaves its v in row 2r and its p
// in row 2r+1, so the partner of row i is row i^1.
func (w *Work) reduceRows(t *tridiagonal, strips []*strip, pairs *mat.Dense) error {
	rows, m := pairs.Dims()
	count := rows / 2
	run := reflectors{v: mat.NewDense(count, m, nil), tau: make([]float64, count)}
	for r := range count {
		// Bring row j of the matrix up to date with the earlier reflections of this run.
		j := m - 1 - r
		row := pairs.RawRowView(2 * r)[:j+1]
		for _, s := range strips[:j/kernel.Width+1] {
			copy(row[s.from:], s.Row(j-s.from))
		}
		for i := range 2 * r {
			kernel.AddScaled(row, -pairs.At(i^1, j), pairs.RawRowView(i)[:j+1])
		}
		t.diagonal[j] = row[j]
		row[j] = 0
		if j == 0 {
			break
		}

		v := row[:j]
		beta, tau := householder(v)
		t.offDiagonal[j-1] = beta
		run.tau[r] = tau
		if tau == 0 {
			continue
		}
		copy(run.v.RawRowView(r), v)

		// Set p to τ·A·v for the up-to-date matrix A, and then subtract τ/2·(p·v)·v.
		p := pairs.RawRowView(2*r + 1)[:j]
		if err := w.symmetricProduct(p, strips, v); err != nil {
			return err
		}
		for i := range 2 * r {
			partner := pairs.RawRowView(i ^ 1)[:j]
			kernel.AddScaled(p, -kernel.Inner(v, partner), pairs.RawRowView(i)[:j])
		}
		floats.Scale(tau, p)
		kernel.AddScaled(p, -tau/2*kernel.Inner(p, v), v)
	}
	t.reflections = append(t.reflections, run)
	return nil
}

// cutIntoStrips copies a symmetric matrix into strips. n and lower are as for Eigen.
func (w *Work) cutIntoStrips(n int, lower func(i int, row []float64)) ([]*strip, error) {
	var strips []*strip
	row := make([]float64, n)
	for i := range n {
		if w.stopped(n) {
			return nil, w.ctx.Err()
		}
		if i%kernel.Width == 0 {
			strips = append(strips, &strip{Panel: kernel.NewPanel[float64](n - i), from: i, sum: make([]float64, n)})
		}
		lower(i, row[:i+1])
		for _, s := range strips {
			copy(s.Row(i-s.from), row[s.from:i+1])
		}
		// The block on the diagonal is stored in full, so mirror the row into it.
		last := strips[len(strips)-1]
		for j, v := range row[last.from:i] {
			last.Row(j)[i-last.from] = v
		}
	}
	return strips, nil
}

// householder finds the reflection I − τ·v·vᵀ that maps x to β times the last coordinate
// axis, and replaces x by v. τ is 0 if no reflection is needed.
func householder(x []float64) (beta, tau float64) {
	// This is negligible beside entries of magnitude 1, and subnormal numbers are slow.
	const negligible = 1e-100
	last := len(x) - 1
	alpha := x[last]
	rest := floats.Norm(x[:last], 2)
	if rest < negligible {
		clear(x)
		return alpha, 0
	}
	beta = -math.Copysign(math.Hypot(alpha, rest), alpha)
	floats.Scale(1/(alpha-beta), x)
	x[last] = 1
	return beta, (beta - alpha) / beta
}

// symmetricProduct adds A·v to dst, where A is the leading block of the strips with the
// size of v. An entry below the diagonal blocks is read once and used twice: for its own
// place, and for its mirror image.
func (w *Work) symmetricProduct(dst []float64, strips []*strip, v []float64) error {
	n := len(v)
	strips = strips[:(n-1)/kernel.Width+1]
	err := w.each(n, len(strips), func(task int) {
		s := strips[task]
		clear(s.sum[s.from:n])
		x := load(&s.work.x, mat.NewDense(1, n, v), s.from)
		kernel.Dot(s.sum[s.from:], n, x, s.Slice(0, x.N).First(x.N), nil)
		for i := s.from + kernel.Width; i < n; i += tileRows {
			rows := s.Slice(i-s.from, min(i+tileRows, n)-s.from)
			kernel.Dot(s.sum[i:], n, x, rows, nil)
			s.work.weights.Set(v[i:], 1, rows.Rows(), n)
			mirrored := kernel.Mul(resized(&s.work.y, 1, kernel.Width), &s.work.weights, rows)
			kernel.AddScaled(s.sum[s.from:][:kernel.Width], 1, mirrored.Row(0))
		}
	})
	for _, s := range strips {
		kernel.AddScaled(dst[s.from:], 1, s.sum[s.from:n])
	}
	return err
}

// subtractPairs subtracts Σ (v·pᵀ + p·vᵀ) from the leading n × n block of the strips, for
// the rows v and p of pairs. swapped is scratch space as large as pairs.
func (w *Work) subtractPairs(strips []*strip, pairs *mat.Dense, swapped []float64, n int) error {
	if n == 0 {
		return nil
	}
	// Transpose pairs into swapped, a few columns at a time, and exchange each v with its
	// p. The sum is then the product of swapped and pairs.
	const step = 32
	k, _ := pairs.Dims()
	for from := 0; from < n; from += step {
		for r := range k {
			for i, v := range pairs.RawRowView(r ^ 1)[from:min(n, from+step)] {
				swapped[(from+i)*k+r] = v
			}
		}
	}
	return w.each(n, (n-1)/kernel.Width+1, func(task int) {
		s := strips[task]
		s.work.subtractProduct(s.Slice(0, n-s.from), swapped[s.from*k:], load(&s.work.x, pairs, s.from))
	})
}

// subtractProduct subtracts A·X from dst. a holds A row by row.
func (w *Work) subtractProduct(dst kernel.Panel[float64], a []float64, x kernel.Panel[float64]) {
	k := x.Rows()
	for from := 0; from < dst.Rows(); from += tileRows {
		rows := min(tileRows, dst.Rows()-from)
		w.weights.Set(a[from*k:], rows, k, k)
		y := kernel.Mul(resized(&w.y, rows, x.N), &w.weights, x)
		for i := range rows {
			kernel.AddScaled(dst.Row(from + i)[:x.N], -1, y.Row(i))
		}
	}
}
