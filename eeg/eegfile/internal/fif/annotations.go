package fif

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// MNE-Python marks a join with two annotations: epochs that touch the first are rejected, and
// filters stop at the second. Their duration would cover data, so that of the gap is a field.
const (
	badBoundary  = "BAD boundary"
	edgeBoundary = "EDGE boundary"
	gapField     = "gap_seconds"
)

// parseAnnotations returns the annotations in a block, with onsets in seconds from date. One
// that concerns several channels gives an event for each. Rate is that of the samples that
// they were made for.
func parseAnnotations(block *node, date time.Time, rate float64) ([]eeg.Event, error) {
	onsets := parseTimes(block.get(tagAnnotationOnsets), rate)
	if len(onsets) == 0 {
		return nil, nil
	}
	ends := parseTimes(block.get(tagAnnotationEnds), rate)
	texts := block.get(tagComment).names()
	channels, channelsOK := jsonList[[]string](block.get(tagAnnotationChannels))
	fields, fieldsOK := jsonList[json.RawMessage](block.get(tagAnnotationFields))
	n := len(onsets)
	fits := func(ok bool, length int) bool { return ok && (length == 0 || length == n) }
	if len(ends) != n || len(texts) != n || !fits(channelsOK, len(channels)) || !fits(fieldsOK, len(fields)) {
		return nil, corruptError("the ends, texts, channels or extras of its %d annotations do not match them", n)
	}
	channels = append(channels, make([][]string, n)...)
	fields = append(fields, make([]json.RawMessage, n)...)

	shift := secondsBetween(date, parseDate(block.get(tagDate).numbers()))
	var events []eeg.Event
	for i, onset := range onsets {
		e := eeg.Event{Onset: onset + shift, Text: texts[i], Fields: eeg.NewFields(parseFields(fields[i])...)}
		if !isFinite(e.Onset * rate) {
			return nil, corruptError("the annotation %.40q begins at %g s", e.Text, onset)
		}
		if length := ends[i] - onset; length > 0 && isFinite(length*rate) {
			e.Duration = onSample(length, rate)
		}
		if len(channels[i]) == 0 {
			events = append(events, e)
		}
		for _, e.Channel = range channels[i] {
			events = append(events, e)
		}
	}
	return events, nil
}

// secondsBetween returns the seconds from one date to another, or 0 if either is unknown.
func secondsBetween(from, to time.Time) float64 {
	if from.IsZero() || to.IsZero() {
		return 0
	}
	return to.Sub(from).Seconds()
}

// parseTimes returns the seconds in a tag. MNE-Python rounds them to float32. If the time of
// a sample rounds to the same number, it is taken instead.
func parseTimes(n *node, rate float64) []float64 {
	times := n.numbers()
	for i, t := range times {
		if exact := math.Round(t*rate) / rate; n.typ == typeFloat && float32(exact) == float32(t) {
			times[i] = exact
		}
	}
	return times
}

// onSample returns the time of a sample, if seconds differs from it only by rounding, and
// otherwise seconds.
func onSample(seconds, rate float64) float64 {
	const tolerance = 1e-6 // samples
	if nearest := math.Round(seconds * rate); math.Abs(seconds*rate-nearest) < tolerance {
		return nearest / rate
	}
	return seconds
}

// takeGapDurations turns each gapField into the duration of a gap.
func (r *reader) takeGapDurations() {
	var gaps []eeg.Gap
	for i, e := range r.Info.Events {
		if e.Text != edgeBoundary {
			continue
		}
		seconds, _ := strconv.ParseFloat(e.Fields.Get(gapField), 64)
		if at := format.JoinAt(e, r.Info.Rate); seconds > 0 && isFinite(seconds) && at > 0 && at < float64(r.Samples) {
			gaps = append(gaps, eeg.Gap{Sample: int(at), Duration: seconds})
			r.Info.Events[i].Fields = eeg.NewFields(withoutField(e.Fields.List(), gapField)...)
		}
	}
	r.AddGaps(gaps...)
}

func withoutField(fields []eeg.Field, name string) []eeg.Field {
	return slices.DeleteFunc(fields, func(f eeg.Field) bool { return f.Name == name })
}

