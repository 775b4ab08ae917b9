// Package factor fits factor models, in which each channel has noise of its own. It
// also prepares data whose noise is correlated in time, or whose channels are linear
// combinations of each other.
package factor

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Model explains a correlation matrix as Λ·Λᵀ + Ψ. The k columns of Λ are the
// loadings of the sources, and the diagonal matrix Ψ has each channel's noise variance.
type Model struct {
	// noise is the diagonal of Ψ.
	noise []float64

	// axes has orthonormal rows that span the space of the sources, once every channel is
	// scaled to a noise variance of 1. variances has the variance along each. The common
	// signal of referenced channels is a further source, of infinite variance. Without any
	// source, both are nil.
	axes      *mat.Dense
	variances []float64

	// Floor is the median variance outside the space of the sources, on the same scale.
	// It is near 1 if only noise is left, and far less if the noise stands in for a strong
	// source that the model lacks.
	Floor float64

	// Deviance is −2 times the log-likelihood of one sample, up to a constant.
	Deviance float64
}

// Fit returns the maximum-likelihood model of k sources for the correlation matrix Fᵀ·F.
// It stops when an iteration lowers the deviance by no more than tol.
//
// Given Ψ, the best Λ follows from the first eigenvectors of Ψ^(−½)·Fᵀ·F·Ψ^(−½)
// (Lawley 1940). Each iteration finds those, and then estimates Ψ again.
func Fit(work *linalg.Work, c Correlation, k int, tol float64) (Model, error) {
	const maxIterations = 100
	f := c.root
	rows, channels := f.Dims()
	residual := mat.NewDense(rows, channels, nil)
	scratch := mat.NewDense(rows, channels, nil)
	scale := make([]float64, channels)

	noise := c.unpredictedNoise()
	best := Model{Deviance: math.Inf(1)}
	for range maxIterations {
		m := Model{noise: noise}
		for i, psi := range noise {
			scale[i] = 1 / math.Sqrt(psi)
			m.Deviance += math.Log(psi)
		}
		for r := range rows {
			floats.MulTo(residual.RawRowView(r), f.RawRowView(r), scale)
		}
		if c.referenced {
			m.extractCommon(residual, floats.MulTo(make([]float64, channels), c.common, scale))
		}
		if err := m.extractSources(work, residual, scratch, k); err != nil {
			return best, err
		}
		residualPower := columnPowers(residual)
		m.Deviance += floats.Sum(residualPower)

		gain := best.Deviance - m.Deviance
		if gain > 0 {
			best = m
		}
		if !(gain > tol) { // also stops at a NaN
			break
		}
		noise = m.nextNoise(residualPower)
	}
	if best.noise == nil {
		return best, fmt.Errorf("%w: the factor model overflows", engine.ErrNumerical)
	}
	return best, nil
}

// extractCommon makes the direction of common the first of m.axes, and adds its term to
// m.Deviance. It subtracts that component from scaled, which is F·Ψ^(−½). common is the
// common signal on the same scale.
func (m *Model) extractCommon(scaled *mat.Dense, common []float64) {
	length := floats.Norm(common, 2)
	floats.Scale(1/length, common)
	for r := range scaled.RawMatrix().Rows {
		row := scaled.RawRowView(r)
		floats.AddScaled(row, -floats.Dot(row, common), common)
	}
	m.axes = mat.NewDense(1, len(common), common)
	m.variances = []float64{math.Inf(1)}
	m.Deviance += 2 * math.Log(length)
}

// extractSources adds to m.axes the first k principal axes of scaled, which is
// F·Ψ^(−½), and adds their terms to m.Deviance. It subtracts those k components from
// scaled, and overwrites scratch, which has the same shape.
func (m *Model) extractSources(work *linalg.Work, scaled, scratch *mat.Dense, k int) error {
	rows, channels := scaled.Dims()
	gram := work.MulT(nil, scaled, scaled)
	eigen, err := work.Eigen(rows, func(i int, row []float64) { copy(row, gram.RawRowView(i)) })
	if err != nil {
		return err
	}
	dimensions := min(rows, channels-len(m.variances))
	m.Floor = eigen.Values[(k+dimensions-1)/2]
	if k == 0 {
		return nil
	}

	u, err := work.Vectors(eigen, linalg.Indices(k))
	if err != nil {
		return err
	}
	axes := work.Mul(nil, u, scaled)
	explained := work.Mul(scratch, mat.DenseCopyOf(u.T()), axes)
	scaled.Sub(scaled, explained)
	linalg.NormalizeRows(axes)
	if m.axes != nil {
		axes = mat.NewDense(k+1, channels, slices.Concat(linalg.Data(m.axes), linalg.Data(axes)))
	}
	m.axes = axes
	m.variances = append(m.variances, eigen.Values[:k]...)
	for _, lambda := range eigen.Values[:k] {
		m.Deviance += math.Log(max(1, lambda)) + min(1, lambda)
	}
	return nil
}

// nextNoise returns a new estimate of the diagonal of Ψ, given the power of each
// channel's residual in units of its present noise variance.
//
// Removing the sources also removes a part of the noise. So each residual is divided
// by the share of the channel's noise that lies outside the sources' space.
func (m Model) nextNoise(residualPower []float64) []float64 {
	const (
		minNoise = 1e-12
		minShare = 1e-9
	)
	share := slices.Repeat([]float64{1}, len(m.noise))
	if m.axes != nil {
		for j := range m.axes.RawMatrix().Rows {
			for i, v := range m.axes.RawRowView(j) {
				share[i] -= v * v
			}
		}
	}
	noise := make([]float64, len(m.noise))
	for i, psi := range m.noise {
		estimate := psi * residualPower[i] / max(share[i], minShare)
		noise[i] = min(1, max(minNoise, estimate))
	}
	return noise
}

// columnPowers returns the sum of squares of each column of a.
func columnPowers(a *mat.Dense) []float64 {
	rows, cols := a.Dims()
	power := make([]float64, cols)
	for r := range rows {
		for i, v := range a.RawRowView(r) {
			power[i] += v * v
		}
	}
	return power
}

// ChanceGain returns the threshold for accepting one more source: a fall in the
// deviance, summed over all samples, that pure noise of the given size seldom reaches.
//
// The largest eigenvalue of such noise is near (1 + √(dimensions/samples))². The
// threshold adds a margin to √dimensions. The margin grows slowly with the number of
// samples, because long data bring out every small flaw of the model.
func ChanceGain(dimensions, samples float64) float64 {
	const (
		baseMargin   = 0.8 // the margin up to baseSamples
		baseSamples  = 500
		marginGrowth = 0.15 // for each factor of e in the samples beyond that
	)
	margin := baseMargin + marginGrowth*math.Log(max(1, samples/baseSamples))
	root := 1 + (math.Sqrt(dimensions)+margin)/math.Sqrt(samples) // of the eigenvalue
	return samples * (root*root - 1 - 2*math.Log(root))
}
