package study

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
)

// mffExtension marks the only format in which a recording is a folder.
const mffExtension = ".mff"

var (
	// recordingExtensions always mark a recording. They include formats that cannot be
	// read, so that such a recording is listed as failed instead of being overlooked.
	recordingExtensions = []string{
		".edf", ".bdf", ".vhdr", ".ahdr", ".set", ".fif", ".gdf", ".cnt", ".xdf", ".xdfz", mffExtension,
	}

	// ambiguousExtensions mark files that may hold a recording or anything else.
	ambiguousExtensions = []string{".csv", ".tsv", ".txt", ".npy"}

	// companionExtensions mark files that accompany a recording's main file.
	companionExtensions = []string{".eeg", ".vmrk", ".amrk", ".dat", ".fdt", ".json"}
)

// extensionOf returns the extension of name in lower case. It ignores a final ".gz".
func extensionOf(name string) string {
	return path.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}

// A recording is a file to clean.
type recording struct {
	path      string // slash-separated and relative to Study.Folder
	stem      string // the prefix of its outputs' file names
	ambiguous bool   // only its contents can show whether it is a recording
	err       error  // if not nil, path is a folder that could not be listed

	dataset  string   // the root of its BIDS data set, in the form of path, or "" if it has none
	sidecars []string // the BIDS sidecars that apply to it, as paths that can be opened
}

func (rec recording) inBIDS() bool { return rec.dataset != "" }

// findRecordings returns the recordings under Folder. Those of each folder are sorted by
// name, and come before those of its subfolders. It also checks that Out is a safe place
// for their outputs.
func (s Study) findRecordings(ctx context.Context) ([]recording, error) {
	if err := s.checkFolders(); err != nil {
		return nil, err
	}
	f := finder{Study: s, ctx: ctx}
	f.walk(".", bidsScope{}, nil)
	if err := s.checkOutputs(f.found); err != nil {
		return nil, err
	}
	if f.found == nil && ctx.Err() == nil {
		return nil, fmt.Errorf("study: found no recording under %s: %w", s.Folder, fs.ErrNotExist)
	}
	return f.found, ctx.Err()
}

// A finder collects the recordings under a study's Folder. It follows symbolic links.
// Its methods take slash-separated paths that are relative to Folder.
type finder struct {
	Study
	ctx   context.Context
	found []recording
}

// A bidsScope is what a folder inherits from the BIDS data set around it. It is the zero
// value outside a data set.
type bidsScope struct {
	root     string   // the root of the data set, as in recording.dataset
	sidecars []string // all sidecars from the root down to the folder, as paths that can be opened
}

// allowsFolder reports whether the folder with the given path may hold recordings.
func (b bidsScope) allowsFolder(name string) bool {
	return b.root == "" || bids.IsRawFolder(strings.TrimPrefix(name, b.root+"/"))
}

// allowsFile reports whether the file with the given path may be a recording.
func (b bidsScope) allowsFile(name string) bool {
	return b.root == "" || bids.IsRawRecording(strings.TrimPrefix(name, b.root+"/"))
}

// walk adds the recordings in and below dir. The scope is that of dir's parent. The
// ancestors are the folders that lead to dir, which reveal a loop of links.
func (f *finder) walk(dir string, scope bidsScope, ancestors []fs.FileInfo) {
	entries, err := os.ReadDir(f.inputPath(dir))
	if err != nil {
		f.found = append(f.found, recording{path: dir, err: err})
		return
	}
	self, _ := os.Stat(f.inputPath(dir)) // after an error self is nil, which matches no ancestor
	isLoop := slices.ContainsFunc(ancestors, func(info fs.FileInfo) bool { return os.SameFile(info, self) })
	if f.ctx.Err() != nil || isLoop || f.holdsOutputs(dir, entries) {
		return
	}

	entries = slices.DeleteFunc(entries, isHidden)
	scope = f.enter(dir, entries, scope)
	recordings, subfolders := f.classify(dir, entries, scope)
	assignStems(recordings)
	f.found = append(f.found, recordings...)
	for _, subfolder := range subfolders {
		f.walk(subfolder, scope, append(ancestors, self))
	}
}

// holdsOutputs reports whether dir, which has the given entries, is the output folder of
// a study or a BIDS derivative.
func (f *finder) holdsOutputs(dir string, entries []fs.DirEntry) bool {
	if hasEntry(entries, store.StateFolder) {
		return true
	}
	return hasEntry(entries, bids.DescriptionFile) && bids.IsDerivative(f.inputPath(dir))
}

// enter returns the scope of dir, given its entries and the scope of its parent.
func (f *finder) enter(dir string, entries []fs.DirEntry, parent bidsScope) bidsScope {
	scope := parent
	if scope.root == "" {
		if !hasEntry(entries, bids.DescriptionFile) {
			return scope
		}
		scope.root = dir
	}
	scope.sidecars = slices.Clip(scope.sidecars) // sibling folders share the parent's list
	for _, e := range entries {
		if bids.IsSidecar(e.Name()) {
			scope.sidecars = append(scope.sidecars, f.inputPath(path.Join(dir, e.Name())))
		}
	}
	return scope
}

// classify returns those entries of dir that are recordings, and the subfolders to search.
func (f *finder) classify(dir string, entries []fs.DirEntry, scope bidsScope) ([]recording, []string) {
	var recordings []recording
	var subfolders []string
	for _, e := range entries {
		name := path.Join(dir, e.Name())
		mode := f.modeOf(name, e)
		if mode.IsDir() {
			if scope.allowsFolder(name) {
				subfolders = append(subfolders, name)
			}
			continue
		}
		// A broken link counts as a file, so that it fails when it is opened.
		isFile := (mode &^ fs.ModeSymlink).IsRegular()
		selected, ambiguous := f.selects(e.Name(), scope.root != "")
		if isFile && selected && scope.allowsFile(name) {
			recordings = append(recordings, recording{
				path:      name,
				ambiguous: ambiguous,
				dataset:   scope.root,
				sidecars:  bids.SidecarsFor(name, scope.sidecars),
			})
		}
	}
	return recordings, subfolders
}

// modeOf returns the mode of the entry e, whose path is name. For a link that is not
// broken, it is the mode of the target. An MFF folder gets the mode of a file.
func (f *finder) modeOf(name string, e fs.DirEntry) fs.FileMode {
	mode := e.Type()
	if mode&fs.ModeSymlink != 0 {
		if target, err := os.Stat(f.inputPath(name)); err == nil {
			mode = target.Mode()
		}
	}
	if extensionOf(name) == mffExtension {
		mode &^= fs.ModeDir
	}
	return mode
}

// selects reports whether the study takes a file with the given base name, and whether
// that file may yet turn out not to be a recording.
func (f *finder) selects(name string, inBIDS bool) (selected, ambiguous bool) {
	extension := extensionOf(name)
	isRecording := slices.Contains(recordingExtensions, extension)
	included := slices.ContainsFunc(f.Include, func(pattern string) bool {
		matches, _ := path.Match(pattern, name) // validate has checked the pattern
		return matches
	})
	if inBIDS {
		return isRecording && (included || f.Include == nil), false
	}
	if f.Include != nil {
		return included && !slices.Contains(companionExtensions, extension), false
	}
	ambiguous = slices.Contains(ambiguousExtensions, extension)
	return isRecording || ambiguous, ambiguous
}

func hasEntry(entries []fs.DirEntry, name string) bool {
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
}

func isHidden(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), ".") }
