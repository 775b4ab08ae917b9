package eeg

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// Components returns the sources of the model m in r as a recording, so that every method
// for channels also works on components. Its channels are named IC0, IC1 and so on, are
// of kind EEG, and have no unit. It has the rate, events, epochs and gaps of r.
//
// Channels are matched by name: r must have all of m.Channels, and its other channels are
// ignored.
func (r *Recording) Components(m *ica.Model) (*Recording, error) {
	if _, err := r.modelRows(m); err != nil {
		return nil, err
	}
	picked, err := r.Pick(m.Channels...)
	if err != nil {
		return nil, err
	}
	sources, err := m.Transform(picked.Data)
	if err != nil {
		return nil, err
	}
	return r.withSources(sources), nil
}

// withSources returns a recording with r's time axis and events, whose channels are the
// given sources.
func (r *Recording) withSources(sources *mat.Dense) *Recording {
	out := r.withSamples(sources)
	out.ICA = nil
	out.Reference = ""
	out.Extras = nil
	out.Channels = make([]Channel, sources.RawMatrix().Rows)
	for i := range out.Channels {
		out.Channels[i].Name = "IC" + strconv.Itoa(i)
	}
	return out
}

// modelRows returns the row of r.Data for each of the model's channels. It returns an
// error unless r and m are valid, and those rows exist and are finite.
func (r *Recording) modelRows(m *ica.Model) ([]int, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	names := r.Names()
	if _, err := m.Align(names); err != nil {
		return nil, err
	}
	rows := make([]int, len(m.Channels))
	for i, name := range m.Channels {
		rows[i] = slices.Index(names, name)
		if err := r.requireFiniteRow(rows[i]); err != nil {
			return nil, err
		}
	}
	return rows, nil
}
