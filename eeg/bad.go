package eeg

import (
	"context"
	"maps"
	"slices"

	"github.com/unmix/unmix/eeg/internal/stage"
)

// A BadChannel is a channel that would harm a decomposition.
type BadChannel struct {
	Name   string
	Reason string // to be shown, not parsed
}

// BadChannels returns those of [Recording.FitChannels] that hold NaN or an
// infinity or are flat for over half of the time. Among five or more EEG
// channels of one unit, it also returns those that above 1 Hz are over ten
// times larger or a hundred times smaller than the median one, or unrelated to
// all others on a cap of twelve or more where neighbours agree. These rules are heuristics.
//
// They judge the typical second without its tones, so blinks, brief glitches and
// the mains make no channel bad. A channel of zeros is not bad if it is the
// recording's reference, as the other channels show by fading towards it.
func (r *Recording) BadChannels() ([]BadChannel, error) {
	if err := r.cleanable(); err != nil {
		return nil, err
	}
	return r.session(0).badChannels(context.Background(), CleanOptions{})
}

// badChannels returns the channels that opt names as bad and, unless it lists those to
// fit, the channels that are bad in any of the runs, in order. It also sets s.reference.
func (s *session) badChannels(ctx context.Context, opt CleanOptions) (bad []BadChannel, err error) {
	screen, named := opt.Channels == nil, opt.Bad
	var reasons map[int]string
	if rows := s.info.FitChannels(); screen && rows != nil {
		groups := map[string][]int{} // by unit, since sizes in two units do not compare
		for _, row := range s.info.rowsOf(EEG) {
			groups[s.info.Channels[row].Unit] = append(groups[s.info.Channels[row].Unit], row)
		}
		if reasons, err = s.BadRows(ctx, rows, slices.Collect(maps.Values(groups))); err != nil {
			return nil, err
		}
		var row int
		if opt.FlatReference != "" {
			row, err = s.declaredReference(opt.FlatReference)
		} else {
			row, err = s.flatReference(ctx, reasons)
		}
		if err != nil {
			return nil, err
		}
		if row >= 0 && !slices.Contains(named, s.Names[row]) {
			s.reference, reasons[row] = s.Names[row], ""
		}
	}
	for row, name := range s.Names {
		if slices.Contains(named, name) {
			bad = append(bad, BadChannel{name, "named as bad"})
		} else if reasons[row] != "" {
			bad = append(bad, BadChannel{name, reasons[row]})
		}
	}
	return bad, nil
}

func isBad(bad []BadChannel, name string) bool {
	return slices.ContainsFunc(bad, func(b BadChannel) bool { return b.Name == name })
}

// chooseChannels returns the names to fit: those listed, the model's, or else the
// good ones.
func (s *session) chooseChannels(ctx context.Context, opt CleanOptions) (names []string, bad []BadChannel, said stage.Remarks, err error) {
	r := s.info
	if bad, err = s.badChannels(ctx, opt); err != nil {
		return nil, nil, said, err
	}
	if s.reference != "" && opt.FlatReference == "" {
		said.Notef("The flat channel %q was taken to be the recording's reference. "+
			"If it is a dead electrode, name it with -bad (Bad in Go).", s.reference)
	}
	var good []string
	for _, row := range r.FitChannels() {
		name := r.Channels[row].Name
		staysFlat := name == s.reference && !opt.rereferences()
		if !isBad(bad, name) && !staysFlat {
			good = append(good, name)
		}
	}
	switch {
	case opt.Channels != nil:
		names = opt.Channels
	case opt.Model != nil:
		names = opt.Model.Channels
		bad = slices.DeleteFunc(bad, func(b BadChannel) bool {
			if slices.Contains(names, b.Name) {
				said.Warnf("The model uses %q, which is bad here (%s), and may spread that to other channels; fit a new one.", b.Name, b.Reason)
			}
			return slices.Contains(names, b.Name)
		})
		if rest := slices.DeleteFunc(good, func(name string) bool { return slices.Contains(names, name) }); len(rest) > 0 {
			said.Notef("The model lacks the channels %s, so they were not cleaned.", listChoices(rest))
		}
	default:
		names = good
	}
	switch {
	case len(names) >= 2:
		return names, bad, said, nil
	case len(bad) > 0:
		first := bad[0]
		return nil, nil, said, invalid("ICA needs two channels or more, but %d are good and %d bad (%q: %s); repair them, or cut out the bad stretch",
			len(names), len(bad), first.Name, first.Reason)
	}
	return nil, nil, said, invalid("ICA needs two channels or more, but has %d to fit; set their Kind to EEG, or name them in CleanOptions.Channels", len(names))
}

// doubtBadChannels warns of the bad channels that Clean found and left in the result.
func (d *decision) doubtBadChannels() {
	for _, bad := range d.result.BadChannels {
		// The caller knows of those that it named, and a failed interpolation has its own warning.
		if slices.Contains(d.opt.Bad, bad.Name) || d.opt.Interpolate {
			continue
		}
		remedy, row := "Leave it out of your analysis.", slices.Index(d.Names, bad.Name)
		if d.info.Channels[row].Kind == EEG {
			remedy = "Replace it with -interpolate (Interpolate in Go), or leave it out of your analysis."
			if d.reference == "" && d.AlwaysFlat(row) {
				remedy += " If it is the recording's reference, name it with -flat-reference (FlatReference in Go)."
			}
		}
		d.result.warnf(WarnBadChannel, "The channel %q is bad (%s), and is still in the result. %s", bad.Name, bad.Reason, remedy)
	}
}
