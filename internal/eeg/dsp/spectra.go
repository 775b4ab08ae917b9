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

// Spectra are power densities: a row for each signal, a column for each frequency.
type Spectra struct {
	Freqs []float64

	// Mean is over all windows. Typical is their median, scaled to equal the mean
	// for steady noise, so that brief events do not count.
	Mean, Typical *mat.Dense
}

// Spectra estimates the spectra from windows of one length, which must be at least 2.
func (s Signals) Spectra(ctx context.Context, workers int, windows []ica.Span) (Spectra, error) {
	freqs := Freqs(windows[0].Len(), s.Rate)
	out := Spectra{freqs, mat.NewDense(s.Rows(), len(freqs), nil), mat.NewDense(s.Rows(), len(freqs), nil)}
	return out, engine.Each(ctx, workers, s.Rows(), func() func(int) {
		p := NewPeriodogram(windows[0].Len(), s.Rate)
		each, column := mat.NewDense(len(windows), len(freqs), nil), make([]float64, len(windows))
		return func(row int) {
			each.Zero()
			for w, u := range windows {
				p.Add(each.RawRowView(w), s.Row(row)[u.Start:u.End])
			}
			for k := range freqs {
				out.Mean.Set(row, k, stat.Mean(mat.Col(column, k, each), nil))
				out.Typical.Set(row, k, nth(column, len(column)/2)/math.Ln2)
			}
		}
	})
}

// Between returns the part of a row from low up to, but not including, high Hz.
func (s Spectra) Between(row []float64, low, high float64) []float64 {
	from, _ := slices.BinarySearch(s.Freqs, low)
	to, _ := slices.BinarySearch(s.Freqs, high)
	return row[from:max(from, to)]
}

// Power returns the variance that a row has between low and high Hz.
func (s Spectra) Power(row []float64, low, high float64) float64 {
	return floats.Sum(s.Between(row, low, high)) * s.Freqs[1]
}

// ClearAlpha is the result of [Spectra.Alpha] above which there is an alpha rhythm.
const ClearAlpha = 3

// Alpha returns how far the peak of a row between 8 and 13 Hz rises above its
// flanks at 5–7 and 14–17 Hz, or 0 if those are not resolved. Over about 3 there
// is a rhythm.
func (s Spectra) Alpha(row []float64) float64 {
	peak, below, above := s.Between(row, 8, 13.1), s.Between(row, 5, 7.1), s.Between(row, 14, 17.1)
	if len(peak) == 0 || len(below) == 0 || len(above) == 0 || min(floats.Min(below), floats.Min(above)) == 0 {
		return 0
	}
	return floats.Max(peak) / math.Sqrt(stat.Mean(below, nil)) / math.Sqrt(stat.Mean(above, nil))
}
