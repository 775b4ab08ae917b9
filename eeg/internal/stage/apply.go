package stage

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg/internal/excise"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/linalg"
)

// live returns the columns of a run that the plan cleans.
func (s *Sample) live(p Plan, run ica.Span) []ica.Span {
	return dsp.Intersect([]ica.Span{run}, dsp.Complement(p.spared, s.All.Len()))
}

// offsets returns the means of the plan's sources in a run.
func (s *Sample) offsets(p Plan, run int) []float64 {
	means := make([]float64, len(s.Rows))
	for i, row := range s.Rows {
		r := s.surveys[run].Rows[row]
		if means[i] = r.Mean; p.spared != nil {
			means[i] = r.LiveMean
		}
	}
	return Subtraction(p.model, p.components, means).Offsets
}

// cleaned returns the recording as the plan leaves it, cleaned block by block as it
// is read. It tells done of each block, and of the glitches in it. Shifts are nil, or
// what to add to each fitted channel in each run.
func (s *Sample) cleaned(ctx context.Context, p Plan, shifts [][]float64, done func(block ica.Span, glitches []ica.Span)) dsp.Source {
	if p.W == nil && p.Tones == nil {
		return s.All
	}
	p.Trial = excise.Trial{}
	x := s.All.Pick(s.Rows)
	length, margin := p.Blocks(x)
	spans := dsp.Intersect(x.Stretches, dsp.Complement(p.spared, x.Len()))
	return s.All.Overlay(s.Rows, x.Blockwise(spans, length, margin, func(x dsp.Signals, first int, kept ica.Span) (dsp.Signals, error) {
		run := dsp.SpanAt(s.Runs, first)
		p.Offsets = s.offsets(p, run)
		x, glitches, err := p.Subtract(ctx, s.Workers, x)
		if err != nil {
			return x, err
		}
		for i := 0; shifts != nil && i < x.Rows(); i++ {
			floats.AddConst(shifts[run][i], x.Row(i))
		}
		for i, g := range glitches {
			glitches[i] = ica.Span{Start: max(kept.Start, first+g.Start), End: min(kept.End, first+g.End)}
		}
		done(kept, glitches)
		return x, nil
	}))
}

// plain reports whether the plan keeps the means by itself, but for glitches.
func (p Plan) plain() bool {
	return p.Tones == nil && p.SparedTones == nil && p.Shares == nil && p.Floor == 0
}

// Apply returns a cleaned copy of the recording, whose channels keep their means in
// each run. It tells progress the share that is done.
func (s *Sample) Apply(ctx context.Context, p Plan, original *mat.Dense, progress func(float64)) (out dsp.Signals, said Remarks, err error) {
	var glitches []ica.Span
	out, err = s.cleaned(ctx, p, nil, func(block ica.Span, found []ica.Span) {
		glitches = append(glitches, found...)
		progress(float64(block.End) / float64(s.All.Len()))
	}).All(ctx)
	if err != nil {
		return out, said, err
	}
	glitches = dsp.Union(glitches)
	for _, run := range s.Runs {
		if live := s.live(p, run); !p.plain() || dsp.Intersect(live, glitches) != nil {
			before := Means(original, s.Rows, live)
			for i, mean := range Means(out.Data, s.Rows, live) {
				for _, span := range live {
					floats.AddConst(before[i]-mean, out.Row(s.Rows[i])[span.Start:span.End])
				}
			}
		}
	}
	if len(glitches) > 0 {
		said.Notef("Some stretches were not cleaned of the components, as that would have spread a glitch to other channels: %.1f s, first at %.1f s.",
			float64(dsp.Total(glitches))/s.All.Rate, float64(glitches[0].Start)/s.All.Rate)
	}
	return out, said, nil
}

// Stream is Apply for a result that is cleaned as it is read. Its means cannot be
// measured beforehand, so they are kept as well as the sample can tell.
func (s *Sample) Stream(ctx context.Context, p Plan, progress func(float64)) (_ dsp.Source, said Remarks, err error) {
	shifts := make([][]float64, len(s.Runs))
	for run := range shifts {
		shifts[run] = make([]float64, len(s.Rows))
		live := dsp.Move(s.live(p, s.Runs[run]), s.pieces, s.quiet.Stretches, 1, s.factor)
		if p.W == nil || p.Shares == nil && p.Floor == 0 || live == nil {
			continue
		}
		before, trial, rows := s.quiet, p.Trial, linalg.First(len(s.Rows))
		if len(s.Runs) > 1 { // each has offsets of its own
			before, p.narrow.Offsets = before.Gather(rows, live), s.offsets(p, run)
			if trial, err = p.narrow.Try(ctx, s.Workers, before, nil); err != nil {
				return dsp.Source{}, said, err
			}
			live = before.Stretches
		}
		floats.SubTo(shifts[run], Means(before.Data, rows, live), Means(trial.Cleaned.Data, rows, live))
	}
	if p.Trial.Glitches {
		said.Notef("Some stretches are not cleaned of the components, as that would spread a glitch to other channels.")
	}
	return s.cleaned(ctx, p, shifts, func(block ica.Span, _ []ica.Span) { progress(float64(block.End) / float64(s.All.Len())) }), said, nil
}

// RunMeans returns the means of the fitted channels in a run, which cleaning keeps.
func (s *Sample) RunMeans(run int) (means []float64) {
	for _, row := range s.Rows {
		means = append(means, s.surveys[run].Rows[row].Mean)
	}
	return means
}

// Means returns the mean of each given row over the spans.
func Means(x *mat.Dense, rows []int, spans []ica.Span) []float64 {
	means, n := make([]float64, len(rows)), float64(dsp.Total(spans))
	for i, row := range rows {
		for _, s := range spans {
			means[i] += floats.Sum(x.RawRowView(row)[s.Start:s.End]) / n
		}
	}
	return means
}

// Remaining returns the plan's model without the components of which the cleaned
// recording holds nothing but rounding, or nil if those are all. If that recording is
// nil, it goes by what the plan and its trial say.
func (s *Sample) Remaining(p Plan, cleaned *mat.Dense) *ica.Model {
	varies := func(k int) bool {
		if cleaned == nil {
			return p.Shares != nil && p.Shares[slices.Index(p.components, k)] != nil || p.Floor > 0 || p.SparedTones != nil || p.Trial.Glitches
		}
		for _, run := range s.Runs {
			for _, span := range s.live(p, run) {
				source := make([]float64, span.Len())
				for i, row := range s.Rows {
					floats.AddScaled(source, p.model.W.At(k, i), cleaned.RawRowView(row)[span.Start:span.End])
				}
				if math.Sqrt(stat.PopVariance(source, nil)) > 1e-6 { // it was 1
					return true
				}
			}
		}
		return false
	}
	var left []int
	for k := range p.model.W.RawMatrix().Rows {
		if !slices.Contains(p.components, k) || varies(k) {
			left = append(left, k)
		}
	}
	if left == nil {
		return nil
	}
	means := make([]float64, len(s.Rows))
	for i, run := range s.Runs {
		floats.AddScaled(means, float64(run.Len())/float64(s.All.Len()), s.RunMeans(i))
	}
	kept := Subtraction(p.model, left, means)
	return &ica.Model{W: kept.W, A: kept.A, Mean: means, Channels: s.Fitted()}
}
