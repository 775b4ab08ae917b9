package dsp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// A Resampling relates two time axes, which coincide at the start of each epoch.
type Resampling struct {
	Ratio             float64    // the new rate over the old
	Length, NewLength int        // of an epoch, or of a continuous recording
	Stretches         []ica.Span // of the old axis
}

// Border returns the first new column at or after an old one.
func (s *Resampling) Border(column int) int {
	const rounding = 1e-6
	offset := int(math.Ceil(float64(column%s.Length)*s.Ratio - rounding))
	return column/s.Length*s.NewLength + min(offset, s.NewLength)
}

// Target returns the new columns that an old stretch becomes. There may be none.
func (s *Resampling) Target(u ica.Span) ica.Span { return ica.Span{Start: s.Border(u.Start), End: s.Border(u.End)} }

// source returns the place of the new column j, in old samples from the start of u.
func (s *Resampling) source(u ica.Span, j int) float64 {
	return float64(j%s.NewLength)/s.Ratio - float64(u.Start%s.Length)
}

// Interpolate fills the rows of dst from those of x. It computes the weights of
// each new column once for all rows.
func (s *Resampling) Interpolate(ctx context.Context, workers int, dst, x *mat.Dense) error {
	const block = 256 // new columns per task
	rows, samples := dst.Dims()
	targets := make([]ica.Span, len(s.Stretches))
	for i, u := range s.Stretches {
		targets[i] = s.Target(u)
	}
	return engine.Each(ctx, workers, (samples+block-1)/block, func() func(int) {
		p := newInterpolator(s.Ratio)
		return func(task int) {
			for j := task * block; j < min((task+1)*block, samples); j++ {
				u := s.Stretches[SpanAt(targets, j)]
				p.seek(s.source(u, j))
				for row := range rows {
					dst.Set(row, j, p.value(x.RawRowView(row)[u.Start:u.End]))
				}
			}
		}
	})
}

// Hold resamples trigger codes, and returns how many it lost. Of the old samples
// nearest to it, a new one takes the first where a code begins, or else the last.
func (s *Resampling) Hold(dst, codes []float64) (lost int) {
	for _, u := range s.Stretches {
		t := s.Target(u)
		x, y := codes[u.Start:u.End], dst[t.Start:t.End]
		lo := 0
		for j := range y {
			hi := min(max(int(math.Ceil(s.source(u, t.Start+j)+0.5/s.Ratio)), 1), len(x))
			if j == len(y)-1 {
				hi = len(x)
			}
			y[j] = x[hi-1]
			for i := hi - 1; i >= lo; i-- {
				if codeBegins(x, i) {
					y[j] = x[i]
				}
			}
			lo = hi
		}
		lost += countCodes(x) - countCodes(y)
	}
	return lost
}

func codeBegins(x []float64, i int) bool {
	return x[i] != 0 && !math.IsNaN(x[i]) && (i == 0 || x[i] != x[i-1])
}

func countCodes(x []float64) (n int) {
	for i := range x {
		if codeBegins(x, i) {
			n++
		}
	}
	return n
}
