package excise

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// A glitch is something that the fit never saw, such as a jump of one electrode. W mistakes
// it for a component, and subtracting that would add it to channels that never had it.
const (
	// A second holds a glitch if the subtraction would multiply some channel's amplitude by
	// more than glitchGrowth, and take it to more than glitchSize times its usual one.
	glitchGrowth = 2
	glitchSize   = 3

	// For both to hold, the amplitude of what is subtracted must exceed this multiple of
	// the usual one.
	minSubtracted = glitchSize * (1 - 1.0/glitchGrowth)

	// glitchReach is the length in seconds of the longest glitch that blocks are sure
	// to treat as the whole recording would.
	glitchReach = 8
)

// findGlitches returns the spans in which subtracting the sources from the channels x would
// spread a glitch. It tests windows of one second that overlap by half.
func (p *Plan) findGlitches(ctx context.Context, team *engine.Team, x, sources dsp.Signals) ([]ica.Span, error) {
	hop := max(1, int(math.Round(x.Rate/2)))
	size := min(2*hop, x.Len())
	spans := make([]ica.Span, max(1, (x.Len()-1)/hop)) // empty for a window without a glitch
	err := team.Do(ctx, len(spans), func(_, window int) error {
		from := min(window*hop, x.Len()-size)
		to := from + size
		if p.spreadsGlitch(x, sources, from, to) {
			// One more sample at either end gives bridge a point outside the window.
			spans[window] = ica.Span{Start: max(0, from-1), End: min(x.Len(), to+1)}
		}
		return nil
	})
	spans = slices.DeleteFunc(spans, func(s ica.Span) bool { return s.Len() == 0 })
	return dsp.Union(spans), err
}

// spreadsGlitch reports whether subtracting the sources from x would spread a glitch in the
// given window.
func (p *Plan) spreadsGlitch(x, sources dsp.Signals, from, to int) bool {
	amplitudes := make([]float64, sources.Rows())
	for j := range amplitudes {
		amplitudes[j] = dsp.DetrendedStdDev(sources.Row(j)[from:to])
	}
	var after []float64
	for i, usual := range p.TypicalAmplitude {
		// An upper bound on what is subtracted rules out most channels cheaply.
		bound := 0.0
		for j, weight := range p.A.RawRowView(i) {
			bound += math.Abs(weight) * amplitudes[j]
		}
		if bound <= minSubtracted*usual {
			continue
		}
		before := x.Row(i)[from:to]
		after = append(after[:0], before...)
		for j, weight := range p.A.RawRowView(i) {
			kernel.AddScaled(after, -weight, sources.Row(j)[from:to])
		}
		amplitude := dsp.DetrendedStdDev(after)
		if amplitude > glitchSize*usual && amplitude > glitchGrowth*dsp.DetrendedStdDev(before) {
			return true
		}
	}
	return false
}

// bridge replaces the sources by straight lines across the spans. A span at an end of the
// signals gets a constant instead, because the sample there may be the glitch itself.
func bridge(sources dsp.Signals, spans []ica.Span) {
	for _, span := range spans {
		atStart := span.Start == 0
		atEnd := span.End == sources.Len()
		for j := range sources.Rows() {
			s := sources.Row(j)[span.Start:span.End]
			first, last := s[0], s[len(s)-1]
			switch {
			case atStart && atEnd:
				first, last = 0, 0
			case atStart:
				first = last
			case atEnd:
				last = first
			}
			floats.Span(s, first, last)
		}
	}
}
