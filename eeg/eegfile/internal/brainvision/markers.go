package brainvision

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The types of marker that mean more than an event.
const (
	newSegment   = "New Segment"   // recording began or resumed, or an epoch begins
	timeZero     = "Time 0"        // the sample of the event that an epoch was cut around
	dcCorrection = "DC Correction" // the amplifier reset its offsets, so the signals jump
	badInterval  = "Bad Interval"  // a span of bad data
)

// A marker's date is written in dateLayout, followed by six digits of microseconds.
const (
	dateLayout = "20060102150405"
	dateLength = len(dateLayout) + 6
)

// exactBits is the size in bits of the integers that a float64 holds exactly.
const exactBits = 53

// A marker is an entry Mk<n>=type,description,position,size,channel,date.
type marker struct {
	kind, description string
	sample            int64     // counts from 0, whereas the file's position counts from 1
	size              int64     // in samples
	channel           int64     // counts from 1; anything less means all channels
	date              time.Time // zero if unknown
}

// parseMarker parses the value of a marker's entry, and reports whether it is valid.
func parseMarker(entry string) (marker, bool) {
	fields := splitFields(entry, 6)
	position, positionOK := parseWhole(fields[2])
	size, sizeOK := parseWhole(cmp.Or(fields[3], "0"))
	channel, channelOK := parseWhole(cmp.Or(fields[4], "0"))
	if !positionOK || !sizeOK || !channelOK || size < 0 {
		return marker{}, false
	}
	return marker{
		kind:        fields[0],
		description: fields[1],
		sample:      position - 1,
		size:        size,
		channel:     channel,
		date:        parseDate(fields[5]),
	}, true
}

// escapeDescription returns entry with the commas in its description escaped, which pybv
// fails to do. It changes only an entry that ends in exactly three numbers and perhaps a date,
// since a fourth could be either the position or the end of the description.
func escapeDescription(entry string) string {
	const numbers = 3 // position, size and channel
	fields := strings.Split(entry, ",")
	end := len(fields)
	if last := strings.TrimSpace(fields[end-1]); last == "" || len(last) == dateLength {
		end--
	}
	position := end
	for position > 2 && !math.IsNaN(parseNumber(strings.TrimSpace(fields[position-1]))) {
		position--
	}
	if end-position != numbers {
		return entry
	}
	description := strings.Join(fields[1:position], escapedComma)
	return strings.Join(slices.Concat([]string{fields[0], description}, fields[position:]), ",")
}

// parseWhole returns the number in field, rounded, and reports whether it is valid. Some
// exporters write whole numbers, or sizes that they have computed, as in 8.111800e+02.
func parseWhole(field string) (int64, bool) {
	v := math.Round(parseNumber(field))
	if inRange := math.Abs(v) <= 1<<exactBits; !inRange { // false for NaN
		return 0, false
	}
	return int64(v), true
}

// text returns the marker's type and description, joined as in MNE-Python.
func (m marker) text() string {
	if m.kind == "" {
		return m.description
	}
	return m.kind + "/" + m.description
}

// parseDate returns the date of a marker, or the zero time if it is invalid or unknown.
func parseDate(field string) time.Time {
	if len(field) != dateLength {
		return time.Time{}
	}
	seconds, microseconds := field[:len(dateLayout)], field[len(dateLayout):]
	// An unknown date is written as zeros, which parse to an error and the zero time.
	date, _ := time.Parse(dateLayout+".000000", seconds+"."+microseconds)
	return date
}

// readMarkers sets the events, gaps and start of src from the marker file that the
// header names, if there is one. vhdr is the header's file.
func (h header) readMarkers(vhdr *format.Input, src *format.Source) error {
	name := h.text(commonInfos, "MarkerFile")
	if name == "" {
		return nil
	}
	f, err := openSibling(vhdr, name, src)
	if errors.Is(err, fs.ErrNotExist) {
		src.Notef("The marker file %q is missing, so there are no events and no gaps are known.", name)
		return nil
	}
	if err != nil {
		return err
	}
	ini, err := readMarkerFile(f, src)
	if err != nil {
		return err
	}
	markers := parseMarkers(ini.entries[markerInfos], src)
	if err := h.checkTruncation(markers, src); err != nil {
		return err
	}
	markers = withoutAddedEdges(markers)
	for _, m := range markers {
		e := m.event(&src.Info)
		if original := ini.originals[e.Text]; len(original) == 1 {
			e.Text = original[0]
		}
		src.Info.Events = append(src.Info.Events, e)
	}
	findSegments(markers, src)
	keepMarkerTypes(markers, src)
	leaveOutSections(src, ini, "marker file")
	if losesDates(markers, &src.Info) {
		leaveOut(src, "the dates of markers")
	}
	return nil
}

// withoutAddedEdges removes the markers that [addEdgeMarkers] put beside a New Segment.
func withoutAddedEdges(markers []marker) []marker {
	beginsSegment := make(map[int64]bool)
	for _, m := range markers {
		if m.kind == newSegment {
			beginsSegment[m.sample] = true
		}
	}
	return slices.DeleteFunc(markers, func(m marker) bool {
		return m.kind == edgeBoundary && m.description == gapDescription && beginsSegment[m.sample]
	})
}

