package dimension

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// CorrY is ICA_corr_y, as described in the paper cited at [CWICA]. It needs one source to
// be known, and finds how many components it takes to recover that source. That may be
// fewer than the data have.
//
// It fits q = 1, …, Max components. The result's Curve has the largest absolute
// Pearson correlation of a component with Y, or 0 if q is above the rank. The answer is
// the smallest q on the plateau, where Curve is within Tol of its maximum.
//
// A q that is slightly too small can reach the plateau by luck, because the correlation
// also varies with the quality of each fit. CorrY therefore regresses Y on all q
// components together, which leaves a share u of its variance unexplained. It skips any q
// with u > 1.1·m + 0.0005, where m is the smallest u on the plateau. With ChannelY, the
// factor is 3 instead of 1.1, and m is taken over only the four values of q from the start
// of the plateau.
type CorrY struct {
	// Y is the known source, with a value for each sample, in any unit and sign. That
	// includes the samples that are left out, whose values are ignored.
	Y []float64

	// ChannelY can be set in place of Y. It has a known value for each channel, such as
	// the concentration of a substance in each measured spectrum, and is compared with
	// the columns of A. There must be at least 4 channels. With few channels, high
	// correlations arise by chance.
	ChannelY []float64

	// Max is the largest number of components to fit, from 2 to the number of channels.
	// Zero means the number of channels, up to 32. With ChannelY, both the limit and the
	// default are the number of channels minus 2, and the default is still at most 32.
	Max int

	// Tol defines the plateau: a q is on it if its correlation is within Tol of the
	// highest. It must be less than 1. Zero means 0.02.
	Tol float64

	// Seed, Workers and Progress are described in the package comment.
	Seed     uint64
	Workers  int
	Progress func(done, total int)

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

// Estimate implements [Estimator].
func (e CorrY) Estimate(ctx context.Context, x mat.Matrix, b ica.Backend) (*Result, error) {
	const weakCorrelation = 0.5

	data, err := prepareSearch(ctx, x, b, e.Max, e.Workers, e.Options)
	if err != nil {
		return nil, err
	}
	channels, samples := x.Dims()
	known := e.knownSignal(channels, samples, data.kept)
	if err := e.validate(known, channels); err != nil {
		return nil, err
	}
	tried, err := searchRange(1, e.Max, known.maxComponents, known.maxComponents)
	if err != nil {
		return nil, err
	}
	run, err := newRunner(b, e.Options, e.Workers, e.Progress, len(tried))
	if err != nil {
		return nil, err
	}
	defer run.close()

	y := pearsonScores(mat.NewDense(1, len(known.values), known.values))
	r := &Result{Tried: tried, Curve: make([]float64, len(tried))}
	unexplained := slices.Repeat([]float64{1}, len(tried))
	err = run.each(ctx, len(tried), func(task int) error {
		q := len(tried) - task // the slowest first
		if q > data.Rank() {
			run.markDone(1)
			return nil
		}
		opt := ica.Options{Components: q, Seed: subSeed(e.Seed, q), NoSources: e.byChannel()}
		fit, err := run.fitIfRankAllows(ctx, data.Prepared, opt)
		if fit != nil {
			r.Curve[q-1], unexplained[q-1] = e.compare(y, fit, q)
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	r.Components = tried[e.choose(r.Curve, unexplained)]
	advice := r.adviceOnMax(min(known.maxComponents, data.Rank()))
	r.warnOfEdge(len(tried), advice, data)
	if best := slices.Max(r.Curve); best < weakCorrelation {
		r.warn(WarnWeak, "no component correlates with %s by more than %.2f: "+
			"check that it belongs to a source of these data; if so, %s", known.field, best, advice)
	}
	data.warnOfEmpty(r)
	return r, nil
}

// byChannel reports whether the known values are those of ChannelY.
func (e CorrY) byChannel() bool { return e.ChannelY != nil }

// A knownSignal is whichever of Y and ChannelY is in use.
type knownSignal struct {
	field         string // the name of the setting
	values        []float64
	axis          string // what there is a value for: "samples" or "channels"
	wantLen       int    // how many of those the data have
	maxComponents int    // the limit of Max
}

// knownSignal returns the signal to compare with in data of the given shape. Y keeps
// only the samples in kept, as the data do.
func (e CorrY) knownSignal(channels, samples int, kept []engine.Run) knownSignal {
	if e.byChannel() {
		return knownSignal{
			field:   "ChannelY",
			values:  e.ChannelY,
			axis:    "channels",
			wantLen: channels,
			// With an intercept, channels − 1 columns would explain any values.
			maxComponents: channels - 2,
		}
	}
	known := knownSignal{field: "Y", values: e.Y, axis: "samples", wantLen: samples, maxComponents: channels}
	if len(e.Y) == samples {
		known.values = nil
		for _, run := range kept {
			known.values = append(known.values, e.Y[run.Start:run.End]...)
		}
		known.wantLen = len(known.values)
	}
	return known
}

// validate checks the known signal and Tol.
func (e CorrY) validate(known knownSignal, channels int) error {
	switch {
	case e.byChannel() && e.Y != nil:
		return fmt.Errorf("%w: both Y and ChannelY are set; give one", ica.ErrOption)
	case e.byChannel() && channels < 4:
		return fmt.Errorf("%w: ChannelY needs at least 4 channels, and the data have %d", ica.ErrShape, channels)
	case channels < 2:
		return fmt.Errorf("%w: ICA_corr_y needs at least 2 channels, and the data have 1; are they transposed?",
			ica.ErrShape)
	case len(known.values) != known.wantLen:
		return fmt.Errorf("%w: %s has %d values for %d %s; "+
			"set Y to a value for each sample, or ChannelY for each channel",
			ica.ErrShape, known.field, len(known.values), known.wantLen, known.axis)
	case !engine.Finite(known.values):
		return fmt.Errorf("%w: %s is not finite; repair it or leave those %s out",
			ica.ErrNonFinite, known.field, known.axis)
	case slices.Min(known.values) == slices.Max(known.values):
		return fmt.Errorf("%w: %s is constant; set it to known values that vary", ica.ErrOption, known.field)
	case !(e.Tol >= 0 && e.Tol < 1):
		return fmt.Errorf("%w: Tol is %v; use a correlation under 1, or 0 for the default", ica.ErrOption, e.Tol)
	}
	return nil
}

// compare returns the largest absolute correlation of the known signal y with a
// component of a fit of q components. It also returns the share of y's variance that
// the components together leave unexplained.
func (e CorrY) compare(y *scores, fit *ica.Result, q int) (correlation, unexplained float64) {
	signals := fit.S
	if e.byChannel() {
		signals = mat.DenseCopyOf(fit.A.T())
	}
	components := pearsonScores(signals)
	correlation = mat.Max(y.absCorrelate(components))
	unexplained = 1 - max(rSquared(components, y), correlation*correlation)
	if e.byChannel() {
		// Each column explains one channel's worth by chance, as in the adjusted R².
		channels := y.samples
		unexplained *= float64(channels-1) / float64(channels-1-q)
	}
	return correlation, unexplained
}

// choose returns the index of the answer, given the two results of compare for each
// number of components. It overwrites unexplained.
func (e CorrY) choose(correlations, unexplained []float64) int {
	const (
		defaultTol = 0.02

		// A fit is skipped if it leaves more unexplained than ratio times the least on
		// the plateau, plus slack.
		ratio = 1.1
		slack = 0.0005

		// ChannelY has so few values that the least of many residuals is small by luck.
		// So only the first few fits from the start of the plateau are compared, and
		// with a wider ratio.
		channelFits  = 4
		channelRatio = 3
	)
	plateau := slices.Max(correlations) - cmp.Or(e.Tol, defaultTol)
	for i, c := range correlations {
		if c < plateau {
			unexplained[i] = math.Inf(1)
		}
	}
	limit := ratio*slices.Min(unexplained) + slack
	if e.byChannel() {
		first := slices.IndexFunc(unexplained, func(u float64) bool { return !math.IsInf(u, 0) })
		end := min(len(unexplained), first+channelFits)
		limit = channelRatio*slices.Min(unexplained[first:end]) + slack
	}
	return slices.IndexFunc(unexplained, func(u float64) bool { return u <= limit })
}

// pearsonScores returns the rows of x as scores for Pearson's correlation.
func pearsonScores(x *mat.Dense) *scores {
	var s scores
	new(scorer).score(&s, x, Pearson)
	return &s
}

// rSquared returns the R² of the regression of the single signal y on the rows of s, or
// 0 if those are linearly dependent. It solves for the weights, because not every
// backend leaves its components uncorrelated.
func rSquared(s, y *scores) float64 {
	correlations := s.correlate(y).ColView(0)
	var weights mat.VecDense
	if err := weights.SolveVec(s.correlate(s), correlations); err != nil {
		return 0
	}
	return min(1, mat.Dot(correlations, &weights))
}
