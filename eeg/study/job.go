package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
)

// A job is the work of one run on one group of recordings.
type job struct {
	*run
	members []*member
	session []string // the paths of the members, or nil if there is only one
	choice  choice

	sessionHash []byte // the inputHash of all members, or nil if there is only one
}

// A member is one recording of a job.
type member struct {
	recording
	history
	historyErr error // why the history could not be read

	// These are set once the recording is open.
	file      *eegfile.File
	warnings  []string
	inputHash []byte

	draft   string           // the folder of its new outputs, once there is one
	montage *bids.MontageUse // the electrodes of those outputs, or nil
}

// newJob reads what the store knows of a group.
func (r *run) newJob(g group) *job {
	j := &job{run: r, session: g.sessionPaths(), choice: r.choiceFor(g)}
	for _, rec := range g {
		m := &member{recording: rec}
		m.history, m.historyErr = r.readHistory(rec.path)

		// Outputs keep their names when other recordings come and go. A stem ends in "_"
		// in a BIDS data set, and in "-" outside one.
		stored := m.cleaning.Value.Stem
		if m.wasCleaned() && strings.HasSuffix(stored, "_") == rec.inBIDS() {
			m.stem = stored
		}
		j.members = append(j.members, m)
	}
	return j
}

// process cleans the group unless that has already been done, and returns an entry for each
// member. It stores the outcome, even a failure, for other shards and later runs.
func (j *job) process(ctx context.Context) []Entry {
	// Opening a table loads all of it, so that is already part of the attempt.
	endAttempt := j.beginAttempt()
	entries, err := j.cleanIfNeeded(ctx)
	endAttempt(ctx.Err() != nil)

	for _, m := range j.members {
		m.close()
	}
	for i, m := range j.members {
		if i < len(entries) {
			m.slot.ClearFailure(m.version)
			m.slot.RemoveDrafts()
		} else {
			entries = append(entries, j.fail(ctx, m, err))
		}
	}
	return entries
}

