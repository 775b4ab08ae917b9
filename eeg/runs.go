package eeg

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/ica"
)

// CleanRuns is [Clean] for several runs of one session, which are fitted together
// so that there are enough samples. The cap must have stayed on between them. They
// need one rate, the same EEG and EOG channels in any order, and epochs of one
// shape or none. A channel that is bad in any run counts as bad in all.
//
// The Cleaning is of the runs end to end, with gaps between them and the channels
// that all have; its times, and those of opt.ICA.Omit, count through. Each cleaned
// run has its own channels, events and means, and the session's decomposition.
func CleanRuns(ctx context.Context, runs []*Recording, b ica.Backend, opt CleanOptions) (session *Cleaning, cleaned []*Recording, err error) {
	if len(runs) == 1 {
		if session, err = Clean(ctx, runs[0], b, opt); err != nil {
			return nil, nil, err
		}
		return session, []*Recording{session.Cleaned}, nil
	}
	streams := make([]Stream, len(runs))
	for i, run := range runs {
		if err := run.Validate(); err != nil {
			return nil, nil, fmt.Errorf("run %d: %w", i+1, err)
		}
		streams[i] = Stream{run, stage.Blocks{Source: run.signals().Source()}}
	}
	if session, streams, err = cleanStreams(ctx, streams, b, opt, false); err != nil {
		return nil, nil, err
	}
	for _, s := range streams {
		x, err := s.Data.(stage.Blocks).All(ctx)
		if err != nil {
			return nil, nil, err
		}
		cleaned = append(cleaned, s.Info.withSamples(x.Data))
	}
	return session, cleaned, nil
}

// join returns the runs end to end, without their samples, and where each lies.
func join(runs []*Recording) (out *Recording, spans []ica.Span, err error) {
	first, samples := runs[0], 0
	for i, run := range runs {
		if err := run.requireLike(first); err != nil {
			return nil, nil, fmt.Errorf("run %d against run 1: %w; fit them apart, or make them alike", i+1, err)
		}
		spans = append(spans, ica.Span{Start: samples, End: samples + run.Data.RawMatrix().Cols})
		samples = spans[i].End
	}
	out = &Recording{Rate: first.Rate, EpochStart: first.EpochStart, Start: first.Start}
	out.Channels = slices.DeleteFunc(cloneChannels(first.Channels), func(c Channel) bool {
		return slices.ContainsFunc(runs, func(run *Recording) bool { return !slices.Contains(run.Names(), c.Name) })
	})
	if len(out.Channels) == 0 {
		return nil, nil, invalid("the runs have no channel in common")
	}
	out.Data = shape(len(out.Channels), samples)
	for i, run := range runs {
		at, seconds := spans[i].Start, float64(spans[i].Len())/run.Rate
		if out.Epochs += run.Epochs; run.Epochs == 0 && at > 0 {
			out.Gaps = append(out.Gaps, Gap{Sample: at})
		}
		for _, g := range run.Gaps {
			out.Gaps = append(out.Gaps, Gap{at + g.Sample, g.Duration})
		}
		for _, e := range run.Events { // none may reach into another run
			if from, to := max(e.Onset, 0), min(e.Onset+e.Duration, seconds); from <= to && from < seconds {
				e.Onset, e.Duration = float64(at)/out.Rate+from, to-from
				if n := len(out.Events); n > 0 { // against rounding
					e.Onset = max(e.Onset, out.Events[n-1].Onset)
				}
				out.Events = append(out.Events, e)
			}
		}
		for _, note := range run.Notes {
			out.Notes = append(out.Notes, fmt.Sprintf("Run %d: %s", i+1, note))
		}
	}
	return out, spans, nil
}

// requireLike returns an error unless one decomposition can serve r and first.
func (r *Recording) requireLike(first *Recording) error {
	_, length := r.trialShape()
	_, firstLength := first.trialShape()
	switch {
	// Rates that come from time stamps differ a little, and no filter minds.
	case math.Abs(r.Rate/first.Rate-1) > 1e-3:
		return invalid("the rates are %g and %g Hz", r.Rate, first.Rate)
	case (r.Epochs > 0) != (first.Epochs > 0):
		return invalid("only one is cut into epochs")
	case r.Epochs > 0 && length != firstLength:
		return invalid("the epochs have %d and %d samples", length, firstLength)
	}
	for _, pair := range [][2]*Recording{{r, first}, {first, r}} {
		names := pair[1].Names()
		for _, row := range pair[0].FitChannels() {
			c := pair[0].Channels[row]
			i := slices.Index(names, c.Name)
			if i < 0 {
				return invalid("only one has the channel %q", c.Name)
			}
			if d := pair[1].Channels[i]; c.Kind != d.Kind || c.Unit != d.Unit {
				return invalid("channel %q is %v in %q in one, and %v in %q in the other", c.Name, c.Kind, c.Unit, d.Kind, d.Unit)
			}
		}
	}
	return nil
}
