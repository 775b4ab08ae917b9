package eegfile

import (
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
	"github.com/unmix/unmix/ica"
)

// ExportModel writes m to a MATLAB file, atomically, for use in EEGLAB,
// MNE-Python or SciPy. The path must end in .mat. The variables are
//
//	icaweights  components × channels: W
//	icasphere   channels × channels: the identity, because W includes the whitening
//	icawinv     channels × components: A
//	icamean     channels × 1: Mean
//	labels      1 × channels cell array: Channels, or 1 × 0 if that is nil
//
// The manual page docs/eeglab.md has example code that applies them to a recording.
func ExportModel(path string, m *ica.Model) error {
	if err := eeglab.ExportModel(path, m); err != nil {
		return writeError(path, err)
	}
	return nil
}
