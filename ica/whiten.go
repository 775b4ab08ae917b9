package ica

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// Whiten returns the principal components of x, which is channels × samples, scaled to
// unit variance. Whitening is the first step of every fit, and its result is the
// baseline that ICA should improve on.
//
// Whiten uses all options except those of the iteration: Seed, MaxIter, Tol, Progress,
// Start and KeepOrder.
func Whiten(ctx context.Context, x mat.Matrix, opt Options) (*Result, error) {
	opt.Start = nil
	opt.KeepOrder = false
	return run(ctx, x, opt, nil)
}

// A whitening maps the channels to uncorrelated signals of unit variance,
// z = K·(x − mean). Mᵀ maps them back, and K·Mᵀ = I.
type whitening struct {
	k, m *mat.Dense // both signals × channels
}

// newWhitening returns the whitening along principal axes of the channels, after each
// channel has been divided by its scale. A channel with a scale of 0 is ignored. Row r
// of vectors is an axis, and values[indices[r]] is its eigenvalue.
func newWhitening(vectors *mat.Dense, values []float64, indices []int, scales []float64) (whitening, error) {
	signals, channels := vectors.Dims()
	w := whitening{
		k: mat.NewDense(signals, channels, nil),
		m: mat.NewDense(signals, channels, nil),
	}
	for r, axis := range indices {
		std := math.Sqrt(values[axis])
		k, m := w.k.RawRowView(r), w.m.RawRowView(r)
		for i, v := range vectors.RawRowView(r) {
			if scales[i] > 0 {
				k[i] = v / std / scales[i]
				m[i] = v * std * scales[i]
			}
		}
	}
	if !engine.Finite(linalg.Data(w.k)) || !engine.Finite(linalg.Data(w.m)) {
		return w, fmt.Errorf("%w: the data are too close to the limits of float64; rescale them", ErrNumerical)
	}
	return w, nil
}

// signals returns the number of whitened signals.
func (w whitening) signals() int {
	signals, _ := w.k.Dims()
	return signals
}

// rotated returns the whitening that gives rotation·z, which is white too as long as
// the rows of rotation are orthonormal.
func (w whitening) rotated(ctx context.Context, rotation *mat.Dense) whitening {
	work := linalg.NewWork(ctx, nil)
	return whitening{k: work.Mul(nil, rotation, w.k), m: work.Mul(nil, rotation, w.m)}
}

// A whitener derives whitenings from a spectrum, with the context and the team of one
// fit.
type whitener struct {
	*spectrum
	ctx  context.Context
	team *engine.Team
}

// whitening returns the whitening to the given number of signals. They are the largest
// principal components if there are fewer than the rank, or if principal is true.
// standardize is Options.Standardize.
func (w whitener) whitening(signals int, principal, standardize bool) (whitening, error) {
	if !principal && signals == w.rank() {
		return w.wholeRank()
	}
	if standardize {
		return w.standardized(signals)
	}
	if w.preferCovariance() {
		white, ok, err := w.fromCovariance(signals)
		if ok || err != nil {
			return white, err
		}
	}
	return w.fromReduction(signals)
}

// wholeRank returns the whitening that keeps all dimensions of the data.
func (w whitener) wholeRank() (whitening, error) {
	vectors, err := w.vectors.get(w.ctx, func() (*mat.Dense, error) {
		return w.axes.vectors(w.ctx, w.team, w.kept)
	})
	if err != nil {
		return whitening{}, err
	}
	white, err := newWhitening(vectors, w.axes.Values, w.kept, w.std)
	if err != nil {
		return whitening{}, err
	}
	if channels := len(w.std); w.rank() < channels {
		return white, nil
	}
	// Rotating back to the channels gives the symmetric whitening. Unlike eigenvectors,
	// it changes little when the data change little, so a fit of rescaled channels takes
	// the same path of iterations.
	return white.rotated(w.ctx, mat.DenseCopyOf(vectors.T())), nil
}

// standardized returns the whitening along the largest principal axes of the
// correlation matrix.
func (w whitener) standardized(signals int) (whitening, error) {
	indices := w.kept[:signals]
	vectors, err := w.axes.vectors(w.ctx, w.team, indices)
	if err != nil {
		return whitening{}, err
	}
	return newWhitening(vectors, w.axes.Values, indices, w.std)
}

// A reduction is a whitening of the whole rank, together with the rotation from its
// signals to the principal components. Found this way, the principal components are
// accurate even if the channels' units differ widely.
type reduction struct {
	whitening
	rotation *mat.Dense // rank × rank, the largest component first
}

