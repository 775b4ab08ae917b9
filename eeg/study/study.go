// Package study cleans all recordings under a folder, on one machine or on many that
// share nothing but the folders.
//
// A recording's outputs appear completely or not at all. A run redoes only what is
// missing, or whose input or settings have changed, so it may be killed and repeated
// at any time, and several may work on one study at once.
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

// ErrFailed means that some recordings could not be cleaned. Their entries say why.
var ErrFailed = errors.New("study: some recordings failed")

// A Study is a folder of recordings, and how to clean them. Folder, Out and Backend
// must be set.
type Study struct {
	// Folder is only read. Its tree is mirrored in Out, which may lie within it.
	Folder, Out string

	// Include has patterns, as for [path.Match], of which a recording's file name must
	// match one. Nil means EDF, BDF, BrainVision and EEGLAB files, and those tables and
	// .npy files that seem to be recordings. Of a BIDS data set, only raw EEG is taken.
	Include []string

	// Format is the extension of the cleaned files; "" means ".vhdr".
	Format string

	// Rate is as in eegfile.Reader.
	Rate float64

	// These describe the channels of every recording, in this order, and overrule BIDS:
	// new names for all, positions by name, two kinds, and those to leave out.
	Names          []string
	Positions      []eeg.Channel
	EOG, ECG, Drop []string

	// Backend and Options go to [eeg.CleanStreams]. What suits only one recording must
	// not be set: Model, Remove, Keep, ICA.Start and ICA.Omit.
	Backend ica.Backend
	Options eeg.CleanOptions

	// Report and Index, if not nil, save the HTML pages of a recording and of the study.
	// icaplot.WithPages sets both.
	Report func(path string, e Entry, c *eeg.Cleaning) error
	Index  func(path string, entries []Entry) error

	// Progress, if not nil, is called as work on a recording begins, with the status
	// Pending, and when it has ended. Done and total count the shard's recordings.
	Progress func(e Entry, done, total int)
}

// Run cleans a shard's recordings, one after the other, and returns their entries.
// It then writes study.tsv and index.html, which cover all shards, to Out. A recording
// that fails stops no other, and makes the error wrap [ErrFailed].
func (s Study) Run(ctx context.Context, shard Shard) ([]Entry, error) {
	if err := errors.Join(shard.validate(), s.validate(ctx)); err != nil {
		return nil, err
	}
	all, err := s.find(ctx)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(s.Out, store.Marker), 0o777); err != nil {
		return nil, err
	}
	r := run{s, s.settings()}
	if err := r.describeDerivatives(all); err != nil {
		return nil, err
	}
	var entries []Entry
	own, failed := shard.of(all), 0
	for i, rec := range own {
		s.tell(Entry{Path: rec.path, Status: Pending}, i, len(own))
		e := r.finish(ctx, rec)
		if err := ctx.Err(); err != nil {
			return entries, err
		}
		if entries = append(entries, e); e.Status == Failed {
			failed++
		}
		s.tell(e, i+1, len(own))
	}
	err = r.summarise(ctx, all, entries)
	if failed > 0 {
		err = errors.Join(fmt.Errorf("%w: %d of %d", ErrFailed, failed, len(own)), err)
	}
	return entries, err
}

// A run is a study whose settings have been put into words.
type run struct {
	Study
	words string
}

func (s Study) tell(e Entry, done, total int) {
	if s.Progress != nil {
		s.Progress(e, done, total)
	}
}

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ica.ErrOption, fmt.Sprintf(format, args...))
}
