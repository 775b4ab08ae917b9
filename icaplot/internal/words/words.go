// Package words formats the names and labels that the figures and the report share.
package words

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg"
)

// arbitraryUnits is shown for a channel that has no unit.
const arbitraryUnits = "a.u."

// Printable returns s as one line that is valid in XML. All white space becomes spaces, and
// control characters and other characters that XML forbids become U+FFFD.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), r == 0xFFFE, r == 0xFFFF:
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Short returns a [Printable] name of at most 23 characters, which fits beside an axis. It
// cuts out the middle of a longer name, as either end may be what tells channels apart.
func Short(name string) string {
	const keptAtEachEnd = 11
	r := []rune(Printable(name))
	if len(r) <= 2*keptAtEachEnd+1 {
		return string(r)
	}
	return string(r[:keptAtEachEnd]) + "…" + string(r[len(r)-keptAtEachEnd:])
}

// Channel returns the [Short] form of a channel's name, without padding.
func Channel(name string) string { return Short(eeg.DisplayName(name)) }

// Quantity returns an axis label such as "amplitude (µV)". The unit may be empty.
func Quantity(name, unit string) string {
	return name + " (" + Short(cmp.Or(unit, arbitraryUnits)) + ")"
}

// Amount returns a value with its unit, such as "50 µV". The unit may be empty.
func Amount(v float64, unit string) string {
	return fmt.Sprintf("%.3g %s", v, Short(cmp.Or(unit, arbitraryUnits)))
}

// PowerLabel returns the axis label for the power spectral density, in decibels, of a
// signal in the given unit. The unit may be empty.
func PowerLabel(unit string) string {
	if unit == "" {
		return "power (dB re 1/Hz)"
	}
	return "power (dB re 1 " + Short(unit) + "²/Hz)"
}

// Component returns the name of component j, such as "IC3".
func Component(j int) string { return fmt.Sprint("IC", j) }

// Count returns n with a noun in the singular or the plural, such as "1 blink" or "2
// blinks".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