// sharedReduction returns the spectrum's reduction, which it computes only once.
func (w whitener) sharedReduction() (*reduction, error) {
	return w.reduction.get(w.ctx, func() (*reduction, error) {
		white, err := w.standardized(w.rank())
		if err != nil {
			return nil, err
		}
		// The covariance is Mᵀ·M, so the rotation is M's left singular vectors.
		rotation, err := linalg.NewWork(w.ctx, w.team).Principal(white.m)
		return &reduction{whitening: white, rotation: rotation}, cmp.Or(err, w.ctx.Err())
	})
}

// fromReduction returns the whitening to the largest principal components, by way of
// the reduction.
func (w whitener) fromReduction(signals int) (whitening, error) {
	r, err := w.sharedReduction()
	if err != nil {
		return whitening{}, err
	}
	largest := r.rotation.Slice(0, signals, 0, w.rank()).(*mat.Dense)
	white := r.rotated(w.ctx, largest)
	// Give these axes the signs that axes.vectors would.
	for i := range signals {
		sign := linalg.PeakSign(white.m.RawRowView(i))
		floats.Scale(sign, white.k.RawRowView(i))
		floats.Scale(sign, white.m.RawRowView(i))
	}
	return white, nil
}

// preferCovariance reports whether to take principal components from the covariance
// itself. At a high rank, a few of those cost far less than a reduction. But they must
// not include anything that was dropped from the rank, so that has to be negligible.
func (w whitener) preferCovariance() bool {
	const (
		highRank   = 128
		negligible = 1e-12
	)
	return w.rank() > highRank && w.largestDropped <= negligible
}

// fromCovariance returns the whitening to the largest principal components, from the
// eigenvectors of the covariance. ok is false if the smallest of those components is
// too weak to be found accurately this way.
func (w whitener) fromCovariance(signals int) (white whitening, ok bool, err error) {
	const minEigenvalueRatio = 1e-6
	scales, weights := w.commonScale()
	indices := linalg.Indices(signals)
	values, vectors, err := w.moments.leading(w.ctx, weights, signals)
	if err != nil {
		return whitening{}, false, err
	}
	if values == nil { // the shortcut did not apply
		all, err := w.covarianceAxes()
		if err != nil {
			return whitening{}, false, err
		}
		values = all.Values
		vectors, err = all.vectors(w.ctx, w.team, indices)
		if err != nil {
			return whitening{}, false, err
		}
	}
	accurate := values[signals-1] > minEigenvalueRatio*values[0]
	if !accurate {
		return whitening{}, false, nil
	}
	white, err = newWhitening(vectors, values, indices, scales)
	return white, err == nil, err
}

// commonScale describes the channels after all are divided by one scale, the largest
// standard deviation. scales holds that scale for each channel, and weights turns the
// moments into the covariance of the divided channels. Both are 0 for a flat channel.
func (w whitener) commonScale() (scales, weights []float64) {
	scales = make([]float64, len(w.std))
	weights = make([]float64, len(w.std))
	largest := slices.Max(w.std)
	for i, std := range w.std {
		if std > 0 {
			scales[i] = largest
			weights[i] = std / largest * w.axes.weights[i]
		}
	}
	return scales, weights
}

// covarianceAxes returns the eigendecomposition of the covariance at the common scale,
// which it computes only once.
func (w whitener) covarianceAxes() (*axes, error) {
	return w.covariance.get(w.ctx, func() (*axes, error) {
		_, weights := w.commonScale()
		return w.moments.axes(w.ctx, w.team, weights)
	})
}

// componentsHolding returns the smallest number of principal components that hold the
// given share of the variance.
func (w whitener) componentsHolding(share float64, standardize bool) (int, error) {
	variances, err := w.principalVariances(standardize)
	if err != nil {
		return 0, err
	}
	n := len(variances)
	if share >= 1 {
		return n, nil
	}
	// Drop the smallest components for as long as the allowance covers them.
	allowance := (1 - share) * floats.Sum(variances)
	for n > 1 && variances[n-1] <= allowance {
		allowance -= variances[n-1]
		n--
	}
	return n, nil
}

// principalVariances returns the variances of the principal components within the rank,
// largest first, up to a common factor.
func (w whitener) principalVariances(standardize bool) ([]float64, error) {
	variances := make([]float64, w.rank())
	if standardize {
		for i, k := range w.kept {
			variances[i] = w.axes.Values[k]
		}
		return variances, nil
	}
	if w.preferCovariance() {
		all, err := w.covarianceAxes()
		if err != nil {
			return nil, err
		}
		return all.Values[:w.rank()], nil
	}
	r, err := w.sharedReduction()
	if err != nil {
		return nil, err
	}
	patterns := linalg.NewWork(w.ctx, nil).Mul(nil, r.rotation, r.m)
	for i := range variances {
		variances[i] = w.explainedVariance(patterns.RawRowView(i))
	}
	return variances, nil
}
