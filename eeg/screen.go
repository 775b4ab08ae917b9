package eeg

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// screenChannels finds the bad channels, re-references the session if the options ask
// for that, and returns the names of the channels to fit.
func (cl *cleaner) screenChannels(ctx context.Context) ([]string, error) {
	cl.begin(StageScreen)
	bad, err := cl.badChannels(ctx, cl.opt)
	if err != nil {
		return nil, err
	}
	cl.result.BadChannels = bad
	if cl.flatReference != "" && cl.opt.FlatReference == "" {
		cl.result.notef("The flat channel %q was taken to be the recording's reference. "+
			"If it is a dead electrode, name it with -bad (Bad in Go).", DisplayName(cl.flatReference))
	}

	var names []string
	switch {
	case cl.opt.Channels != nil:
		names = cl.opt.Channels
	case cl.opt.Model != nil:
		names = cl.opt.Model.Channels
		cl.acceptModelChannels()
	default:
		names = cl.goodChannels()
	}
	if len(names) < 2 {
		return nil, tooFewChannels(len(names), cl.result.BadChannels)
	}
	return names, cl.applyReference(ctx)
}

// goodChannels returns the names of the EEG and EOG channels that are not bad. A flat
// reference is among them only if re-referencing will give it a signal.
func (cl *cleaner) goodChannels() []string {
	var good []string
	for _, row := range cl.info.FitChannels() {
		name := cl.names[row]
		staysFlat := name == cl.flatReference && !cl.opt.rereferences()
		if !isBad(cl.result.BadChannels, name) && !staysFlat {
			good = append(good, name)
		}
	}
	return good
}

// acceptModelChannels reports where the channels of opt.Model differ from the good ones.
// The model cannot do without any of its channels, so those that are bad get a warning
// and are taken off the list of bad channels.
func (cl *cleaner) acceptModelChannels() {
	c := cl.result
	inModel := func(name string) bool { return slices.Contains(cl.opt.Model.Channels, name) }
	if lacking := slices.DeleteFunc(cl.goodChannels(), inModel); len(lacking) > 0 {
		c.notef("The model lacks the channels %s, so they were not cleaned.", listChoices(displayNames(lacking)))
	}
	for _, bad := range c.BadChannels {
		if inModel(bad.Name) {
			c.warnf(WarnBadChannel, "The model uses %q, which is bad here (%s), "+
				"and may spread that to other channels; fit a new one.", DisplayName(bad.Name), bad.Reason)
		}
	}
	c.BadChannels = slices.DeleteFunc(c.BadChannels, func(bad BadChannel) bool { return inModel(bad.Name) })
}

// tooFewChannels returns the error for a cleaning that has only n channels to fit.
func tooFewChannels(n int, bad []BadChannel) error {
	if len(bad) == 0 {
		return invalid("ICA needs two channels or more, but has %d to fit; "+
			"set their Kind to EEG, or name them in CleanOptions.Channels", n)
	}
	return invalid("ICA needs two channels or more, but %d are good and %d bad (%q: %s); "+
		"repair them, or cut out the bad stretch", n, len(bad), DisplayName(bad[0].Name), bad[0].Reason)
}

// applyReference re-references the good EEG channels, if the options ask for that. From
// then on, the new reference is subtracted from every block that the session reads.
func (cl *cleaner) applyReference(ctx context.Context) error {
	if !cl.opt.rereferences() {
		return nil
	}
	reference, err := cl.info.rowsNamed(cl.opt.Reference)
	if err != nil {
		return err
	}
	bad := cl.result.BadChannels
	for _, b := range bad {
		if slices.Contains(cl.opt.Reference, b.Name) {
			return invalid("the reference %q is a bad channel (%s), and would spoil all others; choose another",
				DisplayName(b.Name), b.Reason)
		}
	}
	rows := slices.DeleteFunc(cl.info.rowsOf(EEG), func(row int) bool { return isBad(bad, cl.names[row]) })
	if err := cl.survey(ctx, cl.info.FitChannels()); err != nil {
		return err
	}
	reference, err = cl.info.referenceRows(rows, reference, cl.requireFinite)
	if err != nil {
		return err
	}

	cl.all = cl.all.Then(func(block *mat.Dense) { subtractReference(block, rows, reference) })
	cl.surveys = nil // They describe the former samples.
	cl.info.setReference(cl.opt.Reference)

	description := "the mean of " + listChoices(displayNames(cl.opt.Reference))
	if cl.opt.AverageReference {
		description = fmt.Sprintf("the average of the %d good EEG channels", len(rows))
	}
	cl.result.notef("Before the fit, the EEG was re-referenced to %s.", description)
	return nil
}
