package brainvision

import (
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// This file decides which type of marker an event becomes.
//
// MNE-Python reads a marker as "type/description", and heeds only how that text begins. It
// rejects epochs at "bad", and stops its filters at "edge" and "bad_acq_skip", in any case.
// It does neither at a New Segment. EEGLAB knows an event by its description alone, so a
// text such as "left/hand" must not be taken for a type and a description.

// The types of marker at which MNE-Python's filters stop.
const (
	edgeBoundary    = "EDGE boundary"
	acquisitionSkip = "BAD_ACQ_SKIP"
)

// gapDescription is the description of the [edgeBoundary] marker that is added at a gap.
// It is not read as an event, so it does not multiply.
const gapDescription = "gap"

// standardTypes are, in lower case, the types of marker that BrainVision's programs write.
var standardTypes = []string{
	"stimulus", "response", "comment", "new segment", "time 0", "dc correction", "bad interval", "syncstatus",
	"scanner", "toggle", "threshold", "peak", "userdefined", "voltage", "sync on", "sync off", "trigger", "event",
}

// markerTypes is a set of types of marker that a recording's own file had, and that its
// events keep. Without it, those events would be written under another type or none.
type markerTypes map[string]bool

// keepMarkerTypes adds to the extras of src the types of those markers that would not get
// theirs back from their text alone.
func keepMarkerTypes(markers []marker, src *format.Source) {
	own := make(markerTypes)
	for _, m := range markers {
		if kind, _ := markerTypes(nil).split(m.text()); m.kind != "" && kind != m.kind {
			own[safeEventText(m.kind)] = true
		}
	}
	if len(own) > 0 {
		keep(src, "", extras{MarkerTypes: own}) // other formats have the type in the event's text
	}
}

// split returns the type and description of the marker for an event's text. The text
// is cut after its type if it has one. Otherwise it is the description, and gets a type
// only if MNE-Python must heed it.
func (own markerTypes) split(text string) (kind, description string) {
	for i := range len(text) {
		if text[i] == '/' && i > 0 && own[text[:i]] {
			return text[:i], strings.TrimSpace(text[i+1:])
		}
	}
	kind, description, found := strings.Cut(text, "/")
	isStandard := found && slices.Contains(standardTypes, strings.ToLower(kind))
	isMark := isMarkType(kind) && found
	switch {
	case (isStandard || isMark) && !format.HidesBadMark(text):
		return kind, strings.TrimSpace(description)
	case format.HasPrefixFold(text, acquisitionSkip):
		return acquisitionSkip, text
	case format.HasPrefixFold(text, edgeBoundary):
		return edgeBoundary, text
	case eeg.Event{Text: text}.MarksBad():
		return badInterval, text
	}
	return "", text
}

// isMarkType reports whether kind is one of the types that split adds for MNE-Python.
func isMarkType(kind string) bool {
	return kind == badInterval || kind == edgeBoundary || kind == acquisitionSkip
}

// writtenText returns an event's text as it will be read from its marker.
func (own markerTypes) writtenText(text string) string {
	kind, description := own.split(safeEventText(text))
	return marker{kind: kind, description: description}.text()
}

// safeEventText returns an event's text in a form that all readers can take from a
// marker.
func safeEventText(text string) string {
	return format.EventLine(strings.TrimSpace(safeInMarker.Replace(format.EventLine(text))))
}
