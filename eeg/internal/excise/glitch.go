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

// glitchReach is the length in seconds of the longest glitch that blocks are sure
// to treat as the whole recording would.
const glitchReach = 8

// glitches returns the spans in which subtracting the sources would double some
// channel's deviation, and take it to over three times its usual. That happens
// to what the fit never saw, such as a jump of one electrode: W takes it for a
// component, and A would add it to channels that never had it.
func (p *Plan) glitches(ctx context.Context, team *engine.Team, x, sources dsp.Signals) ([]ica.Span, error) {
	hop := max(1, int(math.Round(x.Rate/2)))
	size := min(2*hop, x.Len())
	spans := make([]ica.Span, max(1, (x.Len()-1)/hop))
	err := team.Do(ctx, len(spans), func(_, window int) error {
		from := min(window*hop, x.Len()-size)
		to := from + size
		sizes := make([]float64, sources.Rows())
		for j := range sizes {
			sizes[j] = dsp.DetrendedStdDev(sources.Row(j)[from:to])
		}
		var after []float64
		for i, usual := range p.Usual {
			most := 0.0 // that is subtracted; a glitch needs over half of three times the usual
			for j, weight := range p.A.RawRowView(i) {
				most += math.Abs(weight) * sizes[j]
			}
			if most <= 1.5*usual {
				continue
			}
			before := x.Row(i)[from:to]
			after = append(after[:0], before...)
			for j, weight := range p.A.RawRowView(i) {
				kernel.AddScaled(after, -weight, sources.Row(j)[from:to])
			}
			if d := dsp.DetrendedStdDev(after); d > 3*usual && d > 2*dsp.DetrendedStdDev(before) {
				spans[window] = ica.Span{Start: max(0, from-1), End: min(x.Len(), to+1)}
				break
			}
		}
		return nil
	})
	return dsp.Union(slices.DeleteFunc(spans, func(s ica.Span) bool { return s.Len() == 0 })), err
}

// bridge draws the sources straight across the spans. At an end of the signal,
// which may be the glitch itself, it holds them level.
func bridge(sources dsp.Signals, spans []ica.Span) {
	for _, span := range spans {
		for j := range sources.Rows() {
			s := sources.Row(j)[span.Start:span.End]
			first, last := s[0], s[len(s)-1]
			switch atStart, atEnd := span.Start == 0, span.End == sources.Len(); {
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
