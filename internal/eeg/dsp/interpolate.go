package dsp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The interpolation kernel is a Kaiser-windowed sinc. Its lengths are in samples at
// the lower of the two rates.
const (
	kernelCutoff = 0.95 // of the lower Nyquist frequency: halfway from 0.9 to 1
	kernelReach  = 56   // to either side
	kernelBeta   = 8.6  // the shape parameter of the Kaiser window
	kernelSteps  = 1024 // table entries per sample
)

// kernelTable returns the right half of the kernel, not normalised, followed by zeros.
func kernelTable() []float64 {
	table := make([]float64, (kernelReach+2)*kernelSteps+2)
	for i := range kernelReach * kernelSteps {
		t := float64(i) / kernelSteps
		table[i] = kaiser(t) * sinc(kernelCutoff*t)
	}
	return table
}

// kaiser returns the Kaiser window, not normalised, at t samples from its centre. That
// is the Bessel function I₀(β·√(1 − t²/reach²)), which it sums as a power series.
func kaiser(t float64) float64 {
	const negligible = 1e-12
	q := kernelBeta * kernelBeta / 4 * (1 - t*t/(kernelReach*kernelReach))
	sum := 0.0
	term := 1.0
	for k := 1.0; term > negligible; k++ {
		sum += term
		term *= q / (k * k)
	}
	return sum
}

// An interpolator reads signals between their samples. It filters out the frequencies
// that would alias at the new rate. Call seek once for a position, and then value for
// each signal.
type interpolator struct {
	table []float64 // from kernelTable
	scale float64   // the lower of the two rates over the old one

	weights   []float64 // of the samples around the current position
	weightSum float64
	first     int // the sample that weights[0] applies to

	extended []float64 // a buffer for the samples near an end of a signal
}

// newInterpolator returns an interpolator for a new rate of ratio times the old one.
func newInterpolator(ratio float64) *interpolator {
	scale := min(ratio, 1)
	size := 2*int(math.Ceil(kernelReach/scale)) + 1
	return &interpolator{
		table:    kernelTable(),
		scale:    scale,
		weights:  make([]float64, size),
		extended: make([]float64, size),
	}
}

// seek computes the weights for a position, which is given in old samples.
func (p *interpolator) seek(position float64) {
	p.first = int(position) - len(p.weights)/2
	for k := range p.weights {
		// Interpolate linearly between two entries of the table.
		t := math.Abs(float64(p.first+k)-position) * p.scale * kernelSteps
		i := int(t)
		p.weights[k] = p.table[i] + (t-float64(i))*(p.table[i+1]-p.table[i])
	}
	p.weightSum = floats.Sum(p.weights)
}

// value returns x at the current position.
func (p *interpolator) value(x []float64) float64 {
	samples := p.extended
	if p.first >= 0 && p.first+len(samples) <= len(x) {
		samples = x[p.first : p.first+len(samples)]
	} else {
		readReflected(samples, x, p.first)
	}
	// Dividing by each position's own sum keeps a large offset free of ripple.
	return floats.Dot(p.weights, samples) / p.weightSum
}
