package format

import (
	"strings"

	"github.com/unmix/unmix/eeg"
)

// HidesBadMark reports whether an event with this text marks bad data, but MNE-Python would
// not see that, because the text does not begin with "bad". An example is "Comment/BAD_move".
func HidesBadMark(text string) bool {
	return eeg.Event{Text: text}.MarksBad() && !HasPrefixFold(text, "bad")
}

// HasPrefixFold reports whether text begins with the ASCII prefix, ignoring case.
func HasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}
