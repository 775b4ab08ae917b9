package inspect

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// Dependence returns, for each source, how many of its samples carry as much information
// about the shape of its distribution as one independent sample would: 1 for white noise,
// and about 10 for an AR(1) process with the coefficient 0.95.
func Dependence(ctx context.Context, z *engine.Data, b *mat.Dense) ([]float64, error) {
	factors, err := varianceFactors(ctx, z, b)
	if err != nil || slices.Max(factors) == 1 {
		return factors, err
	}
	measured, err := measure(ctx, z, b)
	for i, s := range measured {
		factors[i] = s.dependence(factors[i])
	}
	return factors, err
}

// dependence returns the source's value for Dependence, given its varianceFactor. That
// factor holds for a Gaussian process, and is lowered if the source clearly is not one: a
// sawtooth has jumps, and a periodic source has the same kurtosis in every segment.
func (s statistics) dependence(factor float64) float64 {
	const (
		maxStepKurtosis = 15 // in standard errors
		scatterMargin   = 4
	)
	hasJumps := s.stepKurtosis > maxStepKurtosis
	if hasJumps {
		return 1
	}
	return max(1, min(factor, scatterMargin*s.kurtosisScatter))
}

// varianceFactors returns the varianceFactor of each source, which is at least 1. A few
// segments of the data estimate it closely enough.
func varianceFactors(ctx context.Context, z *engine.Data, b *mat.Dense) ([]float64, error) {
	const (
		// The samples need not be in order of time. A table that is sorted by class has a
		// long autocorrelation too, and with so few swings the two cannot be told apart.
		// The factor is therefore capped so as to leave this many independent samples.
		minIndependentSamples = 100

		// Handling the sources in this many rounds is faster than allocating for all.
		rounds = 4
	)
	rows, cols := b.Dims()
	_, samples := z.Dims()
	blocks := engine.Blocks(samples)
	segments, blocksPerSegment := 8, 4
	if blocks <= segments*blocksPerSegment {
		segments, blocksPerSegment = 1, blocks
	}
	segmentLength := min(samples, blocksPerSegment*kernel.Width)
	spacing := blocks / segments
	inSegment := func(block int) bool { return block/spacing < segments && block%spacing < blocksPerSegment }

	rowsPerRound := (rows + rounds - 1) / rounds
	y := mat.NewDense(rowsPerRound, segments*segmentLength, nil)
	factors := make([]float64, rows)
	for first := 0; first < rows; first += rowsPerRound {
		end := min(rows, first+rowsPerRound)
		filled := 0
		collect := func(p kernel.Panel[float64], _ int) {
			for i := range p.Rows() {
				copy(y.RawRowView(i)[filled:], p.Row(i))
			}
			filled += p.N
		}
		if err := z.Each(ctx, b.Slice(first, end, 0, cols).(*mat.Dense), inSegment, collect); err != nil {
			return nil, err
		}
		for i := range end - first {
			factor := varianceFactor(y.RawRowView(i), segmentLength)
			factors[first+i] = max(1, min(float64(samples)/minIndependentSamples, factor))
		}
	}
	return factors, nil
}

// varianceFactor returns Σ ρ⁴ over all lags, where ρ is the autocorrelation of y. This is
// the factor by which autocorrelation raises the variance of a Gaussian process's
// kurtosis. y consists of segments of n samples, end to end.
//
// It evaluates ρ at lags that grow by about a third each, and stops at about twice the
// last lag at which ρ was above the noise.
func varianceFactor(y []float64, n int) float64 {
	const (
		minCorrelation = 0.2 // the fourth power of a smaller one is negligible
		maxLag         = 480
		minDecay       = 1e-9
	)
	noise := max(minCorrelation, 4/math.Sqrt(float64(len(y))))
	energy := kernel.Inner(y, y)
	factor := 1.0
	previousLag := 0
	lastCorrelatedLag := 0
	rho4 := 0.0 // at previousLag
	for lag := 1; lag <= 2*lastCorrelatedLag+2; lag += max(1, lag/3) {
		if lag > min(n/2, maxLag) {
			// The correlation has not died away yet. Assume that it decays exponentially.
			return factor + 2*float64(previousLag)*rho4/max(minDecay, -math.Log(rho4))
		}
		rho := 0.0
		for segment := range slices.Chunk(y, n) {
			rho += kernel.Inner(segment[lag:], segment[:n-lag]) / energy * float64(n) / float64(n-lag)
		}
		rho4 = 0
		if math.Abs(rho) > noise {
			rho4 = min(1, math.Pow(rho, 4))
			lastCorrelatedLag = lag
		}
		// This lag stands for those skipped since the previous one, and for their
		// negatives.
		factor += 2 * rho4 * float64(lag-previousLag)
		previousLag = lag
	}
	return factor
}
