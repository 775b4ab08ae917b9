package inspect

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// logCoshDeparture returns the distance of a source's E[log cosh y] from a Gaussian's, in
// standard deviations of one sample. It first removes the part that the source's variance
// explains, because that is not exactly 1 on a subsample.
func logCoshDeparture(logCosh, variance float64) float64 {
	// These hold for a standard Gaussian.
	const (
		mean  = 0.3745672075 // of log cosh y
		slope = 0.3028527548 // of the regression of log cosh y on y²
		std   = 0.0795       // of the residual of that regression
	)
	return math.Abs(logCosh-mean-slope*(variance-1)) / std
}

// GaussianLimit returns a threshold for the non-Gaussianity of a source, in standard errors. The
// least Gaussian direction that a search finds in d dimensions of Gaussian noise seldom
// exceeds it.
func GaussianLimit(d int) float64 { return 2.5 + 1.5*math.Sqrt(float64(d)) }

// gaussianRows returns the largest set of rows that are no further from Gaussian than a
// search would find in as many dimensions of noise, or nil if that set has fewer than
// minCount rows.
func gaussianRows(ctx context.Context, z *engine.Data, b *mat.Dense, first look, minCount int) ([]int, error) {
	rows, dimensions := b.Dims()
	_, samples := z.Dims()
	factors, err := varianceFactors(ctx, z, b)
	if err != nil {
		return nil, err
	}
	var suspects []int
	for i, departure := range first.departures {
		standardError := math.Sqrt(factors[i] / float64(samples))
		subsampleError := math.Sqrt(1/float64(first.seen) - 1/float64(samples))
		if departure <= GaussianLimit(dimensions)*standardError+3*subsampleError {
			suspects = append(suspects, i)
		}
	}
	if len(suspects) < minCount {
		return nil, nil
	}

	measured, err := measure(ctx, z, pickRows(b, suspects))
	if err != nil {
		return nil, err
	}
	scores := make([]float64, rows) // in standard errors
	for i, row := range suspects {
		independentSamples := float64(samples) / measured[i].dependence(factors[row])
		scores[row] = measured[i].departure() * math.Sqrt(independentSamples)
	}
	slices.SortStableFunc(suspects, func(i, j int) int { return cmp.Compare(scores[i], scores[j]) })

	// The search also had the dimensions that B leaves out to choose from.
	for count := len(suspects); count >= minCount; count-- {
		if scores[suspects[count-1]] <= GaussianLimit(count+dimensions-rows) {
			return slices.Sorted(slices.Values(suspects[:count])), nil
		}
	}
	return nil, nil
}

// departure returns the largest of three measures of the source's distance from a
// Gaussian, in standard deviations of one sample.
//
// In log cosh, peaks and flat tops can cancel, and skew does not show. The skewness and
// the kurtosis detect those cases. But a search inflates them more, so they are
// discounted.
func (s statistics) departure() float64 {
	const (
		skewnessDiscount = 2
		kurtosisDiscount = 4
	)
	return max(
		logCoshDeparture(s.logCosh, 1),
		math.Abs(s.skewness)/math.Sqrt(skewnessVariance)/skewnessDiscount,
		s.kurtosis/math.Sqrt(kurtosisVariance)/kurtosisDiscount,
	)
}
