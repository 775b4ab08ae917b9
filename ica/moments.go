package ica

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// moments holds the means and the covariance C of the channels, after each channel
// has been shifted and scaled as its profile says.
//
// Wide data are those with no more samples than channels. For them, moments holds the
// data instead of C, and works with the inner products of the samples. That smaller
// matrix has the same nonzero eigenvalues as C, and C's eigenvectors follow from its own.
type moments struct {
	mean, variance []float64  // of each channel
	cov            *mat.Dense // the lower triangle of C; nil for wide data
	data           *mat.Dense // the centred data, samples × channels; nil unless wide
}

func newMoments(ctx context.Context, team *engine.Team, in *engine.Input, profiles []profile) (moments, error) {
	shiftScale := make([]float64, 0, 2*len(profiles))
	for _, p := range profiles {
		shiftScale = append(shiftScale, p.shift, p.scale)
	}
	if channels, samples := in.Dims(); samples <= channels {
		centered, err := engine.Transpose(ctx, team, in, shiftScale)
		return moments{mean: centered.Mean, variance: centered.Variance, data: centered.Data}, err
	}
	mean, cov, err := engine.Covariance(ctx, team, in, shiftScale)
	if err != nil {
		return moments{}, err
	}
	variance := make([]float64, len(profiles))
	for i := range variance {
		variance[i] = cov.At(i, i)
	}
	return moments{mean: mean, variance: variance, cov: cov}, nil
}

// wide reports whether the data have no more samples than channels.
func (m moments) wide() bool { return m.data != nil }

// axes is the eigendecomposition of D·C·D, where the diagonal matrix D holds a weight
// for each channel. Its eigenvectors are the principal axes of the weighted channels.
type axes struct {
	*linalg.Eigen
	weights []float64  // the diagonal of D
	data    *mat.Dense // as in moments
}

// axes returns the eigendecomposition for the given weight of each channel.
func (m moments) axes(ctx context.Context, team *engine.Team, weights []float64) (*axes, error) {
	n := len(weights)
	lowerRow := func(i int, row []float64) {
		floats.MulTo(row, m.cov.RawRowView(i)[:i+1], weights[:i+1])
		floats.Scale(weights[i], row)
	}
	if m.wide() {
		products, err := engine.Scatter(ctx, team, m.data, weights)
		if err != nil {
			return nil, err
		}
		n, _ = products.Dims()
		lowerRow = func(i int, row []float64) {
			floats.ScaleTo(row, 1/float64(n), products.RawRowView(i)[:i+1])
		}
	}
	eigen, err := linalg.NewWork(ctx, team).Eigen(n, lowerRow)
	return &axes{Eigen: eigen, weights: weights, data: m.data}, err
}

// vectors returns the eigenvectors with the given indices, as rows with a column for
// each channel. The entry of largest magnitude in each is positive.
func (a *axes) vectors(ctx context.Context, team *engine.Team, indices []int) (*mat.Dense, error) {
	work := linalg.NewWork(ctx, team)
	v, err := work.Vectors(a.Eigen, indices)
	if err != nil {
		return nil, err
	}
	// For wide data, an eigenvector holds coefficients of the samples. Their weighted
	// combination is the axis, which then needs scaling to unit length.
	wide := a.data != nil
	if wide {
		v = work.Mul(nil, v, a.data)
	}
	for r, k := range indices {
		row := v.RawRowView(r)
		scale := 1.0
		if wide {
			floats.Mul(row, a.weights)
			scale = 1 / math.Sqrt(a.Values[k]*float64(len(a.Values)))
		}
		floats.Scale(scale*linalg.PeakSign(row), row)
	}
	return v, ctx.Err()
}

// leading returns the k largest eigenvalues of D·C·D and their eigenvectors, as axes
// and vectors would, but much faster. It returns nil values if the data are wide, if k
// is not small, or if its iteration does not converge quickly.
func (m moments) leading(ctx context.Context, weights []float64, k int) ([]float64, *mat.Dense, error) {
	const minChannelsPerAxis = 16
	if m.wide() || minChannelsPerAxis*k > len(weights) {
		return nil, nil, nil
	}
	work := linalg.NewWork(ctx, nil)
	timesDCD := func(x *mat.Dense) *mat.Dense {
		xd := mat.DenseCopyOf(x)
		rows, _ := xd.Dims()
		for r := range rows {
			floats.Mul(xd.RawRowView(r), weights)
		}
		// C is its lower triangle, plus the transpose of that, minus the diagonal.
		y := work.Mul(nil, xd, m.cov)
		y.Add(y, work.MulT(nil, xd, m.cov))
		y.Apply(func(r, i int, v float64) float64 { return (v - xd.At(r, i)*m.variance[i]) * weights[i] }, y)
		return y
	}
	values, vectors, err := work.Leading(len(weights), k, timesDCD)
	for r := range values {
		row := vectors.RawRowView(r)
		floats.Scale(linalg.PeakSign(row), row)
	}
	return values, vectors, err
}
