package ica

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Align returns a copy of the model that applies to data whose rows are the named
// channels. The names may come in any order, but must be distinct and include all of
// m.Channels, which must not be nil. Channels that m does not know get zero weights,
// so that Remove leaves them unchanged.
func (m *Model) Align(channels []string) (*Model, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if m.Channels == nil {
		return nil, fmt.Errorf("%w: the model has no channel names to match; set its Channels after the fit", ErrShape)
	}
	rowOf, err := indexNames("the list", channels)
	if err != nil {
		return nil, err
	}
	var missing []string
	for _, name := range m.Channels {
		if _, ok := rowOf[name]; !ok {
			missing = append(missing, name)
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("%w: the data lack the model's channels %q; rename them, or fit a model without them",
			ErrShape, missing)
	}

	components, _ := m.W.Dims()
	aligned := &Model{
		W:        mat.NewDense(components, len(channels), nil),
		A:        mat.NewDense(len(channels), components, nil),
		Mean:     make([]float64, len(channels)),
		Channels: slices.Clone(channels),
	}
	for from, name := range m.Channels {
		to := rowOf[name]
		aligned.W.SetCol(to, mat.Col(nil, from, m.W))
		aligned.A.SetRow(to, m.A.RawRowView(from))
		aligned.Mean[to] = m.Mean[from]
	}
	return aligned, nil
}

// indexNames returns the index of each name. If a name occurs twice, it returns an
// error that refers to the names as owner.
func indexNames(owner string, names []string) (map[string]int, error) {
	index := make(map[string]int, len(names))
	for i, name := range names {
		if _, ok := index[name]; ok {
			return nil, fmt.Errorf("%w: %s names the channel %q twice", ErrShape, owner, name)
		}
		index[name] = i
	}
	return index, nil
}
