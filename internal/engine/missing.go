package engine

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// WithNaN is a matrix in which a NaN marks its sample as missing.
type WithNaN struct{ mat.Matrix }

// T returns the transpose, in which NaNs also mark missing samples.
func (m WithNaN) T() mat.Matrix { return WithNaN{m.Matrix.T()} }

// findMissing reports whether any sample of p has a NaN, and records which in r.missing.
func (r *Reader) findMissing(p kernel.Panel[float64]) (found bool) {
	r.missing = [kernel.Width]bool{}
	for i := range p.Rows() {
		if Finite(p.Row(i)) {
			continue
		}
		for t, v := range p.Row(i) {
			if math.IsNaN(v) {
				r.missing[t] = true
				found = true
			}
		}
	}
	return found
}

// fillMissing sets the missing samples of a row to v.
func (r *Reader) fillMissing(row []float64, v float64) {
	for t := range row {
		if r.missing[t] {
			row[t] = v
		}
	}
}

// Complete returns the input's runs with the missing samples cut out, as columns of
// the caller's matrix. Runs that were separate stay separate, even if they touch.
func (in *Input) Complete(ctx context.Context) ([]Run, error) {
	if !in.PassNaN {
		return in.runs, nil
	}
	var runs []Run
	r := in.NewReader()
	for b := range Blocks(in.samples) {
		from, n := blockRange(b, in.samples)
		p, err := r.Read(from, n)
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.findMissing(p)
		for t := range n {
			if r.missing[t] {
				continue
			}
			column := in.Column(from + t)
			last := len(runs) - 1
			adjacent := last >= 0 && runs[last].End == column
			if adjacent && in.runs[in.runOf(from+t)].Start != column {
				runs[last].End++
			} else {
				runs = append(runs, Run{Start: column, End: column + 1})
			}
		}
	}
	return runs, nil
}
