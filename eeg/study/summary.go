package study

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/unmix/unmix/eeg/study/internal/store"
)

// The files of the summary, in Out.
const (
	tableName = "study.tsv"
	indexName = "index.html"
)

// maxWritesWhilePending limits how often a shard writes the summary while recordings are
// still pending. It need not be exact then, as the shard that finishes them writes it
// again.
const maxWritesWhilePending = 3

func (r *run) tableFile() store.Shared {
	return store.Shared{Root: r.Out, Name: tableName, Signature: "recording\tstatus\tremarks\tseconds\t"}
}

func (r *run) indexFile() store.Shared {
	return store.Shared{Root: r.Out, Name: indexName, Signature: "<title>Cleaning of a study</title>"}
}

// sharedFiles returns the outputs that belong to the study as a whole.
func (r *run) sharedFiles() []store.Shared {
	files := []store.Shared{r.tableFile()}
	if r.Index != nil {
		files = append(files, r.indexFile())
	}
	for _, dataset := range r.datasets() {
		description, ignore := r.derivativeFiles(dataset)
		files = append(files, description, ignore)
	}
	return files
}

func (r *run) saveShared(file store.Shared, contents []byte) error {
	err := file.Save(contents, r.Overwrite)
	if conflict := new(store.Conflict); errors.As(err, &conflict) {
		return conflictError(conflict)
	}
	return err
}

// writeSummary writes the table and the index of all recordings, and the files that those
// of a BIDS derivative share. The entries in own are those that this run has just produced.
//
// Another shard may finish meanwhile, and its newer summary may be overwritten by this one.
// So writeSummary reads the store again after writing, and repeats until nothing changes.
func (r *run) writeSummary(ctx context.Context, own []Entry) error {
	if err := r.updateCompanions(ctx); err != nil {
		return err
	}
	var written []byte
	for writes := 0; ; writes++ {
		entries := r.collectEntries(ctx, own)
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

		if err := r.saveShared(r.tableFile(), table); err != nil {
			return err
		}
		written = table
		if err := r.writeIndex(entries); err != nil {
			return err
		}
	}
}

// writeIndex has Index write into a temporary folder, and publishes the files in that.
func (r *run) writeIndex(entries []Entry) error {
	if r.Index == nil {
		return nil
	}
	folder := store.TemporaryPath(r.Out)
	if err := os.Mkdir(folder, 0o777); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if err := r.Index(filepath.Join(folder, indexName), entries); err != nil {
		return err
	}

	return fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		contents, err := os.ReadFile(filepath.Join(folder, filepath.FromSlash(name)))
		if err != nil {
			return err
		}
		file := r.indexFile()
		file.Name = name
		return r.saveShared(file, contents)
	})
}

// collectEntries returns an entry for each recording of this run and of earlier ones, sorted
// by status and then by falling number of warnings. It returns nil if ctx is cancelled.
//
// The entries come from the store, except for the failures in own, which it may not have
// been possible to store.
func (r *run) collectEntries(ctx context.Context, own []Entry) []Entry {
	failures := map[string]Entry{}
	for _, e := range own {
		if e.Status == Failed {
			failures[e.Path] = e
		}
	}
	var entries []Entry
	var selected []string
	for _, g := range r.groups {
		if ctx.Err() != nil {
			return nil
		}
		j := r.newJob(g)
		for _, m := range j.members {
			e, failed := failures[m.path]
			if !failed {
				e = j.storedEntry(m)
			}
			entries = append(entries, e)
			selected = append(selected, m.path)
		}
	}
	entries = append(entries, r.earlierEntries(selected)...)
	r.addCompanionWarnings(entries)

	slices.SortStableFunc(entries, func(a, b Entry) int {
		byWarnings := cmp.Compare(len(b.Warnings), len(a.Warnings))
		return cmp.Or(cmp.Compare(a.Status, b.Status), byWarnings, comparePaths(a.Path, b.Path))
	})
	return entries
}

// storedEntry returns what the store says of m under this run's settings.
func (j *job) storedEntry(m *member) Entry {
	switch {
	case m.historyErr != nil:
		return Entry{Path: m.path, Status: Failed, Reason: m.historyErr.Error()}
	case m.slot.Attempts() >= diedCount:
		return Entry{Path: m.path, Status: Failed, Reason: diedReason}
	case m.failure != nil && j.hasSameSettings(*m.failure):
		return m.failure.Entry
	case j.hasSameSettings(m.cleaning.Value) && m.hasAllOutputs():
		return m.listedEntry()
	}
	return Entry{Path: m.path, Status: Pending}
}

// earlierEntries returns those of the recordings that this run does not select, whatever
// their settings were. A cleaning is listed as long as its outputs are there, and a failure
// as long as its input is.
func (r *run) earlierEntries(selected []string) []Entry {
	var paths []string
	for _, stored := range store.Records[result](r.Out, selected) {
		paths = append(paths, stored.Value.Entry.Path)
	}
	slices.Sort(paths)

	var entries []Entry
	for _, path := range slices.Compact(paths) {
		h, err := r.readHistory(path)
		switch {
		case err != nil || path == "":
		case h.hasAllOutputs():
			entries = append(entries, h.listedEntry())
		case !exists(r.inputPath(path)):
		case h.failure != nil:
			entries = append(entries, h.failure.Entry)
		default:
			entries = append(entries, Entry{Path: path, Status: Pending})
		}
	}
	return entries
}
