package study

import (
	"strconv"

	"github.com/unmix/unmix/eeg"
)

// A Status says what has become of a recording.
type Status int

// The statuses, in the order of the table.
const (
	Failed   Status = iota // it could not be cleaned, and is tried again in the next run
	Doubtful               // it was cleaned, with warnings
	Pending                // no run has come to it with these settings, or an output is gone
	Cleaned                // it was cleaned without a warning
	Skipped                // it is a table or an array, but no recording
)

// String returns the name of the status, such as "doubtful".
func (s Status) String() string {
	names := [...]string{"failed", "doubtful", "pending", "cleaned", "skipped"}
	if s < 0 || int(s) >= len(names) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}

// An Entry tells of one recording. Its paths have slashes.
type Entry struct {
	Path   string // from Study.Folder
	Status Status
	Reason string // why it failed or was skipped; to be shown, not parsed

	// The rest is set if it was cleaned.

	Cleaned, Model, Report string // from Study.Out
	Kept                   bool   // an earlier run made them
	Version                string // of the release that did

	Seconds     float64 // the recording's length
	Channels    int     // that were fitted
	Components  int
	Removed     []int
	BadChannels []string

	// Blinks is the number found, and BlinksLeft their size after over before.
	Blinks     int
	BlinksLeft float64

	Warnings []string // as in eeg.Cleaning

	// WarningKinds has the kind of each warning, and Audit lacks only its list of bursts.
	// Both are nil if a release without them cleaned the recording.
	WarningKinds []eeg.WarningKind
	Audit        *eeg.Audit
}

func newEntry(path string, cleaned eeg.Stream, c *eeg.Cleaning) Entry {
	_, samples := cleaned.Data.Dims()
	e := Entry{
		Path: path, Status: Cleaned, Version: version(), Seconds: float64(samples) / cleaned.Info.Rate,
		Channels: len(c.Channels), Components: len(c.Scores), Removed: c.Removed, Blinks: c.Outcome.Blinks, Warnings: c.Warnings,
	}
	audit := c.Audit
	audit.Bursts, e.Audit = nil, &audit
	for _, w := range c.TypedWarnings {
		e.WarningKinds = append(e.WarningKinds, w.Kind)
	}
	if len(c.Warnings) > 0 {
		e.Status = Doubtful
	}
	if e.Blinks > 0 {
		e.BlinksLeft = c.Outcome.BlinkAfter / c.Outcome.BlinkBefore
	}
	for _, bad := range c.BadChannels {
		e.BadChannels = append(e.BadChannels, bad.Name)
	}
	return e
}
