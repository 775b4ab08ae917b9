package eeglab

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/atomicfile"
)

const (
	// maxICAChannels keeps a small compressed file from asking for hours of
	// matrix algebra.
	maxICAChannels = 2048

	// inverseTol is how far W·A may be from I. EEGLAB often holds both
	// matrices in single precision.
	inverseTol = 1e-3
)

// ExportModel writes m to the MAT-file at path, atomically. The function of the
// same name in package eegfile lists the variables.
func ExportModel(path string, m *ica.Model) error {
	if !strings.EqualFold(filepath.Ext(path), ".mat") {
		return format.Errorf(format.ErrUnsupported, "a model is exported as a MATLAB file; end the name in .mat")
	}
	if err := m.Validate(); err != nil {
		return err
	}
	variables := matrixFields(m)
	variables["icamean"] = matfile.NewMatrix(len(m.Mean), 1, func(i, _ int) float64 { return m.Mean[i] })
	variables["labels"] = textCells(m.Channels)
	b, err := matfile.Marshal(variables)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, b)
}

// matrixFields returns W and A as EEGLAB's runica does after a reduction, with
// the identity for a sphere. That keeps W to the bit, and no reader depends on
// the split: EEGLAB and MNE-Python both use only the product.
func matrixFields(m *ica.Model) fields {
	components, channels := m.W.Dims()
	return fields{
		"icaweights": matfile.NewMatrix(components, channels, m.W.At),
		"icasphere":  matfile.NewMatrix(channels, channels, identity(channels).At),
		"icawinv":    matfile.NewMatrix(channels, components, m.A.At),
	}
}

// modelFields returns the fields of a dataset that hold its decomposition.
func modelFields(info *eeg.Recording) (fields, error) {
	m := info.ICA
	if m == nil {
		return fields{"icaweights": {}, "icasphere": {}, "icawinv": {}, "icachansind": {}}, nil
	}
	// The channels go in the dataset's order, which MNE-Python's ICA.apply
	// assumes whatever icachansind says.
	var names []string
	var index []float64
	for i, c := range info.Channels {
		if slices.Contains(m.Channels, c.Name) {
			names, index = append(names, c.Name), append(index, float64(i+1))
		}
	}
	m, err := m.Align(names)
	switch {
	case err != nil:
		return nil, fmt.Errorf("the recording's ICA cannot be written with it: %w", err)
	case len(names) > maxICAChannels:
		return nil, format.Errorf(format.ErrUnsupported, "the recording's ICA has %d channels, and one of over %d would not be read back; set ICA to nil, and use its Save method", len(names), maxICAChannels)
	case !inverts(m.W, m.A):
		return nil, format.Errorf(format.ErrUnsupported, "W·A of the recording's ICA is not the identity; take the same components from the rows of W and the columns of A, or set ICA to nil")
	}
	set := matrixFields(m)
	set["icachansind"] = matfile.NewRow(index...)
	return set, nil
}

// readModel returns the dataset's decomposition, or nil if it has none. EEGLAB's
// activations are icaweights·icasphere·data(icachansind, :), with no mean taken
// off.
func (s reader) readModel(set matfile.Array) (*ica.Model, error) {
	if set.Field(0, "icaweights").Len() == 0 {
		return nil, nil
	}
	weights, errWeights := matrix(set, "icaweights")
	sphere, errSphere := matrix(set, "icasphere")
	names, errNames := s.icaChannels(set.Field(0, "icachansind"))
	for _, err := range []error{errWeights, errSphere, errNames} {
		if err != nil {
			return nil, err
		}
	}
	components, inner := weights.Dims()
	rank, channels := sphere.Dims()
	switch {
	case inner != rank || channels != len(names):
		return nil, fmt.Errorf("icaweights of %d × %d and icasphere of %d × %d do not fit %d channels", components, inner, rank, channels, len(names))
	case components > channels:
		return nil, fmt.Errorf("it has %d components for %d channels, as when channels are removed after the fit", components, channels)
	}
	m := &ica.Model{W: new(mat.Dense), Mean: make([]float64, channels), Channels: names}
	m.W.Mul(weights, sphere)
	if !finite(m.W.RawMatrix().Data...) {
		return nil, errors.New("icaweights·icasphere overflows")
	}

	// With fewer components than channels W has many right inverses, and only
	// the stored one has the right scalp maps.
	if a, err := matrix(set, "icawinv"); err == nil && inverts(m.W, a) {
		m.A = a
		return m, nil
	}
	m.A = new(mat.Dense)
	if err := m.A.Solve(m.W, identity(components)); err != nil || !inverts(m.W, m.A) {
		return nil, errors.New("its components are linearly dependent, as when data are re-referenced after the fit")
	}
	if set.Field(0, "icawinv").Len() > 0 {
		s.Notef("The stored ICA's icawinv does not invert icaweights·icasphere; their pseudoinverse was used instead.")
	}
	return m, nil
}

// icaChannels names the channels that index lists from 1, or all if it is
// empty.
func (s reader) icaChannels(index matfile.Array) (names []string, err error) {
	all := s.Info.Channels
	if index.Len() == 0 {
		for _, c := range all {
			names = append(names, c.Name)
		}
	}
	seen := make([]bool, len(all))
	for i := range index.Len() {
		v := index.Float(i)
		if v != math.Trunc(v) || v < 1 || v > float64(len(all)) || seen[int(v)-1] {
			return nil, fmt.Errorf("icachansind lists channel %g, which is repeated or not among the %d", v, len(all))
		}
		seen[int(v)-1] = true
		names = append(names, all[int(v)-1].Name)
	}
	return names, nil
}

func matrix(set matfile.Array, name string) (*mat.Dense, error) {
	a := set.Field(0, name)
	if a.Class != matfile.Numeric || len(a.Dims) != 2 || a.Len() == 0 {
		return nil, fmt.Errorf("%s is empty or not a real matrix", name)
	}
	if slices.Max(a.Dims) > maxICAChannels {
		return nil, fmt.Errorf("%s has more than %d rows or columns", name, maxICAChannels)
	}
	rows := a.Dims[0]
	m := mat.NewDense(rows, a.Dims[1], nil)
	for i := range a.Len() {
		m.Set(i%rows, i/rows, a.Float(i))
	}
	if !finite(m.RawMatrix().Data...) {
		return nil, fmt.Errorf("%s has a NaN or an infinity", name)
	}
	return m, nil
}

// inverts reports whether w·a = I.
func inverts(w, a *mat.Dense) bool {
	components, channels := w.Dims()
	if rows, cols := a.Dims(); rows != channels || cols != components {
		return false
	}
	var product mat.Dense
	product.Mul(w, a)
	return finite(a.RawMatrix().Data...) && mat.EqualApprox(&product, identity(components), inverseTol)
}

func identity(n int) *mat.DiagDense {
	return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
}
