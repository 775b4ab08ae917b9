package simulate

import (
	"math"
	"math/rand/v2"
)

// A span is a range of durations in seconds.
type span struct{ lo, hi float64 }

// samples draws a duration uniformly from s, and returns it in samples at a rate in Hz.
func (s span) samples(rng *rand.Rand, rate float64) float64 {
	return rate * between(rng, s.lo, s.hi)
}

// An eventTrain describes a signal made of events of one waveform, with random
// lengths, pauses and amplitudes.
type eventTrain struct {
	length span // of an event
	pause  span // from the end of one event to the start of the next

	// Amplitudes range from 1/spread to spread.
	spread float64

	// shape is the waveform of an event, as u goes from 0 to 1.
	shape func(u float64) float64
}

// draw overwrites dst with the train, sampled at a rate in Hz. The middle of the first
// event lies inside dst, so that even a short signal has one.
func (e eventTrain) draw(rng *rand.Rand, dst []float64, rate float64) {
	clear(dst)
	n := float64(len(dst))
	width := e.length.samples(rng, rate)
	firstMiddle := between(rng, 0.1, 0.9) * min(n, width+rate*e.pause.hi)
	start := firstMiddle - width/2
	for start < n {
		amplitude := logUniform(rng, e.spread)
		for t := max(0, math.Ceil(start)); t < min(n, start+width); t++ {
			dst[int(t)] = amplitude * e.shape((t-start)/width)
		}
		start += width + e.pause.samples(rng, rate)
		width = e.length.samples(rng, rate)
	}
}

// hann rises smoothly from 0 to 1 and falls back as u goes from 0 to 1.
func hann(u float64) float64 { return (1 - math.Cos(2*math.Pi*u)) / 2 }
