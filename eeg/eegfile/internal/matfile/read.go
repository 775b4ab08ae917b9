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

// The header of a file has a description, the offset of subsystem data, a version and a
// byte order mark.
const (
	descriptionSize = 116
	versionOffset   = 124
	orderOffset     = 126
	headerSize      = 128

	versionLevel5 = 0x100
	versionHDF5   = 0x200

	littleEndianMark = "IM"
	bigEndianMark    = "MI"
)

// buffersCost is the bytes to charge for what a reader allocates once: buffers and a
// decompressor.
const buffersCost = 256 << 10

// Read reads the MAT-file of size bytes in r. It returns the variables that want selects,
// as the fields of a 1 × 1 structure. All memory is charged to budget before it is
// allocated.
func Read(r io.ReaderAt, size int64, want Fields, budget *Budget) (Array, error) {
	file, err := read(r, size, want, builder{budget: budget, maxText: max(longText, size)})
	if err != nil {
		return Array{}, classify(err)
	}
	return file, nil
}

// read reads the header, and passes the file to the reader for its version.
func read(r io.ReaderAt, size int64, want Fields, b builder) (Array, error) {
	if err := b.budget.Spend(buffersCost); err != nil {
		return Array{}, err
	}
	var header [headerSize]byte
	if _, err := io.ReadFull(io.NewSectionReader(r, 0, size), header[:]); err != nil {
		return Array{}, err
	}
	var order binary.ByteOrder
	switch string(header[orderOffset:]) {
	case littleEndianMark:
		order = binary.LittleEndian
	case bigEndianMark:
		order = binary.BigEndian
	default:
		return Array{}, malformed("no byte order mark in the header")
	}
	switch version := order.Uint16(header[versionOffset:]); version {
	case versionLevel5:
		return readLevel5(r, size, order, want, b)
	case versionHDF5:
		return readHDF5(r, size, want, b)
	default:
		return Array{}, malformed("unknown version %#x", version)
	}
}

// classify converts the errors that other packages return for a file's content to
// [ErrMalformed] or [ErrUnsupported]. It returns any other error as it is.
func classify(err error) error {
	switch {
	case errors.Is(err, hdf5.ErrMalformed):
		return malformed("%v", err)
	case errors.Is(err, hdf5.ErrUnsupported):
		return fmt.Errorf("%w: %w", ErrUnsupported, err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return malformed("truncated")
	case isDecompressionError(err):
		return malformed("damaged compressed data (%v)", err)
	}
	return err
}

func isDecompressionError(err error) bool {
	var corrupt flate.CorruptInputError
	return errors.As(err, &corrupt) ||
		errors.Is(err, zlib.ErrChecksum) ||
		errors.Is(err, zlib.ErrHeader) ||
		errors.Is(err, zlib.ErrDictionary)
}

// malformed returns an [ErrMalformed] with the formatted explanation.
func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}
