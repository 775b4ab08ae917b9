package csv

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// losses implements [format.Format.Losses].
func losses(o *format.Output) []string {
	timeline := newTimeline(o)
	texts := eventCells(o, timeline.hiddenGaps)
	stored := []format.Part{format.Names, format.Units, format.Kinds}
	changes := changedEventTexts(o, texts)

	// The rate is read from a step of the time column, so an epoch needs two samples.
	// Events, gaps and epochs all depend on the rate.
	keepsRate := o.Info.Rate != 0 && o.Samples > max(1, o.Info.Epochs)
	if keepsRate {
		stored = append(stored, format.Rate, format.Events, format.Gaps, format.Epochs, format.EpochStart)
		changes = slices.Concat(o.MovedEvents(), o.RewordedEvents(), changes, changedGaps(timeline, texts))
		if o.Info.Epochs == 1 {
			changes = append(changes, "A single epoch comes back as continuous data.")
		}
	}
	header := headerFor(o, separatorFor(o.Path), len(texts) > 0)
	return slices.Concat(o.MissingParts(stored...), changedChannels(header), changes)
}

// changedChannels returns a sentence on the channels that are read back from h with
// another name, unit or kind, or nil if there are none.
func changedChannels(h header) []string {
	readBack := h.readBack()
	if readBack == nil {
		return []string{fmt.Sprintf("A table with these %d channels cannot be read back.", len(h.channels))}
	}
	var changes []string
	for i, got := range readBack {
		want := h.channels[i]
		if got.Name != want.Name || got.Unit != want.Unit || got.Kind != want.Kind {
			changes = append(changes, fmt.Sprintf("%.40q becomes %.40q", columnLabel(want), columnLabel(got)))
		}
	}
	if changes == nil {
		return nil
	}
	return []string{fmt.Sprintf("Channels come back with another name or unit: %d; %s.", len(changes), changes[0])}
}

// changedEventTexts returns a sentence on the first cell of the event column that is not
// read back as written, or on the whole column if it would be read as a channel. It
// returns nil if neither happens. The texts are a result of [eventCells].
func changedEventTexts(o *format.Output, texts map[int][]string) []string {
	var events column // as a reader would find it
	events.count[classEmpty] = o.Samples - len(texts)
	numbers := 0
	var firstChange []string
	for _, sample := range slices.Sorted(maps.Keys(texts)) {
		want := texts[sample]
		cell := strings.TrimSpace(escape(strings.Join(want, eventSeparator)))
		if classOf(cell) == classNumber {
			numbers++
		}
		got := events.eventsIn(cell)
		if firstChange == nil && !slices.Equal(got, want) {
			firstChange = []string{
				fmt.Sprintf("Not every event's text fits into a cell: %.40q comes back as %.40q.", want, got),
			}
		}
	}
	if numbers == o.Samples {
		return []string{"Every sample has a number for an event, so these come back as a trigger channel."}
	}
	return firstChange
}

// changedGaps returns sentences on the gaps that are written as events, and on the
// events that are read back as gaps. The texts are a result of [eventCells].
func changedGaps(l timeline, texts map[int][]string) []string {
	gaps := make(map[int]eeg.Gap)
	for _, g := range l.Info.Gaps {
		gaps[g.Sample] = g
	}
	var betweenEpochs, lostDurations int
	for _, sample := range l.hiddenGaps {
		switch {
		case !isInsideEpoch(sample, l.Samples, l.Info.Epochs):
			betweenEpochs++
		case gaps[sample].Duration > 0:
			lostDurations++
		}
	}
	marksJoin := func(text string) bool { return eeg.Event{Text: text}.MarksJoin() }
	var writtenEvents, newGaps int
	for sample, cell := range texts {
		writtenEvents += len(cell)
		_, isGap := gaps[sample]
		if !isGap && slices.ContainsFunc(cell, marksJoin) && isInsideEpoch(sample, l.Samples, l.Info.Epochs) {
			newGaps++
		}
	}

	var sentences []string
	report := func(count int, text string) {
		if count > 0 {
			sentences = append(sentences, fmt.Sprintf("%s: %d.", text, count))
		}
	}
	report(writtenEvents-len(l.Info.Events), `Gaps that the time column cannot show get an event "boundary"`)
	report(lostDurations, "Gaps that the time column cannot show lose their duration")
	report(betweenEpochs, "Gaps between two epochs are no longer listed")
	report(newGaps, `Events "boundary" come back with a gap`)
	return sentences
}
