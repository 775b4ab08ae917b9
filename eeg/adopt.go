package eeg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// maxDependence is the largest result of dependence for which a given model is taken
	// to suit the data.
	maxDependence = 0.2

	// A component whose amplitude, as a fraction of the recording's, is outside these
	// limits belongs to a model of other data.
	minRelativeAmplitude = 1e-12
	maxRelativeAmplitude = 1e12

	// unitTolerance is how far from 1 the standard deviation of a source may be without
	// being rescaled. On the data of its own fit a model then keeps its exact values, and
	// the cleaning is the same, bit for bit.
	unitTolerance = 1e-6
)

// adoptModel sets result.Fit from opt.Model, as if that had just been fitted to the
// sample: with the sample's means, sources of unit variance, and their explained variance.
func (cl *cleaner) adoptModel(ctx context.Context) error {
	s, given := cl.sample, cl.opt.Model
	x := s.highPassed.Without(s.omit)
	means, channelDeviations := x.Moments()
	fit := &ica.Result{
		Model: ica.Model{
			W:        mat.DenseCopyOf(given.W),
			A:        mat.DenseCopyOf(given.A),
			Mean:     means,
			Channels: slices.Clone(given.Channels),
		},
		Converged: true,
		Stop:      ica.StopConverged,
		Rank:      given.W.RawMatrix().Rows,
	}
	sources, err := s.unmix(ctx, given.W, nil, x)
	if err != nil {
		return err
	}
	_, sourceDeviations := sources.Moments()
	if err := normalizeComponents(fit, sourceDeviations, floats.Norm(channelDeviations, 2)); err != nil {
		return err
	}
	if d := dependence(sources); d > maxDependence || math.IsNaN(d) {
		cl.result.warnf(WarnFit, "The model does not suit this recording: "+
			"its components are strongly correlated here (%.2f nats each). "+
			"Is it from the same session, cap and reference? If not, fit a new one.", d)
	}
	if !cl.opt.ICA.NoSources {
		sources, err = s.unmix(ctx, fit.W, fit.Mean, s.highPassed)
		if err != nil {
			return err
		}
		fit.S = sources.Data
	}
	cl.result.Fit = fit
	return nil
}

// normalizeComponents rescales the components of fit so that their sources have unit
// variance, and sets fit.ExplainedVariance. Deviations are the present standard deviations
// of the sources, and dataAmplitude is the square root of the channels' total variance.
func normalizeComponents(fit *ica.Result, deviations []float64, dataAmplitude float64) error {
	for k, deviation := range deviations {
		column := fit.A.ColView(k).(*mat.VecDense)
		relative := deviation * column.Norm(2) / dataAmplitude
		plausible := relative > minRelativeAmplitude && relative < maxRelativeAmplitude
		if !plausible {
			return invalid("component %d of the model has %.3g times the amplitude of the recording, "+
				"so the model is of other data; fit a new one", k, relative)
		}
		fit.ExplainedVariance = append(fit.ExplainedVariance, relative*relative)
		if math.Abs(deviation-1) > unitTolerance {
			floats.Scale(1/deviation, fit.W.RawRowView(k))
			column.ScaleVec(deviation, column)
		}
	}
	return nil
}

// dependence returns the mutual information of the sources that their correlations imply,
// in nats per source.
func dependence(sources dsp.Signals) float64 {
	const seconds = 300
	logDet := sources.Excerpt(seconds).LogDetCorrelation()
	return -logDet / 2 / float64(sources.Rows())
}
