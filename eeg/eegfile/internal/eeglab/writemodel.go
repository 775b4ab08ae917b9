package eeglab

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/atomicfile"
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

// matrixFields returns W as icaweights, the identity as icasphere, and A as icawinv.
// EEGLAB's runica does the same after a reduction. That keeps every bit of W, and no
// reader depends on the split: EEGLAB and MNE-Python use only icaweights·icasphere.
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
	if info.ICA == nil {
		return fields{"icaweights": {}, "icasphere": {}, "icawinv": {}, "icachansind": {}}, nil
	}
	// The model's channels are put in the dataset's order, because MNE-Python's
	// ICA.apply assumes that order whatever icachansind says.
	var names []string
	var numbers []float64 // counted from 1
	for i, c := range info.Channels {
		if slices.Contains(info.ICA.Channels, c.Name) {
			names = append(names, c.Name)
			numbers = append(numbers, float64(i+1))
		}
	}
	m, err := info.ICA.Align(names)
	if err != nil {
		return nil, fmt.Errorf("the recording's ICA cannot be written with it: %w", err)
	}
	if len(names) > maxICAChannels {
		return nil, format.Errorf(format.ErrUnsupported,
			"the recording's ICA has %d channels, and one of over %d would not be read back; "+
				"set ICA to nil, and use its Save method", len(names), maxICAChannels)
	}
	if !inverts(m.W, m.A) {
		return nil, format.Errorf(format.ErrUnsupported, "W·A of the recording's ICA is not the identity; "+
			"take the same components from the rows of W and the columns of A, or set ICA to nil")
	}
	set := matrixFields(m)
	set["icachansind"] = matfile.NewRow(numbers...)
	return set, nil
}
