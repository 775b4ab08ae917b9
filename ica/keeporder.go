package ica

// This file implements Options.KeepOrder.

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/assign"
)

// A continuation pairs a row of Options.Start with a row of the solver's B.
type continuation struct {
	row         int     // of B
	correlation float64 // of their sources on the fitted data; negative if the sign differs
}

// continuations returns, for each row of Options.Start, the row of b that continues it. The
// pairs have the greatest sum of absolute correlations. The rows of b must have unit length.
func (p *Problem) continuations(b *mat.Dense) ([]continuation, error) {
	components, _ := b.Dims()
	if starts, _ := p.keptStart.Dims(); components != starts {
		return nil, fmt.Errorf("%w: KeepOrder needs a component for each of the %d rows of Start, but the fit has %d",
			ErrOption, starts, components)
	}
	// The data are white, so the product of two unit rows is the correlation of their sources.
	correlations := p.work.MulT(nil, p.keptStart, b)
	rows, err := assign.MaxAbs(correlations)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNumerical, err)
	}
	pairs := make([]continuation, components)
	for i, row := range rows {
		pairs[i] = continuation{row: row, correlation: correlations.At(i, row)}
	}
	return pairs, nil
}

// warnOfReplaced warns of the components that have little in common with their rows of
// start. Both start and b apply to the whitened data, and the rows of start have unit length.
func (r *Result) warnOfReplaced(start, b *mat.Dense, origins []Origin) {
	// Below this, the start explains less than half of the component's variance.
	const minCorrelation = 0.7

	var replaced []int
	for component, o := range origins {
		if o.Scale*floats.Dot(b.RawRowView(o.Row), start.RawRowView(component)) < minCorrelation {
			replaced = append(replaced, component)
		}
	}
	if replaced != nil {
		r.warn(WarnReplaced, "components %s correlate by less than %v with their rows of Start, "+
			"so they may be other sources than before; look at them again before you remove any",
			formatList(replaced), minCorrelation)
	}
}
