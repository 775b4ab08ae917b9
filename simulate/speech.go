package simulate

import (
	"math"
	"math/rand/v2"
)

// Speech returns a speech-like signal at a nominal sampling rate of 8 kHz. It has
// syllables of 0.1 to 0.25 s with pauses between them. Each syllable is a train of
// glottal pulses with a gliding pitch, filtered by a moving formant. The signal is
// strongly super-Gaussian.
func Speech() Source {
	const (
		rate   = 8000
		radius = 0.95 // of the formant's poles: a bandwidth of 130 Hz

		// The pitch and the formant swing by these fractions of their frequencies.
		pitchDepth   = 0.15
		formantDepth = 0.3
	)
	syllables := eventTrain{length: span{0.1, 0.25}, pause: span{0.02, 0.2}, spread: 1.5, shape: hann}
	return func(rng *rand.Rand, dst []float64) error {
		syllables.draw(rng, dst, rate)

		// The mean pitch and formant, and the frequencies at which they swing, in Hz.
		pitch := between(rng, 90, 240)
		pitchSwing := between(rng, 2, 4)
		formant := between(rng, 450, 900)
		formantSwing := between(rng, 3, 6)

		phase := rng.Float64() // of the glottis, in cycles
		var y1, y2 float64     // the last two outputs of the formant's filter
		for t, envelope := range dst {
			angle := 2 * math.Pi * float64(t) / rate
			excitation := 0.03 * rng.NormFloat64()
			phase += pitch * (1 + pitchDepth*math.Sin(pitchSwing*angle)) / rate
			if phase >= 1 { // a glottal pulse
				phase--
				excitation++
			}
			poleAngle := 2 * math.Pi * formant * (1 + formantDepth*math.Sin(formantSwing*angle)) / rate
			y := excitation + 2*radius*math.Cos(poleAngle)*y1 - radius*radius*y2
			dst[t] = envelope * y
			y1, y2 = y, y1
		}
		addWhiteNoise(rng, dst, 0.01)
		return nil
	}
}
