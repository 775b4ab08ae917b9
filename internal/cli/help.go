package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/unmix/unmix/internal/cli/flags"
)

// An example is a line of help: the arguments of a command, and what they do.
type example struct{ purpose, arguments string }

// overview returns the help of unmix as a whole.
func overview() string {
	var b strings.Builder
	b.WriteString("Examples:\n")
	for _, cmd := range commands {
		if len(cmd.examples) > 0 {
			fmt.Fprintf(&b, "  unmix %s %s\n", cmd.name, cmd.examples[0].arguments)
		}
	}
	b.WriteString("\nunmix does independent component analysis (ICA), and cleans EEG with it.\n")
	b.WriteString("\nUsage: unmix COMMAND [flags] [FILE...]\n\nCommands:\n")
	for _, cmd := range commands {
		fmt.Fprintf(&b, "  %-9s %s\n", cmd.name, cmd.purpose)
	}
	b.WriteString(`  help      show the examples and flags of a command, as in 'unmix help fit'

Flags may stand before or after the files.
No file is replaced without -overwrite.
Exit codes: 0 done, 1 the work failed, 2 wrong usage, 130 stopped by Ctrl-C.`)
	return b.String()
}

// showHelp prints the help of one command.
func (c *call) showHelp(cmd command, set flags.Set) {
	program := "unmix " + cmd.name
	if c.isExample {
		program = filepath.Base(os.Args[0])
	}

	var b strings.Builder
	if len(cmd.examples) > 0 {
		b.WriteString("Examples:\n")
	}
	for _, e := range cmd.examples {
		fmt.Fprintf(&b, "  # %s\n  %s %s\n\n", e.purpose, program, e.arguments)
	}
	fmt.Fprintf(&b, "Usage: %s [flags] %s\n\n%s\n%s", program, cmd.arguments, cmd.details, set.Help())

	text := strings.TrimSuffix(b.String(), "\n")
	if c.isExample {
		c.complain(text) // where the standard package flag prints it
		return
	}
	c.println(text)
}
