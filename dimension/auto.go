package dimension

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/factor"
	"github.com/unmix/unmix/internal/linalg"
)

// Auto is the estimator to use when in doubt. It counts the sources, Gaussian or
// not, that several channels share. The noise may differ in strength from channel to
// channel and be correlated in time. The data may have an average reference and
// interpolated channels.
//
// It fits factor models of 0, 1, 2, … sources by maximum likelihood. It then filters
// the data so that the residual of the best model is white, and fits again. For each
// source in Tried, the result's Curve has the gain in likelihood from adding that source,
// divided by the largest gain expected from noise. A value above 1 marks a real source.
//
// A factor model needs spare channels: 3 channels can identify 1 source, 10 can identify
// 6, and 20 can identify 14. Where that is not enough, Auto looks for equal smallest
// eigenvalues, which are sensor noise, or else counts the sources that are not Gaussian.
// If the data lack many dimensions and show no noise, the answer is their rank. An answer that
// does not come from the factor models has no Curve.
//
// Auto warns with WarnWeak if the data have no clear count, which is usual in real EEG, and
// with WarnEdge if there may be more sources than it could find.
type Auto struct {
	// Max is the largest number of sources to try, at most the number of channels. Zero
	// means no limit, except that the factor models end at 32 sources.
	Max int

	// Workers is the number of goroutines that compute. Zero means GOMAXPROCS.
	Workers int

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

// Estimate implements [Estimator]. It needs no backend, so that may be nil.
func (e Auto) Estimate(ctx context.Context, x mat.Matrix, _ ica.Backend) (*Result, error) {
	if e.Max < 0 {
		return nil, fmt.Errorf("%w: Max is %d; use a positive number, or 0 for the default", ica.ErrOption, e.Max)
	}
	data, err := dataRequest{options: e.Options, workers: e.Workers, allowWide: e.Max > 0}.prepare(ctx, x)
	if err != nil {
		return nil, err
	}
	r, err := e.count(ctx, data)
	if err != nil {
		return nil, err
	}
	data.warnOfEmpty(r)
	return r, nil
}

// count estimates the number of sources in the samples that are in use.
func (e Auto) count(ctx context.Context, data *dataset) (*Result, error) {
	const samplesPerSource = 3 // at least

	white, err := whiten(ctx, data.Prepared, ica.Options{Workers: e.Workers, Standardize: data.options.Standardize})
	if err != nil {
		return nil, err
	}
	samples := data.samples()
	varying, _ := factor.UnitRows(white.A) // without the flat channels
	channels, rank := varying.Dims()
	space := dataSpace{white: white, rank: rank, fullRank: min(channels, samples-1), samples: samples}
	if data.options.Standardize {
		space.white = &ica.Result{Model: ica.Model{A: varying}, S: white.S}
	}
	if space.lacksHalf() {
		return &Result{Components: rank}, nil
	}
	maxAllowed := min(len(white.Mean), samples/samplesPerSource)
	if maxAllowed < 1 {
		return nil, fmt.Errorf("%w: %d samples are too few to tell sources from noise", ica.ErrShape, samples)
	}
	if e.Max > maxAllowed {
		return nil, fmt.Errorf("%w: Max is %d; with these data use 1 to %d, or 0 for the default",
			ica.ErrOption, e.Max, maxAllowed)
	}

	search := factorSearch{
		work:       linalg.NewWork(ctx, nil),
		workers:    e.Workers,
		data:       factor.IndependentChannels(ctx, white.A, white.S),
		maxSources: min(maxAllowed, cmp.Or(e.Max, defaultMax)),
	}
	err = search.run(ctx)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return e.decide(ctx, space, &search, maxAllowed)
}

// decide returns the count of the factor models, or another where they cannot tell.
// maxAllowed is the largest Max that the data allow.
func (e Auto) decide(ctx context.Context, space dataSpace, search *factorSearch, maxAllowed int) (*Result, error) {
	r := &Result{Components: search.count, Tried: numbersFrom(1, len(search.evidence)), Curve: search.evidence}
	stoppedAtMax := search.count >= search.maxSources && !search.lacksChannels()
	switch {
	case search.lacksChannels() && space.hasManySamples():
		return e.countWithFewChannels(ctx, space, r, search.explainsAll())
	case !search.isClear() && space.lacksQuarter():
		return space.rankAsCount(), nil
	case stoppedAtMax && search.count < maxAllowed:
		r.warn(WarnEdge, "the search ended at %d sources, and there may be more; raise Max, up to %d",
			r.Components, maxAllowed)
	case stoppedAtMax || search.lacksChannels():
		r.warn(WarnEdge, "so few samples can show no more than %d sources, and there may be more", r.Components)
	case search.count == 0:
		return e.countUncorrelated(ctx, space, r)
	}
	if search.fades() || (stoppedAtMax && e.Max == 0) {
		r.warn(WarnWeak, "the data have no clear count: weaker sources may follow the %d that were counted; "+
			"to lose none, fit as many components as the rank (%d), "+
			"and to count only the strong ones, use CWICA", r.Components, space.rank)
	}
	return r, nil
}

// A dataSpace describes the space that the data span.
type dataSpace struct {
	white    *ica.Result // all principal components
	rank     int
	fullRank int // the rank that noise in each channel would give
	samples  int
}

// lacksHalf reports whether the data lack so many dimensions that they can have no sensor
// noise. A reference and interpolated channels remove fewer.
func (s dataSpace) lacksHalf() bool { return 2*s.rank <= s.fullRank }

// lacksQuarter reports whether the data lack enough dimensions to be taken for free of
// noise, unless noise is found in them.
func (s dataSpace) lacksQuarter() bool { return s.fullRank-s.rank >= max(2, s.fullRank/4) }

// rankAsCount returns the result for data that lack dimensions, and in which no noise was found.
func (s dataSpace) rankAsCount() *Result {
	r := &Result{Components: s.rank}
	lostInPreprocessing := 1 + s.fullRank/5 // a reference, and a fifth of the channels interpolated
	if s.fullRank-s.rank <= lostInPreprocessing {
		r.warn(WarnWeak, "no sensor noise was found, so the count is the rank; if a reference or interpolation "+
			"has lowered the rank, there may be fewer sources than %d", s.rank)
	}
	return r
}

// hasManySamples reports whether there are enough samples to judge every dimension by its
// eigenvalue and its distribution.
func (s dataSpace) hasManySamples() bool {
	const samplesPerDimension = 10
	return s.samples >= samplesPerDimension*s.rank
}
