package dsp

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Filter writes to dst the result of filtering x, which is one stretch of one signal.
// Both have the same length, and dst is zero on entry. A filter may own buffers, so
// each worker gets one of its own.
type Filter = func(dst, x []float64)

// Map filters each stretch of each row, and returns the results as new signals. Every
// worker calls newFilter once.
func (s Signals) Map(ctx context.Context, workers int, newFilter func() Filter) (Signals, error) {
	out := s.With(newMatrix(s.Rows(), s.Len()))
	stretches := len(s.Stretches)
	err := engine.Each(ctx, workers, s.Rows()*stretches, func() func(int) {
		filter := newFilter()
		return func(task int) {
			row := task / stretches
			stretch := s.Stretches[task%stretches]
			filter(out.Row(row)[stretch.Start:stretch.End], s.Row(row)[stretch.Start:stretch.End])
		}
	})
	return out, err
}

// Rewrite is like [Signals.Map], but works in place and only on the given rows. Nil
// means all rows.
func (s Signals) Rewrite(ctx context.Context, workers int, rows []int, newFilter func() Filter) error {
	if rows == nil {
		rows = linalg.Indices(s.Rows())
	}
	return engine.Each(ctx, workers, len(rows), func() func(int) {
		filter := newFilter()
		input := make([]float64, s.Longest())
		return func(i int) {
			for _, stretch := range s.Stretches {
				samples := s.Row(rows[i])[stretch.Start:stretch.End]
				copy(input, samples)
				clear(samples)
				filter(samples, input[:len(samples)])
			}
		}
	})
}

// WithoutDrift returns a copy of s that is high-passed at hz. A stretch shorter than two
// cycles of hz only loses its mean, because a filter would distort it.
func (s Signals) WithoutDrift(ctx context.Context, workers int, hz float64) (Signals, error) {
	newFilter, err := s.DriftFilter(hz)
	if err != nil {
		return Signals{}, err
	}
	return s.Map(ctx, workers, newFilter)
}

// DriftFilter returns the filter of [Signals.WithoutDrift], in the form that
// [Signals.Map] and [Signals.Rewrite] take. The error is that of [Design].
func (s Signals) DriftFilter(hz float64) (func() Filter, error) {
	const minCycles = 2
	tooShort := func(samples int) bool { return float64(samples)/s.Rate*hz < minCycles }
	longest := s.Longest()
	h := []float64{1} // never applied if all stretches are too short
	if !tooShort(longest) {
		var err error
		h, err = Design(s.Rate, 1, []Edge{HighPassEdge(hz)})
		if err != nil {
			return nil, err
		}
	}
	return func() Filter {
		highPass := NewConvolver(h, longest)
		return func(dst, x []float64) {
			if tooShort(len(x)) {
				copy(dst, x)
				floats.AddConst(-stat.Mean(x, nil), dst)
				return
			}
			highPass.Add(dst, x)
		}
	}, nil
}

// Band returns a copy of s that is band-passed from low to high Hz. The gain at both
// limits is one half, so adjoining bands add up to their union.
//
// A limit of 0 is not applied. Nor is a high limit near or above the Nyquist frequency;
// if the low limit lies there, the result is zero.
func (s Signals) Band(ctx context.Context, workers int, low, high float64) (Signals, error) {
	nearNyquist := func(hz float64) bool { return hz >= 0.45*s.Rate }
	if nearNyquist(low) {
		return s.With(newMatrix(s.Rows(), s.Len())), ctx.Err()
	}
	var edges []Edge
	nyquistGain := 1.0
	if low != 0 {
		edges = append(edges, Edge{Centre: low, Width: s.bandTransition(low), Drop: -1})
	}
	if high != 0 && !nearNyquist(high) {
		edges = append(edges, Edge{Centre: high, Width: s.bandTransition(high), Drop: 1})
		nyquistGain = 0
	}
	h, err := Design(s.Rate, nyquistGain, edges)
	if err != nil {
		return Signals{}, err
	}
	longest := s.Longest()
	return s.Map(ctx, workers, func() Filter { return NewConvolver(h, longest).Add })
}

// bandTransition returns the width in Hz of the transition band for a limit of Band.
func (s Signals) bandTransition(hz float64) float64 {
	// The transition widens with the frequency, which keeps filters short.
	preferred := max(2, hz/3)
	// It stays clear of 0 Hz, and ends at the Nyquist frequency at the latest.
	widest := min(hz, s.Rate-2*hz)
	// No stretch needs a filter of over four times its own length.
	narrowest := hammingWidth * s.Rate / float64(4*s.Longest())
	return max(narrowest, min(preferred, widest))
}
