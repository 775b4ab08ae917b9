package ica

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// A Model is a decomposition that can be applied to any data from the same channels.
//
// A fit with fewer components than the rank of the data first reduces the data to their
// largest principal components. The model does not describe the part that this reduction
// discards. See Options.Components.
//
// Its methods change neither the model nor their arguments. They return a
// [NonFiniteError] for a NaN in the data, unless the data are wrapped by [WithNaN].
type Model struct {
	// W is the unmixing matrix, components × channels. It includes the whitening, so
	// the sources are S = W·(X − Mean).
	W *mat.Dense

	// A is the mixing matrix, channels × components, with W·A = I. Column j is the
	// pattern of component j over the channels.
	A *mat.Dense

	// Mean holds the mean of each channel.
	Mean []float64

	// Channels holds the name of each channel, or is nil. A matrix has no names, so
	// Fit leaves it nil. Only [Model.Align] matches channels by name; the other methods
	// match them by position.
	Channels []string
}

// Validate returns an error unless W, A and Mean are finite, their shapes agree, and
// Channels is nil or holds a distinct name for each channel.
func (m *Model) Validate() error {
	if m == nil {
		return fmt.Errorf("%w: the model is nil", ErrShape)
	}
	components, channels, err := dims("the model's W", m.W)
	if err != nil {
		return err
	}
	rows, cols, err := dims("the model's A", m.A)
	if err != nil {
		return err
	}
	if rows != channels || cols != components || len(m.Mean) != channels {
		return fmt.Errorf("%w: the model's W is %d × %d, but its A is %d × %d and it has %d means",
			ErrShape, components, channels, rows, cols, len(m.Mean))
	}
	if m.Channels != nil && len(m.Channels) != channels {
		return fmt.Errorf("%w: the model has %d channels but %d names", ErrShape, channels, len(m.Channels))
	}
	if _, err := indexNames("the model", m.Channels); err != nil {
		return err
	}
	if !finite(m.W) || !finite(m.A) || !engine.Finite(m.Mean) {
		return fmt.Errorf("%w: the model has a NaN or an infinity", ErrNumerical)
	}
	return nil
}

// finite reports whether a is free of NaNs and infinities.
func finite(a *mat.Dense) bool {
	rows, _ := a.Dims()
	for i := range rows {
		if !engine.Finite(a.RawRowView(i)) {
			return false
		}
	}
	return true
}

// Transform returns the sources of x, W·(x − Mean). x is channels × samples, and the
// result is components × samples.
func (m *Model) Transform(x mat.Matrix) (*mat.Dense, error) {
	if err := m.checkInput(x); err != nil {
		return nil, err
	}
	return apply(engine.NewAffine(m.W, m.Mean), x)
}

// Inverse returns the channels that the sources s produce, A·s + Mean. s is
// components × samples, and the result is channels × samples.
//
// If the fit reduced the data to fewer components than their rank, the result lacks
// the part that the reduction discarded. [Model.Remove] keeps that part.
func (m *Model) Inverse(s mat.Matrix) (*mat.Dense, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	components, _ := m.W.Dims()
	if err := checkRows("s", s, components, "components"); err != nil {
		return nil, err
	}
	x, err := apply(engine.NewAffine(m.A, nil), s)
	if err != nil {
		return nil, err
	}
	for i, mean := range m.Mean {
		floats.AddConst(mean, x.RawRowView(i))
	}
	return x, nil
}

// Remove returns x minus the given components, which count from 0. x and the result
// are channels × samples.
//
// Everything else in x is kept, including the part that a reduction discarded, so
// removing no component returns x exactly. If x is the data that were fitted, the
// channels keep their means.
func (m *Model) Remove(x mat.Matrix, components ...int) (*mat.Dense, error) {
	return m.project(x, components, false)
}

// Keep returns the contribution of the given components to the channels of x, plus
// Mean. x and the result are channels × samples.
//
// Nothing else is kept, not even the part that a reduction discarded. For the same
// components, the results of Keep and [Model.Remove] therefore add up to x + Mean.
func (m *Model) Keep(x mat.Matrix, components ...int) (*mat.Dense, error) {
	return m.project(x, components, true)
}

// project implements Keep if keep is true, and otherwise Remove.
func (m *Model) project(x mat.Matrix, components []int, keep bool) (*mat.Dense, error) {
	if err := m.checkInput(x); err != nil {
		return nil, err
	}
	projection, err := m.projection(components, keep)
	if err != nil {
		return nil, err
	}
	return apply(projection, x)
}

// projection returns the map that keeps or removes Σ aⱼ·wⱼᵀ·(x − Mean), where j runs
// over the given components. A component that is listed twice counts once.
func (m *Model) projection(components []int, keep bool) (*engine.Affine, error) {
	count, channels := m.W.Dims()
	components = slices.Compact(slices.Sorted(slices.Values(components)))
	rows := max(1, len(components)) // a matrix cannot be empty, so no component is one row of zeros
	w := mat.NewDense(rows, channels, nil)
	a := mat.NewDense(channels, rows, nil)
	for i, j := range components {
		if j < 0 || j >= count {
			return nil, fmt.Errorf("%w: there is no component %d; the model has components 0 to %d",
				ErrOption, j, count-1)
		}
		w.SetRow(i, m.W.RawRowView(j))
		a.SetCol(i, mat.Col(nil, j, m.A))
	}
	return engine.NewProjection(a, w, m.Mean, keep), nil
}

// checkInput returns an error unless the model is valid and x has a row for each channel.
func (m *Model) checkInput(x mat.Matrix) error {
	if err := m.Validate(); err != nil {
		return err
	}
	return checkRows("x", x, len(m.Mean), "channels")
}

// checkRows returns an error unless x has want rows. The message calls the matrix name,
// and its rows what.
func checkRows(name string, x mat.Matrix, want int, what string) error {
	rows, cols, err := dims(name, x)
	if err != nil || rows == want {
		return err
	}
	hint := ""
	if cols == want {
		hint = ": transposed?"
	}
	return fmt.Errorf("%w: %s is %d × %d, but the model has %d %s%s", ErrShape, name, rows, cols, want, what, hint)
}

// apply returns the result of the map a on x, computed on all cores.
func apply(a *engine.Affine, x mat.Matrix) (_ *mat.Dense, err error) {
	defer makePublic(&err)
	team := engine.NewTeam(0)
	defer team.Close()
	return a.Apply(context.Background(), team, engine.NewInput(unwrapPrepared(x)), nil)
}
