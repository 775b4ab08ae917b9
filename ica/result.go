package ica

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// A Result is a fitted model, its sources, and a record of how the fit went.
//
// Components are sorted by decreasing explained variance, unless the backend documents
// another order. Their signs follow Options.Sign: by default, the entry of largest
// magnitude in each column of A is positive.
type Result struct {
	Model

	// S holds the sources, components × samples. Each has zero mean and unit
	// variance (with divisor n) over the samples that were fitted. It is nil
	// with Options.NoSources and for a [Stream].
	S *mat.Dense

	Converged  bool // whether Stop is StopConverged
	Iterations int  // the number of iterations that were run
	Stop       Stop // why the iteration ended

	// Trace is the backend's objective at each iteration. Early values may be
	// estimates from a subsample.
	Trace []float64

	// Rank is the numerical rank of the data. See Options.RankTol.
	Rank int

	// ExplainedVariance holds, for each component, the variance of its projection on
	// the channels as a share of the data's total variance. The shares of uncorrelated
	// components add up to at most 1.
	ExplainedVariance []float64

	// Warnings lists the reasons to doubt the result. See also [Result.Warned].
	Warnings []Warning

	// Gaussian lists, in increasing order, the components that cannot be distinguished
	// from Gaussian noise. It is set along with WarnGaussian or WarnSomeGaussian.
	Gaussian []int

	// Stray lists, in order, the outlying samples that hold most of some component's
	// variance. It is set along with WarnStray. If these samples are faults, add them
	// to Options.Omit and fit again.
	Stray []Span

	// Empty lists, in order, the fitted samples that are one and the same column, if that
	// column is very frequent. It is set along with WarnEmpty, also by [Whiten]. If these
	// samples are padding or background, add them to Options.Omit and fit again. Keep
	// them if they are the pauses of sparse sources, which are not independent without them.
	Empty []Span
}

// Stop is the reason why an iteration ended.
type Stop int

// The reasons to stop. Only StopConverged counts as converged.
const (
	StopConverged Stop = iota + 1 // the change fell below Options.Tol
	StopMaxIter                   // Options.MaxIter was reached
	StopStalled                   // no step improved the objective
)

// String describes the reason in a few words.
func (s Stop) String() string {
	switch s {
	case StopConverged:
		return "converged"
	case StopMaxIter:
		return "reached the iteration limit"
	case StopStalled:
		return "stalled: no step improves the objective"
	}
	return fmt.Sprintf("Stop(%d)", int(s))
}

// A Warning is a reason to doubt a result.
type Warning struct {
	Kind    WarningKind
	Message string // the cause and the remedy
}

// String returns the message.
func (w Warning) String() string { return w.Message }

// WarningKind identifies the cause of a warning, for programs to test.
type WarningKind int

// The kinds of warning.
const (
	// WarnFewSamples means that there are fewer than 30·k² samples for k components.
	WarnFewSamples WarningKind = iota + 1

	// WarnRankDeficient means that the rank is below the number of channels or, for
	// data with no more samples than channels, below the number of samples minus one.
	WarnRankDeficient

	// WarnNotConverged means that the iteration did not converge. Result.Stop says why.
	WarnNotConverged

	// WarnGaussian means that no component can be distinguished from Gaussian noise.
	WarnGaussian

	// WarnBackend is a warning that is specific to the algorithm.
	WarnBackend

	// WarnStray means that a few samples hold most of a component's variance.
	// Result.Stray lists them.
	WarnStray

	// WarnUnits means that a reduction nearly ignored some channels, because their
	// values are small. See Options.Standardize.
	WarnUnits

	// WarnSomeGaussian means that two or more components, but not all, cannot be
	// distinguished from Gaussian noise. Result.Gaussian lists them.
	WarnSomeGaussian

	// WarnEmpty means that 5% or more of the samples are one and the same column, such as
	// zeros. Result.Empty lists them. The test for Gaussian components disregards them.
	WarnEmpty

	// WarnReplaced means that, with Options.KeepOrder, some components correlate by less than
	// 0.7 with their rows of Start. Their numbers may now stand for other sources.
	WarnReplaced
)

// Warned reports whether the result has a warning of the given kind.
func (r *Result) Warned(kind WarningKind) bool {
	if r == nil {
		return false
	}
	for _, w := range r.Warnings {
		if w.Kind == kind {
			return true
		}
	}
	return false
}

func (r *Result) warn(kind WarningKind, format string, args ...any) {
	r.Warnings = append(r.Warnings, Warning{kind, fmt.Sprintf(format, args...)})
}
