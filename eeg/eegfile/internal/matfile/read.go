package matfile

import (
	"compress/flate"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unmix/unmix/eeg/eegfile/internal/hdf5"
)

// Errors about a file's content wrap one of these.
var (
	ErrMalformed   = errors.New("malformed MAT-file")
	ErrUnsupported = errors.New("MAT-file unlike those that MATLAB writes")
	ErrLimit       = errors.New("MAT-file beyond the reader's limits")
)

const (
	headerSize = 128

	// buffersCost covers what a reader allocates once: buffers and a decompressor.
	buffersCost = 256 << 10
)

// Fields select the variables of a file or the fields of a structure by name,
// each with the selection within it. That of a cell array holds for its cells.
// Nil selects everything.
type Fields map[string]Fields

func (f Fields) selects(name string) bool {
	_, ok := f[name]
	return ok || f == nil
}

// Read returns the selected variables of a file as the fields of a 1 × 1
// structure. What it allocates, it first pays for from budget.
func Read(r io.ReaderAt, size int64, want Fields, budget *Budget) (Array, error) {
	file, err := read(r, size, want, maker{budget, max(longText, size)})
	var deflate flate.CorruptInputError
	switch {
	case err == nil:
		return file, nil
	case errors.Is(err, hdf5.ErrMalformed):
		err = malformed("%v", err)
	case errors.Is(err, hdf5.ErrUnsupported):
		err = fmt.Errorf("%w: %w", ErrUnsupported, err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		err = malformed("truncated")
	case errors.As(err, &deflate), errors.Is(err, zlib.ErrChecksum), errors.Is(err, zlib.ErrHeader), errors.Is(err, zlib.ErrDictionary):
		err = malformed("damaged compressed data (%v)", err)
	}
	return Array{}, err
}

func read(r io.ReaderAt, size int64, want Fields, m maker) (Array, error) {
	if err := m.budget.Spend(buffersCost); err != nil {
		return Array{}, err
	}
	var header [headerSize]byte
	if _, err := io.ReadFull(io.NewSectionReader(r, 0, size), header[:]); err != nil {
		return Array{}, err
	}
	var order binary.ByteOrder
	switch string(header[126:]) {
	case "IM":
		order = binary.LittleEndian
	case "MI":
		order = binary.BigEndian
	default:
		return Array{}, malformed("no byte order mark in the header")
	}
	switch version := order.Uint16(header[124:]); version {
	case 0x100:
		return readLevel5(r, size, order, want, m)
	case 0x200:
		return readHDF5(r, size, want, m)
	default:
		return Array{}, malformed("unknown version %#x", version)
	}
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}
