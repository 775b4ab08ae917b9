package factor

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Correlation is the correlation matrix of some Channels, in the forms that fits need.
type Correlation struct {
	root       *mat.Dense // a matrix F for which Fᵀ·F is the correlation matrix
	std        []float64  // of each channel; 1 for a flat one
	common     []float64  // as in Channels, after the division by std
	referenced bool

	// precision is the inverse of the correlation matrix, or nil if it has none. If the
	// channels are referenced, it is the inverse apart from their common signal.
	precision *mat.SymDense

	leastDeviance float64 // −∞ if precision is nil
}

// NewCorrelation returns the correlation of the channels c after some filter. The filtered
// channels have the covariance maps·mapsᵀ.
func NewCorrelation(c Channels, maps *mat.Dense) Correlation {
	channels, rank := maps.Dims()
	unit := mat.DenseCopyOf(maps)
	r := Correlation{std: make([]float64, channels), common: make([]float64, channels), referenced: c.Referenced}
	for i := range channels {
		r.std[i] = cmp.Or(floats.Norm(unit.RawRowView(i), 2), 1)
		floats.Scale(1/r.std[i], unit.RawRowView(i))
	}
	floats.DivTo(r.common, c.Common, r.std)
	floats.Scale(1/floats.Norm(r.common, 2), r.common)
	r.root = mat.DenseCopyOf(unit.T())
	r.leastDeviance = math.Inf(-1)
	if rank >= c.Dimensions() {
		r.invert()
	}
	return r
}

// invert sets r.precision and r.leastDeviance, unless the matrix is singular.
func (r *Correlation) invert() {
	var matrix, inverse mat.SymDense
	matrix.SymOuterK(1, r.root.T())
	common := mat.NewVecDense(len(r.common), r.common)
	if r.referenced {
		// Any amount of the common signal makes the matrix regular. It is removed below.
		matrix.SymRankOne(&matrix, 1, common)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&matrix) || cholesky.InverseTo(&inverse) != nil {
		return
	}
	r.leastDeviance = cholesky.LogDet() + float64(len(r.common))
	if r.referenced {
		var weights mat.VecDense
		weights.MulVec(&inverse, common)
		commonPrecision := mat.Dot(&weights, common)
		inverse.SymRankOne(&inverse, -1/commonPrecision, &weights)
		r.leastDeviance += math.Log(commonPrecision) - 1
	}
	r.precision = &inverse
}

// LeastDeviance returns the deviance of a model that fits r exactly.
func (r Correlation) LeastDeviance() float64 { return r.leastDeviance }

// unpredictedNoise returns a first guess at each channel's share of noise: the share of its
// variance that the other channels cannot predict, which is little more than its noise.
// Below full rank, the guess is 1.
func (r Correlation) unpredictedNoise() []float64 {
	noise := slices.Repeat([]float64{1}, len(r.std))
	if r.precision != nil {
		for i := range noise {
			noise[i] = min(1, 1/r.precision.At(i, i))
		}
	}
	return noise
}
