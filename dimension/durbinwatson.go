package dimension

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
)

// DurbinWatson is the Durbin–Watson criterion, as described in the paper cited at [CWICA].
// It suits smooth sources in white noise. The samples must be in their order in time.
//
// It removes q = 0, …, Max components from the data. For the residual r of each
// channel, DW = Σ (r[t] − r[t−1])² / Σ r[t]² is near 0 while a smooth source
// remains and near 2 once only noise does. Where nothing remains it is set to 2.
//
// The result has these values in Map and their mean over the channels in Curve.
// The paper reads the answer off a plot. This package takes the smallest q from which
// Curve stays close to its last value. The tolerance is a tenth of the range of Curve, but
// at least the standard error 2/√samples.
//
// The residual depends only on the space that the components span, so backends
// that reduce to principal components all give the same answer.
type DurbinWatson struct {
	// Max is the largest number of components to fit, less than the number of channels.
	// Zero means two thirds of the channels, up to 32.
	Max int

	// Seed, Workers and Progress are described in the package comment.
	Seed     uint64
	Workers  int
	Progress func(done, total int)

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

// whiteDW is the Durbin–Watson statistic of white noise.
const whiteDW = 2

// Estimate implements [Estimator].
func (e DurbinWatson) Estimate(ctx context.Context, x mat.Matrix, b ica.Backend) (*Result, error) {
	data, err := prepareSearch(ctx, x, b, e.Max, e.Workers, e.Options)
	if err != nil {
		return nil, err
	}
	channels, _ := data.Dims()
	if channels < 2 {
		return nil, fmt.Errorf("%w: the Durbin–Watson criterion needs at least 2 channels, "+
			"and the data have 1; are they transposed?", ica.ErrShape)
	}
	tried, err := searchRange(0, e.Max, 2*channels/3, channels-1)
	if err != nil {
		return nil, err
	}
	statistics, err := e.residualStatistics(ctx, data, b, slices.Max(tried))
	if err != nil {
		return nil, err
	}

	r := &Result{Tried: tried, Map: statistics}
	for _, q := range tried {
		r.Curve = append(r.Curve, stat.Mean(statistics.RawRowView(q), nil))
	}
	r.decideByPlateau(data)
	data.warnOfEmpty(r)
	return r, nil
}

// residualStatistics returns the statistic of each channel (column) after the removal
// of 0, 1, …, maxQ components (row).
func (e DurbinWatson) residualStatistics(
	ctx context.Context, data *dataset, b ica.Backend, maxQ int,
) (*mat.Dense, error) {
	run, err := newRunner(b, e.Options, e.Workers, e.Progress, maxQ)
	if err != nil {
		return nil, err
	}
	defer run.close()
	sums, err := newRoughness(ctx, unwrap(data.Prepared))
	if err != nil {
		return nil, err
	}

	channels, _ := data.Dims()
	statistics := mat.NewDense(maxQ+1, channels, slices.Repeat([]float64{whiteDW}, (maxQ+1)*channels))
	// A model of zeros removes nothing.
	zeroA := mat.NewDense(channels, 1, nil)
	zeroW := mat.NewDense(1, channels, nil)
	sums.durbinWatson(ctx, statistics.RawRowView(0), zeroA, zeroW)

	err = run.each(ctx, maxQ, func(task int) error {
		q := maxQ - task // the slowest first
		if q >= data.Rank() {
			run.markDone(1) // nothing would remain
			return nil
		}
		opt := ica.Options{Components: q, Seed: subSeed(e.Seed, q), NoSources: true}
		fit, err := run.fitIfRankAllows(ctx, data.Prepared, opt)
		if fit != nil {
			sums.durbinWatson(ctx, statistics.RawRowView(q), fit.A, fit.W)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return statistics, ctx.Err()
}

// decideByPlateau fills Components and Warnings from r.Curve, by the rule of
// DurbinWatson.
func (r *Result) decideByPlateau(data *dataset) {
	const (
		shareOfRange = 0.1 // the tolerance of the plateau
		clearStep    = 2   // the least step onto the plateau, in tolerances
		maxFromWhite = 0.5 // further from whiteDW, a residual is not white noise
	)
	channels, samples := data.Dims()
	standardError := 2 / math.Sqrt(float64(samples))
	tolerance := max(shareOfRange*(slices.Max(r.Curve)-slices.Min(r.Curve)), standardError)

	last := len(r.Curve) - 1
	q := last
	for q > 0 && math.Abs(r.Curve[q-1]-r.Curve[last]) <= tolerance {
		q--
	}
	r.Components = q

	advice := r.adviceOnMax(min(channels-1, data.Rank()))
	r.warnOfEdge(last, advice, data)
	noClearStep := q == 0 || math.Abs(r.Curve[q]-r.Curve[q-1]) < clearStep*tolerance
	switch {
	case noClearStep:
		r.warn(WarnWeak, "the Durbin–Watson statistic has no clear step at %d components: "+
			"the sources may not be smooth; use another estimator", q)
	case math.Abs(r.Curve[q]-whiteDW) > maxFromWhite:
		r.warn(WarnWeak, "what %d components leave is not white noise (Durbin–Watson statistic %.2f, not 2): %s",
			q, r.Curve[q], advice)
	}
}
