package head

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r3"
)

// Standard returns the standard place on the unit sphere of the electrode that a label
// names, and whether there is one. A bipolar pair has none, but a label such as "Fp1-A2"
// or "EEG Fp1-Ref", whose reference is not on the scalp, has that of its first electrode.
func Standard(label string) (r3.Vec, bool) {
	words := labelWords(label)
	if len(words) == 0 {
		return r3.Vec{}, false
	}
	if slices.ContainsFunc(words[1:], isOnScalp) {
		return r3.Vec{}, false
	}
	switch words[0] {
	case "A1": // the ear lobes
		return onSphere(-90, -35), true
	case "A2":
		return onSphere(90, -35), true
	case "M1": // the mastoids
		return onSphere(-110, -35), true
	case "M2":
		return onSphere(110, -35), true
	}
	return scalpPlace(words[0])
}

// Pair returns the two electrodes of a bipolar label, such as "Fp1-F7" or "EEG O1-Pz",
// in upper case. It is ok if the first has a standard place and the second is on the scalp.
func Pair(label string) (plus, minus string, ok bool) {
	words := labelWords(label)
	if len(words) < 2 {
		return "", "", false
	}
	plus, minus = words[0], words[1]
	_, placed := Standard(plus)
	return plus, minus, placed && isOnScalp(minus)
}

// labelWords splits a label into upper-case words, without a leading "EEG".
func labelWords(label string) []string {
	label = strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(label)), "EEG")
	return strings.FieldsFunc(label, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// socketName matches a bank and a number, as on BioSemi's caps.
var socketName = regexp.MustCompile(`^[A-H][0-9]+$`)

// findSockets reports for each channel whether its label names a socket and not a place.
// On a cap that is numbered by banks (A1, A2, A3, …, B1, …), C3 is such a label.
func findSockets(channels []Channel) []bool {
	names := make([]string, len(channels)) // empty if the label is unlike a socket's
	for i, c := range channels {
		if words := labelWords(c.Label); len(words) > 0 {
			names[i] = socketName.FindString(words[0])
		}
	}
	// These are the first sockets of their banks that are not also the name of a place.
	numberedByBanks := slices.Contains(names, "A3") || slices.Contains(names, "B1") || slices.Contains(names, "C11")
	sockets := make([]bool, len(channels))
	for i, name := range names {
		sockets[i] = numberedByBanks && name != ""
	}
	return sockets
}
