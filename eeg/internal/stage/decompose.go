package stage

import (
	"context"
	"fmt"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// PublicSpans converts spans to those of package ica.
func PublicSpans(spans []ica.Span) (out []ica.Span) {
	for _, s := range spans {
		out = append(out, s)
	}
	return out
}

func (s *Sample) storedRank(ctx context.Context, opt ica.Options) (int, error) {
	x, omit, err := s.stored(ctx)
	if err != nil {
		return 0, err
	}
	opt.Omit = PublicSpans(omit)
	stored, err := ica.Prepare(ctx, x.Data, opt)
	return stored.Rank(), err
}

// Decompose fits b to the sample.
func (s *Sample) Decompose(ctx context.Context, b ica.Backend, opt ica.Options) (fit *ica.Result, said Remarks, err error) {
	opt.Omit = PublicSpans(s.omit)
	// An empty span tells the backend that the samples to either side are no neighbours.
	for _, u := range s.fast.Stretches[1:] {
		opt.Omit = append(opt.Omit, ica.Span{Start: u.Start, End: u.Start})
	}
	if s.factor > 1 && opt.Decimation >= 0 {
		opt.Decimation = max(1, opt.Decimation) * s.factor
	}
	x, err := ica.Prepare(ctx, s.fast.Data, opt)
	if err != nil {
		return nil, said, err
	}
	// Filtering hides the grid of integer data, and with it the difference
	// between rounding noise and a weak source. So the original decides the rank.
	rank, err := s.storedRank(ctx, opt)
	if err != nil {
		return nil, said, err
	}
	if opt.Components > rank {
		return nil, said, &ica.RankError{Components: opt.Components, Rank: rank}
	} else if rank < x.Rank() && opt.Components == 0 && opt.Variance == 0 && opt.Start == nil {
		opt.Components = rank
		said.Notef("The %d channels have rank %d but for rounding, as after an average reference or interpolation, so there are %[2]d components.", len(s.Rows), rank)
	}
	if fit, err = b.Fit(ctx, x, opt); err != nil {
		return nil, said, err
	}
	if fit == nil {
		return nil, said, fmt.Errorf("%w: the backend returned neither a result nor an error; check it with icatest", ica.ErrShape)
	}
	if err := fit.Validate(); err != nil {
		return nil, said, err
	}
	if n := len(fit.Mean); n != len(s.Rows) {
		return nil, said, fmt.Errorf("%w: the backend returned a model of %d channels for %d; check it with icatest", ica.ErrShape, n, len(s.Rows))
	}
	fit.Channels, fit.Rank = s.Fitted(), min(fit.Rank, rank)
	// Thirty samples per squared component are what the weakest components need.
	// Artifacts are the strongest, and come out right from a tenth of that.
	k := fit.W.RawMatrix().Rows
	enough := s.fast.Len()-dsp.Total(s.omit) >= 3*k*k
	for _, w := range fit.Warnings {
		// A lost rank is to be expected after re-referencing, and harmless.
		// So are a background that is near Gaussian, and a pop with a component to itself.
		expected := w.Kind == ica.WarnRankDeficient || w.Kind == ica.WarnSomeGaussian || w.Kind == ica.WarnStray
		if expected || w.Kind == ica.WarnFewSamples && enough {
			said.Notef("In the fit, %s.", w.Message)
		} else {
			said.Warnf("In the fit, %s.", w.Message)
		}
	}
	return fit, said, nil
}
