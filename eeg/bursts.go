package eeg

import (
	"cmp"
	"context"
	"slices"

	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// BurstText is the Text of the events with which [Clean] marks the bursts that remain.
const BurstText = "BAD_burst"

// Bursts are sought a block at a time. Each block has a margin for the filters.
const (
	burstBlockSeconds  = 240
	burstMarginSeconds = 8
)

// findBursts returns the session's columns in which the plan leaves bursts. It does not
// search the spans that are flat or already marked BAD.
func (cl *cleaner) findBursts(ctx context.Context, finder *audit.BurstFinder) ([]ica.Span, error) {
	s := cl.sample
	skip := dsp.Union(slices.Concat(s.flat, s.markedBad))
	var bursts []ica.Span
	var err error
	if s.partial {
		bursts, err = cl.burstsInSession(ctx, finder, skip)
	} else {
		bursts, err = cl.burstsInTrial(ctx, finder, skip)
	}
	// A mark that crossed a join would be missing from the second epoch or run.
	return dsp.Intersect(bursts, cl.all.Stretches), err
}

// burstsInTrial searches the plan's trial, which must cover the whole session. Both skip
// and the result are columns of the session.
func (cl *cleaner) burstsInTrial(ctx context.Context, finder *audit.BurstFinder, skip []ica.Span) ([]ica.Span, error) {
	s := cl.sample
	bursts, err := cl.scanBlocks(ctx, cl.plan.trial.Cleaned.Source(), s.spansInSample(skip), 1, finder.Find)
	return s.spansInSession(bursts), err
}

// burstsInSession cleans the whole session at the sample's rate, and searches the result.
// Both skip and the result are columns of the session.
func (cl *cleaner) burstsInSession(
	ctx context.Context, finder *audit.BurstFinder, skip []ica.Span,
) ([]ica.Span, error) {
	s := cl.sample
	subtraction := cl.plan.atSampleRate
	subtraction.Tones = s.tones
	cleanAndFind := func(ctx context.Context, x dsp.Signals) ([]ica.Span, error) {
		trial, err := subtraction.Try(ctx, cl.workers, x, nil)
		if err != nil {
			return nil, err
		}
		return finder.Find(ctx, trial.Cleaned)
	}
	return cl.scanBlocks(ctx, cl.all.Pick(s.rows), skip, s.decimation, cleanAndFind)
}

// scanBlocks calls find for each block of x, and returns the union of the results as
// columns of x. Each block lacks the spans skip, and is decimated by the given factor.
func (cl *cleaner) scanBlocks(
	ctx context.Context, x dsp.Source, skip []ica.Span, decimation int,
	find func(context.Context, dsp.Signals) ([]ica.Span, error),
) ([]ica.Span, error) {
	searched := dsp.Intersect(x.Stretches, dsp.Complement(skip, x.Len()))
	length := dsp.Samples(burstBlockSeconds, x.Rate, x.Len())
	margin := dsp.Samples(burstMarginSeconds, x.Rate, x.Len())
	var all []ica.Span
	for start := 0; start < x.Len(); start += length {
		end := start + length
		parts := dsp.Intersect(searched, []ica.Span{{Start: start - margin, End: end + margin}})
		if parts == nil {
			continue
		}
		block, err := x.Gather(ctx, cl.workers, parts, decimation)
		if err != nil {
			return nil, err
		}
		found, err := find(ctx, block)
		if err != nil {
			return nil, err
		}
		found = dsp.MapSpans(found, block.Stretches, parts, decimation, 1)
		all = append(all, dsp.Intersect(found, []ica.Span{{Start: start, End: end}})...)
	}
	return dsp.Union(all), nil
}

// markBursts adds an event to r for each burst in it, unless the options forbid that. The
// recording r holds the given columns of the session.
func (cl *cleaner) markBursts(r *Recording, columns ica.Span) {
	if cl.opt.NoMarks {
		return
	}
	for _, burst := range dsp.Intersect(cl.bursts, []ica.Span{columns}) {
		r.Events = append(r.Events, burstEvent(burst, columns.Start, r.Rate))
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) })
}

// burstEvent returns the event that marks a burst, in a recording that begins at the
// session's column first.
func burstEvent(burst ica.Span, first int, rate float64) Event {
	return Event{
		Onset:    float64(burst.Start-first) / rate,
		Duration: float64(burst.Len()) / rate,
		Text:     BurstText,
	}
}
