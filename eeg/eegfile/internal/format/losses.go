package format

import (
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg"
)

// A Part is a part of a recording that a format may be unable to store.
type Part int

// The parts of a recording, for [Output.MissingParts].
const (
	Rate  Part = iota
	Names      // of the channels
	Units
	Kinds
	Positions
	BadChannels // which channels are marked as bad
	Reference
	Events
	EventDurations
	EventChannels
	EventFields
	Gaps
	Epochs
	EpochStart
	Start // the date and time of the first sample
	TimeZone
	Description
	Decomposition // the ICA model
)

// enclosing maps a part to the one that includes it. If that is lost, only it is named.
var enclosing = map[Part]Part{
	EventDurations: Events,
	EventChannels:  Events,
	EventFields:    Events,
	EpochStart:     Epochs,
	TimeZone:       Start,
}

// MissingParts returns the losses of a format that stores only the given parts, and the
// extras that its own reader kept. The result is one sentence that names the other parts
// and extras that the recording has, or nil if it has none.
func (o *Output) MissingParts(stored ...Part) []string {
	var names []string
	for i, part := range o.parts() {
		whole, isEnclosed := enclosing[Part(i)]
		lostWithWhole := isEnclosed && !slices.Contains(stored, whole)
		if part.present && !slices.Contains(stored, Part(i)) && !lostWithWhole {
			names = append(names, part.name)
		}
	}
	var notKept []string
	for _, extra := range o.Info.Extras {
		switch {
		case extra.Name == "": // not worth a mention
		case extra.Data == "":
			notKept = append(notKept, extra.Name)
		case extra.Format != o.Format:
			names = append(names, extra.Name)
		}
	}

	var losses []string
	if names != nil {
		losses = append(losses, fmt.Sprintf("The format has no place for %s.", JoinOr(names)))
	}
	if notKept != nil {
		losses = append(losses, fmt.Sprintf("No format is written with %s.", JoinOr(notKept)))
	}
	return losses
}

// A partInfo says whether a recording has a part, and what a message calls it.
type partInfo struct {
	present bool
	name    string
}

// parts describes each [Part] of the recording.
func (o *Output) parts() []partInfo {
	info := o.Info
	anyChannel := func(has func(eeg.Channel) bool) bool { return slices.ContainsFunc(info.Channels, has) }
	anyEvent := func(has func(eeg.Event) bool) bool { return slices.ContainsFunc(info.Events, has) }
	_, zoneOffset := info.Start.Zone()
	eventFields := FieldNames(info.Events)
	return []partInfo{
		Rate:           {info.Rate != 0, "the sampling rate"},
		Names:          {hasOwnNames(info.Channels), "channel names"},
		Units:          {anyChannel(func(c eeg.Channel) bool { return c.Unit != "" }), "units"},
		Kinds:          {anyChannel(func(c eeg.Channel) bool { return c.Kind != eeg.EEG }), "the kinds of channel"},
		Positions:      {anyChannel(func(c eeg.Channel) bool { return c.Position != nil }), "positions"},
		BadChannels:    {anyChannel(func(c eeg.Channel) bool { return c.Bad }), "the marks of bad channels"},
		Reference:      {info.Reference != "", "the name of the reference"},
		Events:         {len(info.Events) > 0, "events"},
		EventDurations: {anyEvent(func(e eeg.Event) bool { return e.Duration > 0 }), "the durations of events"},
		EventChannels:  {anyEvent(func(e eeg.Event) bool { return e.Channel != "" }), "the channels of events"},
		EventFields:    {eventFields != nil, "the fields of events (" + ListSome(eventFields) + ")"},
		Gaps:           {len(info.Gaps) > 0, "gaps"},
		Epochs:         {info.Epochs > 0, "epochs"},
		EpochStart:     {info.Epochs > 0 && info.EpochStart != 0, "the time at which epochs begin"},
		Start:          {!info.Start.IsZero(), "the start time"},
		TimeZone:       {zoneOffset != 0, "the time zone"},
		Description:    {info.Description != "", "the description (" + ListSome(namesOf(info.Description)) + ")"},
		Decomposition:  {info.ICA != nil, "the decomposition"},
	}
}

// FieldNames returns the names of the fields that any of the events has, in the order in
// which they first appear.
func FieldNames(events []eeg.Event) []string {
	var names []string
	seen := make(map[string]bool)
	for _, e := range events {
		for _, name := range namesOf(e.Fields) {
			if !seen[name] {
				seen[name] = true
				names = append(names, name)
			}
		}
	}
	return names
}

// namesOf returns the names of the fields.
func namesOf(fields eeg.Fields) []string {
	var names []string
	for _, f := range fields.List() {
		names = append(names, f.Name)
	}
	return names
}

// hasOwnNames reports whether any channel has a name other than its [NumberedName].
func hasOwnNames(channels []eeg.Channel) bool {
	for i, c := range channels {
		if c.Name != NumberedName(i) {
			return true
		}
	}
	return false
}

// MovedEvents returns the losses of a format that ties events to samples with
// [Output.PlaceEvent]. There is a sentence for the events that lie between two samples,
// and one for those outside the data, if there are any.
func (o *Output) MovedEvents() []string {
	const onSample = 1e-3 // an onset within this many samples of a sample is on it
	var between, outside int
	for _, e := range o.Info.Events {
		sample, text := o.PlaceEvent(e)
		switch {
		case text != EventLine(e.Text): // PlaceEvent has added the time to the text
			outside++
		case math.Abs(e.Onset*o.Info.Rate-float64(sample)) > onSample:
			between++
		}
	}
	var losses []string
	if between > 0 {
		losses = append(losses, fmt.Sprintf("Events between two samples move to the nearest: %d.", between))
	}
	if outside > 0 {
		losses = append(losses,
			fmt.Sprintf("Events outside the data move to its ends, with their time in the text: %d.", outside))
	}
	return losses
}

// RewordedEvents returns a sentence on the first event whose text [EventLine]
// changes, or nil if there is none.
func (o *Output) RewordedEvents() []string {
	for _, e := range o.Info.Events {
		if line := EventLine(e.Text); line != e.Text {
			loss := fmt.Sprintf("An event's text must be one line, and not empty: %.40q becomes %.40q.", e.Text, line)
			return []string{loss}
		}
	}
	return nil
}
