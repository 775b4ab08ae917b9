package dsp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The interpolation kernel is a Kaiser-windowed sinc. Lengths are in samples at
// the lower of the two rates.
const (
	kernelCutoff = 0.95 // of the lower Nyquist frequency: halfway from 0.9 to 1
	kernelReach  = 56   // to either side
	kernelBeta   = 8.6
	kernelSteps  = 1024 // table entries per sample
)

// kernelTable tabulates the right half of the kernel, followed by zeros.
func kernelTable() []float64 {
	table := make([]float64, (kernelReach+2)*kernelSteps+2)
	for i := range kernelReach * kernelSteps {
		t := float64(i) / kernelSteps
		// The window is the Bessel function I₀, summed as its power series.
		q := kernelBeta * kernelBeta / 4 * (1 - t*t/(kernelReach*kernelReach))
		window := 0.0
		for k, term := 1.0, 1.0; term > 1e-12; k++ {
			window += term
			term *= q / (k * k)
		}
		table[i] = window * sinc(kernelCutoff*t)
	}
	return table
}

// An interpolator reads signals between their samples, without the frequencies
// that a new rate cannot carry. The weights of one place serve many signals.
type interpolator struct {
	table             []float64
	scale             float64
	first             int // the sample under weights[0]
	weights, extended []float64
	sum               float64
}

// newInterpolator prepares for a new rate of ratio times the old.
func newInterpolator(ratio float64) *interpolator {
	scale := min(ratio, 1)
	size := 2*int(math.Ceil(kernelReach/scale)) + 1
	return &interpolator{table: kernelTable(), scale: scale, weights: make([]float64, size), extended: make([]float64, size)}
}

// seek moves to a place, in old samples.
func (p *interpolator) seek(at float64) {
	p.first = int(at) - len(p.weights)/2
	for k := range p.weights {
		t := math.Abs(float64(p.first+k)-at) * p.scale * kernelSteps
		i := int(t)
		p.weights[k] = p.table[i] + (t-float64(i))*(p.table[i+1]-p.table[i])
	}
	p.sum = floats.Sum(p.weights) // dividing by it keeps a large offset free of ripple
}

// value returns x at the current place.
func (p *interpolator) value(x []float64) float64 {
	near := p.extended
	if p.first >= 0 && p.first+len(near) <= len(x) {
		near = x[p.first : p.first+len(near)]
	} else {
		readReflected(near, x, p.first)
	}
	return floats.Dot(p.weights, near) / p.sum
}
