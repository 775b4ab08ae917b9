// Package cli is the unmix command. It parses flags, calls the library's public
// packages, and prints what they return. The manual is docs/command.md.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/cli/flags"
)

// The exit codes.
const (
	exitOK          = 0
	exitFailed      = 1   // the work could not be done
	exitUsage       = 2   // the command line is wrong
	exitInterrupted = 130 // as shells report Ctrl-C
)

// A command is one subcommand of unmix.
type command struct {
	name      string
	purpose   string // one line, for the list of commands
	arguments string // what follows the flags in the usage line
	examples  []example
	details   string // what help says after the examples

	// gcPercent, unless 0, replaces the default of GOGC. Where the heap is a few
	// large arrays, frequent collections cost little and save much memory.
	gcPercent int

	newJob func() job
}

// A job holds the settings of one run of a command, and does its work.
type job interface {
	// flags returns the flags that fill in the settings.
	flags() flags.Set

	// run does the work, and sets c.summary.
	run(ctx context.Context, c *call) error
}

// commands are listed in this order.
var commands = []command{cleanCommand, studyCommand, fitCommand, countCommand, infoCommand, versionCommand}

// A call is one run of the program.
type call struct {
	*console

	// program is the words that started the command, such as "unmix" and "clean".
	program []string

	// isExample says that the command runs as examples/denoise or examples/study.
	isExample bool

	line flags.Line

	// summary is what -json prints. It is a struct of the command's own.
	summary any
}

// Main runs unmix with the arguments of the process, and returns its exit code.
func Main() int {
	ctx, stop := interruptContext()
	defer stop()
	return Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
}

// Run runs unmix with the given arguments, and returns its exit code.
// Cancelling ctx has the effect of Ctrl-C.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := &call{console: newConsole(stdout, stderr)}
	if len(args) == 0 {
		c.complain(overview())
		return exitUsage
	}
	name, args := args[0], args[1:]
	switch name {
	case "help", "-h", "-help", "--help":
		if len(args) == 0 || args[0] == "help" {
			c.println(overview())
			return c.finish(ctx, nil)
		}
		name, args = args[0], []string{"-help"}
	case "-version", "--version":
		name = versionCommand.name
	}

	cmd, err := findCommand(name)
	if err != nil {
		c.json = slices.Contains(args, "-json")
		return c.finish(ctx, err)
	}
	c.program = append(programWords(), cmd.name)
	return c.finish(ctx, c.execute(ctx, cmd, args))
}

// execute parses the arguments of a command, and runs it or shows its help.
func (c *call) execute(ctx context.Context, cmd command, args []string) error {
	j := cmd.newJob()
	set := append(j.flags(), flags.Group{Title: "Scripts", Flags: []flags.Flag{
		flags.Switch(&c.json, "json", "print a summary as JSON, in place of the usual text"),
	}})

	placement := flags.Anywhere
	if c.isExample {
		placement = flags.BeforeFiles
	}
	var err error
	c.line, err = set.Parse(args, placement)
	if c.line.Help {
		c.json = false
		c.showHelp(cmd, set)
		return nil
	}
	if err != nil {
		return c.flagError(err, cmd, set)
	}
	if c.isExample {
		if err := requireFlagsFirst(cmd, c.line.Files); err != nil {
			return err
		}
	}

	if cmd.gcPercent != 0 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(cmd.gcPercent)
	}
	return j.run(ctx, c)
}

// A usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// A syntaxError is a mistake in a single flag.
type syntaxError struct{ error }

// finish prints the summary and the error, if there is one, and returns the exit code.
func (c *call) finish(ctx context.Context, err error) int {
	c.endStatus()
	code := exitCode(ctx, err)
	if code == exitInterrupted && errors.Is(err, context.Canceled) {
		err = errors.New("stopped")
	}
	if c.json {
		c.printJSON(c.summary, err)
	}
	if err == nil && c.writeErr != nil && !errors.Is(c.writeErr, syscall.EPIPE) {
		err, code = c.writeErr, exitFailed
	}
	if err == nil {
		return code
	}

	if c.isExample {
		c.complain(err.Error())
		return exampleExitCode(err)
	}
	c.complain("unmix: " + errorText(err))
	if code == exitUsage && c.program != nil {
		c.complain(fmt.Sprintf("Run 'unmix help %s' for examples and flags.", c.program[len(c.program)-1]))
	}
	return code
}

func exitCode(ctx context.Context, err error) int {
	isUsage := errors.As(err, new(usageError)) || errors.As(err, new(syntaxError))
	switch {
	case err == nil:
		return exitOK
	case ctx.Err() != nil:
		return exitInterrupted
	case isUsage || errors.Is(err, ica.ErrOption):
		return exitUsage
	}
	return exitFailed
}

// findCommand returns the named command, or an error that guesses what was meant.
func findCommand(name string) (command, error) {
	names := []string{"help"}
	for _, cmd := range commands {
		if cmd.name == name {
			return cmd, nil
		}
		names = append(names, cmd.name)
	}

	advice := "run 'unmix help' for the list"
	nearest, isNear := flags.Nearest(name, names)
	if known, ok := otherNames[name]; ok {
		nearest, isNear = known, true
	}
	switch {
	case strings.HasPrefix(name, "-"):
		advice = "the command comes before its flags, as in 'unmix clean " + name + " …'"
	case isDir(name) && !isNear:
		advice = "to clean this folder, run 'unmix study -o OUT " + name + "'"
	case exists(name) && !isDir(name):
		advice = "to clean this file, run 'unmix clean " + name + "'"
	case isNear:
		advice = "do you mean " + nearest + "?"
	}
	return command{}, usagef("there is no command %q; %s", name, advice)
}

// otherNames maps words that users may try to the commands that do those jobs.
var otherNames = map[string]string{"denoise": "clean", "ica": "fit", "separate": "fit", "dimension": "count"}

// explainFlagError adds to the error about an unknown flag what may have been meant.
func explainFlagError(err error, set flags.Set) error {
	var unknown *flags.UnknownError
	if !errors.As(err, &unknown) {
		return err
	}
	var owners []string
	for _, cmd := range commands {
		if _, ok := cmd.newJob().flags().Lookup(unknown.Name); ok {
			owners = append(owners, cmd.name)
		}
	}
	if owners != nil {
		return fmt.Errorf("%w here; it is for unmix %s", err, flags.Alternatives(owners))
	}
	if known, ok := otherFlagNames[unknown.Name]; ok && slices.Contains(set.Names(), known) {
		return fmt.Errorf("%w; do you mean -%s?", err, known)
	}
	if nearest, ok := flags.Nearest(unknown.Name, set.Names()); ok {
		return fmt.Errorf("%w; do you mean -%s?", err, nearest)
	}
	return err
}

// otherFlagNames maps the flags of other programs to ours.
var otherFlagNames = map[string]string{
	"out": "o", "output": "o", "force": "overwrite", "f": "overwrite",
	"method": "backend", "algorithm": "backend", "n": "components", "n-components": "components",
	"workers": "cores", "threads": "cores", "jobs": "cores", "sfreq": "rate", "fs": "rate",
}
