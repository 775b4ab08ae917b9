package ica

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Options are the settings that all backends share. The zero value is a good
// default.
type Options struct {
	// Components is the number of components. Zero means the numerical rank of x.
	// If it is below the rank, the data are first reduced to their largest principal
	// components. That favours channels with large values, unless Standardize is set.
	//
	// If x has no more samples than channels, as is common with genes or voxels, the
	// number must be given, here or through Variance or Start. Otherwise the fit
	// returns ErrShape, because most such matrices were transposed by mistake.
	Components int

	// Variance, if not 0, chooses the number of components: it is the smallest number
	// of principal components that hold this share of the variance. The share is at
	// most 1. Variance cannot be combined with Components or Start.
	Variance float64

	// Standardize makes a reduction treat each channel as if it had unit variance, so
	// that the channels' units do not matter. The model is still in those units.
	Standardize bool

	// Sign is the rule for the sign of each component. The default is SignPeak.
	Sign Sign

	// Seed selects the random starting point. Every seed, including 0, gives
	// reproducible results.
	Seed uint64

	// MaxIter is the largest number of iterations, and Tol is the tolerance for
	// convergence. Each backend documents what they measure, and the defaults that
	// zero selects.
	MaxIter int
	Tol     float64

	// Workers is the number of goroutines that compute. Zero means GOMAXPROCS.
	Workers int

	// Progress, if not nil, is called after each iteration, on the goroutine
	// that called Fit.
	Progress func(Progress)

	// Start, if not nil, is the unmixing matrix to start from, components × channels,
	// such as the W of an earlier fit. If Components is zero, Start's number of rows
	// takes its place. With fewer rows than the rank, the data are reduced as
	// described for Components.
	Start mat.Matrix

	// KeepOrder makes component i of the result the one that continues row i of Start, with
	// its sign. It takes the place of the usual order and of Sign, and needs Start. Use it
	// to refit on new data, while a number keeps meaning the same source. WarnReplaced names
	// the components that have little in common with their rows.
	KeepOrder bool

	// Omit lists spans of samples to leave out of the fit, in any order. The omitted
	// samples still appear in Result.S, so they must be finite unless NoSources is set.
	Omit []Span

	// Decimation, if above 1, is the factor by which the caller has decimated x: x
	// holds one of every Decimation recorded samples. The fit does not decimate. A
	// backend divides those of its own settings that count samples by this factor.
	Decimation int

	// SkipNaN leaves out of the fit each sample that has a NaN in any channel. Such a
	// sample is NaN in Result.S. To apply the model to data with NaNs, see [WithNaN].
	SkipNaN bool

	// RankTol is the tolerance for the numerical rank. After each channel is scaled to
	// unit variance, a singular value counts as zero if it is at most RankTol times the
	// largest.
	//
	// Zero means 1e-6, and adds a second rule: directions that hold no more than the
	// rounding noise are discarded too. That noise is detected in data that were once
	// stored as float32, as integers or as text with few digits.
	//
	// If a few samples are about 1e8 times as large as the rest, the rank comes out too
	// low. Leave them out with Omit.
	RankTol float64

	// NoSources leaves Result.S nil, which saves as much memory as x takes.
	NoSources bool
}

// Sign is a rule for choosing the sign of a component, which ICA does not determine.
type Sign int

// The rules for the sign.
const (
	// SignPeak makes the entry of largest magnitude in the component's column of A
	// positive.
	SignPeak Sign = iota

	// SignSkew makes the skewness of the component's source positive, so that spectral
	// peaks and active voxels or genes point up. For a symmetric source, the sign is
	// then a matter of chance.
	SignSkew
)

// Progress describes an iteration that has just ended.
type Progress struct {
	Iteration int     // counts from 1
	Objective float64 // the backend's objective, as in Result.Trace
	Change    float64 // the value that the backend compares with Options.Tol

	// W computes the current unmixing matrix, components × channels, with
	// rows in no particular order or scale. Call it only during the callback.
	W func() *mat.Dense
}

// validate returns an ErrOption for the first setting that is out of range. It
// checks only what does not depend on the data.
func (o *Options) validate() error {
	counts := []struct {
		name  string
		value int
	}{
		{"Components", o.Components},
		{"MaxIter", o.MaxIter},
		{"Workers", o.Workers},
		{"Decimation", o.Decimation},
	}
	for _, c := range counts {
		if c.value < 0 {
			return fmt.Errorf("%w: %s is %d; use a positive number, or 0 for the default", ErrOption, c.name, c.value)
		}
	}
	// Ranges are tested in the form !(inside), which also rejects NaN.
	if !(o.Tol >= 0) || math.IsInf(o.Tol, 0) {
		return fmt.Errorf("%w: Tol is %v; use a positive number, or 0 for the default", ErrOption, o.Tol)
	}
	if err := o.validateVariance(); err != nil {
		return err
	}
	if o.KeepOrder && o.Start == nil {
		return fmt.Errorf("%w: KeepOrder needs a Start whose order to keep, such as the W of an earlier fit", ErrOption)
	}
	if o.Sign != SignPeak && o.Sign != SignSkew {
		return fmt.Errorf("%w: there is no Sign %d; use SignPeak or SignSkew", ErrOption, o.Sign)
	}
	if !(o.RankTol >= 0 && o.RankTol < 1) {
		return fmt.Errorf("%w: RankTol is %v; use a number between 0 and 1, or 0 for the default", ErrOption, o.RankTol)
	}
	return nil
}

func (o *Options) validateVariance() error {
	if !(o.Variance >= 0 && o.Variance <= 1) {
		return fmt.Errorf("%w: Variance is %v; use a share up to 1, such as 0.99, or 0 for none", ErrOption, o.Variance)
	}
	if o.Variance > 0 && (o.Components > 0 || o.Start != nil) {
		return fmt.Errorf("%w: Variance sets the number of components, and so does Components or Start; give one",
			ErrOption)
	}
	return nil
}

// requestedComponents returns the number of components that Components or Start
// asks for, or 0 if neither does. It checks Start's shape against the channels.
func (o *Options) requestedComponents(channels int) (int, error) {
	if o.Start == nil {
		return o.Components, nil
	}
	rows, cols, err := dims("Start", o.Start)
	if err != nil {
		return 0, err
	}
	if cols != channels || rows > channels {
		hint := ""
		if rows == channels {
			hint = ": transposed?"
		}
		return 0, fmt.Errorf("%w: Start is %d × %d, but must have a column for each of the %d channels, "+
			"and at most as many rows%s", ErrShape, rows, cols, channels, hint)
	}
	if o.Components > 0 && rows != o.Components {
		return 0, fmt.Errorf("%w: Start has %d rows, but Components is %d; give a row for each, or leave Components 0",
			ErrShape, rows, o.Components)
	}
	return rows, nil
}
