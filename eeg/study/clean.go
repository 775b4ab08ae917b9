package study

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/ica"
)

// An input is an open recording as the sidecars and the study describe it.
type input struct {
	eeg.Stream
	sidecars *bids.Sidecars
}

// clean cleans the members, which must be open. It writes nothing.
func (j *job) clean(ctx context.Context) (*cleanedGroup, error) {
	var inputs []input
	for _, m := range j.members {
		in, err := j.describe(m)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, in)
	}

	g, err := j.cleanInputs(ctx, inputs)
	if errors.Is(err, ica.ErrOption) && j.choice.bad != nil {
		err = fmt.Errorf("%w (%s has bad=%s)", err, choicesName, strings.Join(j.choice.bad, ","))
	}
	if err != nil && j.session != nil {
		return nil, fmt.Errorf("the session's %d runs could not be cleaned together: %w", len(inputs), err)
	}
	if err != nil {
		return nil, err
	}
	g.inputs = inputs

	for i, m := range j.members {
		for _, message := range slices.Concat(m.warnings, inputs[i].sidecars.Warnings) {
			if j.session != nil {
				message = path.Base(m.path) + ": " + message
			}
			g.cleaning.Warn(eeg.WarnInput, message)
		}
	}
	j.reportChoice(g)
	return g, nil
}

// describe reads the sidecars of m, and applies them and the study's description of the
// channels.
func (j *job) describe(m *member) (input, error) {
	sidecars, err := bids.ReadSidecars(m.sidecars)
	if err != nil {
		return input{}, err
	}
	s := eeg.Stream{Info: m.file.Info(), Data: m.file}
	s, err = s.WithChannels(func(info *eeg.Recording) (*eeg.Recording, error) {
		return j.describeChannels(info, sidecars)
	})
	if err != nil {
		return input{}, err
	}
	_, samples := s.Data.Dims()
	sidecars.AddGaps(s.Info, samples)
	sidecars.AddMarks(s.Info)
	return input{Stream: s, sidecars: sidecars}, nil
}

// describeChannels returns info with the names, kinds and positions that the sidecars and
// the study give its channels, and without the channels to drop. It may modify info.
func (s Study) describeChannels(info *eeg.Recording, sidecars *bids.Sidecars) (*eeg.Recording, error) {
	var err error
	if s.Names != nil {
		if info, err = info.WithNames(s.Names...); err != nil {
			return nil, err
		}
	}
	sidecars.DescribeChannels(info, s.Names)
	applied := summarize(sidecars)
	if s.Positions != nil {
		if matched := sidecars.SetPositions(info, s.Positions); !matched {
			return nil, fmt.Errorf("%w: the positions share no name with the channels; are they for another cap?",
				ica.ErrOption)
		}
	}
	if s.EOG != nil {
		if info, err = info.WithKind(eeg.EOG, applied.Names(s.EOG)...); err != nil {
			return nil, err
		}
	}
	if s.ECG != nil {
		if info, err = info.WithKind(eeg.ECG, applied.Names(s.ECG)...); err != nil {
			return nil, err
		}
	}
	if s.Drop != nil {
		return info.Drop(applied.Names(s.Drop)...)
	}
	return info, nil
}

// cleanRuns is [eeg.CleanStreams] for inputs, with the options that their sidecars add.
func cleanRuns(
	ctx context.Context, inputs []input, b ica.Backend, opt eeg.CleanOptions,
) (*eeg.Cleaning, []eeg.Stream, error) {
	var runs []eeg.Stream
	for _, in := range inputs {
		runs = append(runs, in.Stream)
		opt = summarize(in.sidecars).Options(opt)
	}
	return eeg.CleanStreams(ctx, runs, b, opt)
}
