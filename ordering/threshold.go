package ordering

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/unmix/unmix/internal/inspect"
)

// A Threshold is the rule by which StopAtGaussian tells a source from Gaussian noise.
type Threshold int

const (
	// CalibratedThreshold accepts a component whose kurtosis is outside the range that the
	// search finds in Gaussian noise of the same length and of the dimension that is left.
	// It finds a source in at most about 2% of fits to pure noise.
	CalibratedThreshold Threshold = iota

	// PaperThreshold is the paper's equation 3: with n dimensions left, it accepts a
	// component whose Υ is at least 2·n·(n + 1)/samples. It suits about 10 to 30 channels.
	// With fewer it takes noise for sources, and with more it takes sources for noise.
	PaperThreshold
)

// accepts reports whether a component with the excess kurtosis alpha is a source, given
// that it was searched for in n dimensions. dependence is the number of its samples that
// count as one independent sample.
func (t Threshold) accepts(alpha float64, n, samples int, dependence float64) bool {
	if t == PaperThreshold {
		return upsilon(alpha)*float64(samples) >= paperLimit(n, dependence)
	}
	low, high := noiseKurtosis(n, float64(samples)/dependence)
	return alpha < low || alpha > high
}

// paperLimit returns the paper's limit on samples·Υ in n dimensions. The paper assumes
// independent samples, so the limit is raised for a component that is correlated in time.
func paperLimit(n int, dependence float64) float64 {
	const maxWhiteDependence = 1.5
	limit := 2 * float64(n+1) * float64(n)
	if dependence <= maxWhiteDependence {
		return limit
	}
	// The dependence is an estimate, so the limit needs room to spare. Near a
	// Gaussian, samples·Υ is 6 times the square of α in standard errors.
	standardErrors := inspect.GaussianLimit(n)
	return dependence * max(limit, 6*standardErrors*standardErrors)
}

// noiseKurtosis returns the range of the excess kurtosis over all directions of whitened
// Gaussian noise that has n dimensions and m independent samples. The search passes each
// end in at most about 1% of such data sets, or in more if m is below about 2·n.
//
// The formula was fitted to the 1% and 99% quantiles of searches with 40 candidates, for
// n from 1 to 64 and m from 100 to 50,000. The fit chose n + 1 over n, the saturation and
// the sum in quadrature. The rest is derived.
func noiseKurtosis(n int, m float64) (low, high float64) {
	const (
		// For large m, the kurtosis is a Gaussian random field on the sphere of directions,
		// with variance 24/m and correlation cos⁴. Its squared maximum, in standard errors,
		// grows by about 1.79² for each dimension, as the ground state of the spherical
		// 4-spin model does.
		perDimension = 3.2

		// The kurtosis cannot fall below −2, so the low end grows more slowly than the field.
		saturation = 1.0 / 3
	)
	field := math.Sqrt(perDimension * float64(n+1) * 24 / m)
	return -field / (1 + saturation*field), math.Hypot(field, outlierKurtosis(n, m))
}

// outlierKurtosis returns the 99% quantile of the excess kurtosis in the direction of the
// farthest of m whitened Gaussian samples in n dimensions. Unless m is far above n², this
// is the largest kurtosis that the search finds.
func outlierKurtosis(n int, m float64) float64 {
	const tail = 0.01

	// A sample's share of the variance in its own direction has a beta distribution. This
	// is Bartlett's χ² approximation to it, because mathext.InvRegIncBeta fails for large m.
	// With too few samples for the dimensions, one sample has all of the variance.
	share := 1.0
	if scale := m - 2 - float64(n)/2; scale > 0 {
		chiSquared := 2 * mathext.GammaIncRegCompInv(float64(n)/2, tail/m)
		share = -math.Expm1(-chiSquared / scale)
	}
	rest := 1 - share // the variance of the other samples, which are Gaussian
	return m*share*share + 3*rest*rest - 3
}
