// Package npy reads and writes NumPy's .npy files, which are specified in the
// documentation of numpy.lib.format.
package npy

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
	"github.com/unmix/unmix/ica"
)

// Format is an array of channels × samples, or epochs × channels × samples.
var Format = format.Format{
	Names:        []string{".npy"},
	Recognise:    recognise,
	Open:         open,
	Write:        write,
	Losses:       losses,
	Extensions:   []string{".npy"},
	Transposable: true,
}

const (
	magic = "\x93NUMPY"

	// maxHeader limits the header, in bytes. That of a plain array is about a hundred
	// bytes long.
	maxHeader = 1 << 16

	// maxChannels is more than any amplifier has. Without this limit, a long recording
	// saved as samples × channels would take more memory for names than for samples.
	maxChannels = 1 << 16
)

func recognise(head []byte) (bool, error) { return bytes.HasPrefix(head, []byte(magic)), nil }

func open(f *format.Input) (*format.Source, error) {
	header, start, err := readHeader(f)
	if err != nil {
		return nil, err
	}
	a, shape, err := parseHeader(header)
	if err != nil {
		return nil, err
	}
	a.Start = start
	if f.Transpose {
		if len(shape) != 2 {
			return nil, fmt.Errorf("%w: an array of shape %v cannot be transposed; that needs two dimensions",
				ica.ErrOption, shape)
		}
		// The transpose of an array in C order is the same bytes in Fortran order.
		slices.Reverse(shape)
		a.Interleaved = !a.Interleaved
	}

	available := f.Size - start
	size, cut, err := fitShape(a, shape, available)
	if err != nil {
		return nil, err
	}
	if size > math.MaxInt {
		return nil, format.TooLarge()
	}
	a.Epochs, a.Channels, a.Length = dimensions(shape)
	if a.Channels > maxChannels {
		return nil, format.Errorf(format.ErrUnsupported,
			"%d channels × %d samples: transposed? Save the array as channels × samples, or read it transposed",
			a.Channels, a.Length)
	}

	src := &format.Source{Samples: a.Epochs * a.Length, Cut: cut}
	if size < available && cut == "" {
		if !hasArrayAt(f, start+size) {
			return nil, format.Errorf(format.ErrCorrupt,
				"an array of shape %v takes %d bytes, but %d follow the header; save it again", shape, size, available)
		}
		src.Notef("The file holds several arrays; only the first was read.")
	}
	if a.Channels > src.Samples {
		src.Notef("The array was read as %d channels × %d samples. If it is samples × channels, transpose it.",
			a.Channels, src.Samples)
	}
	if len(shape) == 3 {
		src.Info.Epochs = a.Epochs
	}
	src.Info.Channels = format.NumberedChannels(a.Channels)
	src.Decoder = a.Decoder(f)
	return src, nil
}

// fitShape checks that an array of the given shape, with the encoding and order of a,
// fits into the bytes available. It returns the size of the array in bytes.
//
// If the array does not fit, but whole samples or epochs of it do, fitShape shortens
// shape in place to those, and returns the text for [format.Source.Cut].
func fitShape(a packed.Array, shape []int64, available int64) (size int64, cut string, err error) {
	// Whole samples survive a cut only if the axis that varies slowest in the file is
	// that of the epochs or, in an array without epochs, that of time.
	slowest := 0
	survivesCut := len(shape) != 2
	if a.Interleaved {
		slowest = len(shape) - 1
		survivesCut = len(shape) != 3
	}
	tooFew := fmt.Sprintf("%d bytes are too few for an array of shape %v", available, shape)
	size = int64(a.Encoding.Size)
	for i := range shape {
		axis := (slowest + 1 + i) % len(shape) // the slowest comes last
		// The check divides, because the product of the lengths could overflow.
		if maxLength := available / size; shape[axis] > maxLength {
			if axis != slowest || !survivesCut || maxLength == 0 {
				return 0, "", format.Errorf(format.ErrCorrupt, "truncated: %s; copy or save it again", tooFew)
			}
			cut = tooFew
			shape[axis] = maxLength
		}
		size *= shape[axis]
	}
	return size, cut, nil
}

// dimensions interprets a shape of one to three axes. Missing axes have length 1.
func dimensions(shape []int64) (epochs, channels, length int) {
	switch len(shape) {
	case 1:
		return 1, 1, int(shape[0])
	case 2:
		return 1, int(shape[0]), int(shape[1])
	}
	return int(shape[0]), int(shape[1]), int(shape[2])
}

// hasArrayAt reports whether another .npy array begins at the given offset in r.
func hasArrayAt(r io.ReaderAt, offset int64) bool {
	next := make([]byte, len(magic))
	return format.ReadAt(r, next, offset) == nil && string(next) == magic
}
