package eeg

import (
	"context"
	"fmt"
	"slices"
	"strings"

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
		return nil, cl.tooFewChannels(len(names))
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
func (cl *cleaner) tooFewChannels(n int) error {
	const need = "ICA needs two channels or more"
	bad := cl.result.BadChannels
	switch {
	case cl.opt.Channels != nil || cl.opt.Model != nil:
		return invalid("%s, but %d was chosen; choose more", need, n)
	case len(bad) == 0:
		return invalid("%s, but has %d to fit: only EEG and EOG are fitted, and the kinds here are %s; "+
			"correct the channels' types in the file (Kind in Go)",
			need, n, countKinds(cl.info))
	}
	counts := make(map[string]int)
	for _, b := range bad {
		counts[b.Reason]++
	}
	commonest := slices.MaxFunc(bad, func(a, b BadChannel) int { return counts[a.Reason] - counts[b.Reason] })
	return invalid("%s, but %d are good and %d bad (%d of them, such as %q: %s); "+
		"repair them, or cut out the bad stretch",
		need, n, len(bad), counts[commonest.Reason], DisplayName(commonest.Name), commonest.Reason)
}

// countKinds says how many channels of each kind r has, as in "1 EEG, 30 Other".
func countKinds(r *Recording) string {
	var counts []string
	for kind := EEG; kind.valid(); kind++ {
		if n := len(r.rowsOf(kind)); n > 0 {
			counts = append(counts, fmt.Sprintf("%d %v", n, kind))
		}
	}
	return strings.Join(counts, ", ")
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
