package brainvision

import (
	"strconv"
	"strings"
)

// unmixPrefix begins the comments in which this package keeps what the format cannot.
//
// The format has no place for a channel's kind, and no way to escape text that its
// readers cannot take: MNE-Python 1.3 fails on % in a header, EEGLAB fails on = in a
// marker, and \1 means a comma. Such text is written as a substitute, and an unmix
// comment gives the original. The comment identifies its entry by the written text,
// so it no longer applies once someone edits the entry.
const unmixPrefix = "; unmix:"

var (
	safeInHeader = strings.NewReplacer("%", "percent")
	safeInMarker = strings.NewReplacer(escapedComma, "/1", "=", ":")

	// Readers look for these characters even in comments.
	safeInComment = strings.NewReplacer("=", `\x3d`, "%", `\x25`, "[", `\x5b`)
)

// unmixComment returns a comment line, with its line end, that gives the originals of
// the written text: an event's text, or a channel's name, unit and kind. Each text is
// quoted as in Go.
func unmixComment(written string, originals ...string) string {
	line := unmixPrefix + " " + strconv.Quote(written)
	for _, text := range originals {
		line += " " + strconv.Quote(text)
	}
	return safeInComment.Replace(line) + "\n"
}

// parseUnmixComment is the inverse of [unmixComment]: it returns the written text
// followed by its originals. It returns nil for any other line.
func parseUnmixComment(line string) []string {
	rest, ok := strings.CutPrefix(line, unmixPrefix)
	if !ok {
		return nil
	}
	var texts []string
	for rest != "" {
		rest = strings.TrimSpace(rest)
		quoted, _ := strconv.QuotedPrefix(rest) // if there is none, Unquote fails
		text, err := strconv.Unquote(quoted)
		if err != nil {
			return nil
		}
		texts = append(texts, text)
		rest = rest[len(quoted):]
	}
	return texts
}

// substitutes maps each of texts to the text to write for it, which is makeSafe(text).
// Primes are appended to a substitute until it differs from all others. A text that is
// already safe always maps to itself.
func substitutes(texts []string, makeSafe func(string) string) map[string]string {
	written := make(map[string]string)
	taken := make(map[string]bool)
	for _, text := range texts {
		if makeSafe(text) == text {
			written[text] = text
			taken[text] = true
		}
	}
	for _, text := range texts {
		if _, done := written[text]; done {
			continue
		}
		substitute := makeSafe(text)
		for taken[substitute] {
			substitute += "'"
		}
		written[text] = substitute
		taken[substitute] = true
	}
	return written
}