// eventsToWrite returns the recording's events with the texts that they get in the file, and
// with MNE-Python's annotations for each gap.
func (w *writer) eventsToWrite() []eeg.Event {
	type mark struct {
		sample float64
		text   string
	}
	events := slices.Clone(w.Info.Events)
	indexOf := make(map[mark]int)
	for i, e := range events {
		text := cmp.Or(e.Text, "event")
		// MNE-Python knows a mark only by the start of its text.
		for isMark(e) && (strings.HasPrefix(text, "/") || strings.HasPrefix(strings.ToLower(text), "comment/")) {
			_, text, _ = strings.Cut(text, "/")
		}
		if text != e.Text {
			w.lose("The texts of some events change for MNE-Python: %.40q becomes %.40q.", e.Text, text)
		}
		events[i].Text = text
		indexOf[mark{format.JoinAt(e, w.Info.Rate), text}] = i
	}
	for _, g := range w.Info.Gaps {
		for _, text := range []string{badBoundary, edgeBoundary} {
			i, exists := indexOf[mark{float64(g.Sample), text}]
			if !exists {
				i = len(events)
				events = append(events, eeg.Event{Onset: float64(g.Sample) / w.Info.Rate, Text: text})
			}
			if text == edgeBoundary && g.Duration > 0 {
				seconds := eeg.Field{Name: gapField, Value: strconv.FormatFloat(g.Duration, 'g', -1, 64), Numeric: true}
				events[i].Fields = eeg.NewFields(append(events[i].Fields.List(), seconds)...)
			}
		}
	}
	sortEvents(events)
	return events
}

// annotationBlock returns the block for events whose onsets count from w.date, or nil if there
// are none. Neighbours that differ only in their channel become one annotation.
func (w *writer) annotationBlock(events []eeg.Event) *node {
	var (
		onsets, ends []float64
		texts        []string
		channels     [][]string
		fields       []json.RawMessage
		previous     eeg.Event
	)
	for _, e := range events {
		if _, exists := w.rows[e.Channel]; e.Channel != "" && !exists {
			w.lose("Events lose their channel if the recording lacks it, such as %.40q.", e.Channel)
			e.Channel = ""
		}
		channel := e.Channel
		e.Channel = ""
		last := len(channels) - 1
		isSame := last >= 0 && e == previous && len(channels[last]) > 0
		if isSame && channel != "" && !slices.Contains(channels[last], channel) {
			channels[last] = append(channels[last], channel)
			continue
		}
		previous = e
		w.checkText(e.Text)
		onsets, ends, texts = append(onsets, e.Onset), append(ends, e.Onset+e.Duration), append(texts, e.Text)
		channels = append(channels, slices.DeleteFunc([]string{channel}, func(name string) bool { return name == "" }))
		extras := w.fieldsToWrite(e.Fields, "onset", "duration", "description", "ch_names")
		fields = append(fields, fieldsObject(extras))
	}
	if onsets == nil {
		return nil
	}
	// In float32, as MNE-Python writes them, times would miss their sample within hours.
	block := newBlock(blockAnnotations,
		doubleTag(tagAnnotationOnsets, onsets...),
		doubleTag(tagAnnotationEnds, ends...),
		namesTag(tagComment, texts),
		jsonTag(tagAnnotationChannels, channels),
		jsonTag(tagAnnotationFields, fields))
	if !w.date.IsZero() {
		block.children = append(block.children, dateTag(w.date))
	}
	return block
}

// fieldsToWrite returns the fields, with "_" after any name that MNE-Python reserves.
func (w *writer) fieldsToWrite(fields eeg.Fields, reserved ...string) []eeg.Field {
	list := fields.List()
	for i, f := range list {
		for slices.Contains(reserved, f.Name) && (list[i].Name == f.Name || fields.Get(list[i].Name) != "") {
			list[i].Name += "_"
		}
		if list[i].Name != f.Name {
			w.lose("MNE-Python reserves the names of some fields of events: %q becomes %q.", f.Name, list[i].Name)
		}
		if f.Numeric && strings.Contains(f.Value, " ") {
			w.lose("Fields of events that hold several numbers become text, such as %.40q.", f.Name)
		}
	}
	return list
}

// dateTag returns a tag with the seconds since 1970 and the microseconds of a date.
func dateTag(date time.Time) *node {
	return intTag(tagDate, int(date.Unix()), date.Nanosecond()/int(time.Microsecond))
}
