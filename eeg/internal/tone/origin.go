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
	// maxEvokedFreq is the frequency in Hz up to which steady responses can be large.
	maxEvokedFreq = 45

	// A steady response reaches at most these multiples of the EEG's amplitude:
	// up to maxEvokedFreq, and above it.
	maxEvokedSize     = 2
	maxFastEvokedSize = 0.5

	// maxAliasedHarmonic is the highest harmonic of the mains whose alias is sought.
	maxAliasedHarmonic = 12

	// The harmonics up to maxStrongHarmonic are often strong enough to show as aliases.
	maxStrongHarmonic = 3

	// auditoryResponse is the frequency in Hz at which steady sounds are usually played.
	auditoryResponse = 40

	// minPhaseLocking is the phase-locking value above which a tone follows the mains.
	minPhaseLocking = 0.8
)

// classify sets the origin of each tone, given the windows of x that they were found in.
func classify(tones []Tone, x dsp.Signals, windows []ica.Span, mains Mains) {
	mains = mains.resolve(tones, x.Rate)
	fundamental := slices.IndexFunc(tones, func(t Tone) bool {
		return mains != 0 && mains.isFundamental(t.Freq, x.Rate)
	})
	for i, t := range tones {
		switch {
		case i == fundamental || mains.IsHarmonic(t.Freq):
			tones[i].Origin = LineNoise
		case fundamental >= 0 && t.isAliasOf(tones[fundamental], x, windows):
			tones[i].Origin = LineNoise
		case t.tooLargeForTheBrain():
			tones[i].Origin = TooLarge
		}
	}
}

func (t Tone) tooLargeForTheBrain() bool {
	if t.Freq > maxEvokedFreq {
		return t.relativeSize > maxFastEvokedSize
	}
	return t.relativeSize > maxEvokedSize
}

// isAliasOf reports whether t is a harmonic of the mains that sampling has folded down.
//
// The frequency alone does not decide that: at a rate of 160 Hz, twice 60 Hz appears at
// 40 Hz, where the auditory response is. But the phase of the mains drifts, and that of
// harmonic k drifts k times as far, whereas a response keeps the phase of its stimulus.
func (t Tone) isAliasOf(mains Tone, x dsp.Signals, windows []ica.Span) bool {
	resolution := x.Rate / float64(windows[0].Len())
	tolerance := 2 * resolution
	for k := 2.0; k <= maxAliasedHarmonic; k++ {
		if math.Abs(alias(k*mains.Freq, x.Rate)-t.Freq) > tolerance {
			continue
		}
		follows := func(delay int) bool {
			return t.phaseLocking(mains, k, x, windows, delay) > minPhaseLocking
		}
		if !follows(0) {
			continue
		}
		// If the tone also follows the mains of another time, both are merely steady. Then
		// its frequency is the only evidence, which is enough only for a strong harmonic.
		bothSteady := follows(x.Len() / 4)
		mayBeAuditory := math.Abs(t.Freq-auditoryResponse) < tolerance
		if !bothSteady || (k <= maxStrongHarmonic && !mayBeAuditory) {
			return true
		}
	}
	return false
}

// phaseLocking returns the phase-locking value, from 0 to 1, between t in the windows of x
// and harmonic k of the mains delay samples later.
func (t Tone) phaseLocking(mains Tone, k float64, x dsp.Signals, windows []ica.Span, delay int) float64 {
	var sum complex128
	count := 0.0
	for _, w := range windows {
		if w.End+delay > x.Len() {
			continue
		}
		mainsPhase := phase(mains.strongestRow(x)[w.Start+delay:w.End+delay], mains.Freq/x.Rate)
		tonePhase := phase(t.strongestRow(x)[w.Start:w.End], k*mains.Freq/x.Rate)
		sum += cmplx.Rect(1, tonePhase-k*mainsPhase)
		count++
	}
	return cmplx.Abs(sum) / max(1, count)
}

// strongestRow returns the row of x in which t has its largest amplitude.
func (t Tone) strongestRow(x dsp.Signals) []float64 { return x.Row(floats.MaxIdx(t.Amplitudes)) }

// phase returns the phase of a sinusoid in x, up to a constant. It uses the differences
// of x under a Hann window, so that offset and drift play no part.
func phase(x []float64, cyclesPerSample float64) float64 {
	var sum complex128
	for j := 1; j < len(x); j++ {
		sine := math.Sin(math.Pi * float64(j) / float64(len(x)))
		sum += cmplx.Rect(sine*sine*(x[j]-x[j-1]), -2*math.Pi*cyclesPerSample*float64(j))
	}
	return cmplx.Phase(sum)
}

// LikeFlicker reports whether the tone looks like the response to a flickering light: it
// is of unknown origin, slow enough, and clearly strongest at the back of the head. The
// arguments list the rows at the back and the other rows.
func (t Tone) LikeFlicker(posterior, others []int) bool {
	const minLead = 1.5 // of the strongest posterior row over the strongest other one
	if t.Origin != Unknown || t.Freq > maxEvokedFreq {
		return false
	}
	if len(posterior) == 0 || len(others) == 0 {
		return false
	}
	back := t.descendingAmplitudes(posterior)
	elsewhere := t.descendingAmplitudes(others)[0]
	runnerUp := back[min(1, len(back)-1)]
	return back[0] > minLead*elsewhere && runnerUp > elsewhere
}

// descendingAmplitudes returns the amplitudes of t in the given rows, the largest first.
func (t Tone) descendingAmplitudes(rows []int) []float64 {
	var amplitudes []float64
	for _, i := range rows {
		amplitudes = append(amplitudes, t.Amplitudes[i])
	}
	slices.Sort(amplitudes)
	slices.Reverse(amplitudes)
	return amplitudes
}
