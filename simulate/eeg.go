package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
)

// EEGSources returns eight independent, non-Gaussian, EEG-like sources at a
// sampling rate in Hz of at least 64. In order they are
//
//	0 Blinks      4 LineNoise at 50 Hz (at 0.4·rate for rates below 125 Hz)
//	1 Saccades    5 Rhythm at 10 Hz, alpha
//	2 Heartbeat   6 Rhythm at 6 Hz, theta
//	3 Muscle      7 Rhythm at 20 Hz, beta
//
// Each is active even in two seconds of signal, but so short a stretch holds
// few events, and the slow sources are then correlated by chance.
func EEGSources(rate float64) []Source {
	return []Source{
		Blinks(rate), Saccades(rate), Heartbeat(rate), Muscle(rate),
		LineNoise(rate, min(50, 0.4*rate)),
		Rhythm(rate, 10), Rhythm(rate, 6), Rhythm(rate, 20),
	}
}

// sampled returns draw as a Source, or an invalid Source if the sampling rate is out of
// the range for EEG.
func sampled(rate float64, draw func(rng *rand.Rand, dst []float64)) Source {
	if err := checkRange("sampling rate in Hz", rate, 16, 1e6); err != nil {
		return invalid(err)
	}
	return func(rng *rand.Rand, dst []float64) error {
		draw(rng, dst)
		return nil
	}
}

// oscillating is like sampled, but also checks the frequency of the source, in Hz.
func oscillating(rate, freq float64, draw func(rng *rand.Rand, dst []float64)) Source {
	if freq >= 0.01 && freq < rate/2 {
		return sampled(rate, draw)
	}
	return invalid(fmt.Errorf("frequency %v Hz at a sampling rate of %v Hz: "+
		"must be at least 0.01 Hz and below half the rate", freq, rate))
}

// Rhythm returns an oscillation near freq that waxes and wanes in spindles of
// 4 to 8 cycles, like the alpha rhythm. It is super-Gaussian. Rate and freq
// are in Hz.
func Rhythm(rate, freq float64) Source {
	spindles := eventTrain{
		length: span{4 / freq, 8 / freq},
		pause:  span{7 / freq, 16 / freq},
		spread: 1.5,
		shape:  hann,
	}
	return oscillating(rate, freq, func(rng *rand.Rand, dst []float64) {
		spindles.draw(rng, dst, rate)
		phase := rng.Float64() // in cycles
		step := freq / rate
		for t, envelope := range dst {
			dst[t] = (0.1 + envelope) * math.Sin(2*math.Pi*phase)
			// The phase diffuses, so two rhythms at one frequency do not lock.
			phase += step + 0.05*math.Sqrt(step)*rng.NormFloat64()
		}
		addWhiteNoise(rng, dst, 0.03)
	})
}

// Background returns noise whose power falls as 1/f above 1 Hz and is level
// below, at a sampling rate in Hz. It is Gaussian, so ICA cannot separate two
// of these.
func Background(rate float64) Source {
	return sampled(rate, func(rng *rand.Rand, dst []float64) {
		// A power of two keeps the transform fast for any number of samples.
		n := 2
		for n < len(dst) {
			n *= 2
		}
		fft := fourier.NewFFT(n)
		spectrum := make([]complex128, n/2+1)
		for k := 1; k < len(spectrum); k++ {
			gain := 1 / math.Sqrt(max(1, fft.Freq(k)*rate))
			spectrum[k] = complex(gain*rng.NormFloat64(), gain*rng.NormFloat64())
		}
		copy(dst, fft.Sequence(nil, spectrum))
	})
}

