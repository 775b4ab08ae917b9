package eeg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/excise"
	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/ica"
)

// Remove returns a copy of r without the given components of m, which count from 0.
// Channels are matched by name: r must have all of m.Channels, and its other channels
// stay the same, bit for bit.
//
// Each channel keeps its mean, whatever m.Mean is, so a model of high-passed data can be
// applied to data with large offsets. Apart from that, the components are subtracted at
// all frequencies, so one electrode's drift can leak through them into other channels.
// [Clean] guards against that. With Remove, it helps to high-pass at 0.1 Hz first.
func (r *Recording) Remove(m *ica.Model, components ...int) (*Recording, error) {
	rows, err := r.modelRows(m)
	if err != nil {
		return nil, err
	}
	if err := requireComponents(components, m.W.RawMatrix().Rows); err != nil {
		return nil, err
	}

	// The means and the subtraction are computed as in Clean, so that the two agree.
	ctx := context.Background()
	x := r.signals().Pick(rows...)
	survey, err := screen.NewSurvey(ctx, x.Source(), nil)
	if err != nil {
		return nil, err
	}
	means := make([]float64, len(rows))
	for i, stats := range survey.Rows {
		means[i] = stats.Mean
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(components)))
	subtraction := wholeComponentPlan(m, distinct, means)
	x, _, err = subtraction.Subtract(ctx, 0, x)
	if err != nil {
		return nil, err
	}

	out := r.clone()
	for i, row := range rows {
		out.Data.SetRow(row, x.Row(i))
	}
	return out, nil
}

// requireComponents returns an error unless a model with total components has all the
// listed ones.
func requireComponents(listed []int, total int) error {
	for _, k := range listed {
		if k < 0 || k >= total {
			return badOption("there is no component %d; choose from 0 to %d", k, total-1)
		}
	}
	return nil
}

// wholeComponentPlan returns the plan that subtracts the given components of m entirely.
// Applied to channels with the given means, it preserves those means.
func wholeComponentPlan(m *ica.Model, components []int, means []float64) excise.Plan {
	if len(components) == 0 {
		return excise.Plan{}
	}
	w, a := pickComponents(m, components)
	return excise.Plan{W: w, A: a, Offsets: sourceMeans(m, components, means)}
}

// pickComponents returns copies of the given rows of m.W and columns of m.A. There must be
// at least one.
func pickComponents(m *ica.Model, components []int) (w, a *mat.Dense) {
	_, channels := m.W.Dims()
	w = mat.NewDense(len(components), channels, nil)
	a = mat.NewDense(channels, len(components), nil)
	for i, k := range components {
		w.SetRow(i, m.W.RawRowView(k))
		a.SetCol(i, mat.Col(nil, k, m.A))
	}
	return w, a
}

// sourceMeans returns the means of the given components in channels with the given means.
func sourceMeans(m *ica.Model, components []int, channelMeans []float64) []float64 {
	var means []float64
	for _, k := range components {
		means = append(means, floats.Dot(m.W.RawRowView(k), channelMeans))
	}
	return means
}
