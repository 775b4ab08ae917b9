package dsp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// Spectra are the power spectral densities of several signals. The methods that take a
// row expect one of Mean or Typical.
type Spectra struct {
	Freqs []float64 // evenly spaced from 0 Hz

	// Mean is the mean density over all windows, as signals × frequencies.
	Mean *mat.Dense

	// Typical is the median density, which brief events do not affect. It is divided by
	// ln 2, so that it equals Mean for stationary noise.
	Typical *mat.Dense
}

// Spectra estimates the spectra of s from the given windows. There must be at least one,
// and all must have the same length of at least 2 samples.
func (s Signals) Spectra(ctx context.Context, workers int, windows []ica.Span) (Spectra, error) {
	size := windows[0].Len()
	freqs := Freqs(size, s.Rate)
	out := Spectra{
		Freqs:   freqs,
		Mean:    mat.NewDense(s.Rows(), len(freqs), nil),
		Typical: mat.NewDense(s.Rows(), len(freqs), nil),
	}
	err := engine.Each(ctx, workers, s.Rows(), func() func(int) {
		periodogram := NewPeriodogram(size, s.Rate)
		densities := mat.NewDense(len(windows), len(freqs), nil)
		column := make([]float64, len(windows))
		return func(row int) {
			densities.Zero()
			for w, window := range windows {
				periodogram.Add(densities.RawRowView(w), s.Row(row)[window.Start:window.End])
			}
			for k := range freqs {
				mat.Col(column, k, densities)
				out.Mean.Set(row, k, stat.Mean(column, nil))
				out.Typical.Set(row, k, nth(column, len(column)/2)/math.Ln2)
			}
		}
	})
	return out, err
}

// Resolution returns the distance in Hz between neighbouring frequencies.
func (s Spectra) Resolution() float64 { return s.Freqs[1] }

// Between returns the part of a row from low up to, but not including, high Hz.
func (s Spectra) Between(row []float64, low, high float64) []float64 {
	from, _ := slices.BinarySearch(s.Freqs, low)
	to, _ := slices.BinarySearch(s.Freqs, high)
	return row[from:max(from, to)]
}

// Power returns the integral of a row from low to high Hz, which is the signal's
// variance in that band.
func (s Spectra) Power(row []float64, low, high float64) float64 {
	return floats.Sum(s.Between(row, low, high)) * s.Resolution()
}

// The alpha band, in Hz. Its upper limit, like those of its flanks, is raised a little,
// so that Between includes the whole number.
const alphaLow, alphaHigh = 8, 13.1

// ClearAlpha is the result of [Spectra.Alpha] above which there is an alpha rhythm.
const ClearAlpha = 3

// AlphaBands returns the parts of a row in the alpha band, 8–13 Hz, and in its flanks
// below and above, 5–7 and 14–17 Hz.
func (s Spectra) AlphaBands(row []float64) (alpha, below, above []float64) {
	alpha = s.Between(row, alphaLow, alphaHigh)
	below = s.Between(row, 5, 7.1)
	above = s.Between(row, 14, 17.1)
	return alpha, below, above
}

// AlphaPower returns the [Spectra.Power] of a row in the alpha band.
func (s Spectra) AlphaPower(row []float64) float64 { return s.Power(row, alphaLow, alphaHigh) }

// Alpha returns the prominence of the alpha peak in a row: the largest density in the
// alpha band, divided by the geometric mean of the two flanks' mean densities. It returns
// 0 if the spectrum does not resolve those bands, or if a flank has a density of 0.
func (s Spectra) Alpha(row []float64) float64 {
	alpha, below, above := s.AlphaBands(row)
	if len(alpha) == 0 || len(below) == 0 || len(above) == 0 {
		return 0
	}
	if min(floats.Min(below), floats.Min(above)) == 0 {
		return 0
	}
	return floats.Max(alpha) / math.Sqrt(stat.Mean(below, nil)) / math.Sqrt(stat.Mean(above, nil))
}
