package eeg

import (
	"context"
	"fmt"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// decompose sets result.Fit, by fitting b to the sample or from the model that the caller
// gave.
func (cl *cleaner) decompose(ctx context.Context, b ica.Backend) error {
	if cl.opt.Model != nil {
		return cl.adoptModel(ctx)
	}
	cl.begin(StageFit)

	s := cl.sample
	opt := s.fitOptions(cl.opt.ICA)
	x, err := ica.Prepare(ctx, s.highPassed.Data, opt)
	if err != nil {
		return err
	}
	rank, err := s.unprocessedRank(ctx, opt)
	if err != nil {
		return err
	}
	if opt.Components > rank {
		return &ica.RankError{Components: opt.Components, Rank: rank}
	}
	callerChoseComponents := opt.Components != 0 || opt.Variance != 0 || opt.Start != nil
	if rank < x.Rank() && !callerChoseComponents {
		opt.Components = rank
		cl.result.notef("The %d channels have rank %d but for rounding, as after an average reference "+
			"or interpolation, so there are %[2]d components.", len(s.rows), rank)
	}

	fit, err := b.Fit(ctx, x, opt)
	if err != nil {
		return err
	}
	if err := validateFit(fit, len(s.rows)); err != nil {
		return err
	}
	fit.Channels = s.channelNames()
	fit.Rank = min(fit.Rank, rank)
	cl.result.Fit = fit
	cl.reportFitWarnings()
	return nil
}

// fitOptions returns the caller's options, with Omit and Decimation adapted to the sample.
func (s *sample) fitOptions(opt ica.Options) ica.Options {
	opt.Omit = slices.Clone(s.omit)
	// An empty span tells the backend that the columns on its two sides are not neighbours.
	for _, stretch := range s.highPassed.Stretches[1:] {
		opt.Omit = append(opt.Omit, ica.Span{Start: stretch.Start, End: stretch.Start})
	}
	if s.decimation > 1 && opt.Decimation >= 0 {
		opt.Decimation = max(1, opt.Decimation) * s.decimation
	}
	return opt
}

// unprocessedRank returns the rank of the fitted channels before any filtering.
//
// The rank of the filtered data can be too high. Filtering hides that the values lie on a
// grid of integers, and then rounding noise cannot be told from a weak source.
func (s *sample) unprocessedRank(ctx context.Context, opt ica.Options) (int, error) {
	x, omit, err := s.unprocessed(ctx)
	if err != nil {
		return 0, err
	}
	opt.Omit = slices.Clone(omit)
	prepared, err := ica.Prepare(ctx, x.Data, opt)
	if err != nil {
		return 0, err
	}
	return prepared.Rank(), nil
}

// validateFit returns an error unless a backend, which may be the user's own, has
// returned a valid model of the given number of channels.
func validateFit(fit *ica.Result, channels int) error {
	if fit == nil {
		return fmt.Errorf("%w: the backend returned neither a result nor an error; check it with icatest", ica.ErrShape)
	}
	if err := fit.Validate(); err != nil {
		return err
	}
	if len(fit.Mean) != channels {
		return fmt.Errorf("%w: the backend returned a model of %d channels for %d; check it with icatest",
			ica.ErrShape, len(fit.Mean), channels)
	}
	return nil
}

// reportFitWarnings copies the backend's warnings to the result. Those that do no harm to
// a cleaning become notes.
func (cl *cleaner) reportFitWarnings() {
	// The weakest components need 30 columns per squared component. Artifacts are the
	// strongest, and come out right with a tenth of that.
	const minColumnsPerSquaredComponent = 3

	c, s := cl.result, cl.sample
	components := c.Fit.W.RawMatrix().Rows
	columns := s.highPassed.Len() - dsp.TotalLen(s.omit)
	enoughColumns := columns >= minColumnsPerSquaredComponent*components*components
	for _, w := range c.Fit.Warnings {
		harmless := false
		switch w.Kind {
		case ica.WarnRankDeficient, // expected after re-referencing
			ica.WarnSomeGaussian, // the background of EEG is nearly Gaussian
			ica.WarnStray:        // an electrode pop has a component to itself
			harmless = true
		case ica.WarnFewSamples:
			harmless = enoughColumns
		}
		if harmless {
			c.notef("In the fit, %s.", w.Message)
		} else {
			c.warnf(WarnFit, "In the fit, %s.", w.Message)
		}
	}
}
