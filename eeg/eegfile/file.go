package eegfile

import (
	"fmt"
	"io/fs"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/ica"
)

// A File is an open recording whose samples are read a block at a time, so it
// may be larger than memory. It is not safe for concurrent use.
//
// EDF, BDF, binary BrainVision, .fdt, FIF, .npy and WAV samples stay on disk until
// they are asked for. Samples are held in memory if they are stored as text, inside
// a .set, or in a file that can only be read in order, such as a pipe or a .fif.gz.
type File struct {
	src *format.Source
	set *format.FileSet
}

var _ ica.BlockReader = (*File)(nil)

// Info returns a deep copy of everything in the recording except its samples, so
// Data is nil.
func (f *File) Info() *eeg.Recording {
	if f == nil || f.src == nil {
		return nil
	}
	rec := f.src.Info
	rec.Channels = slices.Clone(rec.Channels)
	rec.Events = slices.Clone(rec.Events)
	rec.Gaps = slices.Clone(rec.Gaps)
	rec.Extras = slices.Clone(rec.Extras)
	rec.Notes = slices.Clone(rec.Notes)
	for i, c := range rec.Channels {
		if c.Position != nil {
			position := *c.Position
			rec.Channels[i].Position = &position
		}
	}
	if rec.ICA != nil {
		m := *rec.ICA
		m.W = mat.DenseCopyOf(m.W)
		m.A = mat.DenseCopyOf(m.A)
		m.Mean = slices.Clone(m.Mean)
		m.Channels = slices.Clone(m.Channels)
		rec.ICA = &m
	}
	return &rec
}

// Files returns the paths of the files that make up the recording, beginning
// with the one that was opened.
func (f *File) Files() []string {
	if f == nil || f.src == nil {
		return nil
	}
	return slices.Clone(f.set.Names())
}

// Dims returns the number of channels and the number of samples in each. Channels
// of all kinds count, triggers too.
func (f *File) Dims() (channels, samples int) {
	if f == nil || f.src == nil {
		return 0, 0
	}
	return len(f.src.Info.Channels), f.src.Samples
}

// ReadBlock fills dst, which must be channels × n, with the n samples that begin at
// the index from. All of them must exist. The values are in the units of
// [eeg.Recording], so voltages are in µV.
func (f *File) ReadBlock(dst *mat.Dense, from int) error {
	if f == nil || f.src == nil || f.set.Closed() {
		return fmt.Errorf("eegfile: %w; read between Open and Close", fs.ErrClosed)
	}
	if err := f.checkBlock(dst, from); err != nil {
		return readError(f.path(), err)
	}
	if err := f.src.Decode(dst, from); err != nil {
		return readError(f.path(), err)
	}
	return nil
}

// checkBlock checks the arguments of ReadBlock.
func (f *File) checkBlock(dst *mat.Dense, from int) error {
	channels, samples := f.Dims()
	var rows, n int
	if dst != nil {
		rows, n = dst.Dims()
	}
	if rows != channels {
		return fmt.Errorf("the block has %d rows; give it one for each of the %d channels", rows, channels)
	}
	if from < 0 || from > samples-n {
		return fmt.Errorf("a block of %d samples from sample %d is out of range; stay within the %d there are",
			n, from, samples)
	}
	return nil
}

// Close closes the recording's files. Further calls do nothing.
func (f *File) Close() error {
	if f == nil || f.src == nil {
		return nil
	}
	return f.set.Close()
}

// path returns the path that was passed to Open.
func (f *File) path() string { return f.set.Names()[0] }

// readAndClose reads the whole recording into memory, and closes f.
func (f *File) readAndClose() (*eeg.Recording, error) {
	defer func() { _ = f.Close() }() // nothing was written, so nothing can be lost
	const float64Size = 8
	channels, samples := f.Dims()
	if samples > math.MaxInt/float64Size/channels {
		return nil, readError(f.path(), format.TooLarge())
	}
	rec := f.src.Info
	rec.Data = mat.NewDense(channels, samples, nil)
	if err := f.ReadBlock(rec.Data, 0); err != nil {
		return nil, err
	}
	return &rec, nil
}
