package fif

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A writer holds all that a recording's files will contain but the samples, and what is lost
// on the way. Writing and the list of losses thus cannot disagree.
type writer struct {
	*format.Output
	rows   map[string]int   // the row of each channel
	extras map[string]*node // by name

	rate        float64 // rounded as the file stores it
	sampleType  dataType
	records     []record
	date        time.Time // zero if it is unknown
	info        *node
	annotations *node

	firstSample int        // of continuous data
	shape       epochShape // of epochs
	table       trialTable // of epochs

	losses   []string
	lossKeys []string // the format of each loss
	outdated []string // the names of the extras that no longer apply
}

// newWriter returns the writer for o, whose rate must be known.
func newWriter(o *format.Output) *writer {
	w := &writer{Output: o, rows: rowsByName(o.Info.Channels), rate: float64(float32(o.Info.Rate))}
	w.parseExtras()
	w.makeRecords()
	w.sampleType = typeFloat
	if w.extras[extraChannels].get(tagSampleType).integer() == int(typeDouble) {
		w.sampleType = typeDouble
	}
	events := w.eventsToWrite()
	outside := 0
	for i, e := range events {
		if at := math.Round(e.Onset * o.Info.Rate); at < 0 || at >= float64(o.Samples) {
			outside++
		}
		// The events stay on their samples, although the rate is rounded.
		events[i].Onset *= o.Info.Rate / w.rate
		events[i].Duration *= o.Info.Rate / w.rate
	}
	if outside > 0 {
		w.lose("Events that begin outside the data may be cut or left out when the file is read: %d.", outside)
	}
	if o.Info.Epochs > 0 {
		w.planEpochs(events)
	} else {
		w.planContinuous(events)
	}
	w.info = w.infoBlock()
	return w
}

func rowsByName(channels []eeg.Channel) map[string]int {
	rows := make(map[string]int, len(channels))
	for i, c := range channels {
		rows[c.Name] = i
	}
	return rows
}

// planContinuous sets what a file of continuous data needs, given the events to write.
func (w *writer) planContinuous(events []eeg.Event) {
	w.discard(extraEpochs)
	first := math.Round(firstTime(w.extras[extraFirstSample], w.Info.Start) * w.rate)
	if math.Abs(first)+float64(w.Samples) < math.MaxInt32 {
		w.firstSample = int(first)
	} else {
		w.discard(extraFirstSample)
	}
	seconds := float64(w.firstSample) / w.rate
	w.setDate(seconds)
	if hash := w.extras[extraChannels].get(tagComment).text(); hash != "" && hash == hashTriggerEvents(w.Info) {
		name := w.Info.Channels[triggerRow(w.Info.Channels)].Name
		events = slices.DeleteFunc(events, func(e eeg.Event) bool { return isTriggerOf(name, e) })
	}
	for i := range events {
		events[i].Onset += seconds
	}
	w.annotations = w.annotationBlock(events)
}

// lose adds a sentence to the losses, unless there is one of the same format.
func (w *writer) lose(format string, args ...any) {
	if !slices.Contains(w.lossKeys, format) {
		w.lossKeys = append(w.lossKeys, format)
		w.losses = append(w.losses, fmt.Sprintf(format, args...))
	}
}

// checkText adds a loss if text would be read back differently, here or in MNE-Python.
func (w *writer) checkText(text string) {
	tag := namesTag(tagComment, []string{text})
	if tag == nil {
		return
	}
	if back := tag.names()[0]; back != text {
		w.lose("Text that looks like FIF's escapes, or is not UTF-8, changes: %.40q becomes %.40q.", text, back)
	} else if strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxLatin1 }) {
		w.lose("MNE-Python shows characters beyond Latin-1 as numbers, such as those in %.40q.", text)
	}
}

func losses(o *format.Output) []string {
	stored := []format.Part{
		format.Rate, format.Names, format.Units, format.Kinds, format.Positions, format.BadChannels,
		format.Events, format.EventDurations, format.EventChannels, format.EventFields,
		format.Gaps, format.Epochs, format.EpochStart, format.Start, format.Description,
	}
	if !format.PlausibleRate(o.Info.Rate) {
		return o.MissingParts(stored...) // write refuses the recording
	}
	w := newWriter(o)
	if o.Info.Reference == referenceOf(w.info) {
		stored = append(stored, format.Reference)
	}
	if w.outdated != nil {
		w.lose("These no longer fit the recording, and are left out: %s.", strings.Join(w.outdated, "; "))
	}
	if parts, err := w.split(); err == nil && len(parts) > 1 {
		w.lose("A FIF file holds 2 GB, so the recording is split into %d files, from %s on; keep them together.",
			len(parts), filepath.Base(partName(o.Path, 1)))
	}
	return append(o.MissingParts(stored...), w.losses...)
}
