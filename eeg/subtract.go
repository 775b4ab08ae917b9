package eeg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// subtracted returns a source that reads the session and applies the plan to each block.
//
// Shifts is nil, or runs × fitted channels, with a constant to add to each channel in each
// run. After each block, onBlock is called with its columns, and with the glitches in it
// from which the components were not subtracted.
func (cl *cleaner) subtracted(
	ctx context.Context, shifts [][]float64, onBlock func(block ica.Span, glitches []ica.Span),
) dsp.Source {
	subtraction := cl.plan.Plan // a copy, as its Offsets change from run to run
	if subtraction.W == nil && subtraction.Tones == nil {
		return cl.all
	}
	// The block x begins at the session's column first. Kept is x without its margins.
	cleanBlock := func(x dsp.Signals, first int, kept ica.Span) (dsp.Signals, error) {
		run := dsp.SpanAt(cl.runs, first)
		subtraction.Offsets = cl.sourceOffsets(run)
		x, glitches, err := subtraction.Subtract(ctx, cl.workers, x)
		if err != nil {
			return x, err
		}
		if shifts != nil {
			for i := range x.Rows() {
				floats.AddConst(shifts[run][i], x.Row(i))
			}
		}
		for i, g := range glitches {
			glitches[i] = ica.Span{Start: max(kept.Start, first+g.Start), End: min(kept.End, first+g.End)}
		}
		onBlock(kept, glitches)
		return x, nil
	}

	fitted := cl.all.Pick(cl.sample.rows)
	length, margin := subtraction.Blocks(fitted)
	spans := cl.cleanedParts(fitted.Stretches...)
	return cl.all.Overlay(cl.sample.rows, fitted.Blockwise(spans, length, margin, cleanBlock))
}

// cleanedParts returns the parts of the session's spans that the plan does not skip.
func (cl *cleaner) cleanedParts(spans ...ica.Span) []ica.Span {
	return dsp.Intersect(spans, dsp.Complement(cl.plan.skipped, cl.all.Len()))
}

// sourceOffsets returns the means of the removed components in the cleaned part of a run.
func (cl *cleaner) sourceOffsets(run int) []float64 {
	means := cl.runMeans(run)
	if cl.plan.skipped != nil {
		for i, row := range cl.sample.rows {
			means[i] = cl.surveys[run].Rows[row].LiveMean
		}
	}
	return sourceMeans(cl.plan.model, cl.plan.components, means)
}

// runMeans returns the means of the fitted channels in a run. Cleaning preserves them.
func (cl *cleaner) runMeans(run int) []float64 {
	means := make([]float64, len(cl.sample.rows))
	for i, row := range cl.sample.rows {
		means[i] = cl.surveys[run].Rows[row].Mean
	}
	return means
}

// meansOver returns the mean of each of the given rows of x over the spans.
func meansOver(x *mat.Dense, rows []int, spans []ica.Span) []float64 {
	means := make([]float64, len(rows))
	n := float64(dsp.TotalLen(spans))
	for i, row := range rows {
		for _, span := range spans {
			means[i] += floats.Sum(x.RawRowView(row)[span.Start:span.End]) / n
		}
	}
	return means
}

// remainingModel returns the model of the cleaned session. It has the components that were
// not removed, and those removed ones for which partRemains is true. It is nil if no
// component is left.
func (cl *cleaner) remainingModel(partRemains func(component int) bool) *ica.Model {
	p := &cl.plan
	var remaining []int
	for k := range p.model.W.RawMatrix().Rows {
		if !slices.Contains(p.components, k) || partRemains(k) {
			remaining = append(remaining, k)
		}
	}
	if remaining == nil {
		return nil
	}
	means := make([]float64, len(cl.sample.rows))
	for i, run := range cl.runs {
		floats.AddScaled(means, float64(run.Len())/float64(cl.all.Len()), cl.runMeans(i))
	}
	w, a := pickComponents(p.model, remaining)
	return &ica.Model{W: w, A: a, Mean: means, Channels: cl.sample.channelNames()}
}
