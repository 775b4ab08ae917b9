package edf

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// A decoder reads those signals of an EDF or BDF file that share one rate.
type decoder struct {
	r         io.ReaderAt
	h         *header
	perRecord int // samples of each of those signals in a record
	rows      []storedRow
	buf       []byte
}

// A storedRow says where a row of Data is stored and how it is scaled.
type storedRow struct {
	offset     int64 // in a record, in bytes
	enc        packed.Encoding
	gain, zero float64 // value = gain·stored + zero
}

// Decode implements [format.Decoder]. It reads as many whole records at a time as the
// buffer holds.
func (d *decoder) Decode(dst *mat.Dense, from int) error {
	if d.h.recordSize > int64(len(d.buf)) {
		// Some writers put a whole recording into one record.
		for c, row := range d.rows {
			if err := d.decodeRow(dst.RawRowView(c), row, from); err != nil {
				return err
			}
		}
		return nil
	}

	_, n := dst.Dims()
	recordSize := int(d.h.recordSize)
	for done := 0; done < n; {
		first := (from + done) / d.perRecord // the first record to read
		skip := (from + done) % d.perRecord  // its samples before those that are wanted
		needed := (skip+n-done-1)/d.perRecord + 1
		records := min(needed, len(d.buf)/recordSize)
		if err := format.ReadAt(d.r, d.buf[:records*recordSize], d.h.recordStart(first)); err != nil {
			return err
		}
		end := min(n, done+records*d.perRecord-skip)
		for c, row := range d.rows {
			d.convertBuffered(dst.RawRowView(c)[done:end], row, skip)
		}
		done = end
	}
	return nil
}

// convertBuffered fills dst with the samples of row from the records in the buffer,
// leaving out the first skip samples of the first record.
func (d *decoder) convertBuffered(dst []float64, row storedRow, skip int) {
	width := d.h.enc.Size
	for offset := int(row.offset); len(dst) > 0; offset += int(d.h.recordSize) {
		n := min(len(dst), d.perRecord-skip)
		row.convert(dst[:n], d.buf[offset+skip*width:], width)
		dst = dst[n:]
		skip = 0
	}
}

// decodeRow fills dst with the samples of row, beginning at sample from. It reads only
// the bytes of that row, so the records may be larger than the buffer.
func (d *decoder) decodeRow(dst []float64, row storedRow, from int) error {
	width := d.h.enc.Size
	for len(dst) > 0 {
		record, skip := from/d.perRecord, from%d.perRecord
		n := min(len(dst), d.perRecord-skip, len(d.buf)/width)
		offset := d.h.recordStart(record) + row.offset + int64(skip*width)
		if err := format.ReadAt(d.r, d.buf[:n*width], offset); err != nil {
			return err
		}
		row.convert(dst[:n], d.buf, width)
		dst = dst[n:]
		from += n
	}
	return nil
}

// convert sets dst[i] to the scaled value of the integer at src[i*step:].
func (row storedRow) convert(dst []float64, src []byte, step int) {
	row.enc.Convert(dst, src, step)
	for i, v := range dst {
		// The conversion forbids a fused multiply-add, so every CPU reads the same bits.
		dst[i] = float64(row.gain*v) + row.zero
	}
}
