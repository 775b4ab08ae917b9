package eeg

import (
	"errors"
	"fmt"

	"github.com/unmix/unmix/ica"
)

// ErrInvalid means that a recording fails [Recording.Validate], or lacks something that a
// step needs, such as a rate, events or epochs.
var ErrInvalid = errors.New("eeg: invalid recording")

// invalid returns an error about the recording, which wraps ErrInvalid.
func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// badOption returns an error about an argument, which wraps ica.ErrOption.
func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ica.ErrOption, fmt.Sprintf(format, args...))
}

// notFinite returns the error for a NaN or an infinity in the given column of a channel.
func notFinite(channel string, value float64, column int) error {
	return fmt.Errorf("%w: channel %q is %g at sample %d; drop the channel or fill in its missing values",
		ica.ErrNonFinite, channel, value, column)
}

// listChoices quotes the choices for a message. Of a long list it quotes only the start.
func listChoices(choices []string) string {
	const maxListed = 16
	if len(choices) > maxListed {
		return fmt.Sprintf("%q and %d more", choices[:maxListed], len(choices)-maxListed)
	}
	return fmt.Sprintf("%q", choices)
}
