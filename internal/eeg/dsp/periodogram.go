package dsp

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
)

// A Periodogram computes the one-sided power spectral densities of windows of one
// size. A density has one value for each of the frequencies that [Freqs] returns, in
// squared units of the signal per Hz.
type Periodogram struct {
	fft     *fourier.FFT
	taper   []float64 // a periodic Hann window, scaled to give densities
	tapered []float64
	coeffs  []complex128
}

// NewPeriodogram returns a periodogram for windows of size samples at the given rate.
func NewPeriodogram(size int, rate float64) *Periodogram {
	taper := make([]float64, size)
	for i := range taper {
		taper[i] = 1 - math.Cos(2*math.Pi*float64(i)/float64(size))
	}
	floats.Scale(1/math.Sqrt(rate*floats.Dot(taper, taper)), taper)
	return &Periodogram{
		fft:     fourier.NewFFT(size),
		taper:   taper,
		tapered: make([]float64, size),
		coeffs:  make([]complex128, size/2+1),
	}
}

// Add adds the density of the window x, without its mean, to sum.
func (p *Periodogram) Add(sum, x []float64) {
	mean := stat.Mean(x, nil)
	for i, v := range x {
		p.tapered[i] = (v - mean) * p.taper[i]
	}
	for k, c := range p.fft.Coefficients(p.coeffs, p.tapered) {
		power := real(c)*real(c) + imag(c)*imag(c)
		// All frequencies but 0 and the Nyquist frequency have a negative counterpart.
		if k != 0 && 2*k != len(x) {
			power *= 2
		}
		sum[k] += power
	}
}

// Freqs returns the frequencies of the one-sided spectrum of size samples.
func Freqs(size int, rate float64) []float64 {
	freqs := make([]float64, size/2+1)
	for k := range freqs {
		freqs[k] = float64(k) * rate / float64(size)
	}
	return freqs
}

// Welch sets dst to the mean density of windows of x that begin step samples apart.
// Each window lies within one of the stretches, and at least one window must fit.
func (p *Periodogram) Welch(dst, x []float64, stretches []ica.Span, step int) {
	clear(dst)
	size := len(p.taper)
	windows := 0
	for _, s := range stretches {
		for from := s.Start; from+size <= s.End; from += step {
			p.Add(dst, x[from:from+size])
			windows++
		}
	}
	floats.Scale(1/float64(windows), dst)
}

// Spectrogram returns the densities of one row of x in windows that begin step samples
// apart. Times are the windows' centres in seconds, and power is times × frequencies,
// row by row.
//
// The signals x consist of the given number of equally long trials, over which the
// densities are averaged. Windows that cross a break are left out, and so are times at
// which no window remains.
func (p *Periodogram) Spectrogram(x Signals, row, trials, step int) (times, power []float64) {
	size := len(p.taper)
	trialLength := x.Len() / trials
	sum := make([]float64, size/2+1)
	for offset := 0; offset+size <= trialLength; offset += step {
		clear(sum)
		windows := 0
		for trial := range trials {
			from := trial*trialLength + offset
			stretch := x.Stretches[SpanAt(x.Stretches, from)]
			if from+size <= stretch.End {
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
