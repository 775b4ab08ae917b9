package dimension

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/linalg"
)

// roughness holds the sums of products from which the Durbin–Watson statistic of any
// residual follows, without a pass over that residual.
type roughness struct {
	values      scatter // of the centred channels
	differences scatter // of the differences between consecutive samples
}

// newRoughness returns the sums for the channels × samples matrix x.
func newRoughness(ctx context.Context, x mat.Matrix) (*roughness, error) {
	z := mat.DenseCopyOf(x)
	channels, samples := z.Dims()
	all := z.RawMatrix().Data
	// Within ±1, squares neither overflow nor vanish in any unit.
	peak := floats.Norm(all, math.Inf(1))
	for i := range all {
		all[i] /= peak
	}
	for i := range channels {
		row := z.RawRowView(i)
		floats.AddConst(-row[0], row) // makes a flat channel exactly zero
		floats.AddConst(-stat.Mean(row, nil), row)
	}
	values := newScatter(ctx, z)
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	for i := range channels {
		row := z.RawRowView(i)
		for t := samples - 1; t > 0; t-- {
			row[t] -= row[t-1]
		}
		row[0] = 0
	}
	differences := newScatter(ctx, z)
	return &roughness{values: values, differences: differences}, ctx.Err()
}

// durbinWatson sets dst to the Durbin–Watson statistic of each row of x − A·W·x. Where
// such a row is no more than rounding error, it leaves dst as it is.
func (s *roughness) durbinWatson(ctx context.Context, dst []float64, a, w *mat.Dense) {
	const roundingShare = 1e-12 // of a channel's power
	differencePower := s.differences.residualPower(ctx, a, w)
	for i, power := range s.values.residualPower(ctx, a, w) {
		channelPower := s.values.diagonal[i]
		if channelPower > 0 && power > roundingShare*channelPower {
			dst[i] = differencePower[i] / power
		}
	}
}

// A scatter represents Z·Zᵀ for a channels × samples matrix Z. It holds either that
// product or, if it is smaller, Z itself.
type scatter struct {
	product  *mat.Dense
	z        *mat.Dense
	diagonal []float64 // of the product
}

// newScatter returns the scatter of z. It keeps no reference to z.
func newScatter(ctx context.Context, z *mat.Dense) scatter {
	var s scatter
	channels, samples := z.Dims()
	for i := range channels {
		s.diagonal = append(s.diagonal, floats.Dot(z.RawRowView(i), z.RawRowView(i)))
	}
	if samples < channels {
		s.z = mat.DenseCopyOf(z)
	} else {
		s.product = linalg.NewWork(ctx, nil).MulT(nil, z, z)
	}
	return s
}

// residualPower returns the sum of squares of each row of Z − A·S, where S = W·Z. That
// is the diagonal of Z·Zᵀ − 2·A·S·Zᵀ + A·S·Sᵀ·Aᵀ.
func (s scatter) residualPower(ctx context.Context, a, w *mat.Dense) []float64 {
	work := linalg.NewWork(ctx, nil)
	var zs *mat.Dense // Z·Sᵀ
	if s.z != nil {
		zs = work.MulT(nil, s.z, work.Mul(nil, w, s.z))
	} else {
		zs = work.MulT(nil, s.product, w)
	}
	fitted := work.Mul(nil, a, work.Mul(nil, w, zs)) // A·S·Sᵀ

	power := make([]float64, len(s.diagonal))
	for i, channelPower := range s.diagonal {
		crossTerm := floats.Dot(a.RawRowView(i), zs.RawRowView(i))
		fittedPower := floats.Dot(a.RawRowView(i), fitted.RawRowView(i))
		power[i] = channelPower - 2*crossTerm + fittedPower
	}
	return power
}
