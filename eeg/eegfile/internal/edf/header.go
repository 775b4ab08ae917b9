package edf

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// bdfMagic is the version field of a BDF file.
const bdfMagic = "\xffBIOSEMI"

// The sizes of a stored sample, in bytes.
const (
	edfSampleSize = 2
	bdfSampleSize = 3
)

// annotationLabel is the label of the signals that hold the annotations of EDF+.
const annotationLabel = "EDF Annotations"

// The duration of a record must lie within these bounds, in seconds. They keep every
// time and rate that is derived from it finite.
const (
	minRecordDuration = 1e-9
	maxRecordDuration = 1e8 // exclusive
)

// A header describes an EDF or BDF file.
type header struct {
	enc                packed.Encoding // of the samples
	version            string
	patient, recording string    // the identification fields
	discontinuous      bool      // EDF+D: records need not follow each other in time
	start              time.Time // to the second; zero if unknown or invalid
	validStart         bool
	duration           float64 // of a record, in seconds
	signals            []signal

	dataStart     int64 // the offset of the first record, in bytes
	recordSize    int64 // in bytes
	records       int64 // the number of whole records in the file
	statedRecords int64 // the number that the header states, or -1
	leftover      int64 // bytes after the last whole record
}

// A signal is the header's description of one channel, or of a stream of annotations.
type signal struct {
	label, transducer, unit, prefilter string

	// The stored integers digMin and digMax mean the values physMin and physMax. A
	// field that is not a number is NaN.
	physMin, physMax, digMin, digMax float64

	perRecord int   // samples in each record
	offset    int64 // of the first of them in a record, in bytes
}

func (s signal) isAnnotation() bool {
	return strings.EqualFold(s.label, annotationLabel) || strings.EqualFold(s.label, "BDF Annotations")
}

// holdsAnnotations reports whether s is an annotation signal that is not empty.
func (s signal) holdsAnnotations() bool { return s.isAnnotation() && s.perRecord > 0 }

// recordStart returns the offset in the file of a record, counted from 0.
func (h *header) recordStart(record int) int64 { return h.dataStart + int64(record)*h.recordSize }

// readHeader reads and checks the header of a file of the given size in bytes.
func readHeader(r io.ReaderAt, size int64) (*header, error) {
	f := make(fields, blockSize)
	if err := format.ReadAt(r, f, 0); err != nil {
		return nil, err
	}
	h := &header{version: string(f[:versionWidth])}
	h.enc = sampleEncoding(h.version)
	f.skip(versionWidth)
	h.patient = f.text(patientWidth)
	h.recording = f.text(recordingWidth)
	date := f.text(dateWidth)
	clock := f.text(clockWidth)
	headerSize := f.number(numberWidth)
	variant := f.text(variantWidth)
	records := f.number(numberWidth)
	h.duration = f.number(numberWidth)
	signals := f.number(signalCountWidth)

	h.start, h.validStart = parseStart(h.recording, date, clock)
	h.discontinuous = strings.HasPrefix(variant, "EDF+D") || strings.HasPrefix(variant, "BDF+D")
	switch {
	case !isCount(signals, 0):
		return nil, fieldError("number of signals", signals)
	case !isCount(records, -1):
		return nil, fieldError("number of data records", records)
	case headerSize != (signals+1)*blockSize:
		return nil, fieldError("size, which must be 256 bytes plus 256 for each signal,", headerSize)
	case int64(headerSize) > size:
		return nil, format.Errorf(format.ErrCorrupt,
			"truncated within its header of %.0f bytes; copy or export it again", headerSize)
	}
	h.dataStart = int64(headerSize)
	if err := h.readSignals(r, int(signals)); err != nil {
		return nil, err
	}
	if err := h.checkDuration(); err != nil {
		return nil, err
	}
	if err := h.countRecords(int64(records), size-h.dataStart); err != nil {
		return nil, err
	}
	return h, nil
}

// sampleEncoding returns the encoding of the samples in a file with the given version
// field. Either part of [bdfMagic] is enough to mean BDF.
func sampleEncoding(version string) packed.Encoding {
	hasFirstByte := version[0] == bdfMagic[0] && version[1] > ' '
	hasName := strings.Contains(version, bdfMagic[1:])
	if hasFirstByte || hasName {
		return packed.Encoding{Class: 'i', Size: bdfSampleSize}
	}
	return packed.Encoding{Class: 'i', Size: edfSampleSize}
}

