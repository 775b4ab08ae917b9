package cli

// This file implements fit -stability.

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/ica"
)

// stabilitySummary is the part of a fitSummary that -stability adds.
type stabilitySummary struct {
	Index        []float64 `json:"index"`
	Threshold    float64   `json:"threshold"`
	BlockLength  int       `json:"block_length"`
	Fits         int       `json:"fits"`
	NotConverged int       `json:"not_converged"`
}

// measureStability measures and prints the stability of the components of fit, which b
// found in x with opt. It replaces each with the most central one of its group.
func measureStability(
	ctx context.Context, c *call, b ica.Backend, x mat.Matrix, opt ica.Options, fit *ica.Result,
) (*stabilitySummary, error) {
	opt.Progress = nil
	stability := dimension.Stability{
		Progress: func(done, total int) { c.status("measuring stability: fit %d of %d", done, total) },
	}
	r, err := abandonOnCancel(ctx, func() (*dimension.Replication, error) { return stability.Measure(ctx, x, b, opt) })
	if err != nil {
		return nil, err
	}
	if err := replaceModel(fit, r.Model, x); err != nil {
		return nil, err
	}

	c.printf("stability, from 0 to 1; a component is stable from %v:\n", dimension.StableIndex)
	for i, index := range r.Index {
		verdict := "stable"
		if index < dimension.StableIndex {
			verdict = "unstable"
		}
		c.printf("  IC%-3d %.3f  %s\n", i, index, verdict)
	}
	return &stabilitySummary{
		Index:        r.Index,
		Threshold:    dimension.StableIndex,
		BlockLength:  r.BlockLength,
		Fits:         r.Fits,
		NotConverged: r.NotConverged,
	}, nil
}

// replaceModel gives a fit of x another model of the same size, whose sources have unit
// variance too. It updates the explained variance, and the sources if the fit has them.
func replaceModel(fit *ica.Result, m ica.Model, x mat.Matrix) (err error) {
	for i := range fit.ExplainedVariance {
		ratio := mat.Norm(m.A.ColView(i), 2) / mat.Norm(fit.A.ColView(i), 2)
		fit.ExplainedVariance[i] *= ratio * ratio
	}
	m.Channels = fit.Channels
	fit.Model = m
	if fit.S != nil {
		fit.S = nil // to be collected before the new sources are computed
		fit.S, err = fit.Transform(ica.WithNaN(x))
	}
	return err
}

// warnings returns the reasons to doubt the indices. s may be nil.
func (s *stabilitySummary) warnings() []string {
	if s == nil || s.NotConverged == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of the %d fits for -stability did not converge. That is usual if some components "+
		"are noise; if a higher -max-iter raises the indices, the fits were stopped too early.",
		s.NotConverged, s.Fits)}
}
