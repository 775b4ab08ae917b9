// Package screen finds the channels and the spans of time that would harm a
// decomposition. Matrices are channels × samples.
package screen

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// A good channel's amplitude lies between these multiples of the median channel's.
	minAmplitude, maxAmplitude = 0.01, 10

	// A channel is unrelated to the others if its best correlation with any of them is
	// below minCorrelation, while that of the median channel is above usualCorrelation.
	minCorrelation   = 0.4
	usualCorrelation = 0.7

	// Among fewer channels than this, a good one may have no neighbour to correlate with.
	minCorrelatedChannels = 12

	// The brain's rhythms lie between these frequencies, in Hz.
	rhythmsLow, rhythmsHigh = 4, 15
)

// BadChannelReasons compares the rows of x, which must be high-passed. For each row it returns why that
// is a bad channel (noisy, nearly flat, or unrelated to the others), or "" if it is not.
func BadChannelReasons(ctx context.Context, workers int, x dsp.Signals) ([]string, error) {
	rhythms, err := x.Band(ctx, workers, rhythmsLow, rhythmsHigh)
	if err != nil {
		return nil, err
	}
	amplitudes := dsp.RobustStdDevs(x.Data)
	medianAmplitude := dsp.Median(amplitudes)
	correlations := bestCorrelations(x.Data, x.Rate)
	medianCorrelation := dsp.Median(correlations)
	correlationExpected := x.Rows() >= minCorrelatedChannels && medianCorrelation > usualCorrelation

	reasons := make([]string, x.Rows())
	for i := range reasons {
		ratio := amplitudes[i] / medianAmplitude
		uncorrelated := correlationExpected && correlations[i] < minCorrelation
		switch {
		case ratio > maxAmplitude:
			reasons[i] = fmt.Sprintf("noisy: %.0f times the median channel's amplitude", ratio)
		case ratio < minAmplitude:
			reasons[i] = fmt.Sprintf("nearly flat: %.1g of the median channel's amplitude", ratio)
		case uncorrelated && !sharesRhythms(rhythms, i):
			reasons[i] = fmt.Sprintf("unrelated to the others: its best correlation is %.2f, the median channel's %.2f",
				correlations[i], medianCorrelation)
		}
	}
	return reasons, nil
}

// sharesRhythms reports whether the given row correlates with any other by more than
// minCorrelation. It estimates the correlation from the signs alone, so large artifacts do
// not hide it. An electrode that pops or lies on a muscle passes this test in the band of
// the rhythms, and can be cleaned.
func sharesRhythms(rhythms dsp.Signals, row int) bool {
	own := rhythms.Row(row)
	for j := range rhythms.Rows() {
		if j == row {
			continue
		}
		agreement := 0.0 // samples of the same sign, minus those of opposite signs
		for t, v := range rhythms.Row(j) {
			agreement += math.Copysign(1, v*own[t])
		}
		correlation := math.Sin(math.Pi / 2 * agreement / float64(len(own)))
		if math.Abs(correlation) > minCorrelation {
			return true
		}
	}
	return false
}

// bestCorrelations returns each channel's largest absolute correlation with another one,
// as the median over evenly spread windows.
func bestCorrelations(x *mat.Dense, rate float64) []float64 {
	const (
		windowSeconds = 4
		maxWindows    = 50
	)
	channels, samples := x.Dims()
	length := dsp.Samples(windowSeconds, rate, samples)
	windows := min(maxWindows, samples/length)
	best := mat.NewDense(channels, windows, nil)
	var correlations mat.SymDense
	for w := range windows {
		from := w * (samples / windows)
		stat.CorrelationMatrix(&correlations, x.Slice(0, channels, from, from+length).T(), nil)
		for i := range channels {
			for j := range channels {
				r := math.Abs(correlations.At(i, j))
				if j != i && r > best.At(i, w) { // false for NaN
					best.Set(i, w, r)
				}
			}
		}
	}
	medians := make([]float64, channels)
	for i := range medians {
		medians[i] = dsp.Median(best.RawRowView(i))
	}
	return medians
}