// readSignals reads the second part of the header, which has the first field of
// all n signals, then the second field of all, and so on.
func (h *header) readSignals(r io.ReaderAt, n int) error {
	f := make(fields, n*blockSize)
	if err := format.ReadAt(r, f, blockSize); err != nil {
		return err
	}
	h.signals = make([]signal, n)
	forEachSignal := func(readField func(s *signal)) {
		for i := range h.signals {
			readField(&h.signals[i])
		}
	}
	forEachSignal(func(s *signal) { s.label = f.text(labelWidth) })
	forEachSignal(func(s *signal) { s.transducer = f.text(transducerWidth) })
	forEachSignal(func(s *signal) { s.unit = f.text(unitWidth) })
	forEachSignal(func(s *signal) { s.physMin = f.number(numberWidth) })
	forEachSignal(func(s *signal) { s.physMax = f.number(numberWidth) })
	forEachSignal(func(s *signal) { s.digMin = f.number(numberWidth) })
	forEachSignal(func(s *signal) { s.digMax = f.number(numberWidth) })
	forEachSignal(func(s *signal) { s.prefilter = f.text(prefilterWidth) })

	onlyAnnotations := true
	for i := range h.signals {
		s := &h.signals[i]
		perRecord := f.number(numberWidth)
		emptyAnnotation := perRecord == 0 && s.isAnnotation()
		if !isCount(perRecord, 1) && !emptyAnnotation {
			return fieldError("number of samples per record of "+strconv.Quote(s.label), perRecord)
		}
		s.perRecord = int(perRecord)
		s.offset = h.recordSize
		h.recordSize += int64(s.perRecord * h.enc.Size)
		if !s.isAnnotation() {
			onlyAnnotations = false
		}
	}
	if onlyAnnotations {
		return format.Errorf(format.ErrNoSignals, "the file holds at most annotations, as a hypnogram does; "+
			"read the recording that it belongs to (often named *-PSG.edf)")
	}
	return nil
}

// checkDuration returns an error if the duration of a record is out of bounds.
func (h *header) checkDuration() error {
	if h.duration >= minRecordDuration && h.duration < maxRecordDuration {
		return nil
	}
	if h.duration == 0 && h.discontinuous {
		return format.Errorf(format.ErrUnsupported,
			"its records have no duration, so the samples have no rate; export a regularly sampled recording")
	}
	return fieldError("duration of a data record", h.duration)
}

// countRecords sets the number of records from dataSize, the bytes after the header,
// and returns an error if there is none.
//
// The count that the header states is not relied on. A recorder writes it last, so an
// interrupted recording leaves it at -1, at 0 or too low.
func (h *header) countRecords(stated, dataSize int64) error {
	h.statedRecords = stated
	h.records = dataSize / h.recordSize
	h.leftover = dataSize % h.recordSize
	if h.records > 0 {
		return nil
	}
	if h.leftover > 0 || stated > 0 {
		return format.Errorf(format.ErrCorrupt,
			"truncated within its first data record of %d bytes; copy or export it again", h.recordSize)
	}
	return format.Errorf(format.ErrNoSignals, "the file has a header but no data records; export the recording again")
}

// noteDefects adds a note to src for each defect of the header that does not prevent
// reading the file. It sets src.Cut if records are missing.
func (h *header) noteDefects(src *format.Source) {
	if !isVersion(h.version) {
		src.Notef("The version field is %q; the file was read as one of %d-bit samples.", h.version, 8*h.enc.Size)
	}
	if !h.validStart {
		src.Notef("The start date or time is not valid and was ignored.")
	}
	if slices.ContainsFunc(h.signals, func(s signal) bool { return s.perRecord == 0 }) {
		src.Notef("An annotation signal is empty.")
	}
	mismatch := fmt.Sprintf("counts %d data records, but the file holds %d", h.statedRecords, h.records)
	if h.statedRecords > h.records {
		src.Cut = "the header " + mismatch
		return
	}
	if h.statedRecords >= 0 && h.statedRecords < h.records {
		src.Notef("The header %s, as after an interrupted recording; all were read.", mismatch)
	}
	if h.leftover > 0 {
		src.Notef("The last %d bytes are less than a data record and were left out.", h.leftover)
	}
}
