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

// HighPassEdge returns the edge of a high-pass whose pass band begins at hz.
func HighPassEdge(hz float64) Edge {
	width := min(defaultTransition(hz), hz)
	return Edge{Centre: hz - width/2, Width: width, Drop: -1}
}

// LowPassEdge returns the edge of a low-pass whose pass band ends at hz, for signals
// that are sampled at the given rate.
func LowPassEdge(hz, rate float64) Edge {
	width := min(defaultTransition(hz), rate/2-hz)
	return Edge{Centre: hz + width/2, Width: width, Drop: 1}
}

// defaultTransition returns the width of the transition band for a cut-off at hz, as
// in MNE-Python's default design: a quarter of hz, and at least 2 Hz.
func defaultTransition(hz float64) float64 { return max(hz/4, 2) }

// Design returns the impulse response of a filter with the given edges, and with the
// gain nyquistGain above all of them. The response is symmetric and of odd length: it
// is an impulse plus one low-pass for each edge. Design returns an error if an edge is
// so steep that the filter would be too long.
func Design(rate, nyquistGain float64, edges []Edge) ([]float64, error) {
	halves := make([]int, len(edges)) // half the length of each edge's low-pass
	middle := 0
	for i, e := range edges {
		taps := math.RoundToEven(hammingWidth / (e.Width / rate))
		if taps > maxTaps {
			return nil, fmt.Errorf("a transition band of %.3g Hz needs a filter of %.3g samples; "+
				"move the cut-off away from 0 Hz and the Nyquist frequency, or resample first", e.Width, taps)
		}
		halves[i] = int(taps) / 2
		middle = max(middle, halves[i])
	}
	h := make([]float64, 2*middle+1)
	h[middle] = nyquistGain
	for i, e := range edges {
		half := halves[i]
		lowPass := hammingSinc(2*e.Centre/rate, half)
		floats.AddScaled(h[middle-half:middle+half+1], e.Drop/floats.Sum(lowPass), lowPass)
	}
	return h, nil
}

// hammingSinc returns a low-pass of 2·half+1 taps, whose gain is not normalised. The
// cut-off is a fraction of the Nyquist frequency.
func hammingSinc(cutoff float64, half int) []float64 {
	taps := make([]float64, 2*half+1)
	for k := range taps {
		t := float64(k - half)
		hamming := 0.54 + 0.46*math.Cos(math.Pi*t/float64(half))
		taps[k] = sinc(cutoff*t) * hamming
	}
	return taps
}

// sinc returns sin(πx)/(πx).
func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}
