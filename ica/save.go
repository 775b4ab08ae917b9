package ica

import (
	"fmt"
	"io"

	"github.com/unmix/unmix/internal/atomicfile"
	"github.com/unmix/unmix/internal/modelfile"
)

// Save writes the model to the file at path, completely or not at all. [Load] restores
// it bit for bit, in this release and every later one. The usual extension is .unmix.
func (m *Model) Save(path string) error {
	b, err := m.encode()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, b)
}

// Encode writes the model to w, in the format that [Model.Save] uses.
func (m *Model) Encode(w io.Writer) error {
	b, err := m.encode()
	if err != nil {
		return err
	}
	return modelfile.Write(w, b)
}

func (m *Model) encode() ([]byte, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	saved := modelfile.Model{W: m.W, A: m.A, Mean: m.Mean, Channels: m.Channels, Prior: 1}
	return modelfile.Encode([]modelfile.Model{saved}), nil
}

// Load reads a model from a file that [Model.Save] wrote. Its errors are those of
// [Decode], or of opening the file.
func Load(path string) (*Model, error) { return modelfile.Load(path, Decode) }

// Decode reads a model that [Model.Encode] wrote. It reads r to its end. It returns
// [ErrFormat] if the data are damaged or are not a single model, and [ErrVersion] if
// they need a newer release.
func Decode(r io.Reader) (*Model, error) {
	models, err := modelfile.Decode(r)
	if err != nil {
		return nil, err
	}
	saved := models[0]
	isMixture := len(models) > 1 || saved.Densities != nil || saved.Prior != 1
	if isMixture {
		return nil, fmt.Errorf("%w: it holds an AMICA mixture; read it with package amica", ErrFormat)
	}
	m := &Model{W: saved.W, A: saved.A, Mean: saved.Mean, Channels: saved.Channels}
	if err := m.Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFormat, err)
	}
	return m, nil
}
