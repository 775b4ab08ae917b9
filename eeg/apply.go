package eeg

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// applyInMemory carries out the plan on the whole session, and returns the completed
// result. To limit memory, it releases the sample before it copies the session.
func (cl *cleaner) applyInMemory(ctx context.Context) (*Cleaning, error) {
	cl.begin(StageSubtract)
	c := cl.result
	cl.plan.trial.Cleaned = dsp.Signals{}
	sources, err := cl.sample.sessionSources(ctx, &c.Fit.Model)
	if err != nil {
		return nil, err
	}
	if cl.sample.reduced() && c.Fit.S != nil {
		c.Fit.S = mat.DenseCopyOf(sources)
	}
	original, err := cl.all.All(ctx)
	if err != nil {
		return nil, err
	}
	cl.all = original.Source() // From here on, the copy is read instead of the input.
	cleaned, err := cl.subtractInMemory(ctx, original)
	if err != nil {
		return nil, err
	}
	model := cl.remainingModel(func(k int) bool { return cl.componentRemainsIn(cleaned.Data, k) })

	cl.begin(StageFinish)
	finished, err := cl.finish(ctx, cleaned.Source())
	if err != nil {
		return nil, err
	}
	if c.Interpolated != nil || cl.opt.LowPass != 0 {
		cleaned, err = finished.All(ctx)
		if err != nil {
			return nil, err
		}
	}
	c.Original = cl.info.withSamples(original.Data)
	c.Sources = cl.info.withSources(sources)
	c.Cleaned = cl.info.withSamples(cleaned.Data)
	c.Cleaned.ICA = model
	c.markBadChannels(c.Cleaned)
	cl.markBursts(c.Cleaned, ica.Span{End: cleaned.Len()})
	return c, nil
}

// sessionSources returns the sources of m for the whole session, filtered like the sample.
// It releases the sample's signals.
func (s *sample) sessionSources(ctx context.Context, m *ica.Model) (*mat.Dense, error) {
	x := s.highPassed
	s.releaseSignals()
	if s.reduced() {
		var err error
		x, err = s.all.Pick(s.rows).Gather(ctx, s.workers, dsp.Partition(s.flat, s.all.Len()), 1)
		if err != nil {
			return nil, err
		}
		if err := removeTonesAndDrift(ctx, s.workers, x, s.fullRateTones, s.highPass); err != nil {
			return nil, err
		}
	}
	sources, err := s.unmix(ctx, m.W, m.Mean, x)
	return sources.Data, err
}

// subtractInMemory returns a cleaned copy of the session, whose samples are original. In
// each run, every channel keeps its mean.
func (cl *cleaner) subtractInMemory(ctx context.Context, original dsp.Signals) (dsp.Signals, error) {
	var glitches []ica.Span
	onBlock := func(block ica.Span, found []ica.Span) {
		glitches = append(glitches, found...)
		cl.reportSubtracted(block)
	}
	cleaned, err := cl.subtracted(ctx, nil, onBlock).All(ctx)
	if err != nil {
		return dsp.Signals{}, err
	}
	glitches = dsp.Union(glitches)

	// A plain subtraction of whole components preserves the means, unless it skips a glitch.
	p := &cl.plan
	isPlain := p.Tones == nil && p.SparedTones == nil && p.Extractors == nil && p.HighPass == 0
	for _, run := range cl.runs {
		spans := cl.cleanedParts(run)
		if !isPlain || dsp.Intersect(spans, glitches) != nil {
			restoreMeans(cleaned.Data, original.Data, cl.sample.rows, spans)
		}
	}
	if len(glitches) > 0 {
		cl.result.notef("Some stretches were not cleaned of the components, "+
			"as that would have spread a glitch to other channels: %.1f s, first at %.1f s.",
			float64(dsp.TotalLen(glitches))/cl.all.Rate, float64(glitches[0].Start)/cl.all.Rate)
	}
	return cleaned, nil
}

// restoreMeans adds a constant to each of the given rows of x, within the spans, so that
// its mean there is that of the same row of original.
func restoreMeans(x, original *mat.Dense, rows []int, spans []ica.Span) {
	before := meansOver(original, rows, spans)
	after := meansOver(x, rows, spans)
	for i, row := range rows {
		for _, span := range spans {
			floats.AddConst(before[i]-after[i], x.RawRowView(row)[span.Start:span.End])
		}
	}
}

// componentRemainsIn reports whether the cleaned session holds more of component k than
// rounding errors.
func (cl *cleaner) componentRemainsIn(cleaned *mat.Dense, k int) bool {
	// Before the cleaning, the source's standard deviation was 1.
	const maxRoundingDeviation = 1e-6

	weights := cl.plan.model.W.RawRowView(k)
	for _, span := range cl.cleanedParts(cl.runs...) {
		source := make([]float64, span.Len())
		for i, row := range cl.sample.rows {
			floats.AddScaled(source, weights[i], cleaned.RawRowView(row)[span.Start:span.End])
		}
		if math.Sqrt(stat.PopVariance(source, nil)) > maxRoundingDeviation {
			return true
		}
	}
	return false
}
