package dsp

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
)

// A Periodogram turns windows of one size into one-sided power densities.
type Periodogram struct {
	fft     *fourier.FFT
	taper   []float64 // a periodic Hann window, scaled to give densities
	tapered []float64
	coeffs  []complex128
}

// NewPeriodogram prepares for windows of size samples.
func NewPeriodogram(size int, rate float64) *Periodogram {
	taper := make([]float64, size)
	for i := range taper {
		taper[i] = 1 - math.Cos(2*math.Pi*float64(i)/float64(size))
	}
	floats.Scale(1/math.Sqrt(rate*floats.Dot(taper, taper)), taper)
	return &Periodogram{fourier.NewFFT(size), taper, make([]float64, size), make([]complex128, size/2+1)}
}

// Add adds the density of x to sum.
func (p *Periodogram) Add(sum, x []float64) {
	mean := stat.Mean(x, nil)
	for i, v := range x {
		p.tapered[i] = (v - mean) * p.taper[i]
	}
	for k, c := range p.fft.Coefficients(p.coeffs, p.tapered) {
		power := real(c)*real(c) + imag(c)*imag(c)
		if k != 0 && 2*k != len(x) {
			power *= 2 // for the negative frequency
		}
		sum[k] += power
	}
}

// Freqs returns the frequencies of the transform of size samples.
func Freqs(size int, rate float64) []float64 {
	freqs := make([]float64, size/2+1)
	for k := range freqs {
		freqs[k] = float64(k) * rate / float64(size)
	}
	return freqs
}

// Welch sets dst to the mean density of the windows of x, step samples apart,
// that lie within one of the stretches. There must be at least one.
func (p *Periodogram) Welch(dst, x []float64, stretches []ica.Span, step int) {
	clear(dst)
	size, windows := len(p.taper), 0
	for _, s := range stretches {
		for from := s.Start; from+size <= s.End; from += step {
			p.Add(dst, x[from:from+size])
			windows++
		}
	}
	floats.Scale(1/float64(windows), dst)
}

// Spectrogram returns the power of one row of x in windows that are step samples
// apart, as times × frequencies, and their centres in seconds. It is the mean over
// the equally long trials that make up x, without the windows that cross a break.
func (p *Periodogram) Spectrogram(x Signals, row, trials, step int) (times, power []float64) {
	size, length := len(p.taper), x.Len()/trials
	sum := make([]float64, size/2+1)
	for offset := 0; offset+size <= length; offset += step {
		clear(sum)
		windows := 0
		for k := range trials {
			if from := k*length + offset; from+size <= x.Stretches[SpanAt(x.Stretches, from)].End {
				p.Add(sum, x.Row(row)[from:from+size])
				windows++
			}
		}
		if windows > 0 {
			floats.Scale(1/float64(windows), sum)
			power = append(power, sum...)
			times = append(times, (float64(offset)+float64(size)/2)/x.Rate)
		}
	}
	return times, power
}
