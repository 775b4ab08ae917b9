package eeg

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Summary describes the tones, the outcome and the audit in a few sentences, one in each
// element. They are to be shown, not parsed.
func (c *Cleaning) Summary() (lines []string) {
	if c == nil {
		return nil
	}
	var s summary
	s.addTones(c.Tones, c.Channels)
	s.addBlinks(c.Outcome)
	s.addAlpha(c.Outcome)
	if len(c.Removed) > 0 {
		s.addChange(c.Outcome.Change, c.Channels)
	}
	audited := c.Audit.Seconds != 0
	if audited {
		s.addLosses(c.Audit)
		s.addRemains(c.Audit)
	}
	return s.lines
}

// A summary collects the sentences of [Cleaning.Summary].
type summary struct {
	lines []string
}

func (s *summary) addf(format string, args ...any) {
	s.lines = append(s.lines, fmt.Sprintf(format, args...))
}

func (s *summary) addTones(tones []Tone, channels []Channel) {
	for _, t := range tones {
		action := "left in"
		if t.Removed {
			action = "removed"
		}
		unit := ""
		if i := slices.IndexFunc(channels, func(c Channel) bool { return c.Name == t.Channel }); i >= 0 {
			unit = channels[i].Unit
		}
		s.addf("A tone at %.2f Hz was %s: up to %s rms, at %s.",
			t.Freq, action, formatAmplitude(t.Amplitude, unit), DisplayName(t.Channel))
	}
}

// formatAmplitude returns v to three digits, or as a whole number if it has more, followed
// by the unit if there is one.
func formatAmplitude(v float64, unit string) string {
	number := strconv.FormatFloat(v, 'g', 3, 64)
	if v >= 100 {
		number = strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.TrimSpace(number + " " + unit)
}

func (s *summary) addBlinks(o Outcome) {
	switch {
	case o.Blinks > 0:
		s.addf("Blinks: %d, now at %.0f%% of their size.", o.Blinks, 100*o.BlinkAfter/o.BlinkBefore)
	case o.BlinksSought:
		s.addf("No blinks were found.")
	}
}

func (s *summary) addAlpha(o Outcome) {
	switch {
	case o.AlphaRhythm:
		s.addf("The alpha rhythm at %s keeps %.0f%% of its power.", DisplayName(o.AlphaChannel), 100*o.AlphaKept)
	case o.AlphaChannel != "":
		s.addf("The alpha band at %s, which has no clear rhythm, keeps %.0f%% of its power.",
			DisplayName(o.AlphaChannel), 100*o.AlphaKept)
	}
}

func (s *summary) addChange(change []float64, channels []Channel) {
	if len(change) == 0 || len(change) != len(channels) {
		return
	}
	largest := floats.MaxIdx(change)
	s.addf("In a typical second the median channel changed by %.0f%%, and %s the most, by %.0f%%.",
		100*dsp.Median(change), DisplayName(channels[largest].Name), 100*change[largest])
}

func (s *summary) addLosses(a Audit) {
	if a.Probe.Site != "" {
		s.addf("A test signal from the brain keeps %.0f%% of its amplitude at the worst place, %s.",
			100*max(0, a.Probe.Kept), a.Probe.Site)
	}
	if a.SideProbe.Site != "" {
		s.addf("A test signal from the side of the head keeps %.0f%% at the worst place, %s.",
			100*max(0, a.SideProbe.Kept), a.SideProbe.Site)
	}
	if a.Probe.Site == "" && a.SideProbe.Site == "" {
		s.addf("No test signal was passed through the cleaning: " +
			"that needs four channels with standard names or positions.")
	}
	if a.EvokedEvent != "" {
		s.addf("The response to %q keeps %.0f%% of its amplitude, in %d trials away from blinks.",
			a.EvokedEvent, 100*max(0, a.EvokedKept), a.EvokedTrials)
	} else {
		s.addf("No evoked response was checked: that needs a clear one, in 20 trials away from blinks.")
	}
}

func (s *summary) addRemains(a Audit) {
	if a.SlowFrontal > 0 {
		s.addf("Slow waves near the eyes are %.1f times as large as elsewhere; up to %g is usual.",
			a.SlowFrontal, maxSlowFrontal)
	}
	if a.FocalSize > 0 {
		s.addf("In the result, component %d is the most focal, at %.1f times the background; up to %g is usual.",
			a.FocalComponent, a.FocalSize, maxFocalSize)
	}
	if len(a.Bursts) > 0 {
		s.addf("Bursts left: %d, in %.1f%% of the time.", len(a.Bursts), 100*a.BurstShare)
	} else {
		s.addf("No bursts are left.")
	}
}
