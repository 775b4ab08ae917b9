package icaplot

import (
	"cmp"
	"io"
	"runtime"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/report"
	"github.com/unmix/unmix/icaplot/internal/shell"
	"github.com/unmix/unmix/internal/atomicfile"
)

// Report writes the report of a cleaning to w, as one HTML page that needs no other file
// and no network. The page starts with the warnings, the outcome, the spectrum and the
// mean blink before and after cleaning, and the maps of all components. The notes, the
// traces and a card with the details of each component open on demand. The page also shows
// the list of components to remove, and a click on a map changes that list. Nothing else
// on the page needs JavaScript.
//
// The page's size does not grow with the recording's length. Nothing is written if the
// cleaning is invalid.
func Report(w io.Writer, c *eeg.Cleaning) error { return ReportInfo{}.Write(w, c) }

// SaveReport writes the [Report] to a file, completely or not at all.
func SaveReport(path string, c *eeg.Cleaning) error { return ReportInfo{}.Save(path, c) }

// ReportInfo holds details for a report that a Cleaning does not contain. Each of them is
// optional. With the zero value, Write is the same as [Report], and Save the same as
// [SaveReport].
type ReportInfo struct {
	// Files are the names of the input files. There are several if runs were joined.
	Files []string

	// Backend says where the model came from, such as "infomax" or "saved model
	// model.unmix". It is "" if that is unknown.
	Backend string

	// Seed is the seed of the fit. It is shown only if Backend is set and the cleaning
	// fitted its own model, that is, if Fit.Iterations is above 0.
	Seed uint64

	// Command and CommandEnd make up a command line that repeats the cleaning with the
	// components that the reader has chosen. The page shows the arguments in Command,
	// which begin with the program's name, then the list of components as one argument
	// ("0,3,7" or "none"), and then the arguments in CommandEnd. Each is quoted for a
	// POSIX shell or, on Windows, for PowerShell. None may contain a NUL byte. If Command
	// is empty, the page shows only the list.
	Command, CommandEnd []string

	// ChoiceLine, for a recording of a study, is shown in place of a command. It is the
	// result of study.Entry.ChoiceLine, which the page completes with the chosen components.
	ChoiceLine string
}

// Write writes the [Report] of c to w, with the details in i.
func (i ReportInfo) Write(w io.Writer, c *eeg.Cleaning) error {
	if w == nil {
		return invalid("the writer is nil")
	}
	page, err := i.render(c)
	if err != nil {
		return err
	}
	_, err = w.Write(page)
	return err
}

// Save is like [ReportInfo.Write], but writes to a file, completely or not at all.
func (i ReportInfo) Save(path string, c *eeg.Cleaning) error {
	page, err := i.render(c)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, page)
}

// render checks c and returns the HTML of its report.
func (i ReportInfo) render(c *eeg.Cleaning) ([]byte, error) {
	if err := checkCleaning(c); err != nil {
		return nil, err
	}
	h, err := newHead(&c.Fit.Model, c.Channels)
	if err != nil {
		return nil, err
	}
	clock := clockOf(c.Sources)
	if c.Sampled && len(c.Sources.Gaps) > 0 {
		clock.label = "time in the sample (s)"
	}
	r := report.Report{
		Cleaning:   c,
		Files:      i.Files,
		Backend:    i.Backend,
		Seed:       i.Seed,
		Command:    i.Command,
		CommandEnd: i.CommandEnd,
		ChoiceLine: i.ChoiceLine,
		Shell:      shell.For(runtime.GOOS),
		TimeLabel:  clock.label,
		StartTime:  clock.start,
	}
	if h.hasMaps() {
		r.Head = &report.Head{Sites: h.sites, Radius: h.radius, Image: h.image}
	}
	page, err := r.HTML()
	if err != nil {
		return nil, invalid("%w", err)
	}
	return page, nil
}

// cleaningRemedy ends every error about an inconsistent cleaning.
const cleaningRemedy = "pass the result of eeg.Clean"

// checkCleaning checks that the parts of c are valid and consistent with each other.
func checkCleaning(c *eeg.Cleaning) error {
	if c == nil || c.Fit == nil {
		return invalid("the cleaning has no fit: %s", cleaningRemedy)
	}
	if err := cmp.Or(c.Original.Validate(), c.Cleaned.Validate(), c.Sources.Validate(), c.Fit.Validate()); err != nil {
		return invalid("%w: %s", err, cleaningRemedy)
	}
	if err := checkCounts(c); err != nil {
		return err
	}
	if !sameTimes(c.Original, c.Sources) || !sameTimes(c.Original, c.Cleaned) {
		return invalid("the original, the sources and the cleaned recording do not have the same times: %s",
			cleaningRemedy)
	}
	_, components := c.Fit.A.Dims()
	for _, j := range c.Removed {
		if j < 0 || j >= components {
			return invalid("component %d is removed, but there are only 0 to %d: %s", j, components-1, cleaningRemedy)
		}
	}
	return nil
}

// checkCounts checks that the lists in c have an entry for each channel or component of
// its fit.
func checkCounts(c *eeg.Cleaning) error {
	channels, components := c.Fit.A.Dims()
	componentsMatch := len(c.Sources.Channels) == components &&
		len(c.Scores) == components &&
		len(c.Fit.ExplainedVariance) == components
	if !componentsMatch || len(c.Channels) != channels {
		return invalid("the sources, scores, variances and channels do not all match "+
			"the fit's %d channels and %d components: %s", channels, components, cleaningRemedy)
	}
	if c.Dipoles != nil && len(c.Dipoles) != components {
		return invalid("%d dipoles for %d components: %s", len(c.Dipoles), components, cleaningRemedy)
	}
	return nil
}
