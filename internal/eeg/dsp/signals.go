package dsp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// Signals are rows that share a time axis, which may have breaks.
type Signals struct {
	Data      *mat.Dense
	Rate      float64
	Stretches []ica.Span // the unbroken parts, in order
}

// newMatrix returns zeros in memory that is quick to touch for the first time.
func newMatrix(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, engine.Alloc(rows*cols)) }

// One returns one of the signals, without a copy.
func (s Signals) One(row int) Signals { return s.With(mat.NewDense(1, s.Len(), s.Row(row))) }

// Rows returns the number of signals.
func (s Signals) Rows() int { return s.Data.RawMatrix().Rows }

// Len returns the number of samples.
func (s Signals) Len() int { return s.Data.RawMatrix().Cols }

// Row returns one signal, without a copy.
func (s Signals) Row(i int) []float64 { return s.Data.RawRowView(i) }

// With returns other data on the time axis of s.
func (s Signals) With(data *mat.Dense) Signals { return Signals{data, s.Rate, s.Stretches} }

// Pick returns a copy of the given rows, of which there must be one or more.
func (s Signals) Pick(rows ...int) Signals {
	out := s.With(newMatrix(len(rows), s.Len()))
	for i, row := range rows {
		copy(out.Row(i), s.Row(row))
	}
	return out
}

// Outside returns the same data, with the spans in no stretch. Unlike Without it
// makes no copy, and so serves only what goes by stretches or windows.
func (s Signals) Outside(spans []ica.Span) Signals {
	return Signals{s.Data, s.Rate, Intersect(s.Stretches, Complement(spans, s.Len()))}
}

// Moments returns the mean and the standard deviation of each row in the stretches.
func (s Signals) Moments() (means, deviations []float64) {
	n := float64(Total(s.Stretches))
	for i := range s.Rows() {
		var mean, variance float64
		for _, u := range s.Stretches {
			mean += floats.Sum(s.Row(i)[u.Start:u.End]) / n
		}
		for _, u := range s.Stretches {
			for _, v := range s.Row(i)[u.Start:u.End] {
				variance += (v - mean) * (v - mean)
			}
		}
		means, deviations = append(means, mean), append(deviations, math.Sqrt(variance/n))
	}
	return means, deviations
}

// Mix returns weights times the signals. Each row is summed in the order of the
// signals, so its bits do not depend on how the samples were cut into blocks.
func (s Signals) Mix(weights mat.Matrix) Signals {
	rows, _ := weights.Dims()
	out := s.With(newMatrix(rows, s.Len()))
	for from := 0; from < s.Len(); from += mixChunk {
		s.addMix(out, weights, from)
	}
	return out
}

// mixChunk is the samples of which a few rows stay in the cache.
const mixChunk = 512

func (s Signals) addMix(dst Signals, weights mat.Matrix, from int) {
	to := min(s.Len(), from+mixChunk)
	for i := range dst.Rows() {
		for j := range s.Rows() {
			if w := weights.At(i, j); w != 0 {
				kernel.AddScaled(dst.Row(i)[from:to], w, s.Row(j)[from:to])
			}
		}
	}
}

// AddMix adds to dst what Mix returns, in parallel.
func (s Signals) AddMix(ctx context.Context, team *engine.Team, dst Signals, weights mat.Matrix) error {
	const group = 16 * mixChunk
	return team.Do(ctx, (s.Len()+group-1)/group, func(_, task int) error {
		for from := task * group; from < min(s.Len(), (task+1)*group); from += mixChunk {
			s.addMix(dst, weights, from)
		}
		return nil
	})
}

// Longest returns the length of the longest stretch.
func (s Signals) Longest() (n int) {
	for _, u := range s.Stretches {
		n = max(n, u.Len())
	}
	return n
}

// Gather returns a copy of the given rows and spans, end to end, with a break
// between any two spans. They must be in order, and hold a sample.
func (s Signals) Gather(rows []int, spans []ica.Span) Signals {
	parts := Intersect(s.Stretches, spans)
	out, at := Signals{Data: newMatrix(len(rows), Total(parts)), Rate: s.Rate}, 0
	for _, p := range parts {
		for i, row := range rows {
			copy(out.Row(i)[at:], s.Row(row)[p.Start:p.End])
		}
		out.Stretches = append(out.Stretches, ica.Span{Start: at, End: at + p.Len()})
		at += p.Len()
	}
	return out
}

// Without returns what the spans leave, which must be something. Without spans it
// returns s itself.
func (s Signals) Without(spans []ica.Span) Signals {
	if len(spans) == 0 {
		return s
	}
	return s.only(Complement(spans, s.Len()))
}

// Excerpt returns about the given seconds of the stretches, in pieces of half a minute.
func (s Signals) Excerpt(seconds float64) Signals {
	return s.only(Spaced(s.Stretches, Samples(30, s.Rate, s.Len()), Samples(seconds, s.Rate, s.Len())))
}

