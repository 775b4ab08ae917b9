package edf

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The separators within a [tal].
const (
	durationMark = "\x15"
	fieldEnd     = "\x14"
	listEnd      = "\x00"
)

// A tal is a time-stamped annotation list of EDF+:
//
//	±onset [0x15 duration] 0x14 (text 0x14)... 0x00
//
// The onset counts from the header's start time. The first list in each record
// begins with an empty text, and its onset is that of the record.
type tal struct {
	onset, duration float64 // in seconds
	texts           [][]byte
}

// parseTAL parses one list without its final NUL, and reports whether it is valid.
func parseTAL(b []byte) (t tal, ok bool) {
	stamp, texts, found := bytes.Cut(b, []byte(fieldEnd))
	if !found {
		return tal{}, false
	}
	onset, duration, _ := bytes.Cut(stamp, []byte(durationMark))
	t.onset, ok = parseSeconds(onset)
	if ok && len(duration) > 0 {
		t.duration, ok = parseSeconds(duration)
	}
	t.texts = bytes.Split(texts, []byte(fieldEnd))
	return t, ok && t.duration >= 0
}

// parseSeconds parses a number of seconds, and reports whether it is valid and fits a
// [time.Duration].
func parseSeconds(b []byte) (float64, bool) {
	const limit = math.MaxInt64 / float64(time.Second)
	v, err := strconv.ParseFloat(string(b), 64)
	return v, err == nil && math.Abs(v) < limit
}

// appendEvents appends an event for each text of t that is not empty.
func (t tal) appendEvents(events []eeg.Event) []eeg.Event {
	for _, text := range t.texts {
		if len(text) > 0 {
			events = append(events, eeg.Event{Onset: t.onset, Duration: t.duration, Text: format.DecodeText(text)})
		}
	}
	return events
}

// splitLists appends the lists in b to lists. It also returns how many of them lack
// their final NUL, as those of Nihon Kohden do.
func splitLists(lists [][]byte, b []byte) ([][]byte, int) {
	unterminated := 0
	for piece := range bytes.FieldsFuncSeq(b, func(r rune) bool { return r == 0 }) {
		parts := bytes.Split(piece, []byte(fieldEnd))
		var (
			listStart int // the offset in piece of the current list
			offset    int // the offset in piece of parts[i]
			stamp     int // the index in parts of the current list's time stamp
		)
		for i, part := range parts {
			followsText := i >= stamp+2
			if followsText && isTimeStamp(parts, i) {
				lists = append(lists, piece[listStart:offset])
				listStart = offset
				stamp = i
				unterminated++
			}
			offset += len(part) + len(fieldEnd)
		}
		lists = append(lists, piece[listStart:])
	}
	return lists, unterminated
}

// stampPattern matches an onset with an optional duration.
var stampPattern = regexp.MustCompile(`^[+-]\d+(\.\d*)?(\x15[\d.]+)?$`)

// isTimeStamp reports whether parts[i], which lies among the texts of a list, is really
// the time stamp of the next list. i must be positive.
//
// A text such as "+1" looks like a stamp too. So a stamp must have a text after it, and
// either a fraction, a duration, or the empty text of the record's own stamp before it.
func isTimeStamp(parts [][]byte, i int) bool {
	hasText := i+1 < len(parts) && len(parts[i+1]) > 0
	if !hasText || !stampPattern.Match(parts[i]) {
		return false
	}
	followsRecordStamp := len(parts[i-1]) == 0
	return followsRecordStamp || bytes.ContainsAny(parts[i], "."+durationMark)
}

// formatEvent returns the list for an event whose text is that of an annotation. offset is
// the time of the first sample after the header's start time, in seconds.
func formatEvent(e eeg.Event, offset float64) string {
	stamp := formatSeconds(e.Onset + offset)
	if stamp[0] != '-' {
		stamp = "+" + stamp
	}
	if e.Duration > 0 {
		stamp += durationMark + formatSeconds(e.Duration)
	}
	return stamp + fieldEnd + e.Text + fieldEnd + listEnd
}

// formatRecordStamp returns the list that begins a record with the given onset.
func formatRecordStamp(onset float64) string {
	return "+" + format.NineDecimals(onset) + fieldEnd + fieldEnd + listEnd
}

// formatSeconds formats v exactly if that is short enough, and to the nanosecond if not.
func formatSeconds(v float64) string {
	const maxExactLength = 22
	if exact := strconv.FormatFloat(v, 'f', -1, 64); len(exact) <= maxExactLength {
		return exact
	}
	return format.NineDecimals(v)
}
