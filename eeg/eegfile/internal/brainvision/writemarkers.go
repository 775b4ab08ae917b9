package brainvision

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// markerTypes are, in lower case, the types of marker that BrainVision's programs
// write. EEGLAB knows an event by its description alone, so a text such as
// "left/hand" must not be taken for a type and a description.
var markerTypes = []string{
	"stimulus", "response", "comment", "new segment", "time 0", "dc correction", "bad interval", "syncstatus",
	"scanner", "toggle", "threshold", "peak", "userdefined", "voltage", "sync on", "sync off", "trigger", "event",
}

// badInterval is the type of a marker for a span of bad data.
const badInterval = "Bad Interval"

// splitMarker returns the type and description of the marker for an event's text.
// Readers join the two with a slash.
func splitMarker(text string) (kind, description string) {
	if kind, description, ok := strings.Cut(text, "/"); ok && slices.Contains(markerTypes, strings.ToLower(kind)) {
		return kind, description
	}
	return "", text
}

// safeText returns an event's text as all readers can take it from a marker.
func safeText(text string) string {
	kind, description := splitMarker(cmp.Or(strings.TrimSpace(safeInMarker.Replace(format.EventLine(text))), format.EventLine("")))
	if kind == "" && !strings.HasPrefix(strings.ToUpper(description), "BAD") {
		return description
	}
	// MNE-Python puts the type first, and rejects only what then begins with "bad".
	kind = cmp.Or(kind, badInterval)
	return kind + "/" + strings.TrimSpace(description)
}

// markerTexts maps the text of each event to that of its marker.
func markerTexts(o *format.Output) map[string]string {
	texts := make([]string, len(o.Info.Events))
	for i, e := range o.Info.Events {
		texts[i] = e.Text
	}
	return standIns(texts, safeText)
}

// A markerLine is an entry of a marker file, with samples counted from 0.
type markerLine struct {
	kind, text string
	sample     int
	size       float64 // in samples
	channel    int     // from 1; 0 for all
	date       time.Time
}

func markerText(o *format.Output, dataName string) string {
	markers := segmentMarkers(o)
	structural := make(map[markerLine]int)
	for i, m := range markers {
		structural[markerLine{kind: m.kind, sample: m.sample}] = i
	}
	number := make(map[string]int)
	for i, c := range o.Info.Channels {
		number[c.Name] = i + 1
	}
	gaps := make(map[int]bool)
	for _, g := range o.Info.Gaps {
		gaps[g.Sample] = true
	}
	written, meanings := markerTexts(o), make(map[string]string)
	for _, e := range o.Info.Events {
		m := markerLine{size: min(max(1, math.Round(e.Duration*o.Info.Rate)), 1<<53), channel: number[e.Channel]}
		if text := written[e.Text]; text != e.Text {
			meanings[text], e.Text = e.Text, text
		}
		m.sample, m.text = o.Place(e)
		m.kind, m.text = splitMarker(m.text)
		// Events that were read from segment markers must not double those, nor
		// make segments where the recording no longer has any.
		if strings.EqualFold(m.kind, "New Segment") || strings.EqualFold(m.kind, "Time 0") || strings.EqualFold(m.kind, dcCorrection) && !gaps[m.sample] {
			if i, ok := structural[markerLine{kind: m.kind, sample: m.sample}]; ok {
				markers[i].text = m.text
				continue
			}
			m.kind, m.text = "", m.kind+"/"+m.text
		}
		markers = append(markers, m)
	}
	slices.SortStableFunc(markers, func(a, b markerLine) int { return cmp.Compare(a.sample, b.sample) })

	b := fmt.Appendf(nil, "Brain Vision Data Exchange Marker File, Version 1.0\n\n[Common Infos]\nCodepage=UTF-8\nDataFile=%s\n", dataName)
	for _, text := range slices.Sorted(maps.Keys(meanings)) {
		b = append(b, ownLine(text, meanings[text])...)
	}
	b = append(b, "\n[Marker Infos]\n"...)
	for i, m := range markers {
		b = fmt.Appendf(b, "Mk%d=%s,%s,%d,%.0f,%d", i+1, escapeCommas(m.kind), escapeCommas(m.text), m.sample+1, m.size, m.channel)
		if !m.date.IsZero() {
			b = fmt.Appendf(b, ",%s%06d", m.date.Format("20060102150405"), m.date.Nanosecond()/1000)
		}
		b = append(b, '\n')
	}
	return string(b)
}

// segmentMarkers marks the first sample, each join, and time 0 of each epoch.
// A segment's date tells how long the gap before it was, so segments have dates
// for as long as the clock is known.
func segmentMarkers(o *format.Output) []markerLine {
	info := o.Info
	markers := []markerLine{{kind: "New Segment", size: 1, date: info.Start}}
	dated, missing := !info.Start.IsZero() && info.Epochs == 0, 0.0
	for i, at := range o.Joins() {
		m := markerLine{kind: "New Segment", sample: at, size: 1}
		if dated { // without epochs, the joins are the gaps
			missing += info.Gaps[i].Duration
			elapsed := (float64(at)/info.Rate + missing) * float64(time.Second)
			if dated = info.Gaps[i].Duration > 0 && elapsed < math.MaxInt64; dated {
				m.date = info.Start.Add(time.Duration(elapsed)).Round(time.Microsecond)
			}
		}
		markers = append(markers, m)
	}
	length := o.Samples / max(1, info.Epochs)
	if zero := math.Round(-info.EpochStart * info.Rate); zero >= 0 && zero < float64(length) {
		for e := range info.Epochs {
			markers = append(markers, markerLine{kind: "Time 0", sample: e*length + int(zero), size: 1})
		}
	}
	return markers
}
