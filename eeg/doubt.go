package eeg

import (
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/internal/artifact"
	"github.com/unmix/unmix/internal/eeg/head"
)

// A measurement beyond one of these thresholds gets a warning.
const (
	minSignalKept = 0.8  // fraction of the amplitude of a probe or an evoked response
	minSideKept   = 0.25 // fraction of the amplitude of a probe at the side of the head
	minAlphaKept  = 0.85 // fraction of the power of the alpha rhythm
	maxBlinkLeft  = 0.25 // fraction of the height of the mean blink
	maxBurstShare = 0.1  // fraction of the time

	// Recordings without artifacts stay below these values of the Audit's fields.
	maxSlowFrontal = 2.8
	maxFocalSize   = 1.5
)

const (
	// minBlinks is the number of blinks from which their mean is meaningful.
	minBlinks = 2

	// nearEyeScore is the score above which a component looks somewhat like the eyes.
	nearEyeScore = 0.4
)

// adviceKeepMore ends the warnings about lost brain signal.
const adviceKeepMore = "Keep more components, or subtract only the artifact's part; the report gives the command."

// warnOfBadChannels warns of the bad channels that Clean found and leaves in the result.
func (cl *cleaner) warnOfBadChannels() {
	if cl.opt.Interpolate {
		return // A failed interpolation has its own warning.
	}
	for _, bad := range cl.result.BadChannels {
		row := slices.Index(cl.names, bad.Name)
		if cl.isKnownBad(row, cl.opt) {
			continue // The caller knows.
		}
		advice := "Leave it out of your analysis."
		if cl.info.Channels[row].Kind == EEG {
			advice = "Replace it with -interpolate (Interpolate in Go), or leave it out of your analysis."
			if cl.flatReference == "" && cl.alwaysFlat(row) {
				advice += " If it is the recording's reference, name it with -flat-reference (FlatReference in Go)."
			}
		}
		cl.result.warnf(WarnBadChannel, "The channel %q is bad (%s), and is still in the result. %s",
			DisplayName(bad.Name), bad.Reason, advice)
	}
}

// warnOfBrainLoss warns if a probe, an evoked response or the alpha rhythm has shrunk.
// The argument alphaPeakKept is like Outcome.AlphaKept, but counts only the power by which
// the alpha peak exceeds the spectrum on either side.
func (c *Cleaning) warnOfBrainLoss(alphaPeakKept float64) {
	o, a := c.Outcome, c.Audit
	warnOfProbe := func(p Probe) {
		c.warnf(WarnBrainLost, "A test signal from the brain under %s keeps only %.0f%% of its amplitude, "+
			"so real signals from there shrink too. %s", p.Site, percentKept(p.Kept), adviceKeepMore)
	}
	switch {
	case a.Probe.keepsLessThan(minSignalKept):
		warnOfProbe(a.Probe)
	case a.SideProbe.keepsLessThan(minSideKept):
		warnOfProbe(a.SideProbe)
	}
	if a.EvokedEvent != "" && a.EvokedKept < minSignalKept {
		c.warnf(WarnBrainLost, "The response to %q keeps only %.0f%% of its amplitude, away from blinks. "+
			"Unless the eyes or muscles move with that event, brain signal was removed. %s",
			a.EvokedEvent, percentKept(a.EvokedKept), adviceKeepMore)
	}
	if o.AlphaRhythm && max(o.AlphaKept, alphaPeakKept) < minAlphaKept {
		c.warnf(WarnBrainLost, "The alpha rhythm at %q fell to %.0f%% of its power, so brain signal was removed. %s",
			DisplayName(o.AlphaChannel), 100*o.AlphaKept, adviceKeepMore)
	}
}

// keepsLessThan reports whether the probe was measured, and kept less than the fraction.
func (p Probe) keepsLessThan(fraction float64) bool { return p.Site != "" && p.Kept < fraction }

// percentKept converts a fraction below minSignalKept to a whole percentage. It never
// rounds up to that threshold, where there would be no warning.
func percentKept(fraction float64) float64 {
	return min(math.Round(100*max(0, fraction)), 100*minSignalKept-1)
}

// warnOfFocalComponent warns if a large component remains that is too focal for the brain.
func (c *Cleaning) warnOfFocalComponent() {
	if a := c.Audit; a.FocalSize > maxFocalSize {
		c.warnf(WarnComponentLeft, "Component %d is still large, and mostly at one electrode: %.1f times the "+
			"background. Look at it in the report. Remove it if it is a muscle, name its channel with -bad "+
			"if that has a bad contact, and keep it if it is the brain's.", a.FocalComponent, a.FocalSize)
	}
}

// warnOfEyeArtifacts warns if blinks or eye movements remain or may remain, and adds a note
// if that could not be checked well. If blinks could not be sought, zones is nil. The
// argument possibleBlinks is the number of waves that the montage cannot tell from the
// brain's.
func (c *Cleaning) warnOfEyeArtifacts(zones *head.Zones, possibleBlinks int) {
	o := c.Outcome
	eyeScore := c.highestScore(Eye)
	noneFlagged := eyeScore <= artifact.FlagThreshold
	mapsIdentifyEyes := zones != nil && zones.SeparatesEyes()
	switch {
	case o.Blinks >= minBlinks && o.BlinkAfter > maxBlinkLeft*o.BlinkBefore:
		c.warnf(WarnEyesLeft, "The %d blinks remain, at %.0f%% of their size. %s",
			o.Blinks, 100*o.BlinkAfter/o.BlinkBefore, adviceReviewChoice)
	case possibleBlinks >= minBlinks && noneFlagged:
		c.warnf(WarnEyesLeft, "Blinks may remain: with so few frontal electrodes, %d large waves "+
			"cannot be told from the brain's, and were left in. %s", possibleBlinks, adviceReviewChoice)
	case !mapsIdentifyEyes && noneFlagged && eyeScore > nearEyeScore:
		c.warnf(WarnEyesLeft, "Blinks may remain: a component looks somewhat like them, but too few "+
			"frontal electrodes have standard names or positions to tell. %s", adviceReviewChoice)
	case c.Audit.SlowFrontal > maxSlowFrontal:
		c.warnf(WarnEyesLeft, "Eye movements may remain: slow waves near the eyes are still %.1f times "+
			"as large as elsewhere. %s", c.Audit.SlowFrontal, adviceReviewChoice)
	case !o.BlinksSought:
		c.notef("Whether blinks remain was not checked, as that needs electrodes with standard names " +
			"or positions, at the front and further back.")
	case o.Blinks == 0 && !zones.Forehead:
		c.notef("Without an electrode on the forehead, blinks can hide among the brain's waves. " +
			"None were found, but some may remain.")
	}
}

// highestScore returns the highest score that any component has as the given artifact.
func (c *Cleaning) highestScore(kind Artifact) float64 {
	highest := 0.0
	for _, scores := range c.Scores {
		highest = max(highest, scores[kind].Value)
	}
	return highest
}

// warnOfBursts reports the bursts that remain: in a warning if they cover much of the
// recording, and otherwise in a note. Unmarked says that they get no events.
func (c *Cleaning) warnOfBursts(unmarked bool) {
	marks := "They are marked " + BurstText + ", with their samples kept. Leave those spans out of your analysis."
	if unmarked {
		marks = "They are not marked, as you asked."
	}
	share := c.Audit.BurstShare
	message := fmt.Sprintf("Movement or other bursts remain in %.1f%% of the time. %s", 100*share, marks)
	switch {
	case share > maxBurstShare:
		c.Warn(WarnBursts, message)
	case share > 0:
		c.Notes = append(c.Notes, message)
	}
}