// cleanIfNeeded returns the stored entries if they are up to date. Otherwise it cleans the
// group and publishes the outputs. With an error, it returns the entries of the first
// members if those were published.
func (j *job) cleanIfNeeded(ctx context.Context) ([]Entry, error) {
	if err := j.openAll(ctx); err != nil {
		return nil, err
	}
	var entries []Entry
	if !slices.ContainsFunc(j.members, j.needsWork) {
		for _, m := range j.members {
			entries = append(entries, j.keep(m))
		}
		return entries, nil
	}

	for _, m := range j.members {
		if conflict := j.otherInputConflict(m); conflict != nil {
			return nil, conflictError(conflict)
		}
	}
	cleaned, err := j.clean(ctx)
	if err != nil {
		return nil, err
	}
	for i, m := range j.members {
		e, err := j.publish(ctx, m, cleaned, i)
		if err != nil {
			return entries, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// openAll opens and hashes the recordings. A session is cleaned whole or not at all.
func (j *job) openAll(ctx context.Context) error {
	for _, m := range j.members {
		err := m.historyErr
		if err == nil {
			err = j.openMember(ctx, m)
		}
		if err != nil && j.session != nil {
			return fmt.Errorf("the session's run %s cannot be used: %w", path.Base(m.path), err)
		}
		if err != nil {
			return err
		}
		if j.session != nil {
			j.sessionHash = append(j.sessionHash, m.inputHash...)
		}
	}
	return nil
}

func (j *job) openMember(ctx context.Context, m *member) (err error) {
	if m.file, m.warnings, err = j.open(m.recording); err != nil {
		return err
	}
	m.inputHash, err = hashFiles(ctx, slices.Concat(m.file.Files(), m.sidecars))
	return err
}

// close closes the recording, and removes a draft that was not published.
func (m *member) close() {
	if m.file != nil {
		_ = m.file.Close() // it was only read
	}
	if m.draft != "" {
		_ = os.RemoveAll(m.draft) // if this fails, a later RemoveDrafts does it
	}
}

// hasSameSettings reports whether a result was made with the settings, the choice and the
// session of this job. It does not check the input.
func (j *job) hasSameSettings(stored result) bool {
	sameSession := slices.Equal(stored.Entry.Session, j.session)
	return j.matchesSettings(stored) && stored.Choice == j.choice.String() && sameSession
}

// hasSameInput reports whether a result is a cleaning of the files that are now open.
func (j *job) hasSameInput(m *member, stored result) bool {
	sameFiles := slices.Equal(stored.Input, m.inputHash) && slices.Equal(stored.SessionInput, j.sessionHash)
	return stored.Entry.hasOutputs() && stored.Stem == m.stem && sameFiles
}

// isUpToDate reports whether the store has this very cleaning of m, with all its outputs.
func (j *job) isUpToDate(m *member) bool {
	stored := m.cleaning.Value
	return j.hasSameSettings(stored) && j.hasSameInput(m, stored) && m.hasAllOutputs()
}

// needsWork reports whether m must be cleaned: to bring it up to date, or to restore an
// output. One that is too short may only have been cut off, which a new one will show.
func (j *job) needsWork(m *member) bool {
	return !j.isUpToDate(m) || m.outputsIn(store.Shorter) != nil
}

// keep returns the entry of a member that is up to date. If its record is from another
// place or from the first release, keep renews it.
func (j *job) keep(m *member) Entry {
	if m.cleaning.Value.Folder != j.folder {
		renewed := m.cleaning.Value
		renewed.Folder = j.folder
		superseded := func(latest record) bool { return !slices.Equal(latest.Files, m.cleaning.Files) }
		if draft, err := m.slot.Draft(); err == nil {
			// After an error, the next run tries again.
			_, _ = m.slot.Commit(store.Change[result]{Draft: draft, Value: renewed, Needless: superseded})
		}
	}
	e := m.entry()
	e.Kept = true
	return e
}

// publish writes and commits the outputs of m, which is run i of the cleaning.
func (j *job) publish(ctx context.Context, m *member, cleaned *cleanedGroup, i int) (Entry, error) {
	var err error
	if m.draft, err = m.slot.Draft(); err != nil {
		return Entry{}, err
	}
	entry, err := j.writeOutputs(ctx, m, cleaned, i)
	if err != nil {
		return Entry{}, err
	}
	value := j.resultOf(m, entry)
	value.Flagged = cleaned.fit.flagged

	// Another task may have done the same work meanwhile.
	isDone := func(latest record) bool {
		rival := *m
		rival.cleaning = latest
		return !j.needsWork(&rival)
	}
	committed, err := m.slot.Commit(store.Change[result]{
		Draft:     m.draft,
		Last:      path.Base(entry.Cleaned),
		Value:     value,
		Needless:  isDone,
		Overwrite: j.Overwrite && !j.isUpToDate(m), // what need not be redone keeps its changes
	})
	var conflict *store.Conflict
	switch {
	case errors.As(err, &conflict) && j.isUpToDate(m):
		return j.keep(m), nil // the user has shortened an output, and may keep it
	case conflict != nil:
		return Entry{}, conflictError(conflict)
	case err == nil && m.inBIDS():
		err = j.describeDerivative(m.dataset)
	}
	return committed.Value.Entry, err
}

func (j *job) resultOf(m *member, e Entry) result {
	return result{
		Entry:        e,
		Settings:     j.settings,
		Stem:         m.stem,
		Input:        m.inputHash,
		Folder:       j.folder,
		SessionInput: j.sessionHash,
		Choice:       j.choice.String(),
		ChosenBad:    j.choice.bad,
		Montage:      m.montage,
	}
}

// fail returns the entry of a member that could not be cleaned, and stores it.
func (j *job) fail(ctx context.Context, m *member, cause error) Entry {
	failure := Entry{Path: m.path, Status: Failed, Reason: cause.Error(), Session: j.session}
	for _, other := range j.members {
		if other.draft != "" { // its name is random, and means nothing to the user
			failure.Reason = strings.ReplaceAll(failure.Reason, other.draft+string(os.PathSeparator), "")
		}
	}
	if errors.Is(cause, errNoRecording) || errors.Is(cause, errInOut) {
		failure.Status = Skipped
	}
	if ctx.Err() != nil {
		return failure
	}

	// The cause may be that another task has finished the recording and removed our draft.
	before := m.version
	m.history, m.historyErr = j.readHistory(m.path)
	if m.version != before && j.isUpToDate(m) {
		return m.entry()
	}
	m.slot.SetFailure(m.version, j.resultOf(m, failure))
	return failure
}
