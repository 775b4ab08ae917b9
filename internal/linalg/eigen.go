package linalg

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// ErrEigen means that an eigendecomposition did not converge.
var ErrEigen = errors.New("the eigenvalues do not converge")

// An Eigen is the eigendecomposition of a symmetric matrix. It stores the reflections and
// rotations that diagonalized the matrix, and [Work.Vectors] applies them in reverse for
// only the eigenvectors that are wanted, so a few of those cost very little. An Eigen
// never changes, so goroutines may share it.
type Eigen struct {
	Values []float64 // the eigenvalues, largest first

	position    []int        // of each value on the diagonal, before sorting
	reflections []reflectors // those that made the matrix tridiagonal
	sweeps      []sweep      // those that then made it diagonal
}

// A sweep is the plane rotations of one QR step. Rotation k turns rows from+k and
// from+k+1.
type sweep struct {
	from      int
	rotations []rotation
}

type rotation struct{ cos, sin float64 }

// Eigen decomposes a symmetric n × n matrix. It calls lower to fill in row i up to and
// including the diagonal. The largest entries should be of magnitude 1. The eigenvalues
// have an absolute error of a few ε times the largest.
func (w *Work) Eigen(n int, lower func(i int, row []float64)) (*Eigen, error) {
	const maxSweepsPerValue = 30
	t, err := w.tridiagonalize(n, lower)
	if err != nil {
		return nil, err
	}
	d, e := t.diagonal, t.offDiagonal

	// An off-diagonal entry is negligible if it is within the rounding error of the whole
	// matrix and of its two neighbours on the diagonal.
	floor := 0x1p-54 * (floats.Norm(d, math.Inf(1)) + floats.Norm(e, math.Inf(1)))
	negligible := func(i int) bool {
		return math.Abs(e[i]) <= floor+0x1p-52*(math.Abs(d[i])+math.Abs(d[i+1]))
	}

	// The rows after high have converged. Those from low to high are still coupled.
	out := &Eigen{reflections: t.reflections}
	for high := n - 1; high > 0; {
		low := high
		for low > 0 && !negligible(low-1) {
			low--
		}
		if low == high {
			high--
			continue
		}
		if w.stopped(n) {
			return nil, w.ctx.Err()
		}
		if len(out.sweeps) > maxSweepsPerValue*n {
			return nil, ErrEigen
		}
		out.sweeps = append(out.sweeps, sweep{from: low, rotations: qrStep(d[low:high+1], e[low:high])})
	}

	out.position = Indices(n)
	slices.SortStableFunc(out.position, func(i, j int) int { return cmp.Compare(d[j], d[i]) })
	for _, i := range out.position {
		out.Values = append(out.Values, d[i])
	}
	return out, nil
}

