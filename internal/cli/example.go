package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/unmix/unmix/internal/cli/flags"
)

// Denoise is the program examples/denoise. It returns the exit code.
func Denoise() int { return runExample(cleanCommand) }

// Study is the program examples/study. It returns the exit code.
func Study() int { return runExample(studyCommand) }

// runExample runs a command as a program of its own. These programs were released
// before unmix was, and scripts rely on the three ways in which they differ from it:
//
//   - Flags must come before the files.
//   - Denoise replaces a file that a flag names without -overwrite.
//   - The exit code is 2 for a flag that cannot be parsed, and 1 for any other error.
func runExample(cmd command) int {
	ctx, stop := interruptContext()
	defer stop()
	c := &call{console: newConsole(os.Stdout, os.Stderr), program: programWords(), isExample: true}
	return c.finish(ctx, c.execute(ctx, cmd, os.Args[1:]))
}

// requireFlagsFirst returns an error if one of the files seems to be a flag.
func requireFlagsFirst(cmd command, files []string) error {
	for i, path := range files {
		if i > 0 && strings.HasPrefix(path, "-") && !exists(path) {
			return fmt.Errorf("usage: %s [flags] %s; flags come before the files",
				filepath.Base(os.Args[0]), cmd.arguments)
		}
	}
	return nil
}

// flagError returns the error for a flag that could not be set.
func (c *call) flagError(err error, cmd command, set flags.Set) error {
	err = explainFlagError(err, set)
	if !c.isExample {
		return syntaxError{err}
	}
	// The released programs checked these values only after they had parsed the flags.
	var invalid *flags.ValueError
	if errors.As(err, &invalid) {
		isNegative := strings.HasPrefix(invalid.Value, "-") && invalid.Name != "seed"
		isDenoiseBackend := invalid.Name == "backend" && cmd.name == cleanCommand.name
		if isNegative || isDenoiseBackend {
			return err
		}
	}
	c.showHelp(cmd, set)
	return syntaxError{err}
}

func exampleExitCode(err error) int {
	if errors.As(err, new(syntaxError)) {
		return exitUsage
	}
	return exitFailed
}
