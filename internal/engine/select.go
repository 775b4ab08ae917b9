package engine

// This file selects samples of a matrix, and makes a matrix of the selection.

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// Outside returns, in order, the runs of the samples from 0 up to total that lie in none
// of the omitted runs. Those may overlap and come in any order. Even an empty one ends a run.
func Outside(omit []Run, total int) []Run {
	byStart := func(a, b Run) int { return cmp.Compare(a.Start, b.Start) }
	var runs []Run
	next := 0 // the first sample after the omitted runs seen so far
	for _, r := range slices.SortedFunc(slices.Values(omit), byStart) {
		if next < r.Start {
			runs = append(runs, Run{Start: next, End: r.Start})
		}
		next = max(next, r.End)
	}
	if next < total {
		runs = append(runs, Run{Start: next, End: total})
	}
	return runs
}

// TotalLength returns the number of samples in the runs.
func TotalLength(runs []Run) int {
	total := 0
	for _, r := range runs {
		total += r.End - r.Start
	}
	return total
}

// Runs returns the columns of the caller's matrix that are in use.
func (in *Input) Runs() []Run { return in.runs }

// Without returns the input without the given columns of the caller's matrix. They must
// leave at least one sample.
func (in *Input) Without(omit []Run) *Input {
	_, total := in.x.Dims()
	return in.Only(Outside(append(Outside(in.runs, total), omit...), total)...)
}

// Only returns an input of other runs of the same matrix, which are as for NewInput.
func (in *Input) Only(runs ...Run) *Input {
	part := NewInput(in.x, runs...)
	part.PassNaN = in.PassNaN
	return part
}

// Copy returns the samples in use as a matrix in memory.
func (in *Input) Copy(ctx context.Context) (*mat.Dense, error) {
	x := mat.NewDense(in.channels, in.samples, nil)
	return x, in.NewReader().fill(ctx, x, 0)
}

// AsStream returns the samples in use as a Stream, which holds no copy of them. Its
// reads fail once ctx is cancelled.
func (in *Input) AsStream(ctx context.Context) *Stream {
	r := in.NewReader()
	return NewStream(in.channels, in.samples, func(dst *mat.Dense, from int) error { return r.fill(ctx, dst, from) })
}

// fill sets the columns of dst to the samples that start at sample from.
func (r *Reader) fill(ctx context.Context, dst *mat.Dense, from int) error {
	_, n := dst.Dims()
	for done := 0; done < n; done += kernel.Width {
		if err := ctx.Err(); err != nil {
			return err
		}
		p, err := r.Read(from+done, min(kernel.Width, n-done))
		if err != nil {
			return err
		}
		for i := range r.channels {
			copy(dst.RawRowView(i)[done:], p.Row(i))
		}
	}
	return nil
}

// goldenPlace returns a number below n. The numbers for k = 0, 1, … follow the multiples of
// the golden ratio, so they are evenly spread and alias with no periodic signal.
func goldenPlace(k, n int) int {
	const goldenRatio = 0x9e3779b97f4a7c15        // its fractional part, times 2⁶⁴
	fraction := (uint64(k+1) * goldenRatio) >> 32 // times 2³²
	return int((fraction * uint64(n)) >> 32)
}
