package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
)

// repeated is a block reader that gives the samples of x a number of times over.
type repeated struct {
	x     *mat.Dense
	times int
}

func (r repeated) Dims() (channels, samples int) {
	channels, samples = r.x.Dims()
	return channels, r.times * samples
}

// ReadBlock fills dst with the samples that begin at from. It wraps around at the end of
// x as often as it takes, even beyond the length that Dims gives.
func (r repeated) ReadBlock(dst *mat.Dense, from int) error {
	channels, samples := r.x.Dims()
	for i := range channels {
		unfilled := dst.RawRowView(i)
		start := from % samples
		for len(unfilled) > 0 {
			n := copy(unfilled, r.x.RawRowView(i)[start:])
			unfilled = unfilled[n:]
			start = 0
		}
	}
	return nil
}

// laplace is a block reader for a mixture of Laplace sources of any length. It draws
// the samples as they are read.
type laplace struct {
	a       *mat.Dense  // the mixing matrix
	mix     *ica.Filter // multiplies by a
	samples int
}

func newLaplace(channels, samples int) (*laplace, error) {
	a, err := simulate.RandomMixing(0, channels, channels)
	if err != nil {
		return nil, err
	}
	// A model's transform multiplies by W, so with a in that place it mixes.
	mixer := &ica.Model{W: a, A: a, Mean: make([]float64, channels)}
	mix, err := mixer.TransformFilter()
	return &laplace{a: a, mix: mix, samples: samples}, err
}

func (l *laplace) Dims() (channels, samples int) { return l.a.RawMatrix().Rows, l.samples }

// ReadBlock fills dst with the samples that begin at from. Each sample is seeded by its
// index, so the data do not depend on how they are cut into blocks.
func (l *laplace) ReadBlock(dst *mat.Dense, from int) error {
	rows, n := dst.Dims()
	var pcg rand.PCG
	rng := rand.New(&pcg)
	for t := range n {
		index := uint64(from + t)
		pcg.Seed(index*0x9e3779b97f4a7c15, index*0xbf58476d1ce4e5b9)
		for i := range rows {
			dst.Set(i, t, rng.ExpFloat64()-rng.ExpFloat64())
		}
	}
	return l.mix.Apply(dst, dst)
}
