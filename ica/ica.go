// Package ica is the contract of independent component analysis that all of
// unmix shares: a [Backend] fits a [Model] to data.
//
// Every matrix is channels × samples, as in X = A·S: a row is one signal. Data
// stored a sample a row can be passed as x.T() without a copy.
//
// The algorithms are in the packages fastica, infomax, jade, amica, ordering
// and sobi. To write another, see [Run].
package ica

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Backend is an ICA algorithm with its settings.
//
// Fit never changes x and never panics. The same input and seed give the same
// bits for any number of workers. Running out of iterations is no error, but
// a Result whose Converged is false; it holds the best point so far or, where
// the backend says so, the last. A Backend is safe for concurrent use.
// Package icatest checks these promises and more.
type Backend interface {
	Fit(ctx context.Context, x mat.Matrix, opt Options) (*Result, error)
}

// Options are the settings that all backends share. The zero value is a good
// default.
type Options struct {
	// Components is the number of components. Zero means the numerical rank of
	// x. With fewer, the data are first reduced to their largest principal
	// components, which favours channels with large units.
	//
	// Data with no more samples than channels, such as genes or voxels, must have
	// their number stated, here or by Variance or Start. Without one they are
	// refused, as most such matrices are just the wrong way round.
	Components int

	// Variance, if not 0, sets the number of components in place of Components:
	// the fewest principal components that hold this share of the variance, up to 1.
	Variance float64

	// Standardize reduces the data as if each channel had unit variance, so that
	// units play no part. The model is still in the channels' own units.
	Standardize bool

	// Sign is the rule for the sign of each component.
	Sign Sign

	// Seed picks the random start. Every seed, 0 too, is reproducible.
	Seed uint64

	// MaxIter and Tol limit the iteration. Each backend documents what they
	// measure and what zero stands for.
	MaxIter int
	Tol     float64

	// Workers is the number of goroutines that compute. Zero means GOMAXPROCS.
	Workers int

	// Progress, if not nil, is called after each iteration, on the goroutine
	// that called Fit.
	Progress func(Progress)

	// Start is a starting W, components × channels, such as an earlier fit's.
	// Its rows set the number of components if Components is zero. With fewer
	// rows than the rank, the data are reduced as for Components.
	Start mat.Matrix

	// Omit lists samples to leave out of the fit, in any order. They still
	// appear in Result.S, so they must be finite unless NoSources is set.
	Omit []Span

	// Decimation, if above 1, says that x holds one in so many of the samples that were
	// recorded. A backend divides its own settings that count samples by it.
	Decimation int

	// SkipNaN also leaves out each sample that has a NaN in some channel; it is NaN
	// in Result.S. To apply the model to such data, see [WithNaN].
	SkipNaN bool

	// RankTol decides the rank: with each channel scaled to unit variance, a
	// singular value at or below RankTol times the largest counts as zero.
	//
	// Zero means 1e-6, and also discards directions that hold no more than the
	// rounding noise of data that were once stored as float32, as integers or
	// as text with few digits.
	// Samples some 1e8 times larger than the rest hide the other directions;
	// leave them out with Omit.
	RankTol float64

	// NoSources leaves Result.S nil, which saves as much memory as x takes.
	NoSources bool
}

// Sign is a rule for the sign of a component, which ICA leaves open.
type Sign int

// The rules.
const (
	// SignPeak makes the largest entry of the component's column of A positive.
	SignPeak Sign = iota

	// SignSkew makes its source skew positive, so that peaks of spectra and active
	// voxels or genes point up. For a symmetric source, chance decides.
	SignSkew
)

// A Span is the samples from Start up to, but not including, End.
type Span struct{ Start, End int }

// Len returns the number of samples in the span.
func (s Span) Len() int { return s.End - s.Start }

// Progress describes an iteration that has just ended.
type Progress struct {
	Iteration int     // counts from 1
	Objective float64 // as in Result.Trace
	Change    float64 // what the backend compares with Options.Tol

	// W computes the current unmixing matrix, components × channels, with
	// rows in no particular order or scale. Call it only during the callback.
	W func() *mat.Dense
}

func (o *Options) validate() error {
	for _, c := range []struct {
		name  string
		value int
	}{{"Components", o.Components}, {"MaxIter", o.MaxIter}, {"Workers", o.Workers}, {"Decimation", o.Decimation}} {
		if c.value < 0 {
			return fmt.Errorf("%w: %s is %d; use a positive number, or 0 for the default", ErrOption, c.name, c.value)
		}
	}
	if !(o.Tol >= 0) || math.IsInf(o.Tol, 0) {
		return fmt.Errorf("%w: Tol is %v; use a positive number, or 0 for the default", ErrOption, o.Tol)
	}
	switch {
	case !(o.Variance >= 0 && o.Variance <= 1):
		return fmt.Errorf("%w: Variance is %v; use a share up to 1, such as 0.99, or 0 for none", ErrOption, o.Variance)
	case o.Variance > 0 && (o.Components > 0 || o.Start != nil):
		return fmt.Errorf("%w: Variance sets the number of components, and so does Components or Start; give one", ErrOption)
	case o.Sign != SignPeak && o.Sign != SignSkew:
		return fmt.Errorf("%w: there is no Sign %d; use SignPeak or SignSkew", ErrOption, o.Sign)
	}
	if !(o.RankTol >= 0 && o.RankTol < 1) {
		return fmt.Errorf("%w: RankTol is %v; use a number between 0 and 1, or 0 for the default", ErrOption, o.RankTol)
	}
	return nil
}
