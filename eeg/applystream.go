package eeg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/linalg"
)

// applyAsStream returns a source that cleans the session as it is read, and a result whose
// recordings hold only the sample. It releases the sample's signals.
func (cl *cleaner) applyAsStream(ctx context.Context) (*Cleaning, dsp.Source, error) {
	shifts, err := cl.estimateMeanShifts(ctx)
	if err != nil {
		return nil, dsp.Source{}, err
	}
	if cl.plan.trial.Glitches {
		cl.result.notef("Some stretches are not cleaned of the components, " +
			"as that would spread a glitch to other channels.")
	}
	onBlock := func(block ica.Span, _ []ica.Span) { cl.reportSubtracted(block) }
	cleaned, err := cl.finish(ctx, cl.subtracted(ctx, shifts, onBlock))
	if err != nil {
		return nil, dsp.Source{}, err
	}
	if err := cl.fillResultFromSample(ctx); err != nil {
		return nil, dsp.Source{}, err
	}
	return cl.result, cleaned, nil
}

// estimateMeanShifts returns, as runs × fitted channels, the constants that restore the
// channels' means after the subtraction. The means of a stream cannot be measured before
// it is read, so the constants are estimated on the sample.
func (cl *cleaner) estimateMeanShifts(ctx context.Context) ([][]float64, error) {
	s, p := cl.sample, &cl.plan
	subtractsWholeSources := p.Extractors == nil && p.HighPass == 0
	preservesMeans := p.W == nil || subtractsWholeSources

	rows := linalg.Indices(len(s.rows))
	shifts := make([][]float64, len(cl.runs))
	for run := range shifts {
		shifts[run] = make([]float64, len(rows))
		spans := s.spansInSample(cl.cleanedParts(cl.runs[run]))
		if preservesMeans || spans == nil {
			continue
		}
		before, after := s.toneFree, p.trial.Cleaned
		if len(cl.runs) > 1 {
			// Each run has offsets of its own, and so needs a trial of its own.
			before = before.Gather(rows, spans)
			spans = before.Stretches
			subtraction := p.atSampleRate
			subtraction.Offsets = cl.sourceOffsets(run)
			trial, err := subtraction.Try(ctx, cl.workers, before, nil)
			if err != nil {
				return nil, err
			}
			after = trial.Cleaned
		}
		floats.SubTo(shifts[run], meansOver(before.Data, rows, spans), meansOver(after.Data, rows, spans))
	}
	return shifts, nil
}

// fillResultFromSample sets the result's recordings to the sample before and after the
// cleaning, and to its sources. It releases the sample's signals.
func (cl *cleaner) fillResultFromSample(ctx context.Context) error {
	c, s := cl.result, cl.sample
	before, err := s.withTones(ctx)
	if err != nil {
		return err
	}
	after, err := cl.trialWithKeptTones(ctx, before)
	if err != nil {
		return err
	}
	highPassed := s.highPassed
	s.releaseSignals()
	cl.plan.trial.Cleaned = dsp.Signals{}
	sources, err := s.unmix(ctx, c.Fit.W, c.Fit.Mean, highPassed)
	if err != nil {
		return err
	}

	info := &Recording{Rate: before.Rate, Channels: c.Channels, Notes: cl.info.Notes}
	for _, stretch := range before.Stretches[1:] {
		info.Gaps = append(info.Gaps, Gap{Sample: stretch.Start})
	}
	c.Sampled = true
	c.Omitted = s.omit
	c.Original = info.withSamples(before.Data)
	c.Sources = info.withSources(sources.Data)
	c.Cleaned = info.withSamples(after.Data)
	c.Cleaned.ICA = cl.remainingModel(cl.planLeavesPartOf)
	return nil
}

// trialWithKeptTones returns the sample as the plan leaves it, given the sample with its
// tones. The plan's trial has no tones at all, so this adds back those that the plan does
// not remove. It overwrites the trial's signals, and perhaps the sample's toneFree.
func (cl *cleaner) trialWithKeptTones(ctx context.Context, raw dsp.Signals) (dsp.Signals, error) {
	s := cl.sample
	cleaned := cl.plan.trial.Cleaned
	isKept := func(t tone.Tone) bool { return !slices.ContainsFunc(cl.plan.Tones, t.SameAs) }
	removed := slices.DeleteFunc(slices.Clone(s.tones), isKept)
	if len(removed) == len(s.tones) {
		return cleaned, nil
	}
	withKeptTones, err := tone.Remove(ctx, cl.workers, raw, removed)
	if err != nil {
		return dsp.Signals{}, err
	}
	// If no component is removed, cleaned and toneFree are one matrix, so subtract first.
	cleaned.Data.Sub(cleaned.Data, s.toneFree.Data)
	cleaned.Data.Add(cleaned.Data, withKeptTones.Data)
	return cleaned, nil
}

// planLeavesPartOf reports whether the plan leaves a part of the removed component k in
// the channels. It stands in for componentRemainsIn, which needs the cleaned samples.
func (cl *cleaner) planLeavesPartOf(k int) bool {
	p := &cl.plan
	onlyArtifactPart := p.Extractors != nil && p.Extractors[slices.Index(p.components, k)] != nil
	return onlyArtifactPart || p.HighPass > 0 || p.SparedTones != nil || p.trial.Glitches
}
