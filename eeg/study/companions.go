package study

// This file keeps up to date the files that the recordings of a BIDS derivative share, such as
// scans.tsv. They follow from the raw data set and from the records in the store, so every
// shard writes the same. They are not hashed with a recording, and never cause it to be redone.

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
)

// maxCompanionPasses limits how often a shard writes the companions while other shards keep
// finishing recordings. Those shards write them again when they end.
const maxCompanionPasses = 8

// updateCompanions writes the companions of all derivatives, and sets r.companionWarnings.
//
// A file that is written from an older state of the store may replace another shard's newer
// one. So updateCompanions repeats its work until that changes nothing.
func (r *run) updateCompanions(ctx context.Context) error {
	datasets := r.datasets()
	changed := datasets != nil
	for pass := 0; changed && pass < maxCompanionPasses; pass++ {
		changed = false
		r.companionWarnings = map[string][]string{}
		cleaned := r.cleanedInBIDS()
		for _, dataset := range datasets {
			if err := ctx.Err(); err != nil {
				return err
			}
			changedHere, err := r.writeCompanions(dataset, cleaned[dataset])
			if err != nil {
				return err
			}
			changed = changed || changedHere
		}
	}
	return nil
}

// cleanedInBIDS returns, by the root of their data set, the recordings that have a cleaned file
// in Out. That includes those that this run does not select, and those with other settings.
func (r *run) cleanedInBIDS() map[string][]bids.Cleaned {
	var paths []string
	for _, stored := range store.Records[result](r.Out, nil) {
		paths = append(paths, stored.Value.Entry.Path)
	}
	slices.Sort(paths)

	cleaned := map[string][]bids.Cleaned{}
	for _, name := range slices.Compact(paths) {
		root := bids.RootOf(name)
		if root == "" {
			continue
		}
		h, err := r.readHistory(name) // the recording's entry will report an error
		stored := h.cleaning.Value
		if err == nil && h.wasCleaned() && exists(h.slot.Path(path.Base(stored.Entry.Cleaned))) {
			cleaned[root] = append(cleaned[root], bids.Cleaned{
				Source:  strings.TrimPrefix(name, root+"/"),
				Output:  strings.TrimPrefix(stored.Entry.Cleaned, root+"/"),
				Montage: stored.Montage,
			})
		}
	}
	return cleaned
}

// writeCompanions writes those of one derivative, and reports whether any file has changed.
// A companion that cannot be read, or that someone else's file is in the way of, gives a warning.
func (r *run) writeCompanions(dataset string, cleaned []bids.Cleaned) (changed bool, err error) {
	isWanted := map[string]bool{}
	for _, c := range bids.OpenDataset(r.inputPath(dataset)).Companions(cleaned) {
		file := store.Shared{Root: r.Out, Name: path.Join(dataset, c.Name)}
		isWanted[file.Name] = true
		recording := path.Join(dataset, c.Recording)
		switch {
		case c.Err != nil:
			r.warnOfCompanion(recording, fmt.Sprintf("%s was not copied: %v.", c.Name, c.Err))
		case file.Holds(c.Contents):
		case !r.Overwrite && file.Conflict() != nil:
			r.warnOfCompanion(recording, fmt.Sprintf("%s is not as the study would write it, "+
				"and was left as it is. To have it written, delete it.", file.Name))
		default:
			if err := r.saveShared(file, c.Contents); err != nil {
				return changed, err
			}
			changed = true
		}
	}
	removed := r.removeCompanions(dataset, cleaned, isWanted)
	return changed || removed, nil
}

// removeCompanions removes the companions that the study has written for the recordings and
// that are no longer wanted, and reports whether there were any. It spares those of a
// recording whose input is gone, as they could not be written again.
func (r *run) removeCompanions(dataset string, cleaned []bids.Cleaned, isWanted map[string]bool) (removed bool) {
	hasAllInputs := map[string]bool{} // by folder
	for _, c := range cleaned {
		hasInput := exists(r.inputPath(path.Join(dataset, c.Source)))
		for _, folder := range bids.Folders(c.Source) {
			soFar, isSeen := hasAllInputs[folder]
			hasAllInputs[folder] = hasInput && (soFar || !isSeen)
		}
	}
	for folder, isComplete := range hasAllInputs {
		if !isComplete {
			continue
		}
		folder = path.Join(dataset, folder)
		entries, _ := os.ReadDir(filepath.Join(r.Out, filepath.FromSlash(folder))) // the next run tries again
		for _, e := range entries {
			file := store.Shared{Root: r.Out, Name: path.Join(folder, e.Name())}
			if bids.IsCompanion(e.Name()) && !isWanted[file.Name] && file.Remove() {
				removed = true
			}
		}
	}
	return removed
}

func (r *run) warnOfCompanion(recording, message string) {
	r.companionWarnings[recording] = append(r.companionWarnings[recording], message)
}

// addCompanionWarnings adds the warnings of updateCompanions to the entries.
func (r *run) addCompanionWarnings(entries []Entry) {
	for i, e := range entries {
		if !e.hasOutputs() {
			continue
		}
		for _, message := range r.companionWarnings[e.Path] {
			entries[i].warn(message)
		}
	}
}
