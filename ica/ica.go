// Package ica defines what all of unmix's algorithms for independent component
// analysis (ICA) have in common.
//
// ICA explains the channels X as a linear mixture of independent sources S, so that
// X = A·S + Mean. A [Backend] is an algorithm that estimates this mixture. Its Fit
// takes the data and [Options], and returns a [Result]. The result holds the sources,
// warnings about the fit, and a [Model], which can be applied to other data from the
// same channels, remove components from them, and be saved.
//
// Every matrix of data is channels × samples: a row is one signal. Data that are
// stored with one sample in each row can be passed as x.T(), without a copy.
// Channels, components and samples are numbered from 0.
//
// The backends are in the packages fastica, infomax, jade, amica, ordering and sobi.
// To write another, see [Run].
package ica

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// A Backend is an ICA algorithm with its settings.
//
// Fit decomposes x, which is channels × samples. It never changes x and never
// panics. The same input and seed give the same result, bit for bit, for any number
// of workers. A Backend is safe for concurrent use.
//
// Reaching the iteration limit is not an error. Fit then returns a Result whose
// Converged is false. It holds the best estimate so far or, if the backend says so,
// the last one.
//
// Package icatest checks these promises and more.
type Backend interface {
	Fit(ctx context.Context, x mat.Matrix, opt Options) (*Result, error)
}

// A Span is the samples from Start up to, but not including, End.
type Span struct{ Start, End int }

// Len returns the number of samples in the span.
func (s Span) Len() int { return s.End - s.Start }
