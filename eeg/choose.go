package eeg

import (
	"math"
	"slices"
)

// adviceReviewChoice ends the warnings that question which components were removed.
const adviceReviewChoice = "Look at the components in the report, which gives the command to change the choice."

// flagLimits lists the kinds of artifact in the order in which flagged components are
// trusted. The eyes and the heart come first, as their evidence is the best.
//
// Each eye is one dipole, and the heart is one rotating dipole. Line noise comes in two
// phases, by one or two paths. Muscles and electrodes are many, so they have no limit.
var flagLimits = []struct {
	kind    Artifact
	limit   int    // the most components that this artifact plausibly has
	subject string // completes the warning "… at most about limit"
}{
	{kind: Eye, limit: 6, subject: "two eyes give"},
	{kind: Heart, limit: 3, subject: "one heart gives"},
	{kind: LineNoise, limit: 4, subject: "the mains give"},
	{kind: Muscle, limit: math.MaxInt},
	{kind: SingleChannel, limit: math.MaxInt},
}

// maxUsualArtifacts is how many components the usual artifacts can take up, even on a
// small cap where that is over a third of all.
const maxUsualArtifacts = 8

// chooseComponents sets c.Removed from the lists in opt or, if there are none, from the
// flags in c.Scores.
func (c *Cleaning) chooseComponents(opt CleanOptions) error {
	if !opt.listsComponents() {
		c.chooseFlagged()
		return nil
	}
	if err := requireComponents(slices.Concat(opt.Remove, opt.Keep), len(c.Scores)); err != nil {
		return err
	}
	for k := range c.Scores {
		notKept := opt.Keep != nil && !slices.Contains(opt.Keep, k)
		if slices.Contains(opt.Remove, k) || notKept {
			c.Removed = append(c.Removed, k)
		}
	}
	return nil
}

// chooseFlagged sets c.Removed to the flagged components. If implausibly many are flagged,
// the rules do not suit the recording. It then warns, and removes only the first ones,
// which are the largest.
func (c *Cleaning) chooseFlagged() {
	var removed []int
	for _, rule := range flagLimits {
		flagged := c.flaggedAs(rule.kind)
		if len(flagged) > rule.limit {
			c.warnf(WarnTooManyFlags, "%d components were flagged as %v, but %s at most about %d, "+
				"so the number removed as that was cut to %d. %s",
				len(flagged), rule.kind, rule.subject, rule.limit, rule.limit/2, adviceReviewChoice)
			flagged = flagged[:rule.limit/2]
		}
		for _, k := range flagged {
			if !slices.Contains(removed, k) {
				removed = append(removed, k)
			}
		}
	}

	flagged, total := len(removed), len(c.Scores)
	overHalf := 2*flagged > total
	overThird := 3*flagged > total
	if overHalf || (overThird && flagged > maxUsualArtifacts) {
		removed = removed[:total/3]
		c.warnf(WarnTooManyFlags, "%d of %d components were flagged, which is unusual for scalp EEG, "+
			"so the number removed was cut to %d. %s", flagged, total, len(removed), adviceReviewChoice)
	}
	slices.Sort(removed)
	c.Removed = removed
}

// flaggedAs returns the components that are flagged as the given kind, in increasing order.
func (c *Cleaning) flaggedAs(kind Artifact) []int {
	var flagged []int
	for k, scores := range c.Scores {
		if scores[kind].Flagged {
			flagged = append(flagged, k)
		}
	}
	return flagged
}
