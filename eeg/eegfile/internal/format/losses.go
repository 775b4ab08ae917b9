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
	Events
	EventDurations
	EventChannels
	Gaps
	Epochs
	EpochStart
	Start // the date and time of the first sample
	TimeZone
	Decomposition // the ICA model
)

// MissingParts returns the losses of a format that cannot store the given parts. The result
// is one sentence that names those of them that the recording has, or nil if it has
// none of them.
func (o *Output) MissingParts(parts ...Part) []string {
	info := o.Info
	anyChannel := func(has func(eeg.Channel) bool) bool { return slices.ContainsFunc(info.Channels, has) }
	anyEvent := func(has func(eeg.Event) bool) bool { return slices.ContainsFunc(info.Events, has) }
	_, zoneOffset := info.Start.Zone()
	table := [...]struct {
		present bool
		name    string
	}{
		Rate:           {info.Rate != 0, "the sampling rate"},
		Names:          {hasOwnNames(info.Channels), "channel names"},
		Units:          {anyChannel(func(c eeg.Channel) bool { return c.Unit != "" }), "units"},
		Kinds:          {anyChannel(func(c eeg.Channel) bool { return c.Kind != eeg.EEG }), "the kinds of channel"},
		Positions:      {anyChannel(func(c eeg.Channel) bool { return c.Position != nil }), "positions"},
		Events:         {len(info.Events) > 0, "events"},
		EventDurations: {anyEvent(func(e eeg.Event) bool { return e.Duration > 0 }), "the durations of events"},
		EventChannels:  {anyEvent(func(e eeg.Event) bool { return e.Channel != "" }), "the channels of events"},
		Gaps:           {len(info.Gaps) > 0, "gaps"},
		Epochs:         {info.Epochs > 0, "epochs"},
		EpochStart:     {info.Epochs > 0 && info.EpochStart != 0, "the time at which epochs begin"},
		Start:          {!info.Start.IsZero(), "the start time"},
		TimeZone:       {zoneOffset != 0, "the time zone"},
		Decomposition:  {info.ICA != nil, "the decomposition"},
	}
	var names []string
	for _, p := range parts {
		if table[p].present {
			names = append(names, table[p].name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("The format has no place for %s.", JoinOr(names))}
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
