package stage

import (
	"context"
	"slices"

	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Bursts are sought in blocks of this many seconds, with a margin for the filters.
const scanSeconds, scanMargin = 240, 8

// Bursts returns the columns of the recording in which the plan leaves bursts, but for
// those that are flat or already marked BAD.
func (s *Sample) Bursts(ctx context.Context, p Plan, finder *audit.BurstFinder) (bursts []ica.Span, err error) {
	skip := dsp.Union(slices.Concat(s.flat, s.Marked))
	if s.partial {
		// The trial does not cover the recording, so all of that is cleaned at the sample's rate.
		narrow := p.narrow
		narrow.Tones = s.tones
		bursts, err = s.scan(ctx, s.All.Pick(s.Rows), skip, s.factor, func(x dsp.Signals) ([]ica.Span, error) {
			trial, err := narrow.Try(ctx, s.Workers, x, nil)
			if err != nil {
				return nil, err
			}
			return finder.Find(ctx, trial.Cleaned)
		})
	} else {
		bursts, err = s.scan(ctx, p.Trial.Cleaned.Source(), s.inSample(skip), 1, func(x dsp.Signals) ([]ica.Span, error) {
			return finder.Find(ctx, x)
		})
		bursts = dsp.Move(bursts, s.quiet.Stretches, s.pieces, s.factor, 1)
	}
	// A mark that crossed a join would be lost to the second epoch or run.
	return dsp.Intersect(bursts, s.All.Stretches), err
}

// scan returns the spans that find returns for the blocks of x. Each block is thinned
// by the factor, and lacks the spans to skip.
func (s *Sample) scan(ctx context.Context, x dsp.Source, skip []ica.Span, factor int,
	find func(dsp.Signals) ([]ica.Span, error),
) (all []ica.Span, err error) {
	live := dsp.Intersect(x.Stretches, dsp.Complement(skip, x.Len()))
	length, margin := dsp.Samples(scanSeconds, x.Rate, x.Len()), dsp.Samples(scanMargin, x.Rate, x.Len())
	for from := 0; from < x.Len(); from += length {
		parts := dsp.Intersect(live, []ica.Span{{Start: from - margin, End: from + length + margin}})
		if parts == nil {
			continue
		}
		block, err := x.Gather(ctx, s.Workers, parts, factor)
		if err != nil {
			return nil, err
		}
		found, err := find(block)
		if err != nil {
			return nil, err
		}
		found = dsp.Move(found, block.Stretches, parts, factor, 1)
		all = append(all, dsp.Intersect(found, []ica.Span{{Start: from, End: from + length}})...)
	}
	return dsp.Union(all), nil
}
