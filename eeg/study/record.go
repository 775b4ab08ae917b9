package study

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
	"github.com/unmix/unmix/ica"
)

// A result is what the store keeps of a recording. Later releases must be able to read it,
// so the names of its fields and of Entry's fields, and the values of Status, are fixed.
type result struct {
	Entry    Entry
	Settings string // the result of Study.encodeSettings
	Stem     string // the prefix of the outputs' file names
	Input    []byte // a hash of the recording's files and sidecars

	// The first release did not store the remaining fields.

	Folder       string   // where Study.Folder was when the input was last seen
	SessionInput []byte   // the Input of all runs that were fitted together, or nil
	Choice       string   // the user's choice, as its String method writes it
	ChosenBad    []string // the bad channels of that choice
	Flagged      []int    // what would have been removed without that choice

	// Montage says which electrodes a BIDS derivative must have for the recording. It is nil if
	// there are none, or if an earlier release has copied them among the recording's own files.
	Montage *bids.MontageUse
}

// isOfFirstRelease reports whether r is a cleaning by the release that had no audit.
func (r result) isOfFirstRelease() bool { return r.Entry.hasOutputs() && r.Entry.Audit == nil }

// A record is a stored result with the list of its output files.
type record = store.Record[result]

// A history is what the store knows of one recording.
type history struct {
	slot store.Slot[result]

	// cleaning is the newest successful one, with the files that are now published.
	// It is zero if there is none.
	cleaning record

	failure *result // the last attempt, if that failed and came after the cleaning
	version int     // the number of the slot's newest version
}

// readHistory also completes the publication of outputs whose writer was killed.
func (s Study) readHistory(recordingPath string) (history, error) {
	h := history{slot: store.NewSlot[result](s.Out, recordingPath)}
	latest, version, err := h.slot.Latest()
	if err != nil {
		return h, err
	}
	h.cleaning, h.version = latest, version

	// The first release stored a failure as a version, which kept the files of the one
	// before. The cleaning that made those files is still valid.
	if !latest.Value.Entry.hasOutputs() && latest.Value.Entry.Path != "" {
		h.failure = &latest.Value
		h.cleaning.Value = result{}
		for number := version - 1; number > 0 && !h.wasCleaned(); number-- {
			if earlier, err := h.slot.Version(number); err == nil && earlier.Value.Entry.hasOutputs() {
				h.cleaning.Value = earlier.Value
			}
		}
	}
	if failure, failed := h.slot.Failure(version); failed {
		h.failure = &failure
	}
	return h, nil
}

func (h history) wasCleaned() bool { return h.cleaning.Value.Entry.hasOutputs() }

// outputsIn returns the names of the cleaning's files that are in one of the conditions.
func (h history) outputsIn(conditions ...store.Condition) []string {
	var names []string
	for _, f := range h.cleaning.Files {
		if slices.Contains(conditions, h.slot.Condition(f)) {
			names = append(names, f.Name)
		}
	}
	return names
}

// hasAllOutputs reports whether the recording was cleaned, and no output is missing.
func (h history) hasAllOutputs() bool { return h.wasCleaned() && h.outputsIn(store.Missing) == nil }

// entry returns that of the cleaning, with a warning if an output is seen to have changed.
func (h history) entry() Entry {
	e := h.cleaning.Value.Entry
	changed := h.outputsIn(store.Shorter, store.Longer, store.Rewritten)
	if changed == nil {
		return e
	}
	e.warn(fmt.Sprintf("Outputs have been changed since the study wrote them, "+
		"and were left as they are: %s. To restore one, delete it.", strings.Join(changed, ", ")))
	return e
}

// listedEntry is entry for the table, where users look up the ID of a fit. The first release
// did not store that.
func (h history) listedEntry() Entry {
	e := h.entry()
	if e.Fit != "" {
		return e
	}
	if m := h.storedModel(); m != nil {
		e.Fit = fitID(m)
	}
	return e
}

// storedModel returns the model of the cleaning, or nil if its file is gone or has changed.
func (h history) storedModel() *ica.Model {
	name := path.Base(h.cleaning.Value.Entry.Model)
	i := slices.IndexFunc(h.cleaning.Files, func(f store.File) bool { return f.Name == name })
	if i < 0 || !h.slot.Unchanged(h.cleaning.Files[i]) {
		return nil
	}
	m, _ := ica.Load(h.slot.Path(name)) // nil after an error
	return m
}
