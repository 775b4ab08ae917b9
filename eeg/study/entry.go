package study

import (
	"slices"
	"strconv"

	"github.com/unmix/unmix/eeg"
)

// A Status is the outcome of the work on a recording.
type Status int

// The statuses, in the order in which the study's table lists the recordings.
const (
	Failed   Status = iota // it could not be cleaned; the next run tries again
	Doubtful               // it was cleaned, with warnings
	Pending                // no run has processed it with these settings, or an output is missing
	Cleaned                // it was cleaned without a warning
	Skipped                // the file is a table or an array that holds no recording, or lies in Out
)

// String returns the name of the status, such as "doubtful".
func (s Status) String() string {
	names := [...]string{"failed", "doubtful", "pending", "cleaned", "skipped"}
	if s < 0 || int(s) >= len(names) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}

// An Entry describes the outcome for one recording. Its paths are slash-separated on every
// operating system. The fields after Reason are set only if Status is Cleaned or Doubtful.
type Entry struct {
	Path   string // the recording's file, relative to Study.Folder
	Status Status
	Reason string // why it failed or was skipped; meant for people, and not to be parsed

	// Cleaned, Model and Report are the output files, relative to Study.Out. Report is ""
	// if Study.Report is nil.
	Cleaned, Model, Report string

	Kept    bool   // the outputs are those of an earlier run, and were still up to date
	Version string // the version of this module that wrote the outputs

	Seconds     float64  // the length of the recording
	Channels    int      // the number of channels that were fitted
	Components  int      // the number of components of the fit
	Removed     []int    // the indices of the removed components
	BadChannels []string // the names of the bad channels

	// Blinks is the number of blinks that were found. BlinksLeft is their size after
	// cleaning as a fraction of their size before, or 0 if there are none.
	Blinks     int
	BlinksLeft float64

	Warnings []string // the Warnings of the recording's eeg.Cleaning

	// WarningKinds has the kind of each warning. Audit is the audit of the cleaning,
	// without its list of Bursts. Both are nil if the recording was cleaned by an older
	// release that did not store them.
	WarningKinds []eeg.WarningKind
	Audit        *eeg.Audit

	// Fit identifies the decomposition, so that a user's choice of components is applied to
	// no other. It is "" if an older release cleaned the recording. Chosen says that such a
	// choice decided Removed.
	Fit    string
	Chosen bool

	// Session has the paths of the runs that were fitted together, this one among them, or
	// is nil if it was fitted alone. It is also set for a failure. In a session, all
	// figures but Seconds describe the runs as a whole.
	Session []string
}

// ChoiceLine returns the beginning of the line in choices.txt that overrules which
// components are removed from this recording. It ends in "remove=", which a list such as
// "0,3" or "none" must follow. It returns "" if Fit is not known.
func (e Entry) ChoiceLine() string {
	if e.Fit == "" {
		return ""
	}
	return quoteWord(e.Path) + " fit=" + e.Fit + " remove="
}

// hasOutputs reports whether the recording was cleaned, with or without warnings.
func (e Entry) hasOutputs() bool { return e.Cleaned != "" }

// warn adds a warning about its files to the entry of a cleaned recording.
func (e *Entry) warn(message string) {
	if len(e.WarningKinds) == len(e.Warnings) {
		e.WarningKinds = append(slices.Clip(e.WarningKinds), eeg.WarnInput)
	}
	e.Warnings = append(slices.Clip(e.Warnings), message)
	e.Status = Doubtful
}

// newEntry returns the entry of the recording at path, which c has turned into cleaned.
// The caller sets the paths of the outputs.
func newEntry(path string, cleaned eeg.Stream, c *eeg.Cleaning) Entry {
	_, samples := cleaned.Data.Dims()
	audit := c.Audit
	audit.Bursts = nil
	e := Entry{
		Path:       path,
		Status:     Cleaned,
		Version:    moduleVersion(),
		Seconds:    float64(samples) / cleaned.Info.Rate,
		Channels:   len(c.Channels),
		Components: len(c.Scores),
		Removed:    c.Removed,
		Blinks:     c.Outcome.Blinks,
		Warnings:   c.Warnings,
		Audit:      &audit,
	}
	if len(c.Warnings) > 0 {
		e.Status = Doubtful
	}
	for _, w := range c.TypedWarnings {
		e.WarningKinds = append(e.WarningKinds, w.Kind)
	}
	if e.Blinks > 0 {
		e.BlinksLeft = c.Outcome.BlinkAfter / c.Outcome.BlinkBefore
	}
	for _, bad := range c.BadChannels {
		e.BadChannels = append(e.BadChannels, bad.Name)
	}
	return e
}
