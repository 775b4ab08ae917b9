// Package fif reads and writes continuous and epoched recordings in FIF, the format of
// MNE-Python and of MEGIN's instruments.
//
// A FIF file is a chain of big-endian tags, each with a kind, a type and data. Two kinds of
// tag open and close a block, which makes the file a tree. Offsets have 32 bits, so a
// recording of more than 2 GB is split into files that name each other.
package fif

import (
	"bytes"
	"fmt"
	"math"
	"time"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

const formatName = "FIF"

// Format is FIF, plain or compressed with gzip.
var Format = format.Format{
	Names:      []string{formatName},
	Recognise:  recognise,
	Open:       open,
	Write:      write,
	Losses:     losses,
	Extensions: []string{".fif", ".fif.gz"},
}

// magic is the kind and the type of a file's first tag: tagFileID and typeID.
const magic = "\x00\x00\x00\x64\x00\x00\x00\x1f"

func recognise(head []byte) (bool, error) {
	return bytes.HasPrefix(head, []byte(magic)) || MayBeCompressed(head), nil
}

// A reader fills in a Source from the parts of a recording.
type reader struct {
	*format.Source
	parts   []*part
	info    *node     // the block of measurement information of the first part
	records []record  // one for each channel
	date    time.Time // when the measurement began, which is at the sample numbered 0

	sampleType  dataType
	triggerHash string // see hashTriggerEvents; "" if no events come from a trigger channel
}

func open(f *format.Input) (*format.Source, error) {
	r := &reader{Source: &format.Source{}}
	if err := r.openParts(f); err != nil {
		return nil, err
	}
	first := r.parts[0]
	r.info = first.root.find(blockInfo)
	r.Info.Rate = r.info.get(tagRate).number()
	if !format.PlausibleRate(r.Info.Rate) {
		return nil, corruptError("its sampling rate is %g Hz", r.Info.Rate)
	}
	r.date = measurementDate(first.root)
	if err := r.readChannels(); err != nil {
		return nil, err
	}
	readSamples := r.readContinuous
	if first.isEpoched() {
		readSamples = r.readEpochs
	}
	if err := readSamples(); err != nil {
		return nil, err
	}
	r.readInfo()
	r.takeGapDurations()
	return r.Source, nil
}

// measurementDate returns the date in the measurement information or, failing that, in the
// identifier of the measurement. It is zero if neither has one.
func measurementDate(root *node) time.Time {
	if date := root.find(blockInfo).get(tagDate); date != nil {
		return parseDate(date.numbers())
	}
	const dateInID = 3 // after the version and two numbers for the machine
	if id := root.find(blockMeasurement).get(tagBlockID); id != nil {
		numbers := (&node{typ: typeInt, data: id.data}).numbers()
		if len(numbers) > dateInID && numbers[dateInID] > 0 {
			return parseDate(numbers[dateInID:])
		}
	}
	return time.Time{}
}

// parseDate converts the seconds since 1970 and, optionally, microseconds. It returns zero
// for an unknown date.
func parseDate(numbers []float64) time.Time {
	const maxSeconds = 5e10 // keeps the year within four digits
	numbers = append(numbers, 0)
	if len(numbers) < 2 {
		return time.Time{}
	}
	if isDate := math.Abs(numbers[0]) < maxSeconds && math.Abs(numbers[1]) < noDate; !isDate {
		return time.Time{}
	}
	seconds, fraction := math.Modf(numbers[0])
	return time.Unix(int64(seconds), 0).Add(duration(fraction + numbers[1]/1e6)).UTC()
}

// setStart sets the recording's Start, given the seconds from the measurement's date to the
// first sample.
func (r *reader) setStart(seconds float64) {
	if !r.date.IsZero() && math.Abs(seconds) < maxOffset {
		r.Info.Start = r.date.Add(duration(seconds))
	}
}

// maxOffset is the most seconds that are added to a date. It fits a time.Duration.
const maxOffset = 1e9

func duration(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds * float64(time.Second)))
}

func corruptError(problem string, args ...any) error {
	return format.Errorf(format.ErrCorrupt, "%s; copy or export it again", fmt.Sprintf(problem, args...))
}
