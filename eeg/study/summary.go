package study

import (
	"bytes"
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/unmix/unmix/eeg/study/internal/store"
)

// maxWritesWhilePending limits how often a shard writes the summary while recordings are
// still pending. It need not be exact then, as the shard that finishes them writes it
// again.
const maxWritesWhilePending = 3

// writeSummary writes the table and the index of all recordings. The entries in own are
// those that this run has just produced.
//
// Another shard may finish meanwhile, and its newer summary may be overwritten by this one.
// So writeSummary reads the store again after writing, and repeats until nothing changes.
func (r run) writeSummary(ctx context.Context, all []recording, own []Entry) error {
	var written []byte
	for writes := 0; ; writes++ {
		entries := r.collectEntries(ctx, all, own)
		if err := ctx.Err(); err != nil {
			return err
		}
		table := formatTable(entries)
		if bytes.Equal(table, written) {
			return nil
		}
		anyPending := slices.ContainsFunc(entries, func(e Entry) bool { return e.Status == Pending })
		if anyPending && writes >= maxWritesWhilePending {
			return nil
		}

		if err := store.Save(filepath.Join(r.Out, "study.tsv"), table); err != nil {
			return err
		}
		written = table
		if r.Index != nil {
			if err := r.Index(filepath.Join(r.Out, "index.html"), entries); err != nil {
				return err
			}
		}
	}
}

// collectEntries returns an entry for each of all recordings, sorted by status and then by
// falling number of warnings. It returns nil if the context is cancelled.
//
// The entries come from the store, except for the failures in own, which it may not have
// been possible to store.
func (r run) collectEntries(ctx context.Context, all []recording, own []Entry) []Entry {
	failures := map[string]Entry{}
	for _, e := range own {
		if e.Status == Failed {
			failures[e.Path] = e
		}
	}
	entries := make([]Entry, len(all))
	for i, rec := range all {
		if ctx.Err() != nil {
			return nil
		}
		// This also completes the publication of outputs whose writer was killed.
		entries[i] = r.newJob(rec).storedEntry()
		if failure, failed := failures[rec.path]; failed {
			entries[i] = failure
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Status, b.Status), cmp.Compare(len(b.Warnings), len(a.Warnings)))
	})
	return entries
}

// storedEntry returns the recording's entry in the store, or a pending one if the store
// has none that is current.
func (j *job) storedEntry() Entry {
	latest, _, err := j.slot.Latest()
	if err != nil {
		return Entry{Path: j.rec.path, Status: Failed, Reason: err.Error()}
	}
	if !j.isCurrent(latest) {
		return Entry{Path: j.rec.path, Status: Pending}
	}
	return latest.Value.Entry
}
