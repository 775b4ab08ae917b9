package inspect

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// In n independent Gaussian samples, the skewness and the kurtosis have these variances,
// divided by n.
const (
	skewnessVariance = 6
	kurtosisVariance = 24
)

// statistics describes one source, over all samples.
type statistics struct {
	logCosh  float64 // E[log cosh y]
	skewness float64
	kurtosis float64 // the excess over a Gaussian's

	// kurtosisScatter is the variance of the kurtosis from one segment of the samples to
	// another, relative to that of white Gaussian noise.
	kurtosisScatter float64

	// stepKurtosis is the excess kurtosis of the steps y(t+1) − y(t), in standard errors.
	stepKurtosis float64
}

// kurtosisSegments is the number of segments behind statistics.kurtosisScatter.
const kurtosisSegments = 16

// These are the positions of one source's sums, where d is the step y(t+1) − y(t).
const (
	sumCubes      = iota // Σ y³
	sumStep2             // Σ d²
	sumStep4             // Σ d⁴
	sumStepLagged        // Σ d(t)·d(t+1)
	sumStepCount         // the number of steps
	sumKurtosis          // Σ (y⁴ − 6y² + 3) in the first segment, followed by the others

	sumsPerSource = sumKurtosis + kurtosisSegments
)

// measure returns the statistics of each source, from one pass over all samples.
func measure(ctx context.Context, z *engine.Data, b *mat.Dense) ([]statistics, error) {
	rows, _ := b.Dims()
	_, samples := z.Dims()
	segmentLength := (samples + kurtosisSegments - 1) / kurtosisSegments
	var weights kernel.Weights[float64]
	engine.SetWeights(&weights, b)

	// The sums of all sources come first, and then the totals of log cosh.
	logCoshStart := rows * sumsPerSource
	pass := engine.NewPass(z, func() func(engine.Block[float64], []float64) {
		scratch := kernel.NewPanel[float64](rows)
		squareBuf := make([]float64, kernel.Width)
		stepBuf := make([]float64, kernel.Width)
		return func(block engine.Block[float64], sums []float64) {
			y := kernel.Mul(scratch, &weights, block.Panel)
			for i := range rows {
				row := y.Row(i)
				s := sums[i*sumsPerSource:]
				squares := floats.MulTo(squareBuf[:y.N], row, row)
				s[sumCubes] += floats.Dot(squares, row)
				addKurtosisSums(s[sumKurtosis:], squares, block.From, segmentLength)
				if n := y.N - 1; n > 0 {
					steps := floats.SubTo(stepBuf[:n], row[1:], row[:n])
					squares = floats.MulTo(squareBuf[:n], steps, steps)
					s[sumStep2] += floats.Sum(squares)
					s[sumStep4] += floats.Dot(squares, squares)
					s[sumStepLagged] += floats.Dot(steps[1:], steps[:n-1])
					s[sumStepCount] += float64(n)
				}
			}
			kernel.LogCosh(y, y, sums[logCoshStart:])
		}
	})
	means, err := pass.Mean(ctx, engine.Exact, logCoshStart+rows*kernel.ContrastSums)
	if err != nil {
		return nil, err
	}
	all := make([]statistics, rows)
	for i := range all {
		all[i] = newStatistics(means[i*sumsPerSource:][:sumsPerSource], float64(samples))
		all[i].logCosh = means[logCoshStart+i*kernel.ContrastSums]
	}
	return all, nil
}

// addKurtosisSums adds y⁴ − 6y² + 3 for each sample to the sum of its segment. squares
// holds y² for consecutive samples, starting at sample from.
func addKurtosisSums(sums, squares []float64, from, segmentLength int) {
	for t := 0; t < len(squares); {
		segment := (from + t) / segmentLength
		segmentEnd := (segment+1)*segmentLength - from
		part := squares[t:min(len(squares), segmentEnd)]
		sums[segment] += floats.Dot(part, part) - 6*floats.Sum(part) + 3*float64(len(part))
		t += len(part)
	}
}

// newStatistics returns all statistics but logCosh. m holds one source's sums, divided
// by the number of samples n.
func newStatistics(m []float64, n float64) statistics {
	s := statistics{skewness: m[sumCubes], kurtosis: floats.Sum(m[sumKurtosis:])}
	for _, part := range m[sumKurtosis:] {
		deviation := part - s.kurtosis/kurtosisSegments
		s.kurtosisScatter += deviation * deviation * n / kurtosisVariance
	}
	// The steps are correlated too, which raises the standard error of their kurtosis.
	rho4 := math.Pow(m[sumStepLagged]/m[sumStep2], 4)
	excess := m[sumStep4]*m[sumStepCount]/(m[sumStep2]*m[sumStep2]) - 3
	s.stepKurtosis = excess * math.Sqrt(n/kurtosisVariance*(1-rho4)/(1+rho4))
	return s
}

// Skewness returns the third moment of each source.
func Skewness(ctx context.Context, z *engine.Data, b *mat.Dense) ([]float64, error) {
	all, err := measure(ctx, z, b)
	skewness := make([]float64, len(all))
	for i, s := range all {
		skewness[i] = s.skewness
	}
	return skewness, err
}
