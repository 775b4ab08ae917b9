package stage

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// A Spline rebuilds one row from others.
type Spline struct {
	Row     int
	From    []int
	Weights []float64
}

// Apply replaces the row in x.
func (s Spline) Apply(x *mat.Dense) {
	row := x.RawRowView(s.Row)
	clear(row)
	for i, weight := range s.Weights {
		floats.AddScaled(row, weight, x.RawRowView(s.From[i]))
	}
}

// A Filter is a zero-phase filter for some rows.
type Filter struct {
	rows []int
	taps []float64
}

// NewFilter designs a filter for the rows of x, as [dsp.Design] does.
func NewFilter(x dsp.Source, rows []int, top float64, edges ...dsp.Edge) (f Filter, said Remarks, err error) {
	if f.taps, err = dsp.Design(x.Rate, top, edges); err != nil {
		return f, said, BadOption("%v", err)
	}
	short := 0
	for _, s := range x.Stretches {
		if s.Len() < len(f.taps) {
			short++
		}
	}
	if short > 0 {
		said.Notef("The filter is %.3g s long, longer than %d of %d unbroken stretches of data, which it may distort; filter before cutting where possible.", float64(len(f.taps))/x.Rate, short, len(x.Stretches))
	}
	f.rows = rows
	return f, said, nil
}

// Apply returns a filtered copy of x.
func (f Filter) Apply(ctx context.Context, workers int, x dsp.Signals) (*mat.Dense, error) {
	out, longest := mat.NewDense(x.Rows(), x.Len(), engine.Alloc(x.Rows()*x.Len())), x.Longest()
	return out, engine.Each(ctx, workers, x.Rows(), func() func(int) {
		c := dsp.NewConvolver(f.taps, longest)
		return func(row int) {
			if !slices.Contains(f.rows, row) {
				copy(out.RawRowView(row), x.Row(row))
				return
			}
			for _, u := range x.Stretches {
				c.Add(out.RawRowView(row)[u.Start:u.End], x.Row(row)[u.Start:u.End])
			}
		}
	})
}

// Stream returns x, filtered as it is read.
func (f Filter) Stream(ctx context.Context, workers int, x dsp.Source) dsp.Source {
	return x.Blockwise(x.Stretches, max(8*len(f.taps), 1<<15), len(f.taps), func(block dsp.Signals, _ int, _ ica.Span) (dsp.Signals, error) {
		return block, block.Rewrite(ctx, workers, f.rows, func() func(dst, x []float64) { return dsp.NewConvolver(f.taps, block.Len()).Add })
	})
}
