package eeg

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// clone returns a deep copy of r.
func (r *Recording) clone() *Recording { return r.withSamples(mat.DenseCopyOf(r.Data)) }

// withSamples returns a recording whose Data is data, which is not copied. Its other
// fields are deep copies of r's.
func (r *Recording) withSamples(data *mat.Dense) *Recording {
	out := *r
	out.Data = data
	out.Channels = cloneChannels(r.Channels)
	out.Events = slices.Clone(r.Events)
	out.Gaps = slices.Clone(r.Gaps)
	out.Extras = slices.Clone(r.Extras)
	out.Notes = slices.Clone(r.Notes)
	out.ICA = cloneModel(r.ICA)
	return &out
}

// copyRows returns a copy of the given rows of r.Data. There must be at least one.
func (r *Recording) copyRows(rows []int) *mat.Dense {
	x := mat.NewDense(len(rows), r.numSamples(), nil)
	for i, row := range rows {
		x.SetRow(i, r.Data.RawRowView(row))
	}
	return x
}

// cloneModel returns a deep copy of m, or nil if m is nil.
func cloneModel(m *ica.Model) *ica.Model {
	if m == nil {
		return nil
	}
	return &ica.Model{
		W:        cloneMatrix(m.W),
		A:        cloneMatrix(m.A),
		Mean:     slices.Clone(m.Mean),
		Channels: slices.Clone(m.Channels),
	}
}

// cloneChannels returns a copy of channels that shares no Position with them.
func cloneChannels(channels []Channel) []Channel {
	out := slices.Clone(channels)
	for i, c := range out {
		if c.Position != nil {
			position := *c.Position
			out[i].Position = &position
		}
	}
	return out
}

// cloneMatrix returns a copy of m, or nil if m is nil or empty.
func cloneMatrix(m *mat.Dense) *mat.Dense {
	if m == nil || m.IsEmpty() {
		return nil
	}
	return mat.DenseCopyOf(m)
}
