package eeg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/internal/eeg/head"
)

// A Tone is a steady, narrow peak in the spectrum. It may be interference, such as line
// noise from the mains, or the brain's response to a steady sound or flicker.
type Tone struct {
	Freq      float64 // in Hz
	Channel   string  // the channel in which it is strongest
	Amplitude float64 // its root mean square in that channel, in the channel's unit
	Removed   bool    // whether it was subtracted from Cleaning.Cleaned
}

// A ToneChoice says which of the tones that [Clean] finds are subtracted.
type ToneChoice int

// The values of CleanOptions.Tones.
const (
	// TonesAuto means TonesInterference, or TonesKeep if Remove or Keep is set.
	TonesAuto ToneChoice = iota

	// TonesRemove removes all tones, except those that look like a response to flicker.
	// It erases other steady responses of the brain, such as the auditory one at 40 Hz.
	TonesRemove

	// TonesKeep removes no tone.
	TonesKeep

	// TonesInterference removes the line noise with its harmonics and aliases, and any
	// tone that is too large to come from the brain. Cleaning.Notes name the others.
	TonesInterference
)

// removes reports whether the choice subtracts the tone t, found in channels with the
// montage m. The choice must not be TonesAuto.
func (c ToneChoice) removes(t tone.Tone, m *head.Montage) bool {
	switch c {
	case TonesRemove:
		return !t.LikeFlicker(m.Posterior())
	case TonesInterference:
		return t.Origin != tone.Unknown
	}
	return false
}

// reportTones lists the sample's tones in the result. It adds notes on those that stay,
// and warnings on those that are removed but may come from the brain.
func (cl *cleaner) reportTones() {
	const eitherMains = tone.Mains(0) // 50 or 60 Hz

	c, s := cl.result, cl.sample
	choice := cl.opt.toneChoice()
	for i, t := range s.fullRateTones {
		row := floats.MaxIdx(t.Amplitudes)
		removed := choice.removes(t, s.montage)
		c.Tones = append(c.Tones, Tone{
			Freq:      t.Freq,
			Channel:   s.channelName(row),
			Amplitude: t.Amplitudes[row],
			Removed:   removed,
		})

		isStrongest := i == 0
		if isStrongest && eitherMains.IsHarmonic(t.Freq) && !s.mains.IsHarmonic(t.Freq) {
			c.notef("The strongest tone is at %.2f Hz, though the mains are said to be at %g Hz.", t.Freq, s.mains)
		}
		if removed && choice == TonesInterference {
			cl.warnIfMistakenForMains(t)
		}
		switch {
		case t.LikeFlicker(s.montage.Posterior()):
			c.notef("The tone at %.2f Hz was left in: it is strongest at the back of the head, "+
				"like a response to flicker. If it is none, remove it with a notch filter.", t.Freq)
		case !removed && choice == TonesInterference:
			c.notef("The tone at %.2f Hz was left in: it was not taken for the mains, and may be a steady "+
				"response of the brain. If it is none, remove it with -tones remove (TonesRemove in Go).", t.Freq)
		}
	}
	slices.SortFunc(c.Tones, func(a, b Tone) int { return cmp.Compare(a.Freq, b.Freq) })
}

// warnIfMistakenForMains warns if a tone that is removed as line noise may be a response
// of the brain. That is so if a tone that is kept could be the true line noise, or if the
// removed tone is a harmonic of one that is kept.
func (cl *cleaner) warnIfMistakenForMains(removed tone.Tone) {
	const (
		maxMains  = 61  // Hz; at the harmonics of the mains, the brain's responses are small
		tolerance = 0.1 // Hz
	)
	if removed.Origin != tone.LineNoise || removed.Freq > maxMains {
		return
	}
	for _, kept := range cl.sample.fullRateTones {
		if kept.Origin != tone.Unknown {
			continue
		}
		keptMayBeMains := kept.Freq <= maxMains && cl.sample.mains.IsHarmonic(kept.Freq)
		removedIsHarmonic := math.Abs(math.Remainder(removed.Freq, kept.Freq)) < tolerance
		if keptMayBeMains || removedIsHarmonic {
			cl.result.warnf(WarnBrainLost, "The tone at %.2f Hz was removed as the mains, "+
				"but beside the one at %.2f Hz it may be a response of the brain. "+
				"Give the true frequency with -mains (Mains in Go), or use -tones keep.", removed.Freq, kept.Freq)
			return
		}
	}
}
