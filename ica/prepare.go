package ica

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// Prepared holds data together with the analysis of their covariance and rank, so that
// several fits can share that analysis. See [Prepare].
//
// It is a mat.Matrix with the data's values, so any backend accepts it. A backend that
// is built on [Run] skips the analysis, and gives the same result, bit for bit. Prepared
// is safe for concurrent use.
type Prepared struct {
	x        mat.Matrix
	spectrum *spectrum

	// The options that the spectrum depends on.
	omit    []Span
	rankTol float64
	skipNaN bool
}

// Prepare analyses x, which is channels × samples, once for many fits. x is not copied
// and must not change afterwards.
//
// It uses the options Workers, Omit, SkipNaN and RankTol. Pass the same Omit, SkipNaN and
// RankTol to each fit: a fit does not inherit them, and analyses x again if its own
// differ. If x has no more samples than channels, opt must also give a number of
// components, but any number will do.
func Prepare(ctx context.Context, x mat.Matrix, opt Options) (_ *Prepared, err error) {
	defer makePublic(&err)
	defer engine.Recover(&err)
	in, err := checkArguments(ctx, x, opt)
	if err != nil {
		return nil, err
	}
	team := engine.NewTeam(opt.Workers)
	defer team.Close()
	s, err := spectrumOf(ctx, team, x, in, opt)
	if err != nil {
		return nil, err
	}
	return &Prepared{
		x:        unwrapPrepared(x),
		spectrum: s,
		omit:     slices.Clone(opt.Omit),
		rankTol:  opt.RankTol,
		skipNaN:  opt.SkipNaN,
	}, nil
}

// Rank returns the numerical rank of the data.
func (p *Prepared) Rank() int {
	if p == nil || p.spectrum == nil {
		return 0
	}
	return p.spectrum.rank()
}

// Dims implements mat.Matrix.
func (p *Prepared) Dims() (channels, samples int) {
	if p == nil || p.x == nil {
		return 0, 0
	}
	return p.x.Dims()
}

// At implements mat.Matrix.
func (p *Prepared) At(channel, sample int) float64 { return p.x.At(channel, sample) }

// T implements mat.Matrix.
func (p *Prepared) T() mat.Matrix {
	if p == nil || p.x == nil {
		return mat.Transpose{Matrix: p}
	}
	return p.x.T()
}

// unwrapPrepared returns the original matrix if x is Prepared, and otherwise x.
func unwrapPrepared(x mat.Matrix) mat.Matrix {
	if p, ok := x.(*Prepared); ok && p != nil {
		return p.x
	}
	return x
}

// matches reports whether p's analysis is the one that opt asks for.
func (p *Prepared) matches(opt Options) bool {
	return p.rankTol == opt.RankTol && p.skipNaN == opt.SkipNaN && slices.Equal(p.omit, opt.Omit)
}

// spectrumOf returns the spectrum of in, the samples of x that are fitted. It reuses
// that of a Prepared x if the options allow.
func spectrumOf(
	ctx context.Context, team *engine.Team, x mat.Matrix, in *engine.Input, opt Options,
) (*spectrum, error) {
	if p, ok := x.(*Prepared); ok && p.matches(opt) {
		return p.spectrum, ctx.Err()
	}
	if err := checkMemory(in, 0); err != nil {
		return nil, err
	}
	return newSpectrum(ctx, team, in, opt.RankTol)
}