// Blinks returns eye blinks at a sampling rate in Hz: positive bumps of 0.25 to
// 0.4 s that rise faster than they fall, 1.5 to 5 s apart.
func Blinks(rate float64) Source {
	blinks := eventTrain{
		length: span{0.25, 0.4},
		pause:  span{1.5, 5},
		spread: 1.3,
		shape:  func(u float64) float64 { return hann(math.Pow(u, 0.7)) },
	}
	return sampled(rate, func(rng *rand.Rand, dst []float64) {
		blinks.draw(rng, dst, rate)
		addWhiteNoise(rng, dst, 0.02)
	})
}

// Saccades returns horizontal eye movements at a sampling rate in Hz: quick
// steps between left and right, with fixations of 0.2 to 0.8 s. It is
// sub-Gaussian.
func Saccades(rate float64) Source {
	return sampled(rate, func(rng *rand.Rand, dst []float64) {
		const timeConstant = 0.01 // of the eye, in seconds
		// In each sample, the gaze covers this fraction of its distance to the target.
		fraction := -math.Expm1(-1 / (timeConstant * rate))
		fixation := span{0.2, 0.8}
		target := randomSign(rng)
		gaze := target
		nextSaccade := rng.Float64() * fixation.samples(rng, rate)
		for t := range dst {
			if float64(t) >= nextSaccade {
				target = math.Copysign(between(rng, 0.6, 1.4), -target)
				nextSaccade += fixation.samples(rng, rate)
			}
			gaze += fraction * (target - gaze)
			dst[t] = gaze
		}
		addWhiteNoise(rng, dst, 0.05)
	})
}

// Heartbeat returns an electrocardiogram at a sampling rate in Hz: P wave, QRS
// complex and T wave at about 70 beats a minute, with a varying interval.
func Heartbeat(rate float64) Source {
	beats := eventTrain{length: span{0.58, 0.62}, pause: span{0.2, 0.32}, spread: 1.1, shape: heartbeatShape}
	return sampled(rate, func(rng *rand.Rand, dst []float64) {
		beats.draw(rng, dst, rate)
		addWhiteNoise(rng, dst, 0.02)
	})
}

// heartbeatWaves are the Gaussian bumps that make up one heartbeat. Their centres and
// widths are fractions of its length.
var heartbeatWaves = []struct{ height, centre, width float64 }{
	{height: 0.12, centre: 0.15, width: 0.04},   // P
	{height: -0.12, centre: 0.36, width: 0.015}, // Q
	{height: 1, centre: 0.41, width: 0.02},      // R
	{height: -0.22, centre: 0.46, width: 0.015}, // S
	{height: 0.25, centre: 0.8, width: 0.06},    // T
}

// heartbeatShape is the waveform of one heartbeat, as u goes from 0 to 1.
func heartbeatShape(u float64) float64 {
	var v float64
	for _, w := range heartbeatWaves {
		z := (u - w.centre) / w.width
		v += w.height * math.Exp(-z*z/2)
	}
	return v
}

// Muscle returns muscle activity at a sampling rate in Hz: noise with its power
// at high frequencies, in bursts of 0.3 to 1 s that are 1 to 3 s apart.
func Muscle(rate float64) Source {
	bursts := eventTrain{length: span{0.3, 1}, pause: span{1, 3}, spread: 1.5, shape: hann}
	return sampled(rate, func(rng *rand.Rand, dst []float64) {
		bursts.draw(rng, dst, rate)
		previous := rng.NormFloat64()
		for t, envelope := range dst {
			white := rng.NormFloat64()
			dst[t] = (0.1 + envelope) * (white - previous)
			previous = white
		}
	})
}

// LineNoise returns mains interference: a steady sinusoid at freq over a little
// white noise. It is sub-Gaussian. Rate and freq are in Hz.
func LineNoise(rate, freq float64) Source {
	return oscillating(rate, freq, func(rng *rand.Rand, dst []float64) {
		phase := rng.Float64()
		for t := range dst {
			dst[t] = math.Sin(2 * math.Pi * (phase + float64(t)*freq/rate))
		}
		addWhiteNoise(rng, dst, 0.05)
	})
}
