package eeg

import (
	"fmt"
	"math"

	"github.com/unmix/unmix/eeg/internal/artifact"
	"github.com/unmix/unmix/eeg/internal/stage"
)

// The limits beyond which a measured result gets a warning.
const (
	leastSignalKept = 0.8  // of the amplitude of a probe or an evoked response
	leastSideKept   = 0.25 // of that of a probe at the side
	leastAlphaKept  = 0.85 // of its power
	mostBlinkLeft   = 0.25 // of its height
	mostBurstShare  = 0.1  // of the time

	// Recordings without artifacts stay below these.
	mostSlowFrontal = 2.8
	mostFocalSize   = 1.5

	// fewestBlinks is the number from which their mean says something.
	fewestBlinks = 2

	// nearlyEye is the score from which a component looks somewhat like the eyes.
	nearlyEye = 0.4
)

// keepMore ends the warnings about brain signal that was lost.
const keepMore = "Keep more components, or subtract only the artifact's part; the report gives the command."

// percentKept rounds a share that is below leastSignalKept, but not up to that limit.
func percentKept(share float64) float64 {
	return min(math.Round(100*max(0, share)), 100*leastSignalKept-1)
}

// doubtLoss warns if brain signal was removed.
func (c *Cleaning) doubtLoss(alphaPeakKept float64) {
	o, a := c.Outcome, c.Audit
	lost := a.Probe
	if !lost.below(leastSignalKept) && a.SideProbe.below(leastSideKept) {
		lost = a.SideProbe
	}
	if lost.below(leastSignalKept) {
		c.warnf(WarnBrainLost, "A test signal from the brain under %s keeps only %.0f%% of its amplitude, "+
			"so real signals from there shrink too. %s", lost.Site, percentKept(lost.Kept), keepMore)
	}
	if a.EvokedEvent != "" && a.EvokedKept < leastSignalKept {
		c.warnf(WarnBrainLost, "The response to %q keeps only %.0f%% of its amplitude, away from blinks. "+
			"Unless the eyes or muscles move with that event, brain signal was removed. %s",
			a.EvokedEvent, percentKept(a.EvokedKept), keepMore)
	}
	if o.AlphaRhythm && max(o.AlphaKept, alphaPeakKept) < leastAlphaKept {
		c.warnf(WarnBrainLost, "The alpha rhythm at %q fell to %.0f%% of its power, so brain signal was removed. %s",
			o.AlphaChannel, 100*o.AlphaKept, keepMore)
	}
}

func (p Probe) below(limit float64) bool { return p.Site != "" && p.Kept < limit }

// doubtComponents warns if a large component remains that is unlike the brain's.
func (c *Cleaning) doubtComponents() {
	if a := c.Audit; a.FocalSize > mostFocalSize {
		c.warnf(WarnComponentLeft, "Component %d is still large, and mostly at one electrode: %.1f times the "+
			"background. Look at it in the report. Remove it if it is a muscle, name its channel with -bad "+
			"if that has a bad contact, and keep it if it is the brain's.", a.FocalComponent, a.FocalSize)
	}
}

// doubtEyes warns if the eyes' artifacts remain. Doubtful is the number of waves that
// may be blinks, and eyeScore the highest of any component.
func (d *decision) doubtEyes(doubtful int, eyeScore float64) {
	c, zones := d.result, d.sample.Montage.Zones()
	o := c.Outcome
	noneFlagged := eyeScore <= artifact.Flag
	mapsCanTell := zones != nil && zones.Telling()
	switch {
	case o.Blinks >= fewestBlinks && o.BlinkAfter > mostBlinkLeft*o.BlinkBefore:
		c.warnf(WarnEyesLeft, "The %d blinks remain, at %.0f%% of their size. %s",
			o.Blinks, 100*o.BlinkAfter/o.BlinkBefore, stage.Remedy)
	case doubtful >= fewestBlinks && noneFlagged:
		c.warnf(WarnEyesLeft, "Blinks may remain: with so few frontal electrodes, %d large waves "+
			"cannot be told from the brain's, and were left in. %s", doubtful, stage.Remedy)
	case !mapsCanTell && noneFlagged && eyeScore > nearlyEye:
		c.warnf(WarnEyesLeft, "Blinks may remain: a component looks somewhat like them, but too few "+
			"frontal electrodes have standard names or positions to tell. %s", stage.Remedy)
	case c.Audit.SlowFrontal > mostSlowFrontal:
		c.warnf(WarnEyesLeft, "Eye movements may remain: slow waves near the eyes are still %.1f times "+
			"as large as elsewhere. %s", c.Audit.SlowFrontal, stage.Remedy)
	case o.BlinksSought && o.Blinks == 0 && !zones.Forehead:
		c.notef("Without an electrode on the forehead, blinks can hide among the brain's waves. " +
			"None were found, but some may remain.")
	case !o.BlinksSought:
		c.notef("Whether blinks remain was not checked, as that needs electrodes with standard names " +
			"or positions, at the front and further back.")
	}
}

// doubtBursts tells of the bursts, with a warning if they cover much of the recording.
func (c *Cleaning) doubtBursts(unmarked bool) {
	share := c.Audit.BurstShare
	fate := "They are marked " + BurstText + ", with their samples kept. Leave those spans out of your analysis."
	if unmarked {
		fate = "They are not marked, as you asked."
	}
	message := fmt.Sprintf("Movement or other bursts remain in %.1f%% of the time. %s", 100*share, fate)
	if share > mostBurstShare {
		c.Warn(WarnBursts, message)
	} else if share > 0 {
		c.Notes = append(c.Notes, message)
	}
}
