package eeglab

import (
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// losses returns a sentence for each thing in o that write would change. There are few,
// because EEG.etc.unmix keeps what EEGLAB's own fields cannot.
func losses(o *format.Output) []string {
	list := o.MissingParts(format.Rate, format.Names, format.Units, format.Kinds, format.Positions,
		format.Events, format.EventDurations, format.EventChannels, format.EventFields,
		format.Reference, format.Description,
		format.Gaps, format.Epochs, format.EpochStart, format.Start, format.TimeZone, format.Decomposition)
	notUTF8 := 0
	for _, e := range o.Info.Events {
		if !utf8.ValidString(e.Text) || !utf8.ValidString(e.Channel) || !valuesAreUTF8(e.Fields) {
			notUTF8++
		}
	}
	if notUTF8 > 0 {
		list = append(list, fmt.Sprintf(
			"Events whose text, channel or field is not UTF-8 get U+FFFD for each stray byte: %d.", notUTF8))
	}
	list = append(list, descriptionLosses(o.Info)...)
	if axis, err := newTimeAxis(o); err == nil { // otherwise nothing can be written
		events := newEventTable(o, axis)
		list = slices.Concat(list, events.losses(), extraLosses(o.Info, events.originals != nil))
	}
	if added := len(gapsWithMarked(o)) - len(o.Info.Gaps); added > 0 {
		list = append(list, fmt.Sprintf("Events that mark a join where there is no gap come back with one: %d.", added))
	}
	list = append(list, lossesInMNE(o.Info)...)
	start := o.Info.Start
	if !start.IsZero() {
		list = append(list, "Other programs will find no start time, as EEGLAB has no field for it.")
	}
	if !start.IsZero() && storedStart(start).Location() != start.Location() {
		list = append(list, fmt.Sprintf(
			"The start time is given in UTC, as %s, since its time zone is no whole number of minutes.",
			start.UTC().Format(time.RFC3339Nano)))
	}
	return list
}

// lossesInMNE returns a sentence for each thing that the file holds, but MNE-Python misreads.
func lossesInMNE(rec *eeg.Recording) []string {
	var list, scaled []string
	hasEvents := make(map[string]bool) // by channel
	for _, e := range rec.Events {
		hasEvents[e.Channel] = true
	}
	for _, c := range rec.Channels {
		isVoltage := c.Unit == eeg.Microvolt || format.IsUnitlessElectrode(c)
		codesAreEvents := c.Kind == eeg.Trigger && hasEvents[c.Name]
		if !isVoltage && !codesAreEvents {
			scaled = append(scaled, c.Name)
		}
	}
	if scaled != nil {
		list = append(list, fmt.Sprintf("Other programs take every channel for µV, so MNE-Python will find "+
			"the values of %s a million times too small.", format.ListSome(scaled)))
	}
	if i := slices.IndexFunc(rec.Events, func(e eeg.Event) bool { return format.HidesBadMark(e.Text) }); i >= 0 {
		list = append(list, fmt.Sprintf("Other programs will not reject epochs at marks such as %q, "+
			"which do not begin with BAD; write .fif or .edf for MNE-Python.", rec.Events[i].Text))
	}
	return list
}
