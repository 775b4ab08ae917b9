package stage

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// mostDependence is the mutual information between the sources, by their
// correlations and in nats for each, beyond which a model is not of these data.
const mostDependence = 0.2

// Adopt returns a given model of the sample's channels as if it had just been
// fitted: with sources of unit variance, and their shares of the data's.
func (s *Sample) Adopt(ctx context.Context, given *ica.Model, withSources bool) (fit *ica.Result, said Remarks, err error) {
	x := s.fast.Without(s.omit)
	means, sizes := x.Moments()
	k := given.W.RawMatrix().Rows
	fit = &ica.Result{
		Model:     ica.Model{W: mat.DenseCopyOf(given.W), A: mat.DenseCopyOf(given.A), Mean: means, Channels: slices.Clone(given.Channels)},
		Converged: true, Stop: ica.StopConverged, Rank: k,
	}
	sources, err := s.unmixed(ctx, given.W, nil, x)
	if err != nil {
		return nil, said, err
	}
	_, deviations := sources.Moments()
	for j, deviation := range deviations {
		column := fit.A.ColView(j).(*mat.VecDense)
		share := deviation * column.Norm(2) / floats.Norm(sizes, 2)
		if !(share > 1e-12 && share < 1e12) {
			return nil, said, Invalid("component %d of the model has %.3g times the amplitude of the recording, so the model is of other data; fit a new one", j, share)
		}
		fit.ExplainedVariance = append(fit.ExplainedVariance, share*share)
		// On the data of its own fit the model keeps its bits, and so does the result.
		if math.Abs(deviation-1) > 1e-6 {
			floats.Scale(1/deviation, fit.W.RawRowView(j))
			column.ScaleVec(deviation, column)
		}
	}
	if d := dependence(sources); !(d <= mostDependence) {
		said.Warnf("The model does not suit this recording: its components are strongly correlated here (%.2f nats each). "+
			"Is it from the same session, cap and reference? If not, fit a new one.", d)
	}
	if withSources {
		sources, err = s.unmixed(ctx, fit.W, fit.Mean, s.fast)
		fit.S = sources.Data
	}
	return fit, said, err
}

func dependence(sources dsp.Signals) float64 {
	return -sources.Excerpt(300).Uncorrelated() / 2 / float64(sources.Rows())
}
