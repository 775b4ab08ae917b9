// Package tone finds narrow tones, such as line noise and its harmonics, and removes
// them from signals without changing other frequencies.
//
// A tone's amplitude and phase drift differently in each channel. So it is not a single
// source, and ICA would spend several components on it.
package tone

import "math"

// minSeparation is the distance in Hz within which two peaks count as one tone.
const minSeparation = 1.5

// A Tone is a sinusoid whose amplitude and phase change slowly.
type Tone struct {
	Freq       float64   // in Hz
	Amplitudes []float64 // its root mean square in each row
	Origin     Origin

	// relativeSize is its amplitude divided by that of the EEG, in the row where that
	// ratio is largest.
	relativeSize float64

	// frameTicks is the length of the frames in which Remove fits it.
	frameTicks int
}

// SameAs reports whether two tones, found in different copies of a recording, are close
// enough in frequency to be the same.
func (t Tone) SameAs(other Tone) bool { return math.Abs(t.Freq-other.Freq) < minSeparation }
