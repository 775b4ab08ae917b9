package study

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/unmix/unmix/eeg/study/internal/store"
)

// A result is what the store keeps of a recording. Later releases must be able to read it,
// so the names of its fields and of Entry's fields, and the values of Status, are fixed.
type result struct {
	Entry    Entry
	Settings string // the result of Study.encodeSettings
	Stem     string // the prefix of the outputs' file names
	Input    []byte // a hash of the recording's files and sidecars
}

// A record is a stored result with the list of its output files.
type record = store.Record[result]

// A job is the work of one run on one recording.
type job struct {
	run
	rec       recording
	slot      store.Slot[result]
	inputHash []byte // nil until the recording's files have been hashed
}

func (r run) newJob(rec recording) *job {
	return &job{run: r, rec: rec, slot: store.NewSlot[result](r.Out, rec.path)}
}

// process cleans a recording unless that has already been done, and returns its entry.
// It stores the outcome, even a failure, for other shards and later runs.
func (r run) process(ctx context.Context, rec recording) Entry {
	j := r.newJob(rec)
	entry, err := j.cleanIfNeeded(ctx)
	if err == nil {
		j.slot.RemoveDrafts()
		return entry
	}

	failure := Entry{Path: rec.path, Status: Failed, Reason: err.Error()}
	if errors.Is(err, errNoRecording) {
		failure.Status = Skipped
	}
	if ctx.Err() != nil {
		return failure
	}
	// The cause may be that another task has finished the recording and removed our draft.
	if latest, _, err := j.slot.Latest(); err == nil && j.isDone(latest) {
		return latest.Value.Entry
	}
	j.storeFailure(failure)
	return failure
}

// cleanIfNeeded returns the stored entry of the recording if that is up to date. Otherwise
// it cleans the recording and publishes the outputs.
func (j *job) cleanIfNeeded(ctx context.Context) (Entry, error) {
	f, warnings, err := j.open(j.rec)
	if err != nil {
		return Entry{}, err
	}
	defer func() { _ = f.Close() }()
	j.inputHash, err = hashFiles(ctx, slices.Concat(f.Files(), j.rec.sidecars))
	if err != nil {
		return Entry{}, err
	}

	latest, _, err := j.slot.Latest()
	if err != nil {
		return Entry{}, err
	}
	if j.isDone(latest) {
		entry := latest.Value.Entry
		entry.Kept = true
		return entry, nil
	}

	draft, err := j.slot.Draft()
	if err != nil {
		return Entry{}, err
	}
	entry, err := j.clean(ctx, f, warnings, draft)
	if err != nil {
		_ = os.RemoveAll(draft) // if this fails, a later RemoveDrafts does it
		return Entry{}, err
	}
	committed, err := j.slot.Commit(draft, path.Base(entry.Cleaned), j.resultOf(entry), j.isDone)
	return committed.Value.Entry, err
}

// storeFailure stores the entry of a recording that failed or was skipped, unless the store
// already has the same reason, or a cleaning by another task. It ignores errors, as Run
// returns the entry in any case.
func (j *job) storeFailure(failure Entry) {
	draft, err := j.slot.Draft()
	if err != nil {
		return
	}
	keepStored := func(stored record) bool {
		sameReason := stored.Value.Entry.Reason == failure.Reason
		return j.isDone(stored) || (sameReason && j.isCurrent(stored))
	}
	_, _ = j.slot.Commit(draft, "", j.resultOf(failure), keepStored)
	_ = os.RemoveAll(draft)
}

func (j *job) resultOf(e Entry) result {
	return result{Entry: e, Settings: j.settings, Stem: j.rec.stem, Input: j.inputHash}
}

// isCurrent reports whether a record was made with this run's settings and output names,
// and whether its outputs, if it has any, are still in place. It does not check the input.
func (j *job) isCurrent(stored record) bool {
	if stored.Value.Settings != j.settings || stored.Value.Stem != j.rec.stem {
		return false
	}
	return !stored.Value.Entry.hasOutputs() || j.slot.Intact(stored)
}

// isDone reports whether a record is a current and successful cleaning of the same input.
func (j *job) isDone(stored record) bool {
	sameInput := slices.Equal(stored.Value.Input, j.inputHash)
	return stored.Value.Entry.hasOutputs() && sameInput && j.isCurrent(stored)
}

// hashFiles returns one hash of the base names and the contents of the files. Modification
// times would not do: they can miss a change, and they change when a study is copied.
func hashFiles(ctx context.Context, paths []string) ([]byte, error) {
	combined := sha256.New()
	for _, name := range paths {
		sum, err := hashFile(ctx, name)
		if err != nil {
			return nil, err
		}
		combined.Write([]byte(filepath.Base(name)))
		combined.Write(sum)
	}
	return combined.Sum(nil), nil
}

// hashFile returns the SHA-256 hash of a file's contents.
func hashFile(ctx context.Context, name string) ([]byte, error) {
	const chunkBytes = 64 << 20 // how much is read between two checks of the context
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	for {
		_, err := io.CopyN(hash, f, chunkBytes)
		if errors.Is(err, io.EOF) {
			return hash.Sum(nil), nil
		}
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
}
