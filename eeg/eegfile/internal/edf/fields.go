package edf

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// blockSize is the size in bytes of the header's part on the file, and of its part on
// each signal.
const blockSize = 256

// The widths of the header's fields, in bytes.
const (
	versionWidth     = 8
	patientWidth     = 80
	recordingWidth   = 80
	dateWidth        = 8
	clockWidth       = 8
	variantWidth     = 44 // reserved in EDF; "EDF+C" or "EDF+D" in EDF+
	signalCountWidth = 4

	labelWidth      = 16
	transducerWidth = 80
	unitWidth       = 8
	prefilterWidth  = 80
	reservedWidth   = 32

	numberWidth = 8 // of every number but the count of signals
)

// A whole number fits into a field if it lies strictly between these limits.
const (
	lowerFieldLimit = -1e7
	upperFieldLimit = 1e8
)

// fields is the unread part of a header.
type fields []byte

// text consumes a field of the given width, and returns it without its padding.
func (f *fields) text(width int) string {
	field, _, _ := bytes.Cut((*f)[:width], []byte{0})
	f.skip(width)
	return strings.TrimSpace(format.DecodeText(field))
}

// skip consumes a field of the given width.
func (f *fields) skip(width int) { *f = (*f)[width:] }

// number consumes a numeric field, and returns NaN if it is not a finite number. The
// format forbids digit grouping, so a comma can only be a decimal comma.
func (f *fields) number(width int) float64 {
	v, err := strconv.ParseFloat(strings.Replace(f.text(width), ",", ".", 1), 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

// isCount reports whether v is a whole number that is no less than least, and fits into
// a field.
func isCount(v, least float64) bool {
	return v >= least && v < upperFieldLimit && v == math.Trunc(v)
}

// fieldError returns the error for a numeric field, called name, with the invalid
// value v.
func fieldError(name string, v float64) error {
	value := "not a number"
	if !math.IsNaN(v) {
		value = strconv.FormatFloat(v, 'g', -1, 64)
	}
	return format.Errorf(format.ErrCorrupt,
		"the header's %s is %s; repair the header or export the file again", name, value)
}
