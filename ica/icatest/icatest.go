// Package icatest checks that a backend keeps the promises of [ica.Backend].
package icatest

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

// Check fits b to a few dozen small problems with super-Gaussian sources. It returns
// nil if b keeps all of the following promises, and otherwise an error that lists the
// broken ones by number:
//
//  0. It separates a plain mixture, into sources S = W·(X − Mean) of zero mean
//     and unit variance, with W·A = I.
//  1. Inputs are never changed, and any mat.Matrix works.
//  2. Bad input gives an error that errors.Is and errors.As can test, and
//     extreme input never causes a panic or a NaN.
//  3. Running out of iterations is no error, and the result says so.
//  4. The same input and seed give the same bits for any number of workers.
//  5. Components are sorted by decreasing explained variance, or by decreasing
//     non-Gaussianity Υ as in package ordering. The entry of largest magnitude in
//     each column of A is positive. With KeepOrder, they have the order and the signs
//     of Start instead.
//  6. Units do not matter, and lost rank is reported and never fitted.
//  7. Removing no component returns x, also after a reduction.
//  8. A cancelled fit returns at once and leaves no goroutine behind.
//  9. Concurrent fits do not disturb one another, and nothing is printed.
//
// To check the last promise, Check briefly redirects os.Stdout, os.Stderr and package
// log.
func Check(b ica.Backend) error {
	return check(b,
		simulate.Laplace(),
		simulate.GeneralizedGaussian(0.6),
		simulate.GeneralizedGaussian(0.8),
		simulate.GeneralizedGaussian(1.2),
	)
}

// CheckSecondOrder is [Check] for a backend that separates sources by their
// spectra. The promises are the same, but the sources are Gaussian and autoregressive.
func CheckSecondOrder(b ica.Backend) error {
	return check(b,
		simulate.Autoregressive(0.9),
		simulate.Autoregressive(-0.7),
		simulate.Autoregressive(0.8, -0.6),
		simulate.Gaussian(),
	)
}

// check checks every promise on a mixture of the given four sources.
func check(b ica.Backend, sources ...simulate.Source) error {
	const seed, channels, samples = 1, 4, 4000
	mixture, err := simulate.Mix(seed, channels, samples, sources...)
	if err != nil {
		return err
	}
	c := &checker{backend: b, truth: mixture}
	promises := []func() error{
		0: c.checkSeparation,
		1: c.checkInputForms,
		2: c.checkBadInput,
		3: c.checkIterationLimit,
		4: c.checkReproducibility,
		5: c.checkOrderAndSign,
		6: c.checkUnitsAndRank,
		7: c.checkRemove,
		8: c.checkCancellation,
		9: c.checkIsolation,
	}
	var broken []error
	for i, promise := range promises {
		if err := catchPanic(promise); err != nil {
			broken = append(broken, fmt.Errorf("promise %d: %w", i, err))
		}
	}
	return errors.Join(broken...)
}

// A checker checks one backend on a mixture whose sources are known.
type checker struct {
	backend ica.Backend
	truth   *simulate.Mixture
}

// catchPanic returns f's error, or an error that describes its panic.
func catchPanic(f func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic: %v", v)
		}
	}()
	return f()
}

// x returns a copy of the mixture, so that a broken backend cannot change the original.
func (c *checker) x() *mat.Dense { return mat.DenseCopyOf(c.truth.X) }

// mapped returns the mixture with f applied to each value.
func (c *checker) mapped(f func(channel, sample int, v float64) float64) *mat.Dense {
	var x mat.Dense
	x.Apply(f, c.truth.X)
	return &x
}

func (c *checker) fit(x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	return c.backend.Fit(context.Background(), x, opt)
}

// checkRecovered returns an error unless got and want have equally many rows, and each
// row of want matches one of got with an absolute correlation of at least minCorrelation.
func checkRecovered(got, want mat.Matrix, minCorrelation float64) error {
	pairs, err := metrics.Match(got, want)
	if err != nil {
		return err
	}
	rows, _ := got.Dims()
	sources, _ := want.Dims()
	if rows != sources {
		return fmt.Errorf("%d components for %d sources", rows, sources)
	}
	for _, p := range pairs {
		if r := max(p.Correlation, -p.Correlation); !(r >= minCorrelation) {
			return fmt.Errorf("source %d comes back with correlation %.6f, below %v", p.Truth, r, minCorrelation)
		}
	}
	return nil
}

// sameBits reports whether two results have exactly the same W, A and S.
func sameBits(a, b *ica.Result) bool {
	return mat.Equal(a.W, b.W) && mat.Equal(a.A, b.A) && mat.Equal(a.S, b.S)
}
