package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

const (
	mixtures    = 1000
	wavelengths = 800
	halfWidth   = 4    // of a peak, in wavelengths
	noiseLevel  = 0.02 // a standard deviation; a peak has height 1
	deadPixel   = 300  // the wavelength that is NaN in every spectrum

	// A cosmic ray hits one wavelength of one spectrum.
	spikeMixture    = 17
	spikeWavelength = 640
	spikeHeight     = 500
)

// peaks holds the wavelengths of each substance's peaks.
var peaks = [][]float64{
	{60, 210, 330, 520, 700},
	{110, 260, 450, 610},
	{160, 390, 480, 560, 750},
}

// simulateSpectra returns the measured spectra x (mixtures × wavelengths), and the
// true amounts (mixtures × substances).
func simulateSpectra() (x, amounts *mat.Dense) {
	rng := rand.New(rand.NewPCG(1, 0))
	amounts = mat.NewDense(mixtures, len(peaks), nil)
	for i := range mixtures {
		for k := range peaks {
			amounts.Set(i, k, rng.Float64())
		}
	}

	x = new(mat.Dense)
	x.Mul(amounts, pureSpectra())
	for i := range mixtures {
		spectrum := x.RawRowView(i)
		for w := range spectrum {
			if w == deadPixel {
				spectrum[w] = math.NaN()
			} else {
				spectrum[w] += noiseLevel * rng.NormFloat64()
			}
		}
	}
	x.Set(spikeMixture, spikeWavelength, spikeHeight)
	return x, amounts
}

// pureSpectra returns substances × wavelengths. Each row is a sum of Lorentzian peaks.
func pureSpectra() *mat.Dense {
	pure := mat.NewDense(len(peaks), wavelengths, nil)
	for k, centres := range peaks {
		spectrum := pure.RawRowView(k)
		for w := range spectrum {
			for _, centre := range centres {
				spectrum[w] += 1 / (1 + math.Pow((float64(w)-centre)/halfWidth, 2))
			}
		}
	}
	return pure
}
