package stage

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/artifact"
	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Comparison returns the sample before and after the plan's trial, for an audit.
func (s *Sample) Comparison(p Plan) audit.Comparison {
	return audit.Comparison{Before: s.quiet, After: p.Trial.Cleaned, Omit: s.omit, Montage: s.Montage, Workers: s.Workers}
}

// Transfer returns what the plan does to a small signal, as excise.Plan.Transfer does.
func (p Plan) Transfer(ctx context.Context, workers int, x dsp.Signals, wave []float64) (*mat.Dense, error) {
	return p.narrow.Transfer(ctx, workers, x, wave)
}

// Blinks returns those of the sample. They count where the fit left them out as
// outliers, but not where the recording is marked BAD.
func (s *Sample) Blinks(ctx context.Context) (artifact.Blinks, error) {
	marked := s.inSample(s.Marked)
	blinks, err := artifact.FindBlinks(ctx, s.Workers, s.fast.Without(marked), s.Montage.Zones())
	unmarked := dsp.Complement(marked, s.fast.Len())
	blinks.At = moveColumns(blinks.At, dsp.Gathered(unmarked, 1), unmarked, 1)
	return blinks, err
}

// Columns returns the sample's columns for those of the recording that it holds.
func (s *Sample) Columns(columns []int) []int {
	return moveColumns(slices.Clone(columns), s.pieces, s.quiet.Stretches, s.factor)
}

// inSample returns the sample's spans for those of the recording.
func (s *Sample) inSample(spans []ica.Span) []ica.Span {
	return dsp.Move(spans, s.pieces, s.quiet.Stretches, 1, s.factor)
}

// moveColumns is dsp.Move for single columns. It overwrites them.
func moveColumns(columns []int, from, to []ica.Span, factor int) []int {
	moved := columns[:0]
	for _, t := range columns {
		if i := dsp.SpanAt(from, t); i < len(from) && from[i].Start <= t {
			moved = append(moved, to[i].Start+(t-from[i].Start)/factor)
		}
	}
	return moved
}

// BestEyeScore returns the highest score that any component has as an eye artifact.
func (j Judgement) BestEyeScore() (best float64) {
	for _, scores := range j.Scores {
		best = max(best, scores[eye].Value)
	}
	return best
}
