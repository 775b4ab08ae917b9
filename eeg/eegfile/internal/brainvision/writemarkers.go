package brainvision

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// markerTemplate is the beginning of a marker file.
const markerTemplate = `Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=%s
`

// markerTextsByEvent maps the text of each event to the text that is written for it.
func markerTextsByEvent(o *format.Output, types markerTypes) map[string]string {
	texts := make([]string, len(o.Info.Events))
	for i, e := range o.Info.Events {
		texts[i] = e.Text
	}
	return substitutes(texts, types.writtenText)
}

// A markerLine is an entry to be written to a marker file.
type markerLine struct {
	kind, description string
	sample            int       // counts from 0
	size              float64   // in samples; a whole number
	channel           int       // counts from 1; 0 means all channels
	date              time.Time // zero if unknown
}

// formatMarkers returns the text of the marker file, which refers to the data file as
// dataName.
func formatMarkers(o *format.Output, dataName string) string {
	markers, originals := addEventMarkers(segmentMarkers(o), o)
	markers = addEdgeMarkers(markers, o.Info)
	slices.SortStableFunc(markers, func(a, b markerLine) int { return cmp.Compare(a.sample, b.sample) })

	b := fmt.Appendf(nil, markerTemplate, dataName)
	for _, written := range slices.Sorted(maps.Keys(originals)) {
		b = append(b, unmixComment(written, originals[written])...)
	}
	b = append(b, "\n[Marker Infos]\n"...)
	for i, m := range markers {
		position := m.sample + 1
		b = fmt.Appendf(b, "Mk%d=%s,%s,%d,%.0f,%d",
			i+1, escapeCommas(m.kind), escapeCommas(m.description), position, m.size, m.channel)
		if !m.date.IsZero() {
			microseconds := m.date.Nanosecond() / 1000
			b = fmt.Appendf(b, ",%s%06d", m.date.Format(dateLayout), microseconds)
		}
		b = append(b, '\n')
	}
	return string(b)
}

// addEventMarkers appends a marker for each event of o to markers, which are those
// from [segmentMarkers]. It also returns the original of each text that was written as
// a substitute.
func addEventMarkers(markers []markerLine, o *format.Output) ([]markerLine, map[string]string) {
	type place struct {
		kind   string
		sample int
	}
	segmentMarkerAt := make(map[place]int)
	for i, m := range markers {
		segmentMarkerAt[place{m.kind, m.sample}] = i
	}
	channelNumber := make(map[string]int)
	for i, c := range o.Info.Channels {
		channelNumber[c.Name] = i + 1
	}
	gapAt := make(map[int]bool)
	for _, g := range o.Info.Gaps {
		gapAt[g.Sample] = true
	}

	kept, _ := extrasOf(o.Info)
	markerTexts := markerTextsByEvent(o, kept.MarkerTypes)
	originals := make(map[string]string)
	for _, e := range o.Info.Events {
		e, size := onSamples(e, o.Info.Rate)
		if written := markerTexts[e.Text]; written != e.Text {
			originals[written] = e.Text
			e.Text = written
		}
		sample, text := o.PlaceEvent(e)
		kind, description := kept.MarkerTypes.split(text)

		// An event that was read from a segment marker must not repeat that marker,
		// nor begin a segment where the recording no longer has one.
		changesSegments := strings.EqualFold(kind, newSegment) || strings.EqualFold(kind, timeZero) ||
			(strings.EqualFold(kind, dcCorrection) && !gapAt[sample])
		if changesSegments {
			if i, ok := segmentMarkerAt[place{kind, sample}]; ok {
				markers[i].description = description
				markers[i].size = size
				continue
			}
			description = kind + "/" + description
			kind = ""
		}
		markers = append(markers, markerLine{
			kind:        kind,
			description: description,
			sample:      sample,
			size:        size,
			channel:     channelNumber[e.Channel],
		})
	}
	return markers, originals
}

// onSamples returns e and the size of its marker. A moment has the size 1, but a join lies
// between two samples: it is moved to the second, and has the size 0. MNE-Python would
// otherwise leave that sample unfiltered, and reject an epoch that begins with it.
func onSamples(e eeg.Event, rate float64) (moved eeg.Event, size float64) {
	size = min(math.Round(e.Duration*rate), 1<<exactBits)
	if !e.MarksJoin() {
		return e, max(1, size)
	}
	e.Onset = format.JoinAt(e, rate) / rate
	return e, size
}

// addEdgeMarkers appends to markers one that stops MNE-Python's filters at each gap of
// info, unless there is one already.
func addEdgeMarkers(markers []markerLine, info *eeg.Recording) []markerLine {
	hasEdge := make(map[int]bool)
	for _, m := range markers {
		if m.kind == edgeBoundary {
			hasEdge[m.sample] = true
		}
	}
	for _, g := range info.Gaps {
		if !hasEdge[g.Sample] {
			markers = append(markers, markerLine{kind: edgeBoundary, description: gapDescription, sample: g.Sample})
		}
	}
	return markers
}

// segmentMarkers returns the markers for the first sample, for each join, and for time
// 0 of each epoch.
//
// The date of a segment is the only record of how long the gap before it was. So
// segments have dates for as long as the clock time is known.
func segmentMarkers(o *format.Output) []markerLine {
	info := o.Info
	markers := []markerLine{{kind: newSegment, size: 1, date: info.Start}}

	clockKnown := !info.Start.IsZero() && info.Epochs == 0
	var gapSeconds float64 // the sum of the gaps so far
	for i, sample := range o.Joins() {
		m := markerLine{kind: newSegment, sample: sample, size: 1}
		if clockKnown {
			gap := info.Gaps[i] // without epochs, the joins are the gaps
			gapSeconds += gap.Duration
			nanoseconds := (float64(sample)/info.Rate + gapSeconds) * float64(time.Second)
			clockKnown = gap.Duration > 0 && nanoseconds < math.MaxInt64
			if clockKnown {
				m.date = info.Start.Add(time.Duration(nanoseconds)).Round(time.Microsecond)
			}
		}
		markers = append(markers, m)
	}

	epochLength := o.Samples / max(1, info.Epochs)
	zeroSample := math.Round(-info.EpochStart * info.Rate) // within an epoch
	if zeroSample >= 0 && zeroSample < float64(epochLength) {
		for epoch := range info.Epochs {
			sample := epoch*epochLength + int(zeroSample)
			markers = append(markers, markerLine{kind: timeZero, sample: sample, size: 1})
		}
	}
	return markers
}