// Indices returns the indices 0, 1, …, n−1.
func Indices(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// qrStep does one implicit QR step with Wilkinson's shift, in place, on the tridiagonal
// matrix with the diagonal d and the off-diagonal e. It returns the rotations it applied.
func qrStep(d, e []float64) []rotation {
	const minRadius = 1e-150 // a rotation of anything smaller is skipped
	last := len(e) - 1
	half := (d[last] - d[last+1]) / 2
	shift := d[last+1] - e[last]*e[last]/(half+math.Copysign(math.Hypot(half, e[last]), half))

	// Each rotation turns (x, bulge) into (r, 0), which moves the bulge down one row.
	x := d[0] - shift
	bulge := e[0]
	rotations := make([]rotation, len(e))
	for k := range e {
		r := math.Sqrt(x*x + bulge*bulge)
		c, s := 1.0, 0.0
		if r > minRadius {
			c, s = x/r, bulge/r
		}
		if k > 0 {
			e[k-1] = r
		}
		t := s*(d[k+1]-d[k]) + 2*c*e[k]
		d[k] += s * t
		d[k+1] -= s * t
		e[k] = c*t - e[k]
		if k < last {
			x = e[k]
			bulge = s * e[k+1]
			e[k+1] *= c
		}
		rotations[k] = rotation{cos: c, sin: s}
	}
	return rotations
}

// Vectors returns, as rows, the eigenvectors for the given indices of e.Values.
func (w *Work) Vectors(e *Eigen, indices []int) (*mat.Dense, error) {
	const maxVectorsInOneTask = 96
	n := len(e.Values)
	out := mat.NewDense(len(indices), n, nil)
	tasks := 1
	if len(indices) > maxVectorsInOneTask {
		panels := (len(indices)-1)/kernel.Width + 1
		tasks = roundUp(panels, 2)
	}
	err := w.each(n, tasks, func(task int) {
		from, to := task*len(indices)/tasks, (task+1)*len(indices)/tasks
		// Each column of p starts as an eigenvector of the diagonal matrix. The spare row
		// and the rounding of the width are for undoRotations.
		p := kernel.NewPanel[float64](n + 1).First(roundUp(to-from, 16))
		for c, k := range indices[from:to] {
			p.Row(e.position[k])[c] = 1
		}
		work := NewWork(w.ctx, nil)
		work.undoRotations(p, e.sweeps)
		work.undoReflections(p, e.reflections)
		for i := range n {
			for c, v := range p.Row(i)[:to-from] {
				out.Set(from+c, i, v)
			}
		}
	})
	if err == nil && w.stopped(n) {
		err = w.ctx.Err()
	}
	return out, err
}

// undoRotations applies the inverses of the sweeps' rotations to the rows of p, last
// first.
//
// kernel.Rotate turns two pairs of rows at once, so each row is passed as two halves. The
// view of a second half reaches into the next row, so p needs a spare row at its end.
func (w *Work) undoRotations(p kernel.Panel[float64], sweeps []sweep) {
	half := func(row, h int) kernel.Panel[float64] {
		return kernel.Panel[float64]{Data: p.Data[row*kernel.Width+h*p.N/2:][:kernel.Width], N: p.N / 2}
	}
	angles := [4]float64{0, 0, 1, 0} // the second rotation is the identity
	for _, s := range slices.Backward(sweeps) {
		if w.stopped(p.Rows()) {
			return
		}
		for k, r := range slices.Backward(s.rotations) {
			i := s.from + k
			angles[0], angles[1] = r.cos, -r.sin
			kernel.Rotate(half(i, 0), half(i, 1), half(i+1, 0), half(i+1, 1), &angles)
		}
	}
}

// undoReflections applies the reflections to the rows of p, last first.
func (w *Work) undoReflections(p kernel.Panel[float64], runs []reflectors) {
	var scratch kernel.Panel[float64]
	for _, run := range slices.Backward(runs) {
		count, m := run.v.Dims()
		if w.stopped(m) {
			return
		}
		// The run subtracts Vᵀ·U from p. U starts as V·p, and each of its rows is then
		// corrected for the reflections that are applied before its own.
		overlap := w.MulT(nil, run.v, run.v)
		w.weights.Set(Data(run.v), count, m, m)
		u := kernel.Mul(resized(&scratch, count, p.N), &w.weights, p.Slice(0, m))
		for i := count - 1; i >= 0; i-- {
			floats.Scale(run.tau[i], u.Row(i))
			for j := range i {
				floats.AddScaled(u.Row(j), -overlap.At(i, j), u.Row(i))
			}
		}
		w.subtractProduct(p.Slice(0, m), Data(mat.DenseCopyOf(run.v.T())), u)
	}
}

// Principal returns the left singular vectors of A, as the rows of U. The rows of U·A are
// then orthogonal, and sorted by decreasing length. A must be finite and not a view.
//
// The eigenvectors of A·Aᵀ are accurate only for rows within a factor of about 1e4 of the
// longest, so Principal calls itself again on the shorter ones.
func (w *Work) Principal(a *mat.Dense) (*mat.Dense, error) {
	const (
		minPeak            = 1e-300 // a matrix with smaller entries counts as zero
		minEigenvalueRatio = 1e-8   // the square of the ratio of lengths
	)
	n, _ := a.Dims()
	peak := floats.Norm(Data(a), math.Inf(1))
	if n == 1 || peak < minPeak {
		return Identity(n), nil
	}
	a = mat.DenseCopyOf(a)
	floats.Scale(1/peak, Data(a))
	values, u, err := w.eigenpairs(w.MulT(nil, a, a))
	if err != nil {
		return nil, err
	}
	firstShort := slices.IndexFunc(values, func(v float64) bool { return v < minEigenvalueRatio*values[0] })
	if firstShort > 0 {
		short := u.Slice(firstShort, n, 0, n).(*mat.Dense)
		refinement, err := w.Principal(w.Mul(nil, short, a))
		if err != nil {
			return nil, err
		}
		w.Mul(short, refinement, short)
	}
	return u, nil
}

// eigenpairs returns all eigenvalues of the symmetric matrix a, largest first, and the
// eigenvectors as rows.
func (w *Work) eigenpairs(a *mat.Dense) ([]float64, *mat.Dense, error) {
	n, _ := a.Dims()
	e, err := w.Eigen(n, func(i int, row []float64) { copy(row, a.RawRowView(i)) })
	if err != nil {
		return nil, nil, err
	}
	vectors, err := w.Vectors(e, Indices(n))
	return e.Values, vectors, err
}

// PeakSign returns the sign, 1 or −1, of the entry with the largest magnitude.
func PeakSign(v []float64) float64 {
	peak := 0.0
	for _, x := range v {
		if math.Abs(x) > math.Abs(peak) {
			peak = x
		}
	}
	return math.Copysign(1, peak)
}
