// Package study cleans all recordings under a folder. The work can run on one machine,
// or on many that share nothing but the input and output folders.
//
// A study replaces only files that it wrote itself, for the same input, and that have not
// been changed since. A user can overrule the cleaning of a recording with a line in the
// file choices.txt, in the output folder. The manual page docs/study.md has its syntax.
//
// A recording's outputs appear completely or not at all. A run cleans a recording again
// only if an output is missing, or if its input or the settings have changed. A run may
// therefore be killed and repeated at any time, and several may work on one study at once.
package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study/internal/store"
	"github.com/unmix/unmix/ica"
)

// ErrFailed means that some recordings could not be cleaned. The Reason of each one's
// [Entry] says why.
var ErrFailed = errors.New("study: some recordings failed")

// A Study names a folder of recordings and says how to clean them. Folder, Out and
// Backend must be set.
type Study struct {
	// Folder holds the recordings, at any depth, and is only read. Out receives the
	// outputs, in the same tree of subfolders. Out may lie within Folder, but must not
	// contain Folder or any recording.
	Folder, Out string

	// Include selects the recordings. A file is taken if its name matches one of these
	// patterns, which have the syntax of [path.Match]. If Include is nil, the study takes
	// all EDF, BDF, BrainVision and EEGLAB files, and those tables and .npy files that seem
	// to be recordings. In a BIDS data set, only raw EEG is ever taken.
	Include []string

	// Format is the extension of the cleaned files, with or without the dot. The default
	// is ".vhdr".
	Format string

	// Rate, if not 0, is the sampling rate in Hz of files that state none, as in
	// eegfile.Reader.
	Rate float64

	// These fields describe the channels of every recording. They are applied in the order
	// in which they are declared, and overrule what BIDS sidecars say.
	//
	// Names, if not nil, has a new name for every channel. Positions gives channels their
	// positions, matched by name. EOG and ECG name the channels of those kinds, and Drop
	// names the channels to leave out.
	Names          []string
	Positions      []eeg.Channel
	EOG, ECG, Drop []string

	// Backend and Options are passed to [eeg.CleanStreams]. The options that apply to only
	// one recording must not be set: Model, Remove, Keep, ICA.Start and ICA.Omit.
	Backend ica.Backend
	Options eeg.CleanOptions

	// FitSessions fits the runs of each BIDS session together, as [eeg.CleanRuns] does. They
	// are the selected recordings of one eeg folder. Shards then divide sessions. Recordings
	// outside a BIDS data set are always fitted alone.
	FitSessions bool

	// Overwrite allows replacing files in Out that the study did not write, that it wrote for
	// another input, or that have been changed since. It redoes nothing by itself: a recording
	// that is up to date keeps its changed outputs. An input is never replaced.
	Overwrite bool

	// Report, if not nil, must save the HTML page of one cleaned recording at path.
	// Index, if not nil, must save the page that lists the whole study. Both paths are
	// temporary, and the study moves the pages into place. icaplot.WithPages sets both.
	Report func(path string, e Entry, c *eeg.Cleaning) error
	Index  func(path string, entries []Entry) error

	// Progress, if not nil, is called twice for each recording: with the status Pending
	// when work on it begins, and with the final entry when that work has ended. The shard
	// has total recordings, of which done have been finished.
	Progress func(e Entry, done, total int)
}

// Run cleans the recordings of a shard, one after the other, and returns their entries.
// It then writes the table study.tsv to Out, and index.html if Index is set. Both cover
// the recordings of all shards, and any others that earlier runs have cleaned into Out.
//
// If a file in Out is in the way, Run writes nothing, and its error wraps [fs.ErrExist].
//
// A recording that fails does not stop the others, and its earlier outputs stay. Run then
// returns all entries together with an error that wraps [ErrFailed]. A recording during
// which an earlier run died, as when memory ran out, is done last.
func (s Study) Run(ctx context.Context, shard Shard) ([]Entry, error) {
	if err := errors.Join(shard.validate(), s.validate(ctx)); err != nil {
		return nil, err
	}
	r, err := s.newRun(ctx)
	if err != nil {
		return nil, err
	}
	assigned := shard.pick(r.groups)
	if err := r.checkConflicts(ctx, assigned); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(s.Out, store.StateFolder), 0o777); err != nil {
		return nil, err
	}
	if err := r.describeNewDerivatives(); err != nil {
		return nil, err
	}

	entries, err := r.processAll(ctx, assigned)
	if err != nil {
		return entries, err
	}
	err = r.writeSummary(ctx, entries)
	r.addCompanionWarnings(entries)
	failed := 0
	for _, e := range entries {
		if e.Status == Failed {
			failed++
		}
	}
	if failed > 0 {
		err = errors.Join(fmt.Errorf("%w: %d of %d", ErrFailed, failed, len(entries)), err)
	}
	return entries, err
}

// A run is a study during one call of Run.
type run struct {
	Study
	settings string  // the result of encodeSettings
	folder   string  // Folder as an absolute path without links
	groups   []group // all recordings of all shards
	choices  []choiceLine

	companionWarnings map[string][]string // by the path of a recording; see updateCompanions
}

// newRun finds the recordings and reads the user's choices.
func (s Study) newRun(ctx context.Context) (*run, error) {
	recordings, err := s.findRecordings(ctx)
	if err != nil {
		return nil, err
	}
	if s.FitSessions && !slices.ContainsFunc(recordings, recording.inBIDS) {
		return nil, fmt.Errorf("%w: %s holds no BIDS data set, so its sessions are unknown; "+
			"leave out -sessions (FitSessions in Go)", ica.ErrOption, s.Folder)
	}
	r := &run{Study: s, settings: s.encodeSettings(), folder: resolve(s.Folder), groups: s.group(recordings)}
	return r, r.readChoices()
}

// processAll cleans the groups, and returns the entries of their recordings in the order
// of their paths.
func (r *run) processAll(ctx context.Context, groups []group) ([]Entry, error) {
	total := len(slices.Concat(groups...))
	usual, suspect := r.putOffSuspects(groups)

	var entries []Entry
	for i, g := range slices.Concat(usual, suspect) {
		if i >= len(usual) {
			// This group may kill the process again, so the table must not wait for it.
			if err := r.writeSummary(ctx, entries); err != nil {
				return entries, err
			}
		}
		for _, rec := range g {
			r.reportProgress(Entry{Path: rec.path, Status: Pending}, len(entries), total)
		}
		results := r.newJob(g).process(ctx)
		if err := ctx.Err(); err != nil {
			return entries, err
		}
		for _, e := range results {
			entries = append(entries, e)
			r.reportProgress(e, len(entries), total)
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return comparePaths(a.Path, b.Path) })
	return entries, nil
}

func (s Study) reportProgress(e Entry, done, total int) {
	if s.Progress != nil {
		s.Progress(e, done, total)
	}
}

// inputPath returns the path to open for name, which is slash-separated and relative
// to Folder.
func (s Study) inputPath(name string) string {
	return filepath.Join(s.Folder, filepath.FromSlash(name))
}
