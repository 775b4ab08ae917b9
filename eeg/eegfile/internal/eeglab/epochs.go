package eeglab

import (
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// epochPrefix begins the name of an event's field that describes its whole epoch, and so
// belongs in EEG.epoch. The first event of an epoch carries such fields, which keeps them
// with their data through any selection of epochs.
const epochPrefix = "epoch."

// axis returns the time axis of the dataset that is being read.
func (r reader) axis(size shape) timeAxis {
	return timeAxis{trials: size.trials, length: size.length, rate: r.Info.Rate, start: r.Info.EpochStart}
}

// isFromMNE reports whether set has the layout of the epochs that MNE-Python exports. Their
// table of epochs lists positions of events, which the events themselves lack.
func isFromMNE(set matfile.Array) bool {
	return set.Get("epoch").Has("eventposition") && !set.Get("event").Has("position")
}

// isEpochsOwn reports whether the named field of EEG.epoch is more than a copy from EEG.event.
func isEpochsOwn(set matfile.Array, name string) bool {
	column, isOfEvents := strings.CutPrefix(name, "event")
	isCopy := column == "" || slices.Contains(eventColumns, column) || set.Get("event").Has(column) ||
		column == "position" && isFromMNE(set)
	return !isOfEvents || !isCopy
}

// readEpochFields adds the own fields of each epoch to its first event.
func (r reader) readEpochFields(set matfile.Array, size shape) {
	epochs := newTable(set.Get("epoch"), func(name string) bool { return isEpochsOwn(set, name) })
	if len(epochs.columns) == 0 {
		return
	}
	axis, events := r.axis(size), r.Info.Events
	trialOf := func(e eeg.Event) int { return axis.trialOf(e.Onset * axis.rate) }
	for trial := range epochs.rows {
		for len(events) > 0 && trialOf(events[0]) < trial {
			events = events[1:]
		}
		hasEvent := len(events) > 0 && trialOf(events[0]) == trial && epochs.rows == size.trials
		own := epochs.row(trial)
		for i, f := range own {
			own[i].Name = epochPrefix + f.Name
			if !hasEvent {
				epochs.unread[f.Name] = true
			}
		}
		if hasEvent {
			events[0].Fields = eeg.NewFields(append(events[0].Fields.List(), own...)...)
		}
	}
	r.nameUnread("EEG.epoch", epochs)
}

// eventSamples returns the place of each row of EEG.event, in samples from 0, or NaN for a
// row that is to be left out.
func (r reader) eventSamples(set matfile.Array, size shape) []float64 {
	events := set.Get("event")
	samples := make([]float64, countRows(events, "latency"))
	strays := make([]int, 0, len(samples)) // the rows that lie outside the epoch that they state
	for i := range samples {
		samples[i] = events.Field(i, "latency").Float(0) - 1
		inEpoch := samples[i] - (events.Field(i, "epoch").Float(0)-1)*float64(size.length)
		if r.Info.Epochs > 0 && (inEpoch <= -1 || inEpoch >= float64(size.length)) {
			strays = append(strays, i)
		}
	}
	count := len(strays)
	if count == 0 || isFromMNE(set) && r.placeLabels(samples, strays, events, r.axis(size)) {
		return samples
	}
	r.Notef("Events lie outside the epoch that the dataset states for them: %d of %d. "+
		"They were placed by their latency, so check the labels of the epochs.", count, len(samples))
	return samples
}

// placeLabels corrects samples for epochs that MNE-Python exported, and reports whether it
// could. It overwrites strays, the rows of events that lie outside the epoch that they state.
//
// Such a file has a label for each epoch, in order. Its latency is that in the continuous data,
// or the sample before the epoch, and its epoch may count from 0. Any other rows are padding, or
// annotations at their times in the continuous data, which would pass for labels of wrong epochs.
func (r reader) placeLabels(samples []float64, strays []int, events matfile.Array, axis timeAxis) bool {
	hasAnnotations := len(strays) < len(samples)
	labels := slices.DeleteFunc(strays, func(row int) bool {
		isPadding := events.Field(row, "type").Text() == "dummy"
		return isPadding && !isOrdinal(events.Field(row, "epoch").Float(0), axis.trials)
	})
	switch axis.trials {
	case len(samples):
		for trial := range samples {
			samples[trial] = axis.zeroSample(trial)
		}
	case len(labels):
		for i := range samples {
			samples[i] = math.NaN()
		}
		for trial, row := range labels {
			samples[row] = axis.zeroSample(trial)
		}
		if hasAnnotations {
			r.Notef("The annotations were left out: MNE-Python exports them with times that do not fit the epochs.")
			r.notKept("the annotations that MNE-Python exported with wrong times")
		}
	default:
		return false
	}
	r.Notef("The latencies do not fit the epochs, as is usual in an export from MNE-Python. " +
		"The event that labels each epoch was put at its time 0.")
	return true
}
