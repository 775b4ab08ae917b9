package tone

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// An Origin is what the evidence says about the source of a tone.
type Origin int

// The origins. A steady response of the brain to sound or flicker is as narrow as
// any interference, so a tone is Unknown unless there is evidence.
const (
	Unknown   Origin = iota
	LineNoise        // the mains, a harmonic, or an alias of either
	TooLarge         // larger than any steady response of the brain
)

const (
	// mainsTolerance is how far the mains may be from their nominal frequency, as a
	// share of it. It allows for weak grids and for an amplifier's clock.
	mainsTolerance = 0.012

	// highestEvoked is the frequency in Hz up to which steady responses can be large.
	highestEvoked = 45

	// A steady response reaches at most these multiples of the EEG's amplitude:
	// up to highestEvoked, and above it.
	largestEvoked     = 2
	largestFastEvoked = 0.5

	// highestAliased is the highest harmonic of the mains whose alias is sought.
	highestAliased = 12

	// The harmonics up to highestStrong are often strong enough to show as aliases.
	highestStrong = 3

	// auditoryResponse is the frequency in Hz at which steady sounds are usually played.
	auditoryResponse = 40

	// leastLocking is the phase-locking value from which a tone follows the mains.
	leastLocking = 0.8
)

// Mains is the frequency of the mains in Hz, or 0 if it may be 50 or 60.
type Mains float64

// candidates returns the frequencies that m may be.
func (m Mains) candidates() []Mains {
	if m == 0 {
		return []Mains{50, 60}
	}
	return []Mains{m}
}

// Has reports whether hz is the frequency of the mains or of a harmonic.
func (m Mains) Has(hz float64) bool {
	return slices.ContainsFunc(m.candidates(), func(m Mains) bool {
		harmonic := float64(m) * math.Round(hz/float64(m))
		return math.Abs(hz-harmonic) < mainsTolerance*harmonic
	})
}

// isFundamental reports whether hz is where the mains show in samples at the given rate.
func (m Mains) isFundamental(hz, rate float64) bool {
	return math.Abs(hz-alias(float64(m), rate)) < mainsTolerance*float64(m)
}

// among returns the candidate that explains the strongest of the tones. A recording
// has one mains frequency, so a tone at the other may be a response.
func (m Mains) among(tones []Tone, rate float64) Mains {
	best, largest := m, 0.0
	for _, t := range tones {
		for _, c := range m.candidates() {
			// A common multiple, such as 300 Hz, does not tell the candidates apart.
			common := m == 0 && Mains(50).Has(t.Freq) && Mains(60).Has(t.Freq)
			explained := c.Has(t.Freq) || c.isFundamental(t.Freq, rate)
			if explained && !common && t.size > largest {
				best, largest = c, t.size
			}
		}
	}
	return best
}

// alias returns the frequency at which hz shows in samples at the given rate.
func alias(hz, rate float64) float64 { return math.Abs(math.Remainder(hz, rate)) }

// classify sets the origin of each tone, given the windows of x that it was found in.
func classify(tones []Tone, x dsp.Signals, windows []ica.Span, mains Mains) {
	mains = mains.among(tones, x.Rate)
	fundamental := slices.IndexFunc(tones, func(t Tone) bool {
		return mains != 0 && mains.isFundamental(t.Freq, x.Rate)
	})
	for i, t := range tones {
		switch {
		case i == fundamental || mains.Has(t.Freq):
			tones[i].Origin = LineNoise
		case fundamental >= 0 && t.isAliasOf(tones[fundamental], x, windows):
			tones[i].Origin = LineNoise
		case t.tooLargeForTheBrain():
			tones[i].Origin = TooLarge
		}
	}
}

func (t Tone) tooLargeForTheBrain() bool {
	if t.Freq > highestEvoked {
		return t.size > largestFastEvoked
	}
	return t.size > largestEvoked
}

// isAliasOf reports whether t is a harmonic of the mains that sampling has folded down.
//
// The frequency alone cannot tell: at a rate of 160 Hz, twice 60 Hz shows at 40 Hz,
// where the auditory response is. But the mains wander, and the phase of harmonic k
// moves k times as far as theirs, while a response keeps the phase of its stimulus.
func (t Tone) isAliasOf(mains Tone, x dsp.Signals, windows []ica.Span) bool {
	resolution := x.Rate / float64(windows[0].Len())
	for k := 2.0; k <= highestAliased; k++ {
		if math.Abs(alias(k*mains.Freq, x.Rate)-t.Freq) > 2*resolution {
			continue
		}
		follows := func(delay int) bool { return t.locking(mains, k, x, windows, delay) > leastLocking }
		if !follows(0) {
			continue
		}
		// A tone that also follows the mains of another time is merely as steady as they are.
		// Then only its frequency speaks, and only for a strong harmonic.
		bothSteady := follows(x.Len() / 4)
		likeHearing := math.Abs(t.Freq-auditoryResponse) < 2*resolution
		if !bothSteady || k <= highestStrong && !likeHearing {
			return true
		}
	}
	return false
}

// locking returns the phase-locking value of t to harmonic k of the mains, as those are
// delay samples later.
func (t Tone) locking(mains Tone, k float64, x dsp.Signals, windows []ica.Span, delay int) float64 {
	var sum complex128
	count := 0.0
	for _, w := range windows {
		if w.End+delay <= x.Len() {
			lead := phase(mains.strongestRow(x)[w.Start+delay:w.End+delay], mains.Freq/x.Rate)
			own := phase(t.strongestRow(x)[w.Start:w.End], k*mains.Freq/x.Rate)
			sum += cmplx.Rect(1, own-k*lead)
			count++
		}
	}
	return cmplx.Abs(sum) / max(1, count)
}

func (t Tone) strongestRow(x dsp.Signals) []float64 { return x.Row(floats.MaxIdx(t.Amplitudes)) }

// phase returns the phase of a sinusoid in x, but for a constant. It takes the
// differences of x under a Hann window, so that offset and drift play no part.
func phase(x []float64, cyclesPerSample float64) float64 {
	var sum complex128
	for j := 1; j < len(x); j++ {
		taper := math.Sin(math.Pi * float64(j) / float64(len(x)))
		sum += cmplx.Rect(taper*taper*(x[j]-x[j-1]), -2*math.Pi*cyclesPerSample*float64(j))
	}
	return cmplx.Phase(sum)
}

// LikeFlicker reports whether the tone looks like the response to a flickering light:
// it is of unknown origin, slow enough, and clearly strongest in the posterior rows.
func (t Tone) LikeFlicker(posterior, others []int) bool {
	const posteriorLead = 1.5 // over the strongest of the other rows
	if t.Origin != Unknown || t.Freq > highestEvoked || len(posterior) == 0 || len(others) == 0 {
		return false
	}
	falling := func(rows []int) (sizes []float64) {
		for _, i := range rows {
			sizes = append(sizes, t.Amplitudes[i])
		}
		slices.Sort(sizes)
		slices.Reverse(sizes)
		return sizes
	}
	back, rest := falling(posterior), falling(others)
	runnerUp := back[min(1, len(back)-1)]
	return back[0] > posteriorLead*rest[0] && runnerUp > rest[0]
}
