// Package inspect examines the sources y = B·z of a fit for reasons to doubt it.
//
// Throughout, z is the whitened data and b is the matrix B, with a row for each source.
// The rows of B must have unit length, so that each source has unit variance.
package inspect

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// Findings are the reasons to doubt a fit.
type Findings struct {
	// Gaussian lists the rows of B whose sources cannot be distinguished from Gaussian
	// noise, in increasing order. A single such source among others is not listed.
	Gaussian []int

	// Dominated lists the sources that have most of their variance in a few samples.
	Dominated []Dominated
}

// Sources examines the sources. One cheap pass rules out most of them, and only the
// remaining ones are examined on all samples.
func Sources(ctx context.Context, z *engine.Data, b *mat.Dense) (Findings, error) {
	first, err := firstLook(ctx, z, b)
	if err != nil {
		return Findings{}, err
	}
	rows, _ := b.Dims()
	minCount := min(2, rows) // one Gaussian source among others is no reason for doubt
	gaussian, err := gaussianRows(ctx, z, b, first, minCount)
	if err != nil {
		return Findings{}, err
	}
	dominated, err := dominatedRows(ctx, z, b, first.sparse)
	return Findings{Gaussian: gaussian, Dominated: dominated}, err
}

// GaussianRows returns Findings.Gaussian, but lists a single source too.
func GaussianRows(ctx context.Context, z *engine.Data, b *mat.Dense) ([]int, error) {
	first, err := firstLook(ctx, z, b)
	if err != nil {
		return nil, err
	}
	return gaussianRows(ctx, z, b, first, 1)
}

// A look is what the cheap pass finds.
type look struct {
	seen       int       // the number of samples that it read
	departures []float64 // each source's logCoshDeparture
	sparse     []int     // the sources that a few samples may dominate
}

// firstLook makes the cheap pass.
func firstLook(ctx context.Context, z *engine.Data, b *mat.Dense) (look, error) {
	rows, _ := b.Dims()
	stage := z.FirstStage(false)
	if stage == engine.Single { // one pass is not worth a copy in float32
		stage = engine.Exact
	}
	moments, err := engine.NewScorer(z, rows, engine.LogCosh()).Moments(ctx, stage, b, engine.Gradient)
	if err != nil {
		return look{}, err
	}
	l := look{seen: z.Samples(stage), departures: make([]float64, rows)}
	for i := range rows {
		logCosh := moments.Value(i)
		variance := floats.Dot(moments.YZ.RawRowView(i), b.RawRowView(i))
		l.departures[i] = logCoshDeparture(logCosh, variance)
		if logCosh < sparseLogCosh {
			l.sparse = append(l.sparse, i)
		}
	}
	return l, nil
}

// pickRows returns a copy of the given rows of b.
func pickRows(b *mat.Dense, rows []int) *mat.Dense {
	_, cols := b.Dims()
	picked := mat.NewDense(len(rows), cols, nil)
	for i, row := range rows {
		picked.SetRow(i, b.RawRowView(row))
	}
	return picked
}
