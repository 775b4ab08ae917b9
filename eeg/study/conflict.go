package study

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/study/internal/store"
)

// checkConflicts returns an error if a file is in the way of the summary, or of the outputs
// of the given groups. It runs before anything is written. The store checks each file again
// when it replaces it.
func (r *run) checkConflicts(ctx context.Context, groups []group) error {
	if r.Overwrite {
		return nil
	}
	var conflicts []*store.Conflict
	for _, file := range r.sharedFiles() {
		if conflict := file.Conflict(); conflict != nil {
			conflicts = append(conflicts, conflict)
		}
	}
	for _, g := range groups {
		if err := ctx.Err(); err != nil {
			return err
		}
		conflicts = append(conflicts, r.conflictsOf(ctx, g)...)
	}
	return conflictError(conflicts...)
}

// conflictsOf returns the files that are in the way of a group's outputs.
func (r *run) conflictsOf(ctx context.Context, g group) []*store.Conflict {
	for {
		j := r.newJob(g)
		var conflicts []*store.Conflict
		for _, m := range j.members {
			conflicts = append(conflicts, j.conflictsOf(ctx, m)...)
		}
		if conflicts == nil {
			return nil
		}
		// What another task has published meanwhile only seems to be in the way.
		sameVersion := func(a, b *member) bool { return a.version == b.version }
		if slices.EqualFunc(j.members, r.newJob(g).members, sameVersion) {
			return conflicts
		}
	}
}

func (j *job) conflictsOf(ctx context.Context, m *member) []*store.Conflict {
	if m.historyErr != nil || m.err != nil {
		return nil // it will fail, and write nothing
	}
	defer m.close()

	if m.wasCleaned() && m.cleaning.Value.Folder != j.folder {
		if err := j.openMember(ctx, m); err != nil {
			return nil // likewise
		}
		if conflict := j.otherInputConflict(m); conflict != nil {
			return []*store.Conflict{conflict}
		}
	}
	if m.wasCleaned() && j.hasSameSettings(m.cleaning.Value) {
		return nil // most likely, nothing will be replaced
	}

	conflicts := m.slot.Conflicts(m.cleaning, j.outputNames(m.recording).all())
	if conflicts != nil && m.ambiguous && m.file == nil {
		if err := j.openMember(ctx, m); errors.Is(err, errNoRecording) {
			return nil // it will get no outputs
		}
	}
	return conflicts
}

// otherInputConflict returns a conflict if the outputs under the name of m, which must be
// open, may belong to another recording. They are its own if its folder is the same as
// then, or else its contents are.
func (j *job) otherInputConflict(m *member) *store.Conflict {
	stored := m.cleaning.Value
	isSame := stored.Folder == j.folder || slices.Equal(stored.Input, m.inputHash)
	remaining := m.outputsIn(store.SameSize, store.Shorter, store.Longer, store.Rewritten)
	if j.Overwrite || !m.wasCleaned() || isSame || remaining == nil {
		return nil
	}
	cause := "was made from another " + m.path + " than the one in " + j.Folder
	if stored.Folder != "" {
		cause = "was made from " + filepath.Join(stored.Folder, filepath.FromSlash(m.path)) +
			", and the one in " + j.Folder + " differs"
	}
	return &store.Conflict{Path: m.slot.Path(remaining[len(remaining)-1]), Cause: cause}
}

// conflictError returns an error that names the conflicts and the remedy, or nil if there
// are none.
func conflictError(conflicts ...*store.Conflict) error {
	const mostNamed = 10
	if len(conflicts) == 0 {
		return nil
	}
	var others strings.Builder
	for _, conflict := range conflicts[1:min(len(conflicts), mostNamed)] {
		fmt.Fprintf(&others, ";\n%v", conflict)
	}
	if more := len(conflicts) - mostNamed; more > 0 {
		fmt.Fprintf(&others, ";\n%d more files are in the way", more)
	}
	return fmt.Errorf("study: %w%s. Move such files away, choose another output folder, "+
		"or replace them with -overwrite (Overwrite in Go)", conflicts[0], others.String())
}
