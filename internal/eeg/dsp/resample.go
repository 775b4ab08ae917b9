package dsp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// A Resampling maps an old time axis to a new one at another rate. The two coincide at
// the start of each epoch. A continuous recording counts as a single epoch.
type Resampling struct {
	Ratio             float64    // the new rate over the old
	Length, NewLength int        // of an epoch, in old and in new samples
	Stretches         []ica.Span // of the old axis
}

// Border returns the first new column that lies at or after the given old column.
func (s *Resampling) Border(column int) int {
	const roundingError = 1e-6
	epoch := column / s.Length
	offset := int(math.Ceil(float64(column%s.Length)*s.Ratio - roundingError))
	return epoch*s.NewLength + min(offset, s.NewLength)
}

// Target returns the new columns that cover the old span u. The result may be empty.
func (s *Resampling) Target(u ica.Span) ica.Span {
	return ica.Span{Start: s.Border(u.Start), End: s.Border(u.End)}
}

// oldPosition returns the time of the new column j, in old samples from the start of
// the old stretch that it lies in.
func (s *Resampling) oldPosition(stretch ica.Span, j int) float64 {
	return float64(j%s.NewLength)/s.Ratio - float64(stretch.Start%s.Length)
}

// Interpolate resamples each row of x, which is on the old axis, into the same row of
// dst, which is on the new one. Each stretch is resampled by itself.
func (s *Resampling) Interpolate(ctx context.Context, workers int, dst, x *mat.Dense) error {
	const block = 256 // new columns per task
	rows, samples := dst.Dims()
	targets := make([]ica.Span, len(s.Stretches))
	for i, stretch := range s.Stretches {
		targets[i] = s.Target(stretch)
	}
	tasks := (samples + block - 1) / block
	return engine.Each(ctx, workers, tasks, func() func(int) {
		p := newInterpolator(s.Ratio)
		return func(task int) {
			for j := task * block; j < min((task+1)*block, samples); j++ {
				stretch := s.Stretches[SpanAt(targets, j)]
				p.seek(s.oldPosition(stretch, j)) // once for all rows
				for row := range rows {
					dst.Set(row, j, p.value(x.RawRowView(row)[stretch.Start:stretch.End]))
				}
			}
		}
	})
}

// ResampleCodes resamples a channel of trigger codes into dst, without interpolating them. It
// returns how many onsets of a code were lost.
//
// Each new sample looks at the old samples that are nearest to it. It takes the first
// of them at which a code begins or, if there is none, the last.
func (s *Resampling) ResampleCodes(dst, codes []float64) (lost int) {
	for _, stretch := range s.Stretches {
		target := s.Target(stretch)
		x := codes[stretch.Start:stretch.End]
		y := dst[target.Start:target.End]
		from := 0
		for j := range y {
			// The old samples x[from:to] are nearest to y[j].
			halfwayToNext := s.oldPosition(stretch, target.Start+j) + 0.5/s.Ratio
			to := min(max(int(math.Ceil(halfwayToNext)), 1), len(x))
			if j == len(y)-1 {
				to = len(x)
			}
			y[j] = heldCode(x, from, to)
			from = to
		}
		lost += countOnsets(x) - countOnsets(y)
	}
	return lost
}

// heldCode returns the first code that begins in x[from:to], or else x[to-1].
func heldCode(x []float64, from, to int) float64 {
	for i := from; i < to; i++ {
		if isOnset(x, i) {
			return x[i]
		}
	}
	return x[to-1]
}

// isOnset reports whether a trigger code begins at x[i]. Zero and NaN are not codes.
func isOnset(x []float64, i int) bool {
	isCode := x[i] != 0 && !math.IsNaN(x[i])
	return isCode && (i == 0 || x[i] != x[i-1])
}

func countOnsets(x []float64) int {
	n := 0
	for i := range x {
		if isOnset(x, i) {
			n++
		}
	}
	return n
}
