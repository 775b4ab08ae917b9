// Package dsp filters, resamples and measures signals that are plain slices.
// Rates and frequencies are in Hz. A type that owns buffers serves one goroutine
// at a time.
package dsp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// hammingWidth is the transition band of a Hamming-windowed sinc, in Hz,
	// times its length in seconds.
	hammingWidth = 3.3

	// maxTaps allows a high-pass at 0.01 Hz up to a rate of 12 kHz.
	maxTaps = 1 << 22
)

// An Edge is a step in a filter's gain.
type Edge struct {
	Centre, Width float64 // of the transition band, in Hz
	Drop          float64 // the gain below the step minus the gain above it
}

// Rising returns the edge of a high-pass whose pass band begins at hz.
func Rising(hz float64) Edge {
	width := min(max(hz/4, 2), hz)
	return Edge{Centre: hz - width/2, Width: width, Drop: -1}
}

// Falling returns the edge of a low-pass whose pass band ends at hz.
func Falling(hz, rate float64) Edge {
	width := min(max(hz/4, 2), rate/2-hz)
	return Edge{Centre: hz + width/2, Width: width, Drop: 1}
}

// Design returns the symmetric impulse response, of odd length, whose
// gain is top at the Nyquist frequency: an impulse, plus a low-pass for each edge.
func Design(rate, top float64, edges []Edge) ([]float64, error) {
	halves := make([]int, len(edges))
	middle := 0
	for i, e := range edges {
		taps := math.RoundToEven(hammingWidth / (e.Width / rate))
		if taps > maxTaps {
			return nil, fmt.Errorf("a transition band of %.3g Hz needs a filter of %.3g samples; move the cut-off away from 0 Hz and the Nyquist frequency, or resample first", e.Width, taps)
		}
		halves[i] = int(taps) / 2
		middle = max(middle, halves[i])
	}
	h := make([]float64, 2*middle+1)
	h[middle] = top
	for i, e := range edges {
		half := halves[i]
		low := make([]float64, 2*half+1)
		for k := range low {
			t := float64(k - half)
			low[k] = sinc(2*e.Centre/rate*t) * (0.54 + 0.46*math.Cos(math.Pi*t/float64(half)))
		}
		floats.AddScaled(h[middle-half:middle+half+1], e.Drop/floats.Sum(low), low)
	}
	return h, nil
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}
