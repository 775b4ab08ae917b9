package edf

import (
	"fmt"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// channelMark stands between an annotation's text and the channel that it concerns, as in
// "spike@@C3". That is the convention of EDFbrowser and MNE-Python.
const channelMark = "@@"

// badPrefix is put before a mark of bad data that MNE-Python would not recognise, such as
// "Comment/BAD_move".
const badPrefix = "BAD: "

// A textCodec converts between events and the texts of their annotations. It maps the name
// of each of a recording's channels to its kind.
type textCodec map[string]eeg.Kind

func newTextCodec(channels []eeg.Channel) textCodec {
	codec := make(textCodec)
	for _, c := range channels {
		codec[c.Name] = c.Kind
	}
	return codec
}

// encode returns the text of the annotation for e.
//
// It does not name a trigger channel. Many programs would take the name for a part of the
// code, and MNE-Python would drop the events together with that channel.
func (c textCodec) encode(e eeg.Event) string {
	text := format.EventLine(e.Text)
	if format.HidesBadMark(text) {
		text = badPrefix + text
	}
	kind, known := c[e.Channel]
	withChannel := text + channelMark + e.Channel
	unambiguous := strings.Index(withChannel, channelMark) == strings.LastIndex(withChannel, channelMark)
	if known && kind != eeg.Trigger && unambiguous {
		return withChannel
	}
	return text
}

// decode returns the text and the channel of the event for an annotation. What follows
// [channelMark] stays in the text unless it is the name of a channel.
func (c textCodec) decode(annotation string) (text, channel string) {
	text, channel, _ = strings.Cut(annotation, channelMark)
	if _, known := c[channel]; !known || text == "" {
		text, channel = annotation, ""
	}
	if mark, found := strings.CutPrefix(text, badPrefix); found && format.HidesBadMark(mark) {
		text = mark
	}
	return text, channel
}

// decodeTexts decodes the annotations among the events of info, whose channels must have
// their final names.
func decodeTexts(info *eeg.Recording) {
	codec := newTextCodec(info.Channels)
	for i := range info.Events {
		if e := &info.Events[i]; e.Channel == "" {
			e.Text, e.Channel = codec.decode(e.Text)
		}
	}
}

// textLosses describes how annotations change the texts and channels of info's events.
// There is at most one sentence for each kind of change.
func textLosses(info *eeg.Recording) []string {
	codec := newTextCodec(info.Channels)
	var lostChannel, misread, reworded []string
	for _, e := range info.Events {
		line := format.EventLine(e.Text)
		annotation := codec.encode(e)
		text, channel := codec.decode(annotation)
		switch {
		case text != line && misread == nil:
			misread = []string{fmt.Sprintf("The event %.40q will be read as %.40q.", line, text)}
		case text == line && channel != e.Channel && lostChannel == nil:
			lostChannel = []string{fmt.Sprintf("Some events lose the name of their channel, such as %.40q.", e.Channel)}
		}
		if format.HidesBadMark(line) && reworded == nil {
			reworded = []string{fmt.Sprintf("Other programs will find %.40q as %.40q, so that MNE-Python heeds it.",
				line, badPrefix+line)}
		}
	}
	return append(append(lostChannel, misread...), reworded...)
}
