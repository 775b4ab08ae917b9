package study

// This file decides whether a group is fitted anew, and applies the user's choice.

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
)

// A fit is a decomposition, with what the cleaning that made it said about it.
type fit struct {
	model    *ica.Model
	flagged  []int    // the components that are removed without a user's choice
	warnings []string // those of the kind eeg.WarnFit
}

// fitID returns a short name for a decomposition. It changes with any bit of the model.
func fitID(m *ica.Model) string {
	hash := sha256.New()
	_ = m.Encode(hash) // the model is valid, and a hash takes all
	return fmt.Sprintf("%.4x", hash.Sum(nil))
}

// A cleanedGroup is the result of cleaning the recordings of a job.
type cleanedGroup struct {
	cleaning *eeg.Cleaning
	runs     []eeg.Stream // one for each member
	fit      fit
	chosen   bool // whether the user chose the components

	inputs []input // one for each member
}

// cleanInputs cleans the runs, with the components of the user's choice if that is about
// this fit.
func (j *job) cleanInputs(ctx context.Context, inputs []input) (*cleanedGroup, error) {
	opt := j.Options
	opt.ICA.NoSources = true
	opt.Bad = slices.Concat(opt.Bad, j.choice.bad)

	f, reusable := j.storedFit(summarize(inputs[0].sidecars))
	if !reusable {
		c, cleaned, err := cleanRuns(ctx, inputs, j.Backend, opt)
		if err != nil {
			return nil, err
		}
		f = fit{model: &c.Fit.Model, flagged: c.Removed}
		for _, w := range c.TypedWarnings {
			if w.Kind == eeg.WarnFit {
				f.warnings = append(f.warnings, w.Message)
			}
		}
		if !j.choiceAppliesTo(f) {
			return &cleanedGroup{cleaning: c, runs: cleaned, fit: f}, nil
		}
	}
	return j.cleanWithFit(ctx, inputs, opt, f)
}

func (j *job) choiceAppliesTo(f fit) bool {
	return j.choice.picksComponents() && j.choice.fit == fitID(f.model)
}

// cleanWithFit cleans the runs with a decomposition that has been made for them.
func (j *job) cleanWithFit(ctx context.Context, inputs []input, opt eeg.CleanOptions, f fit) (*cleanedGroup, error) {
	opt.Model = f.model
	opt.Channels = nil
	opt.ICA.Components = 0
	opt.ICA.Variance = 0

	g := &cleanedGroup{fit: f, chosen: j.choiceAppliesTo(f)}
	var err error
	if g.chosen {
		components, _ := f.model.W.Dims()
		if opt.Remove, err = j.choice.removed(f.flagged, components); err != nil {
			return nil, err
		}
		// A list of components changes these defaults, but nothing else is to change.
		opt.Subtract = cmp.Or(opt.Subtract, eeg.SubtractPart)
		opt.Tones = cmp.Or(opt.Tones, eeg.TonesInterference)
	}
	if g.cleaning, g.runs, err = cleanRuns(ctx, inputs, nil, opt); err != nil {
		return nil, err
	}
	for _, message := range f.warnings {
		if !slices.Contains(g.cleaning.Warnings, message) {
			g.cleaning.Warn(eeg.WarnFit, message)
		}
	}
	return g, nil
}

// storedFit returns the fit of the group's last cleaning, if only the user's choice calls
// for a new cleaning and that choice leaves the fit as it is. The sidecars are those of the
// first member.
func (j *job) storedFit(sidecars Sidecars) (fit, bool) {
	m := j.members[0]
	stored := m.cleaning.Value
	if !j.matchesSettings(stored) || !j.hasSameInput(m, stored) {
		return fit{}, false
	}
	if !j.choice.picksComponents() && stored.Choice == j.choice.String() {
		return fit{}, false // an output is being restored, and must be as it was
	}
	model := m.storedModel()
	if model == nil {
		return fit{}, false
	}
	// An earlier release may have fitted the channels under the names that they have in the file.
	if changesChannels(sidecars.Names(model.Channels), sidecars.Names(stored.ChosenBad), sidecars.Names(j.choice.bad)) {
		return fit{}, false
	}

	f := fit{model: model, flagged: stored.Entry.Removed}
	if stored.Entry.Chosen {
		f.flagged = stored.Flagged
	}
	for i, message := range stored.Entry.Warnings {
		isAboutFit := strings.HasPrefix(message, "In the fit, ") // the first release stored no kinds
		if kinds := stored.Entry.WarningKinds; i < len(kinds) {
			isAboutFit = kinds[i] == eeg.WarnFit
		}
		if isAboutFit {
			f.warnings = append(f.warnings, message)
		}
	}
	return f, true
}

// changesChannels reports whether a fit without the channels in bad would have other channels
// than the fitted ones, which lack those in formerBad.
func changesChannels(fitted, formerBad, bad []string) bool {
	isChosenBad := func(name string) bool {
		return slices.Contains(bad, name) || slices.Contains(bad, eeg.DisplayName(name))
	}
	isGoodAgain := func(name string) bool { return !isChosenBad(name) }
	return slices.ContainsFunc(fitted, isChosenBad) || slices.ContainsFunc(formerBad, isGoodAgain)
}

// reportChoice tells in the cleaning what became of the user's choice of components, and
// what else has changed unasked.
func (j *job) reportChoice(g *cleanedGroup) {
	isLeftIn := func(t eeg.Tone) bool { return !t.Removed }
	followsFirstRelease := j.members[0].cleaning.Value.isOfFirstRelease() && j.Options.Tones == eeg.TonesAuto
	if followsFirstRelease && slices.ContainsFunc(g.cleaning.Tones, isLeftIn) {
		g.cleaning.Warn(eeg.WarnInput, "The release that cleaned this recording before removed every tone. "+
			"Now those that may come from the brain were left in. To remove them too, give -tones remove.")
	}

	switch {
	case g.chosen:
		g.cleaning.Notes = append(g.cleaning.Notes, "The components to remove were chosen in "+choicesName+".")
	case j.choice.picksComponents():
		g.cleaning.Warn(eeg.WarnInput, fmt.Sprintf("Your choice of components in %s was not applied. "+
			"It is for the fit %s, but the fit is now %s, whose components differ. The flagged ones were removed. "+
			"Choose again in the report.", choicesName, j.choice.fit, fitID(g.fit.model)))
	}
}
