// Package ordering implements ordering ICA, as in Algorithm 2 of
//
//	Y. Matsuda and K. Yamaguchi, "Efficient estimation of unique components in
//	independent component analysis by matrix representation", 2024.
//
// It finds components one at a time, each as the best of L runs of kurtosis
// FastICA from random starts, in the space orthogonal to the earlier components. Best
// means the largest non-Gaussianity
//
//	Υ(α) = α − 2·log(α/2 + 1),
//
// where α is the excess kurtosis. With enough runs the answer is unique, and so
// is its order.
package ordering

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// ErrGaussian is returned by a fit with StopAtGaussian if even the first component
// cannot be told from Gaussian noise.
var ErrGaussian = errors.New("ordering: no component can be told from Gaussian noise")

// Backend is ordering ICA. Its components are sorted by falling Υ.
//
// Options.MaxIter, the paper's K, is 30 by default and applies to each run.
// Options.Tol is 1e-6 by default and bounds the squared length of a run's last step.
// The paper's ε bounds the length itself, so its ε of 1e-6 is a Tol of 1e-12.
// Only the best run for each component counts in the result:
// Result.Iterations is the most iterations that one of them took, and the fit has
// converged if all of them did. The objective is the sum of Υ over the components.
//
// With Options.Start, the search for each component is a single run from the next row
// of Start. If Top or StopAtGaussian is set, Start may have fewer rows than the data have
// dimensions, so that the W of an earlier such fit can be used. The data are then not
// reduced to that many dimensions, and any further components are searched for from random
// starts.
type Backend struct {
	// Candidates is the number L of runs for each component. Zero means 40.
	Candidates int

	// StopAtGaussian ends the fit when all that is left cannot be told from Gaussian
	// noise, so that the number of components counts the non-Gaussian sources. For a
	// component that is correlated in time, the test allows for the smaller number of
	// independent samples.
	StopAtGaussian bool

	// Top, unless zero, ends the fit after that many components. Unlike
	// Options.Components, it still searches all dimensions for them.
	Top int

	// Threshold is the test that StopAtGaussian applies. Zero is CalibratedThreshold.
	// Any other value needs StopAtGaussian.
	Threshold Threshold
}

const (
	defaultMaxIter    = 30
	defaultTol        = 1e-6
	defaultCandidates = 40
	maxCandidates     = 100_000
)

// A Result is an ica.Result with details of the ordering. Each slice has one element
// for each component, in the order of the rows of W.
type Result struct {
	ica.Result

	// Upsilon is the non-Gaussianity Υ. For a symmetric two-valued source, whose Υ is
	// infinite, it is about 70.
	Upsilon []float64

	// Kurtosis is the excess kurtosis α.
	Kurtosis []float64

	// Found is the component's place in the order of the search, counted from 0. It
	// differs from the component's index if the search missed a more non-Gaussian
	// component and found it later, which is a sign that Candidates is too small.
	Found []int
}

// Fit implements [ica.Backend].
func (b Backend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	r, err := b.Decompose(ctx, x, opt)
	if err != nil {
		return nil, err
	}
	return &r.Result, nil
}

// Decompose is like Fit, but also returns the details of the ordering.
func (b Backend) Decompose(ctx context.Context, x mat.Matrix, opt ica.Options) (*Result, error) {
	return b.decompose(ctx, x, opt, cheaperSpace)
}

// decompose is Decompose with a choice of how the fixed-point step is computed.
func (b Backend) decompose(ctx context.Context, x mat.Matrix, opt ica.Options, newSpace spaceMaker) (*Result, error) {
	if err := b.check(); err != nil {
		return nil, err
	}
	var partialStart mat.Matrix
	mayEndEarly := b.Top > 0 || b.StopAtGaussian
	if mayEndEarly && opt.KeepOrder {
		return nil, fmt.Errorf("%w: KeepOrder cannot be combined with Top or StopAtGaussian, "+
			"which choose the components anew; match the two models with Model.Match", ica.ErrOption)
	}
	if mayEndEarly && !engine.IsNil(opt.Start) {
		// Run must not see it, or it would reduce the data to that many dimensions.
		partialStart = opt.Start
		opt.Start = nil
	}
	var winners []run
	r, err := ica.Run(ctx, x, opt, func(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
		given, err := givenStarts(ctx, p, partialStart)
		if err != nil {
			return ica.Solution{}, err
		}
		winners, err = b.search(ctx, p, given, newSpace)
		if err != nil {
			return ica.Solution{}, err
		}
		slices.SortStableFunc(winners, func(a, b run) int { return compareUpsilon(&b, &a) })
		solution := solutionOf(winners)
		if opt.KeepOrder {
			winners, err = inOrderOfResult(p, solution, winners)
		}
		return solution, err
	})
	if err != nil {
		return nil, err
	}
	out := &Result{Result: *r}
	for _, w := range winners {
		out.Upsilon = append(out.Upsilon, upsilon(w.alpha))
		out.Kurtosis = append(out.Kurtosis, w.alpha)
		out.Found = append(out.Found, w.place)
	}
	return out, nil
}

// check returns an error if a setting is invalid whatever the data.
func (b Backend) check() error {
	if b.Candidates < 0 || b.Candidates > maxCandidates {
		return fmt.Errorf("%w: Candidates is %d; use 1 to %d, or 0 for the default",
			ica.ErrOption, b.Candidates, maxCandidates)
	}
	if b.Top < 0 {
		return fmt.Errorf("%w: Top is %d; use a positive number, or 0 for all", ica.ErrOption, b.Top)
	}
	if b.Threshold != CalibratedThreshold && b.Threshold != PaperThreshold {
		return fmt.Errorf("%w: Threshold is %d; use CalibratedThreshold or PaperThreshold", ica.ErrOption, b.Threshold)
	}
	if b.Threshold == PaperThreshold && !b.StopAtGaussian {
		return fmt.Errorf("%w: Threshold applies only to StopAtGaussian; set that too", ica.ErrOption)
	}
	return nil
}

// inOrderOfResult returns the runs behind the rows of s.B in the order of the fit's components.
func inOrderOfResult(p *ica.Problem, s ica.Solution, winners []run) ([]run, error) {
	_, origins, err := p.Model(s)
	ordered := make([]run, len(origins))
	for i, o := range origins {
		ordered[i] = winners[o.Row]
	}
	return ordered, err
}

// solutionOf returns the solution whose components are the winning runs, in their order.
func solutionOf(winners []run) ica.Solution {
	s := ica.Solution{
		B:       mat.NewDense(len(winners), len(winners[0].b), nil),
		Stop:    ica.StopConverged,
		Ordered: true,
	}
	for i, w := range winners {
		s.B.SetRow(i, w.b)
		s.Iterations = max(s.Iterations, w.iterations)
		if !w.converged {
			s.Stop = ica.StopMaxIter
		}
	}
	return s
}

// upsilon returns Υ(α). It stays finite at α = −2, the least possible excess kurtosis.
func upsilon(alpha float64) float64 {
	const epsilon = 0x1p-52
	return alpha - 2*math.Log(max(alpha/2+1, epsilon))
}
