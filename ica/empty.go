package ica

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// withoutEmpty returns the samples that are not empty, whitened anew. It also returns the
// matrix, with rows of unit length, that gives the same sources from them as b does from p.Z.
//
// This takes no pass over the samples. Let e be the empty column of p.Z, and odds the ratio
// of empty to other samples. The others then have the mean −odds·e and the covariance
// (1 + odds)·(I − odds·e·eᵀ).
func (p *Problem) withoutEmpty(b *mat.Dense) (*engine.Data, *mat.Dense, error) {
	// A direction that only marks the empty samples has no variance left.
	const minVariance = 1e-12

	channels, samples := p.in.Dims()
	rest := p.in.Without(p.spectrum.empty)
	_, kept := rest.Dims()
	odds := float64(samples-kept) / float64(kept)

	column, err := p.in.Only(p.spectrum.empty[0]).NewReader().Read(0, 1)
	if err != nil {
		return nil, nil, err
	}
	centred := make([]float64, channels)
	for i := range centred {
		centred[i] = column.Row(i)[0] - p.spectrum.mean[i]
	}
	mean := floats.AddScaledTo(make([]float64, channels), p.spectrum.mean, -odds, centred)
	var e mat.VecDense
	e.MulVec(p.white.k, mat.NewVecDense(channels, centred))

	// shrink is the square root of I − odds·e·eᵀ, and stretch its inverse. Along e they
	// scale by std and by 1/std.
	std := math.Sqrt(max(minVariance, 1-odds*mat.Dot(&e, &e)))
	shrink, stretch := linalg.Identity(e.Len()), linalg.Identity(e.Len())
	shrink.RankOne(shrink, -odds/(1+std), &e, &e)
	stretch.RankOne(stretch, odds/(std*(1+std)), &e, &e)

	k := p.work.Mul(nil, stretch, p.white.k)
	k.Scale(1/math.Sqrt(1+odds), k)
	b = p.work.Mul(nil, b, shrink)
	linalg.NormalizeRows(b)
	return engine.View(p.team, rest, k, mean), b, nil
}

// warnOfEmpty sets r.Empty, and warns if there are any empty samples among those fitted.
func (r *Result) warnOfEmpty(empty []engine.Run, samples int) {
	if len(empty) == 0 {
		return
	}
	for _, run := range empty {
		r.Empty = append(r.Empty, Span(run))
	}
	r.warn(WarnEmpty, "%d of the %d samples are one and the same, the first being sample %d; "+
		"if they are padding or background, and not the pauses of sparse sources, they distort the components: "+
		"add Result.Empty to Options.Omit and fit again", engine.TotalLength(empty), samples, empty[0].Start)
}
