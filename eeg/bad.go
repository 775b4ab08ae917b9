package eeg

import (
	"context"
	"fmt"
	"slices"

	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A BadChannel is a channel that would harm a decomposition.
type BadChannel struct {
	Name   string
	Reason string // why it is bad; to be shown, not parsed
}

// BadChannels returns the channels among [Recording.FitChannels] that would harm a
// decomposition. The rules are heuristics. A channel is bad if
//
//   - its field Bad is set;
//   - it holds a NaN or an infinity, or is flat for over half of the time;
//   - it is one of five or more EEG channels with the same unit, and above 1 Hz is over
//     ten times larger or a hundred times smaller than the median one; or
//   - it is one of twelve or more such channels, and is unrelated to all the others
//     although neighbouring channels generally agree.
//
// Channels are compared in a typical second and without tones, so blinks, brief glitches
// and line noise do not make a channel bad. A channel of zeros is not bad if it is the
// recording's reference. It is taken for the reference if the other channels get weaker
// the closer they are to it.
func (r *Recording) BadChannels() ([]BadChannel, error) {
	if err := r.requireCleanable(); err != nil {
		return nil, err
	}
	return r.session(0).badChannels(context.Background(), CleanOptions{})
}

// badChannels returns the bad channels in the order of the rows. They are those that
// opt.Bad names and, unless opt.Channels is set, those that are bad in any run. It also
// sets s.flatReference.
func (s *session) badChannels(ctx context.Context, opt CleanOptions) ([]BadChannel, error) {
	var reasons map[int]string
	if rows := s.info.FitChannels(); opt.Channels == nil && rows != nil {
		var err error
		if reasons, err = s.badRows(ctx, rows); err != nil {
			return nil, err
		}
		for _, row := range rows {
			if s.info.Channels[row].Bad {
				reasons[row] = "marked as bad in the recording"
			}
		}
		reference, err := s.flatReferenceRow(ctx, opt.FlatReference, reasons)
		if err != nil {
			return nil, err
		}
		if reference != noRow && !s.isKnownBad(reference, opt) {
			s.flatReference = s.names[reference]
			delete(reasons, reference)
		}
	}

	var bad []BadChannel
	for row, name := range s.names {
		switch {
		case slices.Contains(opt.Bad, name):
			bad = append(bad, BadChannel{Name: name, Reason: "named as bad"})
		case reasons[row] != "":
			bad = append(bad, BadChannel{Name: name, Reason: reasons[row]})
		}
	}
	return bad, nil
}

// isKnownBad reports whether the recording marks the given row as bad, or opt names it so.
func (s *session) isKnownBad(row int, opt CleanOptions) bool {
	return s.info.Channels[row].Bad || slices.Contains(opt.Bad, s.names[row])
}

// markBadChannels sets Bad for the channels of r that the cleaning found bad and did not
// interpolate, and clears it for those that it interpolated.
func (c *Cleaning) markBadChannels(r *Recording) {
	for i := range r.Channels {
		channel := &r.Channels[i]
		if isBad(c.BadChannels, channel.Name) {
			channel.Bad = !slices.Contains(c.Interpolated, channel.Name)
		}
	}
}

// isBad reports whether the named channel is in the list.
func isBad(bad []BadChannel, name string) bool {
	return slices.ContainsFunc(bad, func(b BadChannel) bool { return b.Name == name })
}

// badRows tests the given rows in every run. It returns a map from each row that is bad
// in some run to the reason in the first such run.
func (s *session) badRows(ctx context.Context, rows []int) (map[int]string, error) {
	if err := s.survey(ctx, rows); err != nil {
		return nil, err
	}
	firstReasons := map[int]string{}
	for run := range s.runs {
		reasons, err := s.badRowsInRun(ctx, run, rows)
		if err != nil {
			return nil, err
		}
		for row, reason := range reasons {
			if reason == "" || firstReasons[row] != "" {
				continue
			}
			if len(s.runs) > 1 {
				reason = fmt.Sprintf("in run %d, %s", run+1, reason)
			}
			firstReasons[row] = reason
		}
	}
	return firstReasons, nil
}

// badRowsInRun returns a map from each of the given rows to the reason why it is bad in
// one run, or to "" if it is good there.
func (s *session) badRowsInRun(ctx context.Context, run int, rows []int) (map[int]string, error) {
	const minComparedChannels = 5

	survey := s.surveys[run]
	reasons := map[int]string{}
	for _, row := range rows {
		reasons[row] = survey.Rows[row].UnusableReason()
	}

	x := s.all.Part(s.runs[run])
	live := dsp.Complement(survey.Flat, x.Len())
	if live == nil {
		return reasons, nil
	}
	// Amplitudes in different units cannot be compared.
	byUnit := map[string][]int{}
	for _, row := range s.info.rowsOf(EEG) {
		if reasons[row] == "" {
			unit := s.info.Channels[row].Unit
			byUnit[unit] = append(byUnit[unit], row)
		}
	}
	for _, group := range byUnit {
		if len(group) < minComparedChannels {
			continue
		}
		groupReasons, err := compareRows(ctx, s.workers, x.Pick(group), live)
		if err != nil {
			return nil, err
		}
		for i, reason := range groupReasons {
			reasons[group[i]] = reason
		}
	}
	return reasons, nil
}

// compareRows returns for each row of a run how it differs from the other rows, or "" if
// it does not. It looks at a few minutes of the spans live, without tones and drift.
func compareRows(ctx context.Context, workers int, run dsp.Source, live []ica.Span) ([]string, error) {
	const (
		seconds  = 240
		highPass = 1 // Hz
	)
	x, err := run.Gather(ctx, workers, excerptSpans(run, live, seconds), decimationFor(run.Rate))
	if err != nil {
		return nil, err
	}
	tones, err := tone.Find(ctx, workers, x, 0)
	if err != nil {
		return nil, err
	}
	if err := removeTonesAndDrift(ctx, workers, x, tones, highPass); err != nil {
		return nil, err
	}
	return screen.BadChannelReasons(ctx, workers, x)
}
