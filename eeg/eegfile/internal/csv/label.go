package csv

import (
	"regexp"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

var (
	// bracketed matches a cell that is wholly in round or square brackets.
	bracketed = regexp.MustCompile(`^[(\[].*[)\]]$`)

	// unitWord matches the common units, and a dash for none.
	unitWord = regexp.MustCompile(
		`(?i)^([numµμkc]?(v|s|m|g|t|a|hz|volts?)|ft|sec|min|°[cf]|%|deg|bpm|units?|a\.u\.|-)$`)

	// unitInBrackets captures a name, and a unit in round or in square brackets.
	unitInBrackets = regexp.MustCompile(`(?s)^(.*?\S)\s*(?:[(（]([^()（）]*)[)）]|\[([^\[\]]*)\])$`)

	// unitAsSuffix captures a name, and a voltage that follows it without brackets.
	unitAsSuffix = regexp.MustCompile(`^(.*?\S)(?: in |\s*[_/ ]\s*)([numµμ][Vv])$`)
)

// isUnitsRow reports whether at least half of the cells of r that are not empty are units.
func isUnitsRow(r record) bool {
	var units, others int
	for _, cell := range r.cells {
		_, factor := format.NormalUnit(cell)
		switch {
		case factor != 1 || bracketed.MatchString(cell) || unitWord.MatchString(cell):
			units++
		case cell != "":
			others++
		}
	}
	return units >= others
}

// joinUnits returns the cells of r. If r was split at blanks, it joins each label such
// as "Fp1 (mV)" into one cell again.
func joinUnits(r record) []string {
	if r.at.sep != sepBlanks {
		return r.cells
	}
	var cells []string
	for j, cell := range r.cells {
		if j > 0 && bracketed.MatchString(cell) && !bracketed.MatchString(r.cells[j-1]) {
			cells[len(cells)-1] += " " + cell
		} else {
			cells = append(cells, cell)
		}
	}
	return cells
}

// splitUnit splits a label such as "Fp1 (mV)", "Fp1 [mV]" or "Fp1_mV". The unit is ""
// if the label has none.
func splitUnit(label string) (name, unit string) {
	if m := unitInBrackets.FindStringSubmatch(label); m != nil {
		return m[1], strings.TrimSpace(m[2] + m[3]) // one of the two is empty
	}
	if m := unitAsSuffix.FindStringSubmatch(label); m != nil {
		return m[1], m[2]
	}
	return label, ""
}

// kindSuffix returns the end of a label that declares the kind k, such as " {ECG}".
func kindSuffix(k eeg.Kind) string { return " {" + k.String() + "}" }

// splitKind splits the kind off a label such as "EXG1 (µV) {ECG}", and reports whether
// the label declares one.
func splitKind(label string) (rest string, kind eeg.Kind, declared bool) {
	for k := eeg.EEG; k <= eeg.Other; k++ {
		if rest, ok := strings.CutSuffix(label, kindSuffix(k)); ok {
			return rest, k, true
		}
	}
	return label, eeg.EEG, false
}

// columnLabel returns the label to write for c, "Name (unit)", without its kind. If c
// has no unit, the brackets are left out, unless the bare name would be misread.
func columnLabel(c eeg.Channel) string {
	switch {
	case c.Unit == "" && readsAsName(c.Name):
		return c.Name
	case strings.ContainsAny(c.Unit, "()"):
		return c.Name + " [" + c.Unit + "]"
	}
	return c.Name + " (" + c.Unit + ")"
}

// readsAsName reports whether label would be read as just a name: it does not look
// like a cell of a sample, and its end does not look like a unit or a kind.
func readsAsName(label string) bool {
	name, _ := splitUnit(label)
	_, _, declared := splitKind(label)
	return name == label && !declared && holdsText(label)
}
