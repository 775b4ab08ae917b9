package format

import (
	"errors"
	"fmt"
)

// The kinds of error about a file's content. Package eegfile exports and
// explains them.
var (
	ErrUnsupported = errors.New("unsupported file")
	ErrCorrupt     = errors.New("corrupt file")
	ErrNoSignals   = errors.New("no signals")
	ErrCutShort    = fmt.Errorf("%w: truncated", ErrCorrupt)
)

// Errorf returns an error that wraps kind, which is one of the errors above. Its
// text is that of kind, followed by the formatted message.
func Errorf(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...))
}

// TooLarge returns the error for a recording whose size does not fit an int.
func TooLarge() error {
	return Errorf(ErrUnsupported,
		"more samples than this platform can address; use a 64-bit build or split the recording")
}
