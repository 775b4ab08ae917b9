package tone

import (
	"math"
	"slices"
)

// mainsTolerance is how far the mains may be from their nominal frequency, as a fraction
// of it. It allows for weak grids and for the error of an amplifier's clock.
const mainsTolerance = 0.012

// Mains is the frequency of the mains in Hz, or 0 if it may be either 50 or 60.
type Mains float64

// candidates returns the frequencies that m may be.
func (m Mains) candidates() []Mains {
	if m == 0 {
		return []Mains{50, 60}
	}
	return []Mains{m}
}

// IsHarmonic reports whether hz is the frequency of the mains or of one of their harmonics.
func (m Mains) IsHarmonic(hz float64) bool {
	return slices.ContainsFunc(m.candidates(), func(candidate Mains) bool {
		harmonic := float64(candidate) * math.Round(hz/float64(candidate))
		return math.Abs(hz-harmonic) < mainsTolerance*harmonic
	})
}

// inBin reports whether IsHarmonic is true of the centre of a frequency bin, or of either edge.
func (m Mains) inBin(centre, width float64) bool {
	return m.IsHarmonic(centre) || m.IsHarmonic(centre-width/2) || m.IsHarmonic(centre+width/2)
}

// isFundamental reports whether hz is the frequency at which the mains themselves appear,
// perhaps aliased, in samples at the given rate.
func (m Mains) isFundamental(hz, rate float64) bool {
	return math.Abs(hz-alias(float64(m), rate)) < mainsTolerance*float64(m)
}

// resolve returns the candidate of m that explains the largest tone, or m itself if none
// explains any. A recording has only one mains frequency, so a tone at the other candidate
// may be a response of the brain.
func (m Mains) resolve(tones []Tone, rate float64) Mains {
	best := m
	largest := 0.0
	for _, t := range tones {
		// A common multiple, such as 300 Hz, does not distinguish the candidates.
		if m == 0 && Mains(50).IsHarmonic(t.Freq) && Mains(60).IsHarmonic(t.Freq) {
			continue
		}
		for _, candidate := range m.candidates() {
			explained := candidate.IsHarmonic(t.Freq) || candidate.isFundamental(t.Freq, rate)
			if explained && t.relativeSize > largest {
				best = candidate
				largest = t.relativeSize
			}
		}
	}
	return best
}

// alias returns the frequency at which hz appears in samples at the given rate.
func alias(hz, rate float64) float64 { return math.Abs(math.Remainder(hz, rate)) }
