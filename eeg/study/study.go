// Package study cleans all recordings under a folder. The work can run on one machine,
// or on many that share nothing but the input and output folders.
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

	// Report, if not nil, must save the HTML page of one cleaned recording at path.
	// Index, if not nil, must save the page that lists the whole study. icaplot.WithPages
	// sets both.
	Report func(path string, e Entry, c *eeg.Cleaning) error
	Index  func(path string, entries []Entry) error

	// Progress, if not nil, is called twice for each recording: with the status Pending
	// when work on it begins, and with the final entry when that work has ended. The shard
	// has total recordings, of which done have been finished.
	Progress func(e Entry, done, total int)
}

// Run cleans the recordings of a shard, one after the other, and returns their entries.
// It then writes the table study.tsv to Out, and index.html if Index is set. Both cover
// the recordings of all shards.
//
// A recording that fails does not stop the others. Run then returns all entries together
// with an error that wraps [ErrFailed].
func (s Study) Run(ctx context.Context, shard Shard) ([]Entry, error) {
	if err := errors.Join(shard.validate(), s.validate(ctx)); err != nil {
		return nil, err
	}
	all, err := s.findRecordings(ctx)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(s.Out, store.StateFolder), 0o777); err != nil {
		return nil, err
	}
	r := run{Study: s, settings: s.encodeSettings()}
	if err := r.describeDerivatives(all); err != nil {
		return nil, err
	}

	assigned := shard.pick(all)
	var entries []Entry
	failed := 0
	for i, rec := range assigned {
		s.reportProgress(Entry{Path: rec.path, Status: Pending}, i, len(assigned))
		e := r.process(ctx, rec)
		if err := ctx.Err(); err != nil {
			return entries, err
		}
		entries = append(entries, e)
		if e.Status == Failed {
			failed++
		}
		s.reportProgress(e, i+1, len(assigned))
	}

	err = r.writeSummary(ctx, all, entries)
	if failed > 0 {
		err = errors.Join(fmt.Errorf("%w: %d of %d", ErrFailed, failed, len(assigned)), err)
	}
	return entries, err
}

// A run is a study during one call of Run.
type run struct {
	Study
	settings string // the result of encodeSettings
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
