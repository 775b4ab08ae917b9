package eeg

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// The gains that a filter can have at the Nyquist frequency.
const (
	blocksNyquist = 0
	passesNyquist = 1
)

// A firFilter is a zero-phase FIR filter for some of the rows of a recording.
type firFilter struct {
	rate float64 // in Hz
	rows []int
	taps []float64
}

// newFIRFilter designs a filter for the given rows. Its gain is nyquistGain at half the
// rate, and changes at each of the edges.
func newFIRFilter(rate float64, rows []int, nyquistGain float64, edges ...dsp.Edge) (firFilter, error) {
	taps, err := dsp.Design(rate, nyquistGain, edges)
	if err != nil {
		return firFilter{}, badOption("%v", err)
	}
	return firFilter{rate: rate, rows: rows, taps: taps}, nil
}

// notes returns a note for the user if some of the stretches are shorter than the filter,
// and otherwise nil.
func (f firFilter) notes(stretches []ica.Span) []string {
	short := 0
	for _, stretch := range stretches {
		if stretch.Len() < len(f.taps) {
			short++
		}
	}
	if short == 0 {
		return nil
	}
	seconds := float64(len(f.taps)) / f.rate
	note := fmt.Sprintf("The filter is %.3g s long, longer than %d of %d unbroken stretches of data, "+
		"which it may distort; filter before cutting where possible.", seconds, short, len(stretches))
	return []string{note}
}

// apply returns a copy of x in which the filter's rows are filtered, a stretch at a time.
func (f firFilter) apply(ctx context.Context, workers int, x dsp.Signals) (*mat.Dense, error) {
	out := mat.NewDense(x.Rows(), x.Len(), engine.Alloc(x.Rows()*x.Len()))
	longest := x.Longest()
	newWorker := func() func(row int) {
		convolver := dsp.NewConvolver(f.taps, longest)
		return func(row int) {
			dst, src := out.RawRowView(row), x.Row(row)
			if !slices.Contains(f.rows, row) {
				copy(dst, src)
				return
			}
			for _, stretch := range x.Stretches {
				convolver.Add(dst[stretch.Start:stretch.End], src[stretch.Start:stretch.End])
			}
		}
	}
	return out, engine.Each(ctx, workers, x.Rows(), newWorker)
}

// stream returns a source that reads x, and filters the filter's rows block by block.
func (f firFilter) stream(ctx context.Context, workers int, x dsp.Source) dsp.Source {
	const (
		minBlockLength  = 1 << 15
		marginsPerBlock = 8
	)
	filterBlock := func(block dsp.Signals, _ int, _ ica.Span) (dsp.Signals, error) {
		newWorker := func() func(dst, x []float64) { return dsp.NewConvolver(f.taps, block.Len()).Add }
		return block, block.Rewrite(ctx, workers, f.rows, newWorker)
	}
	margin := len(f.taps)
	return x.Blockwise(x.Stretches, max(marginsPerBlock*margin, minBlockLength), margin, filterBlock)
}
