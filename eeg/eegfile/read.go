// Package eegfile reads and writes recordings. It reads EDF, EDF+, BDF, BDF+,
// BrainVision, EEGLAB .set, FIF, CSV, TSV, WAV and NumPy .npy.
//
// A format is recognised by the file's content, not by its name. The Notes of
// a recording list whatever was left out, renamed or assumed in reading it. The
// manual page docs/formats.md has the details and limits.
package eegfile

import (
	"io/fs"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// Errors about a file's content wrap one of these.
var (
	// ErrUnsupported means that the file may be valid, but this package does not
	// read its format, or its variant of the format. In writing, it means that the
	// format is unknown or cannot hold the recording.
	ErrUnsupported = format.ErrUnsupported

	// ErrCorrupt means that the file is cut short or contradicts its format.
	ErrCorrupt = format.ErrCorrupt

	// ErrCutShort means that the file ends too early, as after an interrupted
	// recording or copy, but has whole samples before the cut. It wraps ErrCorrupt.
	// A [Reader] with Partial set reads those samples.
	ErrCutShort = format.ErrCutShort

	// ErrNoSignals means that the file holds no samples. Examples are a hypnogram
	// and an empty array.
	ErrNoSignals = format.ErrNoSignals
)

// Read reads the whole recording at path into memory, at 8 bytes a value.
// The result passes [eeg.Recording.Validate].
func Read(path string) (*eeg.Recording, error) { return Reader{}.Read(path) }

// A Reader holds the settings for reading. The functions [Read] and [Open] use its
// zero value.
type Reader struct {
	// FS is the file system in which paths are looked up. Nil means that of the
	// operating system.
	FS fs.FS

	// Rate, if not 0, is the sampling rate in Hz to use if the file states none. It
	// takes precedence over a rate estimated from time stamps. If the file states a
	// different rate, the error wraps [ica.ErrOption].
	Rate float64

	// Partial allows reading a file that is cut short. The whole samples before the
	// cut are read, with a note. Without Partial, the error wraps [ErrCutShort].
	Partial bool

	// Transpose reads a .npy array of two dimensions as samples × channels, which is
	// how scikit-learn holds data. For any other file, the error wraps [ica.ErrOption].
	Transpose bool
}

// Read is like the function [Read], with the settings of r.
func (r Reader) Read(path string) (*eeg.Recording, error) {
	f, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	return f.readAndClose()
}

// ReadFS is like [Read] for the file called name in fsys.
func ReadFS(fsys fs.FS, name string) (*eeg.Recording, error) {
	f, err := OpenFS(fsys, name)
	if err != nil {
		return nil, err
	}
	return f.readAndClose()
}
