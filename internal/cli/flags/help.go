package flags

import (
	"fmt"
	"strings"
)

// The layout of help, in columns.
const (
	helpWidth  = 80
	helpIndent = 24 // where the description of a flag starts
)

// Help returns the groups, each after an empty line, with a description of each flag.
func (s Set) Help() string {
	var b strings.Builder
	for _, group := range s {
		fmt.Fprintf(&b, "\n%s:\n", group.Title)
		for _, f := range group.Flags {
			left := "  -" + f.Name + " " + f.Value
			for _, line := range wrap(f.Help, helpWidth-helpIndent) {
				fmt.Fprintf(&b, "%-*s %s\n", helpIndent-1, left, line)
				left = ""
			}
		}
	}
	return b.String()
}

// wrap breaks text at its spaces into lines of at most width bytes.
func wrap(text string, width int) []string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
