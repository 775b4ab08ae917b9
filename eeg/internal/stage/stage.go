// Package stage holds the stages of eeg.Clean, on plain signals. A [Sample] is
// taken from the recording; it is decomposed, judged and tried; and the [Plan]
// that comes of that is applied to all of the recording.
package stage

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// ErrInvalid is eeg.ErrInvalid.
var ErrInvalid = errors.New("eeg: invalid recording")

// Invalid returns an error about the recording.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// NotFinite returns the error about a NaN or an infinity.
func NotFinite(channel string, value float64, sample int) error {
	return fmt.Errorf("%w: channel %q is %g at sample %d; drop the channel or fill in its missing values", ica.ErrNonFinite, channel, value, sample)
}

// BadOption returns an error about an argument.
func BadOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ica.ErrOption, fmt.Sprintf(format, args...))
}

// Remarks are what a stage has to tell the user.
type Remarks struct{ Notes, Warnings []string }

// Notef adds a note.
func (r *Remarks) Notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Warnf adds a warning.
func (r *Remarks) Warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Join returns the remarks of several stages, in order.
func Join(stages ...Remarks) (all Remarks) {
	for _, r := range stages {
		all.Notes, all.Warnings = append(all.Notes, r.Notes...), append(all.Warnings, r.Warnings...)
	}
	return all
}

// Blocks is the [ica.BlockReader] of a source.
type Blocks struct{ dsp.Source }

// Dims implements [ica.BlockReader].
func (b Blocks) Dims() (channels, samples int) { return b.Rows, b.Len() }

// ReadBlock implements [ica.BlockReader].
func (b Blocks) ReadBlock(dst *mat.Dense, from int) error {
	if dst == nil || dst.RawMatrix().Rows != b.Rows || from < 0 || from > b.Len()-dst.RawMatrix().Cols {
		return fmt.Errorf("%w: a block must have a row for each of the %d channels, and lie within the %d samples", ica.ErrShape, b.Rows, b.Len())
	}
	return b.Read(dst, from)
}
