package eeglab

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// noEvent is the event of a row that the writer adds.
const noEvent = -1

// An eventRow is a row of EEGLAB's table of events.
type eventRow struct {
	text     string
	sample   float64 // counts from 0, and may lie between two samples
	duration float64 // in samples
	epoch    int     // counts from 0
	event    int     // the index in the recording's Events, or noEvent
	fields   []eeg.Field
}

// gapsWithMarked returns the gaps of o, and those that a reader will find at its events.
func gapsWithMarked(o *format.Output) []eeg.Gap {
	src := format.Source{Info: *o.Info, Samples: o.Samples}
	src.Info.Gaps = slices.Clone(src.Info.Gaps)
	src.AddMarkedGaps()
	return src.Info.Gaps
}

// eventRows returns a sorted row for each event of o, with a boundary event at each gap
// and an event in each epoch.
func eventRows(o *format.Output, axis timeAxis) []eventRow {
	var rows []eventRow
	freeRowAt := make(map[float64]int) // the rows of gaps that no event has taken, by their sample
	for i, g := range gapsWithMarked(o) {
		freeRowAt[float64(g.Sample)] = i
		rows = append(rows, eventRow{
			text:     format.Boundary,
			sample:   float64(g.Sample) - 0.5,
			duration: snapToHalfSample(g.Duration * axis.rate),
			event:    noEvent,
		})
	}
	for i, e := range o.Info.Events {
		// EEGLAB's own marks stand for the gap. Those of MNE-Python stay beside its row.
		join := format.JoinAt(e, axis.rate)
		isEEGLABs := strings.EqualFold(e.Text, format.Boundary) || e.Text == numericBoundary
		at, isFree := freeRowAt[join]
		if isEEGLABs && isFree {
			delete(freeRowAt, join)
		} else {
			at = len(rows)
			rows = append(rows, rowFor(o, e))
		}
		rows[at].event = i
		rows[at].fields = e.Fields.List()
	}
	// To EEGLAB, the duration 0 means that nothing was cut out. An unknown one is NaN.
	for i, row := range rows {
		if row.text == format.Boundary && row.duration == 0 {
			rows[i].duration = math.NaN()
		}
	}
	if axis.trials > 1 {
		rows = axis.assignEpochs(rows)
	}
	slices.SortStableFunc(rows, func(a, b eventRow) int { return cmp.Compare(a.sample, b.sample) })
	return rows
}

// rowFor returns a row with the text and times of e.
func rowFor(o *format.Output, e eeg.Event) eventRow {
	row := eventRow{
		text:     cmp.Or(e.Text, "event"),
		sample:   snapToHalfSample(e.Onset * o.Info.Rate),
		duration: snapToHalfSample(e.Duration * o.Info.Rate),
	}
	// EEGLAB deletes an event outside the data, and MNE-Python refuses a file with
	// an event before them.
	if row.sample < -0.5 || row.sample > float64(o.Samples)-0.5 {
		sample, text := o.PlaceEvent(e)
		row.sample = float64(sample)
		row.text = text
	}
	return row
}

// assignEpochs puts each of rows into the epoch of its nearest sample. For each epoch
// without any, it appends an event at the sample nearest to time 0, because MNE-Python
// names and places each epoch by its first event.
func (axis timeAxis) assignEpochs(rows []eventRow) []eventRow {
	hasEvent := make([]bool, axis.trials)
	for i := range rows {
		row := &rows[i]
		row.epoch = axis.trialOf(row.sample)
		row.sample = max(row.sample, float64(row.epoch*axis.length))
		hasEvent[row.epoch] = true
	}
	for epoch := range axis.trials {
		if !hasEvent[epoch] {
			rows = append(rows, eventRow{text: "epoch", sample: axis.zeroSample(epoch), epoch: epoch, event: noEvent})
		}
	}
	return rows
}
