package csv

import (
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The labels that write gives the columns before and after the channels.
const (
	timeColumn  = "time (s)"
	eventColumn = "event"
)

// A header describes the first row of a table that is written.
type header struct {
	channels           []eeg.Channel
	declared           []bool // for each channel, whether its label ends with its kind
	hasTime, hasEvents bool   // whether the table has these columns
	separator          byte
}

// headerFor returns the header for o. It declares the kind of only those channels that
// would otherwise be misread, so that most labels stay plain for other programs.
func headerFor(o *format.Output, separator byte, hasEvents bool) header {
	h := header{channels: o.Info.Channels, hasTime: o.Info.Rate > 0, hasEvents: hasEvents, separator: separator}
	for _, c := range h.channels {
		h.declared = append(h.declared, h.isSpecialName(c.Name))
	}
	for i, got := range h.readBack() {
		c := h.channels[i]
		unit, _ := format.NormalUnit(c.Unit)
		if got.Kind != c.Kind || got.Unit != unit {
			h.declared[i] = true
		}
	}
	return h
}

// isSpecialName reports whether a channel with this name could be read as something
// else: events, the time, an index, a counter, or the declaration of a separator. For
// most of these, that depends on the values, so readBack cannot find it out.
func (h header) isSpecialName(name string) bool {
	isMarker := eventName.MatchString(name) && (!h.hasEvents || name == eventColumn)
	isTimeOrCount := timeName.MatchString(name) || indexName.MatchString(name) || counterName.MatchString(name)
	return isMarker || isTimeOrCount || strings.HasPrefix(name, "sep=")
}

// line returns the text of the header, with its line end.
func (h header) line() string {
	var cells []string
	if h.hasTime {
		cells = append(cells, timeColumn)
	}
	for i, c := range h.channels {
		label := columnLabel(c)
		if h.declared[i] {
			label += kindSuffix(c.Kind)
		}
		cells = append(cells, textCell(label))
	}
	if h.hasEvents {
		cells = append(cells, eventColumn)
	}
	return strings.Join(cells, string(h.separator)) + "\n"
}

// readBack parses a table of h and two made-up samples, and returns its channels. It
// returns nil if the table cannot be read, or gives another number of channels.
func (h header) readBack() []eeg.Channel {
	cells := len(h.channels)
	if h.hasTime {
		cells++
	}
	text := h.line()
	for _, value := range []string{"0.5", "1.5"} {
		text += value + strings.Repeat(string(h.separator)+value, cells-1) + "\n"
	}
	text, _, err := toUTF8([]byte(text))
	if err != nil {
		return nil
	}
	src, err := parse(text, false, 0)
	if err != nil || len(src.Info.Channels) != len(h.channels) {
		return nil
	}
	return src.Info.Channels
}
