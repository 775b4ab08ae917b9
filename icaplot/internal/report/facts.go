package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// addFacts lists the facts about the recording and the fit that appear below the heading.
func (p *page) addFacts() {
	addf := func(format string, args ...any) { p.Facts = append(p.Facts, fmt.Sprintf(format, args...)) }
	p.Facts = append(p.Facts, p.describeRecording())

	fitted := p.Fit.Iterations > 0 // false for a saved model
	switch {
	case p.Backend != "" && fitted:
		addf("%s, seed %d", p.Backend, p.Seed)
	case p.Backend != "":
		p.Facts = append(p.Facts, p.Backend)
	}
	addf("%s from %s", words.Count(len(p.Scores), "component"), words.Count(len(p.Channels), "channel"))
	if fitted {
		addf("%v (%s)", p.Fit.Stop, words.Count(p.Fit.Iterations, "iteration"))
	}
	if len(p.omitted) > 0 {
		addf("%.1f s left out of the fit", float64(dsp.TotalLen(p.omitted))/p.Original.Rate)
	}
	if interpolated := len(p.Interpolated); interpolated > 0 {
		addf("%s, interpolated", words.Count(interpolated, "bad channel"))
	}
	if unchanged := len(p.BadChannels) - len(p.Interpolated); unchanged > 0 {
		addf("%s, unchanged", words.Count(unchanged, "bad channel"))
	}
}

// describeRecording returns a text such as "32 channels, 60.0 s at 128 Hz".
func (p *page) describeRecording() string {
	rec := p.Original
	text := fmt.Sprintf("%s, %.1f s at %g Hz", words.Count(len(rec.Channels), "channel"), p.seconds(), rec.Rate)
	if rec.Epochs > 0 {
		text += ", in " + words.Count(rec.Epochs, "epoch")
	}
	if p.Sampled {
		text = "shown on a sample of " + text
	}
	return text
}

// addNotes lists the warnings and notes of the cleaning, the fit and the file reader, so
// that each appears once.
func (p *page) addNotes() {
	p.ShownWarnings = p.appendNew(p.ShownWarnings, p.Warnings...)
	for _, bad := range p.BadChannels {
		p.ShownNotes = p.appendNew(p.ShownNotes, "Bad channel "+eeg.DisplayName(bad.Name)+": "+bad.Reason)
	}
	p.ShownNotes = p.appendNew(p.ShownNotes, slices.Concat(p.Notes, p.Original.Notes)...)

	// The cleaning may already quote a warning of the fit within a longer text.
	for _, w := range p.Fit.Warnings {
		quotesIt := func(text string) bool { return strings.Contains(text, w.Message) }
		if !slices.ContainsFunc(p.ShownWarnings, quotesIt) && !slices.ContainsFunc(p.ShownNotes, quotesIt) {
			p.ShownWarnings = append(p.ShownWarnings, w.Message)
		}
	}
}

// appendNew appends to list those texts that are neither in it nor among the shown
// warnings.
func (p *page) appendNew(list []string, texts ...string) []string {
	for _, text := range texts {
		if !slices.Contains(list, text) && !slices.Contains(p.ShownWarnings, text) {
			list = append(list, text)
		}
	}
	return list
}
