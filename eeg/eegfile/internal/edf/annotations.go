package edf

import (
	"io"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// readAnnotations sets the events, gaps and exact start of src from the annotation
// signals of an EDF+ file.
func (d *decoder) readAnnotations(src *format.Source) error {
	reader := annotationReader{r: d.r, h: d.h, info: &src.Info}
	for _, s := range d.h.signals {
		if s.holdsAnnotations() {
			reader.signals = append(reader.signals, s)
		}
	}
	if len(reader.signals) == 0 && !d.h.discontinuous {
		return nil
	}

	halfSample := 0.5 / src.Info.Rate
	line := timeline{recordDuration: d.h.duration, tolerance: halfSample}
	for record := range int(d.h.records) {
		stamp, err := reader.readRecord(record)
		if err != nil {
			return err
		}
		line.add(record, stamp)
		if line.broken && d.h.discontinuous {
			return format.Errorf(format.ErrCorrupt, "the file is discontinuous, "+
				"but data record %d has no time stamp or overlaps the one before; export it again", record)
		}
	}

	if reader.malformed > 0 {
		src.Notef("Annotation lists that are malformed were left out: %d.", reader.malformed)
	}
	if reader.unterminated > 0 {
		src.Notef("Annotation lists that lack their end were told apart by their time stamps: %d.", reader.unterminated)
	}
	if line.broken {
		// The header says that the file is continuous, which is more credible than
		// these stamps.
		src.Notef("Time stamps of data records are missing or overlap; the records were taken to be continuous.")
		line.segments = line.segments[:1]
	}
	line.apply(src, d.perRecord)
	return nil
}

// An annotationReader adds the annotations of a file to the events of info, record by
// record. Their times are those of the file's clock.
type annotationReader struct {
	r       io.ReaderAt
	h       *header
	signals []signal // those that hold annotations
	info    *eeg.Recording

	malformed    int // the number of lists that were left out
	unterminated int // the number of lists that lacked their final NUL

	buf   []byte   // reused for each signal of each record
	lists [][]byte // likewise
}

// readRecord adds the events of one record. It returns the record's time stamp, or NaN
// if it has none.
func (a *annotationReader) readRecord(record int) (float64, error) {
	stamp := math.NaN()
	for i, s := range a.signals {
		size := s.perRecord * a.h.enc.Size
		a.buf = slices.Grow(a.buf[:0], size)[:size]
		if err := format.ReadAt(a.r, a.buf, a.h.recordStart(record)+s.offset); err != nil {
			return 0, err
		}
		var unterminated int
		a.lists, unterminated = splitLists(a.lists[:0], a.buf)
		a.unterminated += unterminated

		for j, list := range a.lists {
			t, ok := parseTAL(list)
			if !ok {
				a.malformed++
				continue
			}
			a.info.Events = t.appendEvents(a.info.Events)
			firstInRecord := i == 0 && j == 0
			if firstInRecord && len(t.texts[0]) == 0 {
				stamp = t.onset
			}
		}
	}
	return stamp, nil
}