func (s Signals) only(spans []ica.Span) Signals {
	rows := make([]int, s.Rows())
	for i := range rows {
		rows[i] = i
	}
	return s.Gather(rows, spans)
}

// Windows returns windows of the given seconds, or of the longest stretch if
// that is less, that overlap by half and cross no break. If there are more than
// most, it returns that many, evenly spread.
func (s Signals) Windows(seconds float64, most int) []ica.Span {
	size := Samples(seconds, s.Rate, s.Longest())
	var all []ica.Span
	for _, u := range s.Stretches {
		for from := u.Start; from+size <= u.End; from += size - size/2 {
			all = append(all, ica.Span{Start: from, End: from + size})
		}
	}
	return Thin(all, most)
}

// Map returns the signals that a function makes of each row of each stretch. Every
// worker gets its own function from newWorker, and dst is zero to begin with.
func (s Signals) Map(ctx context.Context, workers int, newWorker func() func(dst, x []float64)) (Signals, error) {
	out, n := s.With(newMatrix(s.Rows(), s.Len())), len(s.Stretches)
	return out, engine.Each(ctx, workers, s.Rows()*n, func() func(int) {
		work := newWorker()
		return func(task int) {
			row, u := task/n, s.Stretches[task%n]
			work(out.Row(row)[u.Start:u.End], s.Row(row)[u.Start:u.End])
		}
	})
}

// Rewrite is Map in place, for the given rows or, if they are nil, all.
func (s Signals) Rewrite(ctx context.Context, workers int, rows []int, newWorker func() func(dst, x []float64)) error {
	if rows == nil {
		rows = linalg.First(s.Rows())
	}
	return engine.Each(ctx, workers, len(rows), func() func(int) {
		work, before := newWorker(), make([]float64, s.Longest())
		return func(i int) {
			for _, u := range s.Stretches {
				part := s.Row(rows[i])[u.Start:u.End]
				copy(before, part)
				clear(part)
				work(part, before[:len(part)])
			}
		}
	})
}

// WithoutDrift returns what lies above hz, except that stretches shorter than
// two cycles, which a filter would only distort, lose just their means.
func (s Signals) WithoutDrift(ctx context.Context, workers int, hz float64) (Signals, error) {
	filter, err := s.DriftFilter(hz)
	if err != nil {
		return Signals{}, err
	}
	return s.Map(ctx, workers, filter)
}

// DriftFilter returns what WithoutDrift passes to Map.
func (s Signals) DriftFilter(hz float64) (func() func(dst, x []float64), error) {
	short := func(n int) bool { return float64(n)/s.Rate*hz < 2 }
	h, longest := []float64{1}, s.Longest()
	if !short(longest) {
		var err error
		if h, err = Design(s.Rate, 1, []Edge{Rising(hz)}); err != nil {
			return nil, err
		}
	}
	return func() func(dst, x []float64) {
		c := NewConvolver(h, longest)
		return func(dst, x []float64) {
			if short(len(x)) {
				copy(dst, x)
				floats.AddConst(-stat.Mean(x, nil), dst)
			} else {
				c.Add(dst, x)
			}
		}
	}, nil
}

// Band returns what lies between two frequencies, at which the gain is one half.
// Adjoining bands add up to their union. A limit of 0, or near or beyond half
// the rate, is none.
func (s Signals) Band(ctx context.Context, workers int, low, high float64) (Signals, error) {
	top, longest := 1.0, s.Longest()
	narrowest := hammingWidth * s.Rate / float64(4*longest) // no stretch needs a longer filter
	var edges []Edge
	for i, hz := range [...]float64{low, high} {
		switch beyond := hz >= 0.45*s.Rate; {
		case beyond && i == 0:
			return s.With(newMatrix(s.Rows(), s.Len())), ctx.Err()
		case beyond || hz == 0:
		default:
			// The transition widens with the frequency, which keeps filters short.
			edges = append(edges, Edge{Centre: hz, Width: max(narrowest, min(hz, max(2, hz/3), s.Rate-2*hz)), Drop: float64(2*i - 1)})
			top = float64(1 - i)
		}
	}
	h, err := Design(s.Rate, top, edges)
	if err != nil {
		return Signals{}, err
	}
	return s.Map(ctx, workers, func() func(dst, x []float64) { return NewConvolver(h, longest).Add })
}

// Typical returns each row's deviation about a straight line in the median window
// of the given length, which neither rare events nor slower drift sway.
func (s Signals) Typical(seconds float64) []float64 {
	windows := s.Windows(seconds, 400)
	out, each := make([]float64, s.Rows()), make([]float64, len(windows))
	for i := range out {
		for w, u := range windows {
			each[w] = AboutLine(s.Row(i)[u.Start:u.End])
		}
		out[i] = Median(each)
	}
	return out
}

// Uncorrelated returns the log-determinant of the rows' correlations: 0 if there
// are none, and otherwise less.
func (s Signals) Uncorrelated() float64 {
	var r mat.SymDense
	stat.CorrelationMatrix(&r, s.Data.T(), nil)
	volume, _ := mat.LogDet(&r)
	return volume
}
