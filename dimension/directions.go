package dimension

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/assign"
	"github.com/unmix/unmix/internal/linalg"
)

// RAICAR, MIPReSt and Stability compare components by their directions. A direction is a row
// of the unmixing matrix in the coordinates of the whitened data, scaled to unit length.
// The dot product of two directions is the correlation of their sources.

// A directionProblem asks for the directions of a number of components in x.
type directionProblem struct {
	x          mat.Matrix
	components int

	// dewhitening maps the whitened coordinates to the channels of x. It is nil if x is
	// in those coordinates already.
	dewhitening *mat.Dense
}

// fit fits the runner's backend once, and returns a direction in each row.
func (p directionProblem) fit(ctx context.Context, run *runner, seed uint64) (*mat.Dense, error) {
	fit, err := run.fit(ctx, p.x, ica.Options{Components: p.components, Seed: seed, NoSources: true})
	if err != nil {
		return nil, err
	}
	return directionsOf(fit.W, p.dewhitening), nil
}

// directionsOf returns the directions of an unmixing matrix. dewhitening is as in a
// directionProblem.
func directionsOf(unmixing, dewhitening *mat.Dense) *mat.Dense {
	w := mat.DenseCopyOf(unmixing)
	if dewhitening != nil {
		w = new(linalg.Work).Mul(nil, w, dewhitening)
	}
	linalg.NormalizeRows(w)
	return w
}

// alignTo pairs the directions in w with those in ref, by optimal assignment. It returns
// the rows of w in the order and with the signs of their partners in ref, and the
// absolute correlation of each pair. A row of ref without a partner gets zeros.
func alignTo(ref, w *mat.Dense) (aligned *mat.Dense, correlations []float64, err error) {
	var signed mat.Dense
	signed.Mul(ref, w.T())
	partner, err := assign.MaxAbs(&signed)
	if err != nil {
		return nil, nil, fmt.Errorf("%w: the components of two fits cannot be matched: %w", ica.ErrNumerical, err)
	}
	components, dimensions := ref.Dims()
	aligned = mat.NewDense(components, dimensions, nil)
	correlations = make([]float64, components)
	for i, j := range partner {
		if j != assign.None {
			sign := math.Copysign(1, signed.At(i, j))
			floats.ScaleTo(aligned.RawRowView(i), sign, w.RawRowView(j))
			correlations[i] = min(1, math.Abs(signed.At(i, j)))
		}
	}
	return aligned, correlations, nil
}

// modelOfDirections returns the model, in channel space, whose components have the given
// directions in the coordinates of white. Its A is the regression of the data on the
// sources, and the largest entry of each column of A is positive.
func modelOfDirections(white *ica.Result, directions *mat.Dense) (*ica.Model, error) {
	var work linalg.Work
	dual, ok := work.Dual(directions)
	if !ok {
		return nil, fmt.Errorf("%w: the averaged components are linearly dependent; use fewer components",
			ica.ErrNumerical)
	}
	m := &ica.Model{
		W:    work.Mul(nil, directions, white.W),
		A:    work.MulT(nil, white.A, dual),
		Mean: slices.Clone(white.Mean),
	}
	for i := range directions.RawMatrix().Rows {
		multiplySign(m, i, linalg.PeakSign(mat.Col(nil, i, m.A)))
	}
	return m, nil
}

// multiplySign multiplies component i of m by sign, which is 1 or −1.
func multiplySign(m *ica.Model, i int, sign float64) {
	column := mat.Col(nil, i, m.A)
	floats.Scale(sign, column)
	floats.Scale(sign, m.W.RawRowView(i))
	m.A.SetCol(i, column)
}
