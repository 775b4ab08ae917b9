package eeg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/internal/eeg/head"
)

// A Tone is a steady, narrow peak in the spectrum. It may be interference, such as
// the mains, or the brain's response to a steady sound or flicker.
type Tone struct {
	Freq      float64 // in Hz
	Channel   string  // where it is strongest
	Amplitude float64 // its root mean square there, in that channel's unit
	Removed   bool    // from Cleaning.Cleaned
}

// A ToneChoice says which of the tones that [Clean] finds are subtracted.
type ToneChoice int

// The choices.
const (
	// TonesAuto is TonesInterference, or TonesKeep if Remove or Keep lists components.
	TonesAuto ToneChoice = iota

	// TonesRemove removes all tones, except those that look like a response to
	// flicker. It erases other steady responses, such as the auditory one at 40 Hz.
	TonesRemove

	// TonesKeep leaves all tones in.
	TonesKeep

	// TonesInterference removes the mains with their harmonics and aliases, and
	// any tone that is too large to come from the brain. Notes name the others.
	TonesInterference
)

// removes reports whether the choice, which is not TonesAuto, subtracts a tone.
func (c ToneChoice) removes(t tone.Tone, m *head.Montage) bool {
	switch c {
	case TonesRemove:
		return !t.LikeFlicker(m.Posterior())
	case TonesInterference:
		return t.Origin != tone.Unknown
	}
	return false
}

// describeTones lists the sample's tones, with notes on those that stay.
func describeTones(s *stage.Sample, choice ToneChoice) (tones []Tone, said stage.Remarks) {
	for n, t := range s.Tones {
		row, removed := floats.MaxIdx(t.Amplitudes), choice.removes(t, s.Montage)
		tones = append(tones, Tone{t.Freq, s.Names[s.Rows[row]], t.Amplitudes[row], removed})
		if n == 0 && tone.Mains(0).Has(t.Freq) && !s.Mains.Has(t.Freq) {
			said.Notef("The strongest tone is at %.2f Hz, though the mains are said to be at %g Hz.", t.Freq, s.Mains)
		}
		if removed && choice == TonesInterference {
			said = stage.Join(said, doubtMains(t, s))
		}
		switch {
		case t.LikeFlicker(s.Montage.Posterior()):
			said.Notef("The tone at %.2f Hz was left in: it is strongest at the back of the head, "+
				"like a response to flicker. If it is none, remove it with a notch filter.", t.Freq)
		case !removed && choice == TonesInterference:
			said.Notef("The tone at %.2f Hz was left in: it was not taken for the mains, and may be a steady "+
				"response of the brain. If it is none, remove it with -tones remove (TonesRemove in Go).", t.Freq)
		}
	}
	slices.SortFunc(tones, func(a, b Tone) int { return cmp.Compare(a.Freq, b.Freq) })
	return tones, said
}

// doubtMains warns if a tone that was removed as the mains may be a response of the brain.
func doubtMains(removed tone.Tone, s *stage.Sample) (said stage.Remarks) {
	const (
		highestMains = 61  // Hz; responses are small at their harmonics
		sameTone     = 0.1 // Hz
	)
	if removed.Origin != tone.LineNoise || removed.Freq > highestMains {
		return said
	}
	for _, kept := range s.Tones {
		if kept.Origin != tone.Unknown {
			continue
		}
		mayBeTheMains := kept.Freq <= highestMains && s.Mains.Has(kept.Freq)
		isItsHarmonic := math.Abs(math.Remainder(removed.Freq, kept.Freq)) < sameTone
		if mayBeTheMains || isItsHarmonic {
			said.Warnf("The tone at %.2f Hz was removed as the mains, but beside the one at %.2f Hz it may be a "+
				"response of the brain. Give the true frequency with -mains (Mains in Go), or use -tones keep.",
				removed.Freq, kept.Freq)
			break
		}
	}
	return said
}
