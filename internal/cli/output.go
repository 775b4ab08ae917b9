package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
)

// An output is a file that a command is going to write.
type output struct {
	path string
	role string // such as "report", for messages
}

// recordingOutputs returns the files that make up a recording at path.
// It returns nil if no format has that extension.
func recordingOutputs(path, role string) []output {
	var outputs []output
	for _, file := range eegfile.OutputFiles(path) {
		outputs = append(outputs, output{path: file, role: role})
	}
	return outputs
}

// checkOutputs returns an error unless the outputs can be written without harm to an
// input or to each other. Commands call it before the work, so that none is wasted.
func checkOutputs(outputs []output, inputs []string) error {
	for i, o := range outputs {
		folder := filepath.Dir(o.path)
		if !isDir(folder) {
			return fmt.Errorf("cannot write %s: there is no folder %s", o.path, folder)
		}
		if isDir(o.path) {
			return fmt.Errorf("cannot write the %s: %s is a folder; choose another name", o.role, o.path)
		}
		for _, input := range inputs {
			if sameFile(o.path, input) {
				return usagef("writing %s would overwrite the input %s; give the %s another name",
					o.path, input, o.role)
			}
		}
		for _, earlier := range outputs[:i] {
			if sameFile(o.path, earlier.path) {
				return usagef("the %s %s would overwrite the %s; choose another name", o.role, o.path, earlier.role)
			}
		}
	}
	return nil
}

// requireAbsent returns an error if one of the outputs exists. Commands call it before
// the work, and again before they write, since a file may appear during a long fit.
func requireAbsent(outputs []output) error {
	for _, o := range outputs {
		if exists(o.path) {
			return fmt.Errorf("%s exists; choose another name, or give -overwrite to replace it", o.path)
		}
	}
	return nil
}

// makeFolder makes a folder and its parents. The function that it returns removes
// those of them that are still empty, so that a failed command leaves nothing behind.
func makeFolder(path string) (removeIfEmpty func(), err error) {
	var made []string
	for folder := filepath.Clean(path); !exists(folder) && !slices.Contains(made, folder); {
		made = append(made, folder)
		folder = filepath.Dir(folder)
	}
	removeIfEmpty = func() {
		for _, folder := range made {
			_ = os.Remove(folder) // fails if the folder has files, as it should
		}
	}
	if err := os.MkdirAll(filepath.Clean(path), 0o777); err != nil {
		removeIfEmpty()
		return nil, fmt.Errorf("cannot make the folder %s: %w", path, errors.Unwrap(err))
	}
	return removeIfEmpty, nil
}

// writeRecording writes a recording, completely or not at all. Cancelling ctx stops it.
func writeRecording(ctx context.Context, c *call, path string, s eeg.Stream) error {
	name := filepath.Base(path)
	c.status("writing %s", name)
	shown := 0
	data := watchedReader{BlockReader: s.Data, ctx: ctx, progress: func(percent int) {
		if percent != shown {
			c.status("writing %s: %d%%", name, percent)
			shown = percent
		}
	}}
	return eegfile.WriteBlocks(path, s.Info, data)
}

// exportRecording writes a recording for other EEG programs, and prints what was written
// and what its format could not hold. It returns those losses.
func exportRecording(ctx context.Context, c *call, path string, s eeg.Stream) ([]string, error) {
	if isEEGLAB(path) {
		// EEGLAB needs positions to draw the maps.
		var err error
		if s, err = s.WithChannels((*eeg.Recording).WithStandardPositions); err != nil {
			return nil, err
		}
	}
	if err := writeRecording(ctx, c, path, s); err != nil {
		return nil, err
	}
	c.println("wrote " + strings.Join(eegfile.OutputFiles(path), ", "))
	losses, err := eegfile.BlockLosses(path, s.Info, s.Data)
	for _, loss := range losses {
		c.println("  note: " + loss)
	}
	return losses, err
}

// firstFree returns the first of name, name-2, name-3, … that is not taken.
func firstFree(name string, taken func(string) bool) string {
	candidate := name
	for n := 2; taken(candidate); n++ {
		candidate = fmt.Sprint(name, "-", n)
	}
	return candidate
}

// baseName returns the name of a file without its folder and extension. An ending
// such as .fif.gz counts as one extension.
func baseName(path string) string {
	name := filepath.Base(path)
	if ext := filepath.Ext(name); strings.EqualFold(ext, ".gz") {
		name = strings.TrimSuffix(name, ext)
	}
	return strings.TrimSuffix(name, filepath.Ext(name))
}

func isEEGLAB(path string) bool { return strings.EqualFold(filepath.Ext(path), ".set") }

// namesFolder reports whether path is a folder, or ends as the path of one does.
func namesFolder(path string) bool {
	return isDir(path) || path != "" && os.IsPathSeparator(path[len(path)-1])
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// exists reports whether path is in use, if only by a link that leads nowhere.
func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// sameFile reports whether two paths lead to one file. It sees through links, and
// works for files that are yet to be written.
func sameFile(a, b string) bool {
	if sameExistingFile(a, b) {
		return true
	}
	return filepath.Base(a) == filepath.Base(b) && sameExistingFile(filepath.Dir(a), filepath.Dir(b))
}

func sameExistingFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
