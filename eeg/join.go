package eeg

import (
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// maxRateMismatch is the largest relative difference between the rates of two runs. Rates
// that are computed from time stamps differ a little, which does not affect the filters.
const maxRateMismatch = 1e-3

// sessionsOf checks that each run can be cleaned, and returns a session for each.
func sessionsOf(runs []Stream, workers int) ([]*session, error) {
	if len(runs) == 0 {
		return nil, badOption("there is no run to clean")
	}
	sessions := make([]*session, len(runs))
	for i, run := range runs {
		if run.Info == nil || engine.IsNil(run.Data) {
			return nil, invalid("run %d lacks its Info or its Data; set both", i+1)
		}
		rows, cols := run.Data.Dims()
		if rows < 1 || cols < 1 {
			return nil, invalid("run %d has no samples", i+1)
		}
		info := run.Info.withSamples(shapeOnly(rows, cols))
		if err := info.requireCleanable(); err != nil {
			if len(runs) > 1 {
				err = fmt.Errorf("run %d: %w", i+1, err)
			}
			return nil, err
		}
		sessions[i] = newSession(info, run.Data.ReadBlock, nil, workers)
	}
	return sessions, nil
}

// joinSessions returns a new session that has the given ones as its runs, end to end.
func joinSessions(runs []*session) (*session, error) {
	first := runs[0]
	if len(runs) == 1 {
		return newSession(first.info, first.all.Read, nil, first.workers), nil
	}
	infos := make([]*Recording, len(runs))
	for i, run := range runs {
		infos[i] = run.info
	}
	info, spans, err := joinMetadata(infos)
	if err != nil {
		return nil, err
	}
	parts := make([]dsp.Source, len(runs))
	for i, run := range runs {
		rows, _ := run.info.rowsNamed(info.Names()) // Every run has the joined channels.
		parts[i] = run.all.Pick(rows)
	}
	return newSession(info, dsp.Concat(parts).Read, spans, first.workers), nil
}

// joinMetadata returns a recording without samples that describes the runs end to end, and
// the columns of each run in it. It has the channels that all runs have, marked as bad if
// they are so in any.
func joinMetadata(runs []*Recording) (*Recording, []ica.Span, error) {
	first := runs[0]
	spans := make([]ica.Span, len(runs))
	samples := 0
	for i, run := range runs {
		if err := run.requireCompatible(first); err != nil {
			return nil, nil, fmt.Errorf("run %d against run 1: %w; fit them apart, or make them alike", i+1, err)
		}
		spans[i] = ica.Span{Start: samples, End: samples + run.numSamples()}
		samples = spans[i].End
	}

	channels := cloneChannels(first.Channels)
	for _, run := range runs[1:] {
		names := run.Names()
		channels = slices.DeleteFunc(channels, func(c Channel) bool { return !slices.Contains(names, c.Name) })
		for i, c := range channels {
			channels[i].Bad = c.Bad || run.Channels[slices.Index(names, c.Name)].Bad
		}
	}
	if len(channels) == 0 {
		return nil, nil, invalid("the runs have no channel in common")
	}

	joined := &Recording{
		Data:       shapeOnly(len(channels), samples),
		Rate:       first.Rate,
		Channels:   channels,
		EpochStart: first.EpochStart,
		Start:      first.Start,
		Reference:  first.Reference,
	}
	for i, run := range runs {
		if run.Reference != first.Reference {
			joined.Reference = ""
		}
		joined.Epochs += run.Epochs
		joined.appendGaps(run, spans[i].Start)
		joined.appendEvents(run, spans[i].Start)
		for _, note := range run.Notes {
			joined.notef("Run %d: %s", i+1, note)
		}
	}
	return joined, spans, nil
}

// appendGaps adds to r the gaps of a run that begins at r's column start. It also adds a
// gap before the run, unless that is the first or begins with an epoch boundary.
func (r *Recording) appendGaps(run *Recording, start int) {
	if run.Epochs == 0 && start > 0 {
		r.Gaps = append(r.Gaps, Gap{Sample: start})
	}
	for _, g := range run.Gaps {
		r.Gaps = append(r.Gaps, Gap{Sample: start + g.Sample, Duration: g.Duration})
	}
}

// appendEvents adds to r the events of a run that begins at r's column start. It clips
// them to the run, so that none reaches into another, and drops those that lie outside.
func (r *Recording) appendEvents(run *Recording, start int) {
	runSeconds := float64(run.numSamples()) / run.Rate
	for _, e := range run.Events {
		from := max(e.Onset, 0)
		to := min(e.Onset+e.Duration, runSeconds)
		if from > to || from >= runSeconds {
			continue
		}
		e.Onset = float64(start)/r.Rate + from
		e.Duration = to - from
		if n := len(r.Events); n > 0 {
			// Rounding must not put the events out of order.
			e.Onset = max(e.Onset, r.Events[n-1].Onset)
		}
		r.Events = append(r.Events, e)
	}
}

// requireCompatible returns an error unless r and first can share one decomposition.
func (r *Recording) requireCompatible(first *Recording) error {
	_, length := r.trialShape()
	_, firstLength := first.trialShape()
	switch {
	case math.Abs(r.Rate/first.Rate-1) > maxRateMismatch:
		return invalid("the rates are %g and %g Hz", r.Rate, first.Rate)
	case (r.Epochs > 0) != (first.Epochs > 0):
		return invalid("only one is cut into epochs")
	case r.Epochs > 0 && length != firstLength:
		return invalid("the epochs have %d and %d samples", length, firstLength)
	}
	if err := r.requireFitChannelsIn(first); err != nil {
		return err
	}
	return first.requireFitChannelsIn(r)
}

// requireFitChannelsIn returns an error unless other has each EEG and EOG channel of r,
// with the same kind and unit.
func (r *Recording) requireFitChannelsIn(other *Recording) error {
	otherNames := other.Names()
	for _, row := range r.FitChannels() {
		c := r.Channels[row]
		i := slices.Index(otherNames, c.Name)
		if i < 0 {
			return invalid("only one has the channel %q", c.Name)
		}
		if match := other.Channels[i]; c.Kind != match.Kind || c.Unit != match.Unit {
			return invalid("channel %q is %v in %q in one, and %v in %q in the other",
				c.Name, c.Kind, c.Unit, match.Kind, match.Unit)
		}
	}
	return nil
}
