package eeg

import (
	"context"
	"fmt"
	"slices"

	"github.com/unmix/unmix/eeg/internal/stage"
)

// Rereference subtracts the mean of the named channels from every channel of
// kind EEG. Without names it subtracts the mean of the EEG channels, which
// lowers their rank by one; drop bad channels first, or they spread to all.
// Other kinds of channel, which are often bipolar, stay as they are.
// A stored ICA belongs to the former reference and is left out.
func (r *Recording) Rereference(names ...string) (*Recording, error) {
	reference, err := r.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	out := r.clone()
	rows := r.rowsOf(EEG)
	if reference, err = out.changeReference(rows, reference, r.requireFiniteRow); err != nil {
		return nil, err
	}
	stage.Rereference(out.Data, rows, reference)
	return out, nil
}

// rereference gives the good EEG channels the reference of opt.
func (s *session) rereference(ctx context.Context, bad []BadChannel, opt CleanOptions) (said stage.Remarks, err error) {
	r := s.info
	reference, err := r.rowsNamed(opt.Reference)
	if err != nil || !opt.rereferences() {
		return said, err
	}
	for _, b := range bad {
		if slices.Contains(opt.Reference, b.Name) {
			return said, invalid("the reference %q is a bad channel (%s), and would spoil all others; choose another", b.Name, b.Reason)
		}
	}
	rows := slices.DeleteFunc(r.rowsOf(EEG), func(row int) bool { return isBad(bad, r.Channels[row].Name) })
	to := fmt.Sprintf("the average of the %d good EEG channels", len(rows))
	if !opt.AverageReference {
		to = "the mean of " + listChoices(opt.Reference)
	}
	said.Notef("Before the fit, the EEG was re-referenced to %s.", to)
	if err := s.Survey(ctx, r.FitChannels()); err != nil {
		return said, err
	}
	if reference, err = r.changeReference(rows, reference, s.RequireFinite); err == nil {
		s.Rereference(rows, reference)
	}
	return said, err
}

// changeReference checks that the rows can have the reference, or else their own mean,
// and returns that. It changes all that goes with it in r but the samples.
func (r *Recording) changeReference(rows, reference []int, requireFinite func(row int) error) ([]int, error) {
	if len(rows) == 0 {
		return nil, invalid("no channel is of kind EEG; set the Kind of those to re-reference")
	}
	if len(reference) == 0 {
		reference = rows
	}
	if len(rows) == 1 && len(reference) == 1 && rows[0] == reference[0] {
		return nil, invalid("the only EEG channel would be its own reference; name another channel")
	}
	first := r.Channels[rows[0]]
	for _, group := range [][]int{reference, rows} {
		for _, row := range group {
			switch c := r.Channels[row]; {
			case c.Kind == Trigger:
				return nil, badOption("%q is a trigger channel; name an electrode as the reference", c.Name)
			case c.Unit != first.Unit:
				return nil, invalid("channel %q has the unit %q but %q has %q; correct its Unit or Kind, or drop it", c.Name, c.Unit, first.Name, first.Unit)
			}
			if err := requireFinite(row); err != nil {
				return nil, err
			}
		}
	}
	if r.ICA != nil {
		r.ICA = nil
		r.Notes = append(r.Notes, "The stored ICA was left out: it belongs to the former reference.")
	}
	return reference, nil
}
