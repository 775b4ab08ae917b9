package eeg

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Summary tells the tones, the outcome and the audit in a few sentences, to be shown, not parsed.
func (c *Cleaning) Summary() (lines []string) {
	if c == nil {
		return nil
	}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	// size gives a value the unit of the named channel.
	size := func(v float64, name string) string {
		text := strconv.FormatFloat(v, 'g', 3, 64)
		if v >= 100 {
			text = strconv.FormatFloat(v, 'f', 0, 64)
		}
		if i := slices.IndexFunc(c.Channels, func(ch Channel) bool { return ch.Name == name }); i >= 0 {
			text += " " + c.Channels[i].Unit
		}
		return strings.TrimSpace(text)
	}
	for _, t := range c.Tones {
		fate := "left in"
		if t.Removed {
			fate = "removed"
		}
		add("A tone at %.2f Hz was %s: up to %s rms, at %s.", t.Freq, fate, size(t.Amplitude, t.Channel), t.Channel)
	}
	o := c.Outcome
	if o.Blinks > 0 {
		add("Blinks: %d, now at %.0f%% of their size.", o.Blinks, 100*o.BlinkAfter/o.BlinkBefore)
	} else if o.BlinksSought {
		add("No blinks were found.")
	}
	if o.AlphaRhythm {
		add("The alpha rhythm at %s keeps %.0f%% of its power.", o.AlphaChannel, 100*o.AlphaKept)
	} else if o.AlphaChannel != "" {
		add("The alpha band at %s, which has no clear rhythm, keeps %.0f%% of its power.", o.AlphaChannel, 100*o.AlphaKept)
	}
	if len(c.Removed) > 0 && len(o.Change) > 0 && len(o.Change) == len(c.Channels) {
		most := floats.MaxIdx(o.Change)
		add("In a typical second the median channel changed by %.0f%%, and %s the most, by %.0f%%.", 100*dsp.Median(o.Change), c.Channels[most].Name, 100*o.Change[most])
	}
	return append(lines, c.Audit.summary()...)
}

func (a Audit) summary() (lines []string) {
	if a.Seconds == 0 { // there was no audit
		return nil
	}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	if p := a.Probe; p.Site != "" {
		add("A test signal from the brain keeps %.0f%% of its amplitude at the worst place, %s.", 100*max(0, p.Kept), p.Site)
	}
	if p := a.SideProbe; p.Site != "" {
		add("A test signal from the side of the head keeps %.0f%% at the worst place, %s.", 100*max(0, p.Kept), p.Site)
	}
	if a.Probe.Site == "" && a.SideProbe.Site == "" {
		add("No test signal was passed through the cleaning: that needs four channels with standard names or positions.")
	}
	if a.EvokedEvent != "" {
		add("The response to %q keeps %.0f%% of its amplitude, in %d trials away from blinks.",
			a.EvokedEvent, 100*max(0, a.EvokedKept), a.EvokedTrials)
	} else {
		add("No evoked response was checked: that needs a clear one, in 20 trials away from blinks.")
	}
	if a.SlowFrontal > 0 {
		add("Slow waves near the eyes are %.1f times as large as elsewhere; up to %g is usual.", a.SlowFrontal, mostSlowFrontal)
	}
	if a.FocalSize > 0 {
		add("In the result, component %d is the most focal, at %.1f times the background; up to %g is usual.",
			a.FocalComponent, a.FocalSize, mostFocalSize)
	}
	if len(a.Bursts) > 0 {
		add("Bursts left: %d, in %.1f%% of the time.", len(a.Bursts), 100*a.BurstShare)
	} else {
		add("No bursts are left.")
	}
	return lines
}
