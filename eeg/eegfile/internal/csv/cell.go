package csv

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// A class says what a cell holds.
type class int

const (
	classEmpty     class = iota
	classMissing         // a word for a missing value, such as NaN or n/a
	classNumber          // a plain number, with a decimal point or comma if any
	classFormatted       // a number formatted for display, such as 1,234.5 or (12)
	classClockTime       // a date, a time of day or both
	classText            // any other text
	numClasses
)

// isValue reports whether c is a number, formatted or not, or a clock time.
func (c class) isValue() bool { return c == classNumber || c == classFormatted || c == classClockTime }

var (
	// spreadsheetError matches the beginning of an error value such as #N/A or #DIV/0!.
	spreadsheetError = regexp.MustCompile(`^#(N/A|NV\b|NA\b|[A-Z/0]+[!?])`)

	formattedPattern = regexp.MustCompile(`^(` +
		`[-+−]?\d{1,3}([.,'’ \x{a0}\x{202f}]\d{2,3})*[.,'’ \x{a0}\x{202f}]\d{3}([.,]\d+)?` + // 1,234.5
		`|\([\d.,]+\)` + // (12)
		`|[-+]?[\d.,]+ ?([-%€]|m?s|[numµμ]?V)` + // 12%, 12 mV
		`|[-+]?[$€£'] ?-?[\d.,]+` + // $12
		`|[-+]?[\d.]+[eE][-+]?\d+` + // 1e999, which is out of range
		`)$`)

	clockPattern = regexp.MustCompile(`^(` +
		`\d+:\d\d` + // 12:30
		`|\d{1,4}[-/.]\d\d?[-/.]\d{2,4}` + // 2024-01-31
		`|\d\d?[- ][A-Za-z]{3}[- ]\d{4}` + // 31 Jan 2024
		`)([-+:.,/ \dTZ]|[AP]M|UTC)*$`) // the rest of a time, and a zone
)

// parseCell returns the value and the class of a cell. The value is NaN unless the
// class is classNumber.
func parseCell(cell string) (float64, class) {
	if cell == "" {
		return math.NaN(), classEmpty
	}
	ascii := cell
	if strings.ContainsFunc(cell, func(r rune) bool { return r >= utf8.RuneSelf }) {
		// Full-width digits and the typographic minus sign are read as well.
		ascii = strings.ReplaceAll(width.Narrow.String(cell), "−", "-")
	}
	v, err := strconv.ParseFloat(strings.Replace(ascii, ",", ".", 1), 64)
	// ParseFloat also accepts Go's 1_000 and 0x1p4, which in a table are labels.
	if err == nil && !strings.ContainsAny(ascii, "_xX") {
		if math.IsNaN(v) {
			return v, classMissing
		}
		return v, classNumber
	}
	switch strings.ToLower(cell) {
	case "na", "n/a", "-nan", "null", "none", "-", "--", "?", ".":
		return math.NaN(), classMissing
	}
	switch {
	case spreadsheetError.MatchString(cell):
		return math.NaN(), classMissing
	case formattedPattern.MatchString(cell):
		return math.NaN(), classFormatted
	case clockPattern.MatchString(cell):
		return math.NaN(), classClockTime
	}
	return math.NaN(), classText
}

func classOf(cell string) class {
	_, class := parseCell(cell)
	return class
}

func holdsValue(cell string) bool { return classOf(cell).isValue() }

func holdsText(cell string) bool { return classOf(cell) == classText }

// escape puts an apostrophe before text that a spreadsheet would run as a formula.
func escape(text string) string {
	if looksLikeFormula(text) {
		return "'" + text
	}
	return text
}

// unescape is the inverse of [escape].
func unescape(cell string) string {
	if text, ok := strings.CutPrefix(cell, "'"); ok && looksLikeFormula(text) {
		return text
	}
	return cell
}

// looksLikeFormula reports whether text begins with =, +, - or @, after any white
// space and apostrophes.
func looksLikeFormula(text string) bool {
	return strings.IndexAny(strings.TrimLeft(text, "' \t\r\n"), "=+-@") == 0
}
