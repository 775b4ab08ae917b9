package eegfile

import (
	"io/fs"
	"os"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
)

// ReadLocs reads electrode positions from an EEGLAB .loc or .locs file, which
// has a line for each channel: its number, an angle, a radius and its label.
// The channels come in the order of their numbers, placed on the unit sphere.
func ReadLocs(path string) ([]eeg.Channel, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	return readLocsAndClose(f, path)
}

// ReadLocsFS is like [ReadLocs] for the file called name in fsys.
func ReadLocsFS(fsys fs.FS, name string) ([]eeg.Channel, error) {
	if fsys == nil {
		return nil, errNilFS
	}
	f, err := fsys.Open(name)
	if err != nil {
		return nil, readError(name, err)
	}
	return readLocsAndClose(f, name)
}

func readLocsAndClose(f fs.File, name string) ([]eeg.Channel, error) {
	defer func() { _ = f.Close() }() // nothing was written, so nothing can be lost
	channels, err := eeglab.ParseLocs(f)
	if err != nil {
		return nil, readError(name, err)
	}
	return channels, nil
}
