package edf

import (
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// formatName is the Format of the extras that the reader makes.
const formatName = "EDF"

// leaveOut records in src that the file has a part called name, which is not kept.
func leaveOut(src *format.Source, name string) {
	src.Info.Extras = append(src.Info.Extras, eeg.Extra{Format: formatName, Name: name})
}

// leaveOutFields records in src which of the header's free-text fields have content. Their
// text is not kept: it may identify a person, or no longer be true of the cleaned data.
func (h *header) leaveOutFields(src *format.Source) {
	hasTransducer := func(s signal) bool {
		_, isOurs := s.kind()
		return !isOurs && hasContent(s.transducer)
	}
	hasPrefilter := func(s signal) bool { return hasContent(s.prefilter) }
	if hasContent(h.patient) {
		leaveOut(src, "the patient identification")
	}
	if identifiesRecording(h.recording) {
		leaveOut(src, "the recording identification")
	}
	channels := slices.DeleteFunc(slices.Clone(h.signals), signal.isAnnotation)
	if slices.ContainsFunc(channels, hasTransducer) {
		leaveOut(src, "the transducer types")
	}
	if slices.ContainsFunc(channels, hasPrefilter) {
		leaveOut(src, "the prefiltering")
	}
}

// hasContent reports whether a field has a word that does not mean "unknown".
func hasContent(field string) bool {
	isKnown := func(word string) bool { return !slices.Contains([]string{"x", "n/a", "unknown", "-", "?"}, word) }
	return slices.ContainsFunc(strings.Fields(strings.ToLower(field)), isKnown)
}

// identifiesRecording reports whether the recording field has content besides the start and
// the padding.
func identifiesRecording(field string) bool {
	return slices.ContainsFunc(strings.Fields(field), func(subfield string) bool {
		_, dateErr := time.Parse(startdateLayout, subfield)
		_, startErr := time.Parse(fullStartLayout, subfield)
		isStart := subfield == "Startdate" || dateErr == nil || startErr == nil
		return !isStart && statedPadding(subfield) == 0 && hasContent(subfield)
	})
}