// losesDates reports whether a marker has a date that does not follow from the start and
// the gaps of rec.
func losesDates(markers []marker, rec *eeg.Recording) bool {
	dated := map[int64]bool{0: true} // the samples at which a segment's date is kept
	for _, g := range rec.Gaps {
		dated[int64(g.Sample)] = g.Duration > 0
	}
	return slices.ContainsFunc(markers, func(m marker) bool {
		isKept := strings.EqualFold(m.kind, newSegment) && dated[max(m.sample, 0)]
		return !m.date.IsZero() && !isKept
	})
}

// readMarkerFile parses f and checks that it is a marker file. Defects that do not
// prevent reading it are noted in src.
func readMarkerFile(f *format.Input, src *format.Source) (*iniFile, error) {
	head, err := f.Head()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	ini, err := readINI(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if !markerMagic.Match(headAsUTF8(head)) {
		switch {
		case ini.hasMarkerSection:
			src.Notef("The marker file lacks its first line.")
		case f.Size == 0:
			src.Notef("The marker file is empty, so there are no events and no gaps are known.")
		default:
			return nil, format.Errorf(format.ErrCorrupt,
				"%s is not a marker file; copy it again, or move it away to read without events", f.Name)
		}
	}
	if ini.unterminated {
		src.Notef("The marker file's last line has no line end, so it may have been cut short.")
	}
	return ini, nil
}

// parseMarkers returns the valid markers among entries, sorted by sample, and notes the
// number of the others in src.
func parseMarkers(entries []string, src *format.Source) []marker {
	var markers []marker
	var malformed []string
	for _, entry := range entries {
		m, ok := parseMarker(entry)
		if !ok {
			m, ok = parseMarker(escapeDescription(entry))
		}
		if ok {
			markers = append(markers, m)
		} else {
			malformed = append(malformed, entry)
		}
	}
	if malformed != nil {
		src.Notef("Markers that are malformed were left out: %d. The first is %.80q.", len(malformed), malformed[0])
	}
	slices.SortStableFunc(markers, func(a, b marker) int { return cmp.Compare(a.sample, b.sample) })
	return markers
}

// checkTruncation checks whether the last of the sorted markers lies beyond the data.
// If the header has no DataPoints, that is the only sign that whole samples are
// missing. It adds a note for multiplexed data, and returns an error for vectorized.
func (h header) checkTruncation(markers []marker, src *format.Source) error {
	if len(markers) == 0 || h.points != 0 || src.Cut != "" {
		return nil
	}
	last := markers[len(markers)-1]
	if last.sample <= int64(src.Samples) {
		return nil
	}
	position := last.sample + 1
	if !h.multiplexed {
		// The offset of each channel follows from the file's size, so all would be misread.
		return format.Errorf(format.ErrCorrupt, "truncated: a marker is at sample %d of %d; "+
			"copy the data file again, or confirm its length with DataPoints in the header", position, src.Samples)
	}
	src.Notef("A marker is at sample %d of %d, so the data file may be truncated.", position, src.Samples)
	return nil
}

// event converts m to an event of rec.
func (m marker) event(rec *eeg.Recording) eeg.Event {
	e := eeg.Event{Onset: float64(m.sample) / rec.Rate, Text: m.text()}
	if m.size > 1 { // the format gives an event without a duration the size 1
		e.Duration = float64(m.size) / rec.Rate
	}
	if m.channel >= 1 && m.channel <= int64(len(rec.Channels)) {
		e.Channel = rec.Channels[m.channel-1].Name
	}
	return e
}

// findSegments sets the start, the gaps and the epochs' start of src from the sorted
// markers of the types [newSegment], [dcCorrection] and [timeZero].
func findSegments(markers []marker, src *format.Source) {
	rec := &src.Info
	var segment marker // the beginning of the current segment
	var resets []eeg.Gap
	for _, m := range markers {
		if m.sample >= int64(src.Samples) {
			break
		}
		switch {
		case strings.EqualFold(m.kind, timeZero):
			inFirstEpoch := rec.Epochs > 0 && m.sample > 0 && m.sample < int64(src.Samples/rec.Epochs)
			if inFirstEpoch {
				rec.EpochStart = -float64(m.sample) / rec.Rate
			}
		case strings.EqualFold(m.kind, dcCorrection):
			resets = append(resets, eeg.Gap{Sample: int(max(m.sample, 0))})
		case strings.EqualFold(m.kind, newSegment):
			if m.sample <= 0 && rec.Start.IsZero() {
				rec.Start = m.date
				segment.date = m.date
			}
			if rec.Epochs == 0 && m.sample > segment.sample {
				rec.Gaps = append(rec.Gaps, gapBetween(segment, m, rec.Rate))
				segment = m
			}
		}
	}
	src.AddGaps(resets...)
}

// gapBetween returns the gap between two consecutive segments, given the markers at
// their beginnings. Its duration is 0 unless both markers have a date.
func gapBetween(previous, next marker, rate float64) eeg.Gap {
	gap := eeg.Gap{Sample: int(next.sample)}
	if !next.date.IsZero() && !previous.date.IsZero() {
		elapsed := next.date.Sub(previous.date).Seconds()
		recorded := float64(next.sample-previous.sample) / rate
		gap.Duration = max(0, elapsed-recorded)
	}
	return gap
}
