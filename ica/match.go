package ica

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/assign"
)

// A Match is a pair of components from two models.
type Match struct {
	Component int // of the model whose method was called
	Other     int // of the other model

	// Correlation is Pearson's, of the two maps over the shared channels. It is negative if
	// the components have opposite signs.
	Correlation float64
}

// Match pairs the components of m with those of other by their maps, the columns of A. Use
// it to find a component again in another session or subject.
//
// The maps are compared over the channels whose names both models have, and there must be
// at least three. If neither model has names, the channels are taken to be the same, in the
// same order. A constant that is added to a map does not matter, so EEG may have different
// references.
//
// The pairs are one to one, with the greatest sum of absolute correlations. There are as many
// as the smaller model has components, in increasing order of Component. A component without
// a true partner is paired too, so check Correlation. With few channels, unrelated maps often
// correlate well.
func (m *Model) Match(other *Model) ([]Match, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := other.Validate(); err != nil {
		return nil, fmt.Errorf("the other model: %w", err)
	}
	rows, otherRows, err := sharedChannels(m, other)
	if err != nil {
		return nil, err
	}
	var correlations mat.Dense
	correlations.Mul(standardMaps(m.A, rows), standardMaps(other.A, otherRows).T())
	partners, err := assign.MaxAbs(&correlations)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNumerical, err)
	}
	var matches []Match
	for component, partner := range partners {
		if partner != assign.None {
			correlation := max(-1, min(1, correlations.At(component, partner)))
			matches = append(matches, Match{Component: component, Other: partner, Correlation: correlation})
		}
	}
	return matches, nil
}

// sharedChannels returns the indices that the shared channels have in each of two models.
func sharedChannels(a, b *Model) (inA, inB []int, err error) {
	const minShared = 3 // over two channels, any maps correlate by ±1

	switch {
	case a.Channels != nil && b.Channels != nil:
		for i, name := range a.Channels {
			if j := slices.Index(b.Channels, name); j >= 0 {
				inA = append(inA, i)
				inB = append(inB, j)
			}
		}
	case a.Channels == nil && b.Channels == nil && len(a.Mean) == len(b.Mean):
		for i := range a.Mean {
			inA = append(inA, i)
		}
		inB = inA
	default:
		return nil, nil, fmt.Errorf("%w: the channels of the two models cannot be matched; set the Channels of both",
			ErrShape)
	}
	if len(inA) < minShared {
		return nil, nil, fmt.Errorf("%w: the models share %d channels by name, and comparing maps needs %d; "+
			"check that they spell the names alike", ErrShape, len(inA), minShared)
	}
	return inA, inB, nil
}

// standardMaps returns a row for each column of a. It holds the given rows of that column,
// centred and scaled to unit length, or zeros if they are all equal.
func standardMaps(a *mat.Dense, rows []int) *mat.Dense {
	const rounding = 1e-12 // of a map's largest value

	_, components := a.Dims()
	maps := mat.NewDense(components, len(rows), nil)
	for k := range components {
		values := maps.RawRowView(k)
		for i, row := range rows {
			values[i] = a.At(row, k)
		}
		// Dividing by the peak first keeps the sum from overflowing.
		if peak := floats.Norm(values, math.Inf(1)); peak > 0 {
			for i := range values {
				values[i] /= peak
			}
		}
		floats.AddConst(-stat.Mean(values, nil), values)
		if length := floats.Norm(values, 2); length > rounding {
			floats.Scale(1/length, values)
		} else {
			clear(values)
		}
	}
	return maps
}
