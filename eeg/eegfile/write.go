package eegfile

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/ica"
)

// Write writes rec to path, in the format that the extension names:
//
//	.vhdr       BrainVision, float32, with a .vmrk and an .eeg file beside it
//	.set        EEGLAB, float32, with an .fdt file beside it; holds rec.ICA
//	.edf        EDF+, 16 bits over each channel's own range
//	.fif        FIF for MNE-Python, continuous or epochs; .fif.gz is compressed
//	.csv, .tsv  a row for each sample, with every digit
//	.wav        float32, unscaled; only the samples and the rate
//	.npy        float64; only the samples
//
// Existing files are replaced, but only once the new ones are complete. If one is
// write-protected, the error wraps [io/fs.ErrPermission].
//
// No value is ever clipped: if the format cannot hold the recording's values, the
// error wraps [ErrUnsupported]. Other parts of a recording, such as positions, are
// left out if the format has no place for them. EEGLAB and FIF keep the most, and
// [Losses] lists what a format leaves out.
func Write(path string, rec *eeg.Recording) error {
	if err := rec.Validate(); err != nil {
		return writeError(path, err)
	}
	return WriteBlocks(path, rec, denseBlocks{rec.Data})
}

// WriteBlocks is like [Write] for samples that need not fit into memory. It reads
// them from data, a few megabytes at a time, and takes everything else from info,
// whose Data is ignored. For EDF+ the samples are read twice, and must be the same
// both times.
func WriteBlocks(path string, info *eeg.Recording, data ica.BlockReader) error {
	f, out, err := prepareOutput(path, info, data)
	if err != nil {
		return writeError(path, err)
	}
	if err := f.Write(out); err != nil {
		return writeError(path, err)
	}
	return nil
}

// OutputFiles lists the files that [Write] creates or replaces for path, path
// itself first, so that a program can refuse to overwrite its input.
// It returns nil if Write does not know the extension of path.
//
// A FIF recording of more than 2 GB has further files, named as in x-1.fif. They are
// not listed, and Write never replaces one: its error then wraps [io/fs.ErrExist].
func OutputFiles(path string) []string {
	f, err := writerFor(path)
	if err != nil {
		return nil
	}
	return f.Files(path)
}

// Losses lists what would be lost by writing rec to path with [Write], in one
// sentence for each loss. A loss is anything that [Read] would not give back, or
// that other programs would find changed.
//
// Four things are never listed: rounding, a change in the scale of positions,
// events that are added to mark gaps and the joins of epochs, and rec.Notes, which
// no format holds. Apart from those, a nil result means that nothing is lost.
//
// Losses writes nothing, and does not check whether Write would refuse rec.
func Losses(path string, rec *eeg.Recording) ([]string, error) {
	if err := rec.Validate(); err != nil {
		return nil, writeError(path, err)
	}
	return BlockLosses(path, rec, denseBlocks{rec.Data})
}

// BlockLosses is like [Losses], but takes the arguments of [WriteBlocks]. It reads
// no samples.
func BlockLosses(path string, info *eeg.Recording, data ica.BlockReader) ([]string, error) {
	f, out, err := prepareOutput(path, info, data)
	if err != nil {
		return nil, writeError(path, err)
	}
	return f.Losses(out), nil
}

// prepareOutput checks the arguments of WriteBlocks. It returns the format that the
// extension of path selects, and the argument for that format's Write and Losses.
func prepareOutput(path string, info *eeg.Recording, data ica.BlockReader) (format.Format, *format.Output, error) {
	f, err := writerFor(path)
	if err != nil {
		return f, nil, err
	}
	if info == nil || data == nil {
		return f, nil, errors.New("nil recording or samples; pass both")
	}
	channels, samples := data.Dims()
	if channels < 1 || samples < 1 {
		return f, nil, format.Errorf(ErrNoSignals,
			"%d channels × %d samples; pass at least one of each", channels, samples)
	}
	if err := format.Validate(*info, channels, samples); err != nil {
		return f, nil, err
	}
	out := &format.Output{
		Format:  f.Names[0],
		Path:    path,
		Files:   f.Files(path),
		Info:    info,
		Data:    data,
		Samples: samples,
	}
	return f, out, nil
}

// writeError puts the names of the package and of the file before err.
func writeError(path string, err error) error {
	return fmt.Errorf("eegfile: %s: %w", path, err)
}

// denseBlocks is the [ica.BlockReader] of a matrix in memory.
type denseBlocks struct{ *mat.Dense }

func (d denseBlocks) ReadBlock(dst *mat.Dense, from int) error {
	for c := range dst.RawMatrix().Rows {
		copy(dst.RawRowView(c), d.RawRowView(c)[from:])
	}
	return nil
}
