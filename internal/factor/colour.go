package factor

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/linalg"
)

// The autocorrelation of noise is estimated within these limits.
const (
	maxSamples    = 1 << 15 // more would only take longer
	maxLag        = 24
	samplesPerLag = 10 // short data get fewer lags
)

// ResidualAutocorrelation returns the autocorrelation, from lag 0 on, of each channel
// of x after the model's sources are removed. The rows of x must have zero mean. c is
// the correlation to which the model was fitted.
func (m Model) ResidualAutocorrelation(work *linalg.Work, x *mat.Dense, c Correlation) [][]float64 {
	channels, samples := x.Dims()
	samples = min(samples, maxSamples)
	residual := mat.NewDense(channels, samples, nil)
	for i, psi := range m.noise {
		floats.ScaleTo(residual.RawRowView(i), 1/c.std[i]/math.Sqrt(psi), x.RawRowView(i)[:samples])
	}
	if m.axes != nil {
		sources := work.Mul(nil, m.axes, residual)
		residual.Sub(residual, work.Mul(nil, mat.DenseCopyOf(m.axes.T()), sources))
	}

	lastLag := min(maxLag, samples/samplesPerLag)
	rho := make([][]float64, channels)
	for i := range rho {
		row := residual.RawRowView(i)
		power := cmp.Or(floats.Dot(row, row), 1)
		for lag := range lastLag + 1 {
			rho[i] = append(rho[i], floats.Dot(row[lag:], row[:samples-lag])/power)
		}
	}
	return rho
}

// Dependence returns how many samples of the noise carry as much information about
// the correlation of two channels as one independent sample would: 1 for white noise,
// and more otherwise. rho is the result of [Model.ResidualAutocorrelation] for data
// with the given number of samples.
func Dependence(rho [][]float64, samples int) float64 {
	sum := 0.0
	for _, r := range rho {
		lagged := r[1:]
		// White noise has this sum of squares from sampling error alone.
		bias := float64(len(lagged)) / float64(min(samples, maxSamples))
		sum += floats.Dot(lagged, lagged) - bias
	}
	return 1 + 2*max(0, sum/float64(len(rho)))
}

// WhiteningFilter returns the taps of a filter that whitens noise whose autocorrelation
// is the mean of rho over the channels. The arguments are as for [Dependence].
//
// It runs Levinson's recursion, and returns the filter of the highest order whose
// reflection coefficient is significant. If none is, it returns the single tap 1.
func WhiteningFilter(rho [][]float64, samples int) []float64 {
	const (
		// This much white noise is added, because in a band that a low-pass filter has
		// emptied there is only rounding error to amplify.
		whiteFloor = 1e-4

		// A reflection coefficient must exceed both of these to be significant.
		minSquaredZ   = 16 // four standard errors
		minReflection = 0.05
	)
	mean := make([]float64, len(rho[0]))
	for _, r := range rho {
		floats.AddScaled(mean, 1/float64(len(rho)), r)
	}
	observations := float64(len(rho)) * float64(min(samples, maxSamples))

	taps := []float64{1}
	best := taps
	errorPower := mean[0] + whiteFloor
	for order := 1; order < len(mean); order++ {
		k := 0.0 // the reflection coefficient
		for j, tap := range taps {
			k -= tap * mean[order-j] / errorPower
		}
		taps = append(slices.Clone(taps), 0)
		reversed := slices.Clone(taps)
		slices.Reverse(reversed)
		floats.AddScaled(taps, k, reversed)
		errorPower *= 1 - k*k

		significant := observations*k*k > minSquaredZ && math.Abs(k) > minReflection
		if significant {
			best = taps
		}
	}
	return best
}

// Filtered returns the rows of x convolved with taps, and then centred. The result
// lacks the first len(taps) − 1 samples, in which the filter settles.
func Filtered(x *mat.Dense, taps []float64) *mat.Dense {
	channels, samples := x.Dims()
	settling := len(taps) - 1
	y := mat.NewDense(channels, samples-settling, nil)
	for i := range channels {
		row := y.RawRowView(i)
		for lag, tap := range taps {
			floats.AddScaled(row, tap, x.RawRowView(i)[settling-lag:samples-lag])
		}
		floats.AddConst(-stat.Mean(row, nil), row)
	}
	return y
}
