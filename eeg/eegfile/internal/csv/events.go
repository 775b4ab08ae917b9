package csv

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// eventSeparator separates the events that share a cell.
const eventSeparator = "; "

// eventName matches the label of a column of events or of marker codes.
var eventName = regexp.MustCompile(`(?i)^((eeg\.)?(event|marker|annotation|trigger|trig|stimulus|stim|sti|comment)s?` +
	`([ _]?(name|type|text|label|code|id|value(int)?|channel|hardware))?[ _]?\d*|elements)$`)

// A pendingEvent is an event that has a sample but no onset yet, as the sampling rate
// is found later.
type pendingEvent struct {
	sample  int
	text    string
	trigger *column // the channel whose code gave the event, or nil
}

// isEventColumn reports whether c is a list of events. A column with such a label and
// a number in every row is not: it is a trigger channel.
func (t *table) isEventColumn(c *column) bool {
	numbers := c.count[classNumber]
	// In a table from write, NaN is a trigger channel's missing value.
	fromWrite := t.columns[0].label == timeColumn
	if fromWrite && c.label != eventColumn && c.first[classMissing].text == "NaN" {
		numbers += c.count[classMissing]
	}
	return !c.declared && eventName.MatchString(c.label) && numbers < t.Samples
}

// hasCompleteEventColumn reports whether the table begins and ends with the time and
// event columns that write gives it. The event column then already lists the events of
// the trigger channels.
func (t *table) hasCompleteEventColumn() bool {
	last := t.columns[len(t.columns)-1]
	endsWithEvents := last.label == eventColumn && !last.declared && last.count[classNumber] < t.Samples
	return t.columns[0].label == timeColumn && endsWithEvents
}

// isMarkerDetail reports whether c is the serial number or the type that Emotiv writes
// beside the value of a marker.
func (t *table) isMarkerDetail(c *column) bool {
	if c.label != "MarkerIndex" && c.label != "MarkerType" {
		return false
	}
	isMarkerValue := func(other *column) bool { return other.label == "MarkerValueInt" }
	return c.count[classEmpty] > 0 && slices.ContainsFunc(t.columns, isMarkerValue)
}

// eventsIn returns the texts of the events in a cell of c that is not empty. In a column
// without empty cells, 0 or a missing value such as R's NA means that there is no event.
func (c *column) eventsIn(cell string) []string {
	v, class := parseCell(cell)
	if c.count[classEmpty] == 0 && (class == classMissing || v == 0) {
		return nil
	}
	return strings.Split(unescape(cell), eventSeparator)
}

// addTriggerEvents adds an event for each change of the trigger channel c to a code other
// than 0 and its idle code. If that happens on most rows, it adds only a note.
func (t *table) addTriggerEvents(c *column) {
	const alwaysAllowed = 8 // events, however short the table
	idle := idleCode(c.values)
	var events []pendingEvent
	for i, v := range c.values {
		isCode := v != 0 && v != idle && !notFinite(v)
		if isCode && (i == 0 || v != c.values[i-1]) {
			events = append(events, pendingEvent{sample: i, text: strconv.FormatFloat(v, 'f', -1, 64), trigger: c})
		}
	}
	if len(events) > max(alwaysAllowed, t.Samples/2) {
		t.Notef("%.40q changes on most rows, so it gave no events.", c.label)
		return
	}
	t.events = append(t.events, events...)
}

// idleCode returns the value that a trigger channel holds from its 5th to its 95th
// percentile, and so in nine rows of ten. If there is none, it returns 0.
func idleCode(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	n := len(sorted)
	if sorted[n/20] == sorted[n-1-n/20] {
		return sorted[n/2]
	}
	return 0
}

// makeEvents sets t.Info.Events and t.Info.Gaps. The rate and the channels must be set.
func (t *table) makeEvents() {
	if !t.hasCompleteEventColumn() {
		for _, c := range t.columns {
			if c.role == roleChannel && !c.declared && eventName.MatchString(c.label) {
				t.addTriggerEvents(c)
			}
		}
	}
	slices.SortStableFunc(t.events, func(a, b pendingEvent) int { return cmp.Compare(a.sample, b.sample) })
	t.makeGaps()
	if t.Info.Rate == 0 {
		if t.events != nil {
			t.Notef("%d events were left out, as without a rate they have no onset.", len(t.events))
		}
		return
	}
	for _, pending := range t.events {
		e := eeg.Event{Onset: float64(pending.sample) / t.Info.Rate, Text: pending.text}
		if pending.trigger != nil {
			e.Channel = t.Info.Channels[pending.trigger.channel].Name
		}
		t.Info.Events = append(t.Info.Events, e)
	}
}

// makeGaps sets t.Info.Gaps to the gaps in t.gaps.
func (t *table) makeGaps() {
	for _, sample := range slices.Sorted(maps.Keys(t.gaps)) {
		t.Info.Gaps = append(t.Info.Gaps, eeg.Gap{Sample: sample, Duration: t.gaps[sample]})
	}
}

// isInsideEpoch reports whether a gap can lie before sample, in a recording with the
// given numbers of samples and epochs. It cannot before the first sample of an epoch, or
// at either end of the data. Continuous data count as one epoch.
func isInsideEpoch(sample, samples, epochs int) bool {
	epochLength := samples / max(1, epochs)
	return sample%epochLength != 0
}
