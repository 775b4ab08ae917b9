// Package dimension estimates how many components there are in data.
//
// When in doubt, use [Auto]. Every other [Estimator] fits a backend of the caller's
// choice many times and decides from the fits. A [Rule] looks only at the eigenvalues
// of the covariance. Every data matrix is channels × samples.
//
// [Stability] tells which components of a fit are found again in other samples.
//
// The estimators that fit a backend share three settings:
//
//   - Seed fixes every random choice. The result is the same for any number of workers.
//   - Workers is the number of goroutines that compute. Zero means GOMAXPROCS.
//   - Progress, if not nil, is called after each fit with the number of fits that are
//     done and their total. It is called by one goroutine at a time.
//
// Data with no more samples than channels are refused unless Max or Components is set,
// because such a matrix may just be transposed. For missing values, set SkipNaN in an
// estimator's [Options], or pass the data through [ica.WithNaN].
//
// Every count leaves out empty samples, which [ica.Result] describes, and a [Result] then
// has a WarnEmpty.
//
// An [ica.Stream] gives the same result as data in memory. [RAICAR], [Stability] and the rules
// other than [RandomLambda] read it block by block. All others read it into memory, and return
// [ica.ErrMemory] if it is too large.
package dimension

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// An Estimator finds the number of components in x by fitting the backend b. Its
// errors wrap those of package ica, of the backend or of the context.
type Estimator interface {
	Estimate(ctx context.Context, x mat.Matrix, b ica.Backend) (*Result, error)
}

// A Result is an estimate and the evidence for it. Each estimator documents which fields
// it fills besides Components.
type Result struct {
	// Components is the estimated number of components.
	Components int

	// Tried lists the numbers of components that were compared, in increasing order.
	// Curve has the estimator's measure for each.
	Tried []int
	Curve []float64

	// Curves has a curve like Curve for each repetition, and Votes has the number
	// of components that each repetition chose.
	Curves [][]float64
	Votes  []int

	// Map has the Durbin–Watson statistic of each channel's residual, with a row for
	// each entry of Tried and a column for each channel.
	Map *mat.Dense

	// Matches has, for each entry of Tried, the largest absolute correlations between
	// components of different blocks, in decreasing order. These are the data of the
	// signal-correlation plot of [Blocks].
	Matches [][]float64

	// Warnings lists the reasons to doubt the estimate, if there are any.
	Warnings []Warning

	// Between has, for each q in Tried, the q × q absolute correlations of the
	// first block's components (rows) with the second's, in the first repetition.
	// An entry is nil if a block has fewer than q components.
	Between []*mat.Dense
}

// A Warning is a reason to doubt an estimate.
type Warning struct {
	Kind    WarningKind
	Message string // the cause and the remedy
}

// String returns the message.
func (w Warning) String() string { return w.Message }

// WarningKind identifies the cause of a [Warning].
type WarningKind int

// The kinds of warning.
const (
	WarnEdge  WarningKind = iota + 1 // the answer lies at an end of the searched range
	WarnSplit                        // the repetitions or rules disagree
	WarnWeak                         // the evidence changes little at the answer
	WarnEmpty                        // empty samples, such as padding, were left out
)

// Warned reports whether the result has a warning of the given kind.
func (r *Result) Warned(kind WarningKind) bool {
	for _, w := range r.Warnings {
		if w.Kind == kind {
			return true
		}
	}
	return false
}

// warn adds a warning, whose message is formatted as by fmt.Sprintf.
func (r *Result) warn(kind WarningKind, format string, args ...any) {
	r.Warnings = append(r.Warnings, Warning{Kind: kind, Message: fmt.Sprintf(format, args...)})
}
