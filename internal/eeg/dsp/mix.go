package dsp

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// mixChunk is the number of samples that are mixed at a time, so that a few rows of
// them stay in the cache.
const mixChunk = 512

// Mix returns the matrix product of weights and the signals. Each sample is summed in
// the order of the signals, so its bits do not depend on how a recording was cut into
// blocks.
func (s Signals) Mix(weights mat.Matrix) Signals {
	rows, _ := weights.Dims()
	out := s.With(newMatrix(rows, s.Len()))
	for from := 0; from < s.Len(); from += mixChunk {
		s.addMixChunk(out, weights, from)
	}
	return out
}

// AddMix adds to dst what [Signals.Mix] returns. It works in parallel.
func (s Signals) AddMix(ctx context.Context, team *engine.Team, dst Signals, weights mat.Matrix) error {
	const perTask = 16 * mixChunk
	tasks := (s.Len() + perTask - 1) / perTask
	return team.Do(ctx, tasks, func(_, task int) error {
		end := min(s.Len(), (task+1)*perTask)
		for from := task * perTask; from < end; from += mixChunk {
			s.addMixChunk(dst, weights, from)
		}
		return nil
	})
}

// addMixChunk adds weights times s to dst, for the chunk that begins at the sample from.
func (s Signals) addMixChunk(dst Signals, weights mat.Matrix, from int) {
	to := min(s.Len(), from+mixChunk)
	for i := range dst.Rows() {
		for j := range s.Rows() {
			if w := weights.At(i, j); w != 0 {
				kernel.AddScaled(dst.Row(i)[from:to], w, s.Row(j)[from:to])
			}
		}
	}
}

// SubtractAverage subtracts the mean of all rows from each row, in place. For EEG, that
// is the average reference.
func (s Signals) SubtractAverage() {
	mean := make([]float64, s.Len())
	for i := range s.Rows() {
		floats.AddScaled(mean, 1/float64(s.Rows()), s.Row(i))
	}
	for i := range s.Rows() {
		floats.Sub(s.Row(i), mean)
	}
}
