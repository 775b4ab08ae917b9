package npy

import (
	"encoding/binary"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// readHeader returns the header's text and the offset of the data.
func readHeader(r io.ReaderAt) (header string, dataStart int64, err error) {
	// The header follows 6 bytes of magic, 2 of version, and 2 or 4 with its length.
	var prefix [12]byte
	if err := format.ReadAt(r, prefix[:], 0); err != nil {
		return "", 0, err
	}
	major, minor := prefix[6], prefix[7]
	var start, length int64
	switch {
	case major == 1 && minor == 0:
		start = 10
		length = int64(binary.LittleEndian.Uint16(prefix[8:]))
	case (major == 2 || major == 3) && minor == 0:
		start = 12
		length = int64(binary.LittleEndian.Uint32(prefix[8:]))
	default:
		return "", 0, format.Errorf(format.ErrUnsupported,
			".npy version %d.%d; save it as version 1.0, 2.0 or 3.0", major, minor)
	}
	if length > maxHeader {
		return "", 0, format.Errorf(format.ErrCorrupt,
			"a header of %d bytes is not that of a plain array; save one with numpy.save", length)
	}
	text := make([]byte, length)
	if err := format.ReadAt(r, text, start); err != nil {
		return "", 0, err
	}
	return string(text), start + length, nil
}

var (
	// entryPattern captures the key and value of an entry in the header, which is a
	// Python dictionary with three keys in any order. Of a list it captures only "[".
	entryPattern = regexp.MustCompile(`['"](descr|fortran_order|shape)['"]\s*:\s*('[^']*'|"[^"]*"|\([^)]*\)|\w+|\[)`)

	// descrPattern matches the types that are read, such as '<f8', with their quotes.
	descrPattern = regexp.MustCompile(`^['"]([<>](?:f[48]|[iu][248])|[<>|=]?[iu]1)['"]$`)
)

// parseHeader returns the encoding and order of the array, and its shape: one
// to three positive lengths.
func parseHeader(header string) (packed.Array, []int64, error) {
	entries := entryPattern.FindAllStringSubmatch(header, -1)
	values := make(map[string]string)
	for _, m := range entries {
		values[m[1]] = m[2]
	}
	order := values["fortran_order"]
	tuple := values["shape"]
	hasEachKeyOnce := len(entries) == 3 && len(values) == 3
	validOrder := order == "True" || order == "False"
	if !hasEachKeyOnce || !validOrder || !strings.HasPrefix(tuple, "(") {
		return packed.Array{}, nil, malformedError(header)
	}

	encoding, bigEndian, err := parseDescr(values["descr"])
	if err != nil {
		return packed.Array{}, nil, err
	}
	shape, ok := parseShape(tuple)
	if !ok {
		return packed.Array{}, nil, malformedError(header)
	}
	if len(shape) < 1 || len(shape) > 3 {
		return packed.Array{}, nil, format.Errorf(format.ErrUnsupported,
			"the array has %d dimensions; save channels × samples, or epochs × channels × samples", len(shape))
	}
	if slices.Contains(shape, 0) {
		return packed.Array{}, nil, format.Errorf(format.ErrNoSignals,
			"the array of shape %v is empty; save one with samples in it", shape)
	}
	return packed.Array{Encoding: encoding, BigEndian: bigEndian, Interleaved: order == "True"}, shape, nil
}

func malformedError(header string) error {
	return format.Errorf(format.ErrCorrupt,
		"the header %.100q does not describe an array; save it again with numpy.save", strings.TrimSpace(header))
}

// parseDescr parses the type of the values, such as '<f8' with its quotes.
func parseDescr(descr string) (e packed.Encoding, bigEndian bool, err error) {
	name := strings.Trim(descr, `'"`)
	if !descrPattern.MatchString(descr) {
		if descr == "[" { // a list of fields
			name = "structured"
		}
		return e, false, format.Errorf(format.ErrUnsupported,
			"the array has the type %.40q; save it as float32, float64 or integers", name)
	}
	e.Class = name[len(name)-2]
	e.Size = int(name[len(name)-1] - '0')
	return e, name[0] == '>', nil
}

// parseShape parses a Python tuple of lengths, such as (32, 1000) or (5,). It reports
// whether all of them are whole numbers that are not negative.
func parseShape(tuple string) (shape []int64, ok bool) {
	list := strings.TrimSpace(tuple[1 : len(tuple)-1])
	list = strings.TrimSuffix(list, ",")
	if list == "" {
		return nil, true
	}
	for field := range strings.SplitSeq(list, ",") {
		// Python 2 wrote long integers as 32L.
		digits := strings.TrimSuffix(strings.TrimSpace(field), "L")
		n, err := strconv.ParseInt(digits, 10, 64)
		if err != nil || n < 0 {
			return nil, false
		}
		shape = append(shape, n)
	}
	return shape, true
}

// encodeHeader returns all that comes before the data in a file of version 1.0, for
// little-endian float64 in C order. The shape is a list such as "32, 1000".
func encodeHeader(shape string) []byte {
	const (
		prefix     = magic + "\x01\x00" // with the version
		lengthSize = 2                  // the field that holds the length of the text
		alignment  = 64                 // the data begin at a multiple of this
	)
	text := "{'descr': '<f8', 'fortran_order': False, 'shape': (" + shape + "), }"
	used := (len(prefix) + lengthSize + len(text)) % alignment
	text += strings.Repeat(" ", alignment-1-used) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(prefix), uint16(len(text)))
	return append(header, text...)
}
