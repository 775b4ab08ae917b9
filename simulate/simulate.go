// Package simulate makes sources and mixtures with a known answer, for testing
// and teaching independent component analysis.
//
// Matrices are channels × samples, as in X = A·S. Everything is seeded: the
// same arguments give the same result. One seed can serve a whole experiment,
// because sources, each kind of mixing matrix and noise draw from independent
// streams of it.
package simulate

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A Source fills dst with one signal, taking all its randomness from rng.
// Its offset and scale do not matter, since [Sources] standardises it.
//
// The constructors in this package return no error of their own: a Source made
// with a bad argument reports it when it is drawn.
type Source func(rng *rand.Rand, dst []float64) error

// Sources draws one row from each source and returns the sources × samples
// matrix. Each row has mean 0 and variance 1 (dividing by samples). Each has a
// random stream of its own, so replacing one source leaves the others as they
// were.
func Sources(seed uint64, samples int, sources ...Source) (*mat.Dense, error) {
	if len(sources) == 0 {
		return nil, errors.New("simulate: no sources: pass at least one, such as Laplace()")
	}
	if samples < 2 {
		return nil, fmt.Errorf("simulate: %d samples: need at least 2", samples)
	}
	if err := checkSize(len(sources), samples); err != nil {
		return nil, err
	}
	s := mat.NewDense(len(sources), samples, nil)
	for i, draw := range sources {
		if draw == nil {
			return nil, fmt.Errorf("simulate: source %d is nil: use a constructor such as Laplace()", i)
		}
		row := s.RawRowView(i)
		err := draw(stream(seed, sourceStream, i), row)
		if err == nil {
			err = standardise(row)
		}
		if err != nil {
			return nil, fmt.Errorf("simulate: source %d: %w", i, err)
		}
	}
	return s, nil
}

// A Mixture is an observation X = A·S together with the true A and S.
type Mixture struct {
	X *mat.Dense // the observed data, channels × samples
	A *mat.Dense // the mixing matrix, channels × sources
	S *mat.Dense // the sources, sources × samples
}

// Mix draws S with [Sources] and A with [RandomMixing], both from seed, and
// multiplies them. It adds no noise; see [AddNoise].
func Mix(seed uint64, channels, samples int, sources ...Source) (*Mixture, error) {
	if err := checkSize(channels, samples); err != nil {
		return nil, err
	}
	s, err := Sources(seed, samples, sources...)
	if err != nil {
		return nil, err
	}
	a, err := RandomMixing(seed, channels, len(sources))
	if err != nil {
		return nil, err
	}
	var x mat.Dense
	x.Mul(a, s)
	return &Mixture{X: &x, A: a, S: s}, nil
}

// standardise gives x mean 0 and variance 1. It fails if x is constant or not finite.
func standardise(x []float64) error {
	if err := checkFinite(x); err != nil {
		return err
	}
	lo, hi := floats.Min(x), floats.Max(x)
	if lo == hi {
		return fmt.Errorf("constant over %d samples: draw more samples or use a faster source", len(x))
	}
	// Dividing by the peak first keeps the squares from overflowing.
	peak := max(-lo, hi)
	for i := range x {
		x[i] /= peak
	}
	mean, sd := stat.PopMeanStdDev(x, nil)
	floats.AddConst(-mean, x)
	floats.Scale(1/sd, x)
	return nil
}
