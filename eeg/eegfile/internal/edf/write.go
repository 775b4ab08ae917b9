package edf

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/internal/atomicfile"
)

// A writer writes a continuous EDF+ file. Gaps become annotations, because common
// readers join the records of a discontinuous file but leave its events on the
// clock, which puts them on the wrong samples.
type writer struct {
	*format.Output
	layout
	scalings   []scaling // of each channel
	likelyUnit string    // the unit to state for electrodes that have none
	offset     float64   // of the first sample from the header's start time, in seconds
	lists      []string  // the events, as time-stamped annotation lists
	listSizes  listSizes
}

// newWriter checks o and lays out its records and annotations. It reads no samples, so
// it leaves scalings and likelyUnit unset.
func newWriter(o *format.Output) (*writer, error) {
	if err := o.RequireRate("EDF"); err != nil {
		return nil, err
	}
	if err := checkHeader(o); err != nil {
		return nil, err
	}
	w := &writer{Output: o, offset: float64(o.Info.Start.Nanosecond()) / 1e9}
	events := append(o.EventsWithBoundaries(o.Joins()), joinEvents(o)...)
	sortByOnset(events)
	codec := newTextCodec(o.Info.Channels)
	for _, e := range events {
		if max(math.Abs(e.Onset), e.Duration) > maxSeconds {
			return nil, format.Errorf(format.ErrUnsupported,
				"event %q at %g s lasts %g s, beyond EDF's clock; give both in seconds", e.Text, e.Onset, e.Duration)
		}
		e.Text = codec.encode(e)
		w.addEvent(e)
	}

	var err error
	w.layout, err = chooseLayout(o, w.listSizes)
	if err != nil {
		return nil, err
	}
	if w.padding > 0 {
		w.addEvent(eeg.Event{
			Onset:    float64(o.Samples) / o.Info.Rate,
			Duration: float64(w.padding) / o.Info.Rate,
			Text:     paddingText,
		})
	}
	w.reserveAnnotations(w.listSizes, w.offset)
	return w, nil
}

// addEvent queues the annotation list of e.
func (w *writer) addEvent(e eeg.Event) {
	list := formatEvent(e, w.offset)
	w.lists = append(w.lists, list)
	w.listSizes.longest = max(w.listSizes.longest, len(list))
	w.listSizes.total += len(list)
}

// losses returns a sentence for each thing in o that write would leave out or change.
func losses(o *format.Output) []string {
	list := slices.Concat(
		o.MissingParts(format.Rate, format.Names, format.Units, format.Kinds, format.Events, format.EventDurations,
			format.EventChannels, format.Gaps, format.Epochs, format.EpochStart, format.Start),
		o.RewordedEvents(),
		textLosses(o.Info),
		o.ChangedUnits(asciiUnit),
	)
	if isYearOutOfRange(o.Info.Start) {
		list = append(list, "Other programs will find no start time, as the header's years run from 1985 to 2084.")
	}
	w, err := newWriter(o)
	if err == nil && w.padding > 0 {
		list = append(list, fmt.Sprintf(
			"Other programs will find the last sample repeated to fill a data record, under the event %s: %d more.",
			paddingText, w.padding))
	}
	return list
}

// write writes o as a continuous EDF+ file. It reads the samples twice: once to scale
// them, and once to write them.
func write(o *format.Output) error {
	w, err := newWriter(o)
	if err != nil {
		return err
	}
	w.likelyUnit, err = o.LikelyUnit()
	if err != nil {
		return err
	}
	w.scalings, err = chooseScalings(o)
	if err != nil {
		return err
	}
	return atomicfile.Write(o.Path, func(f *os.File) error {
		buffered := bufio.NewWriterSize(f, format.BufferSize)
		if _, err := buffered.Write(w.header()); err != nil {
			return err
		}
		if err := w.writeRecords(buffered); err != nil {
			return err
		}
		return buffered.Flush()
	})
}

// writeRecords writes all data records to dst.
func (w *writer) writeRecords(dst io.Writer) error {
	signalSize := edfSampleSize * w.perRecord
	annotationStart := len(w.scalings) * signalSize
	record := make([]byte, annotationStart+w.annotationSize)
	pending := w.lists
	return w.EachBlock(w.perRecord, func(block *mat.Dense, from int) error {
		_, n := block.Dims()
		for t := 0; t < n; t += w.perRecord {
			end := min(n, t+w.perRecord)
			for c, scale := range w.scalings {
				codes := record[c*signalSize : (c+1)*signalSize]
				if !scale.quantise(codes, block.RawRowView(c)[t:end]) {
					return errors.New("the samples changed between two readings; deliver the same ones each time")
				}
			}
			index := (from + t) / w.perRecord
			onset := w.offset + float64(index)*w.duration
			pending = fillAnnotations(record[annotationStart:], onset, pending)
			if _, err := dst.Write(record); err != nil {
				return err
			}
		}
		return nil
	})
}

// fillAnnotations fills dst, the annotation signal of a record, with the time stamp for
// onset and as many of lists as fit. It returns the remaining lists.
func fillAnnotations(dst []byte, onset float64, lists []string) []string {
	clear(dst)
	used := copy(dst, formatRecordStamp(onset))
	for len(lists) > 0 && used+len(lists[0]) <= len(dst) {
		used += copy(dst[used:], lists[0])
		lists = lists[1:]
	}
	return lists
}
