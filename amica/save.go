package amica

import (
	"fmt"
	"io"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/atomicfile"
	"github.com/unmix/unmix/internal/modelfile"
)

// Save writes all models with their priors and densities to a file, which [Load] reads.
// It gives the same guarantees as [ica.Model.Save] does for one decomposition.
func (m *Mixture) Save(path string) error {
	b, err := m.encode()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, b)
}

// Encode writes to w what Save writes to a file.
func (m *Mixture) Encode(w io.Writer) error {
	b, err := m.encode()
	if err != nil {
		return err
	}
	return modelfile.Write(w, b)
}

// encode validates the mixture and returns the bytes of its file.
func (m *Mixture) encode() ([]byte, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	var models []modelfile.Model
	for _, model := range m.Models {
		stored := modelfile.Model{
			W:        model.W,
			A:        model.A,
			Mean:     model.Mean,
			Channels: model.Channels,
			Prior:    model.Prior,
		}
		for _, t := range slices.Concat(model.Densities...) {
			stored.Densities = append(stored.Densities, t.Weight, t.Location, t.Scale, t.Shape)
		}
		models = append(models, stored)
	}
	return modelfile.Encode(models), nil
}

// Load reads a file that [Mixture.Save] wrote.
func Load(path string) (*Mixture, error) { return modelfile.Load(path, Decode) }

// Decode reads what [Mixture.Encode] wrote, up to the end of r.
func Decode(r io.Reader) (*Mixture, error) {
	models, err := modelfile.Decode(r)
	if err != nil {
		return nil, err
	}
	m := &Mixture{}
	for _, stored := range models {
		if stored.Densities == nil {
			return nil, fmt.Errorf("%w: it holds a decomposition without densities; read it with package ica",
				ica.ErrFormat)
		}
		components, _ := stored.W.Dims()
		m.Models = append(m.Models, Model{
			Model:     ica.Model{W: stored.W, A: stored.A, Mean: stored.Mean, Channels: stored.Channels},
			Prior:     stored.Prior,
			Densities: decodeDensities(stored.Densities, components),
		})
	}
	if err := m.Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ica.ErrFormat, err)
	}
	return m, nil
}

// decodeDensities splits the stored parameters of a model's terms into a density for
// each component.
func decodeDensities(values []float64, components int) []Density {
	var terms Density
	for v := range slices.Chunk(values, modelfile.TermSize) {
		terms = append(terms, Term{Weight: v[0], Location: v[1], Scale: v[2], Shape: v[3]})
	}
	return slices.Collect(slices.Chunk(terms, len(terms)/components))
}
