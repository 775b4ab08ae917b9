// Package edf reads EDF, EDF+, BDF and BDF+, and writes EDF+.
//
// EDF, EDF+ (edfplus.info/specs/edfplus.html) and BDF
// (biosemi.com/faq/file_format.htm) share one header of fixed-width text
// fields. Data records of equal duration follow it, each with a run of samples
// for every signal in turn: 16 bits wide in EDF, 24 in BDF.
package edf

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// Format describes EDF and its variants to package eegfile.
var Format = format.Format{
	Names:      []string{formatName, "BDF"},
	Recognise:  recognise,
	Open:       open,
	Write:      write,
	Losses:     losses,
	Extensions: []string{".edf"},
}

// dateOffset is the offset of the start date in the header.
const dateOffset = versionWidth + patientWidth + recordingWidth

// dateClockAndSize matches the header's start date, start time and size.
var dateClockAndSize = regexp.MustCompile(`^(\d\d[.:]\d\d[.:]\d\d){2}\d{3}[\d ]{5}`)

// isVersion reports whether field is the version field of EDF or of BDF.
func isVersion(field string) bool {
	return field == bdfMagic || strings.Trim(field, " \x00") == "0"
}

// recognise reports whether head is the beginning of an EDF or BDF file. Some writers
// spoil the version field, so a plausible date, time and size are accepted too.
func recognise(head []byte) (bool, error) {
	version := head[:min(len(head), versionWidth)]
	if isVersion(string(version)) {
		return true, nil
	}
	return len(head) >= blockSize && dateClockAndSize.Match(head[dateOffset:]), nil
}

// open reads the header, annotations and triggers of f.
func open(f *format.Input) (*format.Source, error) {
	h, err := readHeader(f, f.Size)
	if err != nil {
		return nil, err
	}
	if f.Size > math.MaxInt {
		return nil, format.TooLarge()
	}
	d := &decoder{
		r:         f,
		h:         h,
		perRecord: h.chooseRate(),
		buf:       make([]byte, min(format.BufferSize, f.Size)),
	}
	src := &format.Source{Samples: int(h.records) * d.perRecord, Decoder: d}
	src.Info.Rate = float64(d.perRecord) / h.duration
	src.Info.Start = h.start
	h.noteDefects(src)
	h.leaveOutFields(src)

	d.chooseChannels(src)
	if err := d.readAnnotations(src); err != nil {
		return nil, err
	}
	if padding := statedPadding(h.recording); padding > 0 && padding < d.perRecord {
		dropPadding(src, src.Samples-padding)
	}
	findJoins(src)
	if err := d.readTriggers(src); err != nil {
		return nil, err
	}
	src.MakeNamesUnique()
	decodeTexts(&src.Info)
	sortByOnset(src.Info.Events)
	return src, nil
}

// sortByOnset sorts events by their onsets, and keeps the order of simultaneous ones.
func sortByOnset(events []eeg.Event) {
	slices.SortStableFunc(events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
}
