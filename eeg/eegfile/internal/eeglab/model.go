package eeglab

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/ica"
)

const (
	// maxICAChannels bounds the size of a decomposition, so that a small compressed file
	// cannot ask for hours of matrix algebra.
	maxICAChannels = 2048

	// inverseTol is how far W·A may be from I. EEGLAB often holds both
	// matrices in single precision.
	inverseTol = 1e-3
)

// readModel returns the dataset's decomposition, or nil if it has none. EEGLAB's
// activations are icaweights·icasphere·data(icachansind, :), so the model's mean is zero.
// An error completes the sentence "The stored ICA was left out: …".
func (r reader) readModel(set matfile.Array) (*ica.Model, error) {
	if set.Get("icaweights").Len() == 0 {
		return nil, nil
	}
	weights, err := readMatrix(set, "icaweights")
	if err != nil {
		return nil, err
	}
	sphere, err := readMatrix(set, "icasphere")
	if err != nil {
		return nil, err
	}
	names, err := r.icaChannels(set.Get("icachansind"))
	if err != nil {
		return nil, err
	}

	components, weightsCols := weights.Dims()
	sphereRows, channels := sphere.Dims()
	if weightsCols != sphereRows || channels != len(names) {
		return nil, fmt.Errorf("icaweights of %d × %d and icasphere of %d × %d do not fit %d channels",
			components, weightsCols, sphereRows, channels, len(names))
	}
	if components > channels {
		return nil, fmt.Errorf("it has %d components for %d channels, as when channels are removed after the fit",
			components, channels)
	}
	w := new(mat.Dense)
	w.Mul(weights, sphere)
	if !finite(w.RawMatrix().Data...) {
		return nil, errors.New("icaweights·icasphere overflows")
	}
	a, err := r.mixingMatrix(set, w)
	if err != nil {
		return nil, err
	}
	return &ica.Model{W: w, A: a, Mean: make([]float64, channels), Channels: names}, nil
}

// mixingMatrix returns a right inverse of the unmixing matrix w. With fewer components
// than channels there are many, and only the stored icawinv has the right scalp maps. So
// the pseudoinverse is used only if icawinv is absent or does not invert w.
func (r reader) mixingMatrix(set matfile.Array, w *mat.Dense) (*mat.Dense, error) {
	if stored, err := readMatrix(set, "icawinv"); err == nil && inverts(w, stored) {
		return stored, nil
	}
	components, _ := w.Dims()
	pseudoinverse := new(mat.Dense)
	if err := pseudoinverse.Solve(w, identity(components)); err != nil || !inverts(w, pseudoinverse) {
		return nil, errors.New("its components are linearly dependent, as when data are re-referenced after the fit")
	}
	if set.Get("icawinv").Len() > 0 {
		r.Notef("The stored ICA's icawinv does not invert icaweights·icasphere; their pseudoinverse was used instead.")
	}
	return pseudoinverse, nil
}

// icaChannels returns the names of the channels whose numbers, counted from 1, are in
// icachansind. If that is empty, it returns the names of all channels.
func (r reader) icaChannels(icachansind matfile.Array) ([]string, error) {
	if icachansind.Len() == 0 {
		return r.Info.Names(), nil
	}
	channels := r.Info.Channels
	var names []string
	listed := make([]bool, len(channels))
	for i := range icachansind.Len() {
		number := icachansind.Float(i)
		c := int(number) - 1
		if !isOrdinal(number, len(channels)) || listed[c] {
			return nil, fmt.Errorf("icachansind lists channel %g, which is repeated or not among the %d",
				number, len(channels))
		}
		listed[c] = true
		names = append(names, channels[c].Name)
	}
	return names, nil
}

// readMatrix returns a copy of the named field of set, which must be a finite matrix with
// at most [maxICAChannels] rows and columns.
func readMatrix(set matfile.Array, name string) (*mat.Dense, error) {
	a := set.Get(name)
	if countNumbers(a) == 0 || len(a.Dims) != 2 {
		return nil, fmt.Errorf("%s is empty or not a real matrix", name)
	}
	rows, cols := a.Dims[0], a.Dims[1]
	if max(rows, cols) > maxICAChannels {
		return nil, fmt.Errorf("%s has more than %d rows or columns", name, maxICAChannels)
	}
	m := mat.NewDense(rows, cols, nil)
	for i := range a.Len() {
		m.Set(i%rows, i/rows, a.Float(i))
	}
	if !finite(m.RawMatrix().Data...) {
		return nil, fmt.Errorf("%s has a NaN or an infinity", name)
	}
	return m, nil
}

// inverts reports whether w·a = I, within [inverseTol].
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
