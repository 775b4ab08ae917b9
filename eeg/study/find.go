package study

import (
	"context"
	"errors"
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
		".edf", ".bdf", ".vhdr", ".ahdr", ".set", fifExtension,
		".gdf", ".cnt", ".xdf", ".xdfz", mffExtension,
		".cdt", ".dap", ".raw", ".nedf", ".lay", ".nxe", ".trc", ".nwb",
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

// mayHoldData reports whether a file is named as a recording or a part of one may be.
func mayHoldData(name string) bool {
	extensions := slices.Concat(recordingExtensions, ambiguousExtensions, companionExtensions)
	return slices.Contains(extensions, extensionOf(name))
}

// A recording is a file to clean.
type recording struct {
	path      string // slash-separated and relative to Study.Folder
	stem      string // the prefix of its outputs' file names
	ambiguous bool   // only its contents can show whether it is a recording
	err       error  // if not nil, why it cannot be opened; path may be a folder that could not be listed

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
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	recordings, inOut := f.withoutOutputs()
	if recordings == nil && slices.Contains(f.outputFolders, ".") {
		return nil, s.errHoldsOutputs()
	}
	if recordings == nil {
		return nil, fmt.Errorf("study: found no recording under %s: %w", s.Folder, fs.ErrNotExist)
	}
	if err := s.checkLinks(f.linkedData); err != nil {
		return nil, err
	}
	assignStems(recordings)

	// Those in Out come last, so that they do not shift the others from shard to shard.
	return append(recordings, inOut...), s.checkOutputs(recordings)
}

// errInOut is the reason why a recording in the study's own output folder is skipped.
var errInOut = errors.New("it lies in the output folder, but the study did not write it; to clean it, move it out")

// withoutOutputs returns the files that were found, less those that a study has written.
// It returns the recordings in this study's own Out apart.
func (f *finder) withoutOutputs() (recordings, inOut []recording) {
	// The records are read after the folders were listed. A file is published only after its
	// record, so each one that was listed is known, even while other shards are at work.
	isOutput := map[string]bool{}
	ownFolder := ""
	for _, folder := range f.outputFolders {
		isOutput[path.Join(folder, tableName)] = true
		isOutput[path.Join(folder, choicesName)] = true
		for _, stored := range store.Records[result](f.inputPath(folder), nil) {
			for _, file := range stored.Files {
				isOutput[path.Join(folder, path.Dir(stored.Value.Entry.Path), file.Name)] = true
			}
		}
		if resolve(f.inputPath(folder)) == resolve(f.Out) {
			ownFolder = folder + "/"
		}
	}

	for _, rec := range f.found {
		isInOut := ownFolder != "" && strings.HasPrefix(rec.path, ownFolder)
		switch {
		case isOutput[rec.path]:
		case !isInOut:
			recordings = append(recordings, rec)
		case !rec.ambiguous:
			inOut = append(inOut, recording{path: rec.path, err: errInOut})
		}
	}
	return recordings, inOut
}

// A finder collects the recordings under a study's Folder. It follows symbolic links.
// Its methods take slash-separated paths that are relative to Folder.
type finder struct {
	Study
	ctx   context.Context
	found []recording

	// outputFolders are those into which some study has written. They may hold recordings too.
	outputFolders []string

	// linkedData are the links that may be part of a recording, selected or not.
	linkedData []string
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
	isDerivative := hasEntry(entries, bids.DescriptionFile) && bids.IsDerivative(f.inputPath(dir))
	if f.ctx.Err() != nil || isLoop || isDerivative {
		return
	}
	if hasEntry(entries, store.StateFolder) {
		f.outputFolders = append(f.outputFolders, dir)
	}

	entries = slices.DeleteFunc(entries, isHidden)
	scope = f.enter(dir, entries, scope)
	recordings, subfolders := f.classify(dir, entries, scope)
	f.found = append(f.found, recordings...)
	for _, subfolder := range subfolders {
		f.walk(subfolder, scope, append(ancestors, self))
	}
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
		if e.Type()&fs.ModeSymlink != 0 && mayHoldData(name) {
			f.linkedData = append(f.linkedData, name)
		}
		// A broken link counts as a file, so that it fails when it is opened.
		isFile := (mode &^ fs.ModeSymlink).IsRegular()
		selected, ambiguous := f.selects(e.Name(), entries, scope.root != "")
		if isFile && selected && scope.allowsFile(name) && !f.isLaterPart(name) {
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
// that file may yet turn out not to be a recording. The siblings are all of its folder.
func (f *finder) selects(name string, siblings []fs.DirEntry, inBIDS bool) (selected, ambiguous bool) {
	extension := extensionOf(name)
	isRecording := slices.Contains(recordingExtensions, extension) || isNihonKohden(name, siblings)
	included := slices.ContainsFunc(f.Include, func(pattern string) bool {
		matches, _ := path.Match(pattern, name) // validate has checked the pattern
		return matches
	})
	if inBIDS {
		return isRecording && (included || f.Include == nil), false
	}
	// The name alone cannot tell: people also save cleaned recordings as x_ica.fif.
	ambiguous = mneProduct.MatchString(name)
	if f.Include != nil {
		return included && (isRecording || !slices.Contains(companionExtensions, extension)), ambiguous
	}
	ambiguous = ambiguous || slices.Contains(ambiguousExtensions, extension)
	return isRecording || ambiguous, ambiguous
}

// isNihonKohden reports whether a file seems to be a recording of that maker, which shares
// the extension .eeg with BrainVision's samples. That is so if it has one of the maker's
// companion files, or if the folder has no BrainVision header that could refer to it.
func isNihonKohden(name string, siblings []fs.DirEntry) bool {
	if extensionOf(name) != ".eeg" {
		return false
	}
	hasHeader := false
	for _, e := range siblings {
		switch extensionOf(e.Name()) {
		case ".vhdr", ".ahdr":
			hasHeader = true
		case ".21e", ".pnt":
			if strings.EqualFold(withoutExtension(e.Name()), withoutExtension(name)) {
				return true
			}
		}
	}
	return !hasHeader
}

func hasEntry(entries []fs.DirEntry, name string) bool {
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
}

func isHidden(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), ".") }
