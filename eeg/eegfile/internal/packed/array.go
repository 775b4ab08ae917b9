package packed

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// An Array describes samples that are stored as epochs × channels × length
// values, with nothing between them.
type Array struct {
	Start     int64 // the offset of the first value in the file, in bytes
	Encoding  Encoding
	BigEndian bool

	// Interleaved is set if the values are stored sample by sample (Fortran order),
	// and not channel by channel (C order).
	Interleaved bool

	Epochs          int // 0 is the same as 1
	Channels        int // the number of channels that are read
	Length          int // the number of samples in one epoch
	SkippedChannels int // the number of further channels, which are stored last and not read
}

// Decoder returns a decoder of the values in r, with the epochs end to end. The
// size of the array in bytes must fit an int.
func (a Array) Decoder(r io.ReaderAt) format.Decoder {
	a.Epochs = max(1, a.Epochs)
	d := &arrayDecoder{Array: a, r: r}
	size := min(format.BufferSize, d.frameSize()*a.Length)
	if a.Interleaved {
		size = max(size, d.frameSize())
	}
	d.buf = make([]byte, size)
	return d
}

type arrayDecoder struct {
	Array
	r   io.ReaderAt
	buf []byte
}

// Decode implements [format.Decoder].
func (d *arrayDecoder) Decode(dst *mat.Dense, from int) error {
	if d.Interleaved {
		return d.decodeFrames(dst, from)
	}
	return d.decodeRows(dst, from)
}

// decodeRows is Decode for an array that is stored channel by channel. It reads each
// row of dst in pieces that lie within one epoch and fit the buffer.
func (d *arrayDecoder) decodeRows(dst *mat.Dense, from int) error {
	size := d.Encoding.Size
	for c := range d.Channels {
		row := dst.RawRowView(c)
		for sample := from; len(row) > 0; {
			epoch, t := sample/d.Length, sample%d.Length
			n := min(len(row), d.Length-t, len(d.buf)/size)
			storedRow := epoch*(d.Channels+d.SkippedChannels) + c
			if err := d.fill(n*size, (storedRow*d.Length+t)*size); err != nil {
				return err
			}
			d.Encoding.Convert(row[:n], d.buf, size)
			row = row[n:]
			sample += n
		}
	}
	return nil
}

// frameSize returns the size of a frame in bytes. A frame is what an interleaved
// array stores together: one time point of all epochs and channels.
func (d *arrayDecoder) frameSize() int {
	return d.Epochs * (d.Channels + d.SkippedChannels) * d.Encoding.Size
}

// decodeFrames is Decode for an interleaved array. It reads each frame once, however
// many epochs need it.
func (d *arrayDecoder) decodeFrames(dst *mat.Dense, from int) error {
	_, n := dst.Dims()
	to := from + n
	frameSize := d.frameSize()
	firstEpoch := from / d.Length
	lastEpoch := (to - 1) / d.Length

	// The frames [t, end) are read: all of them, unless the block lies in one epoch.
	t, end := 0, d.Length
	if firstEpoch == lastEpoch {
		t = from - firstEpoch*d.Length
		end = to - firstEpoch*d.Length
	}
	for t < end {
		frames := min(end-t, len(d.buf)/frameSize)
		if err := d.fill(frames*frameSize, t*frameSize); err != nil {
			return err
		}
		for epoch := firstEpoch; epoch <= lastEpoch; epoch++ {
			// Of this epoch, the buffer begins with the sample base, and holds the
			// samples [lo, hi) of the block.
			base := epoch*d.Length + t
			lo, hi := max(base, from), min(base+frames, to)
			if lo >= hi {
				continue
			}
			for c := range d.Channels {
				offset := (lo-base)*frameSize + (c*d.Epochs+epoch)*d.Encoding.Size
				d.Encoding.Convert(dst.RawRowView(c)[lo-from:hi-from], d.buf[offset:], frameSize)
			}
		}
		t += frames
	}
	return nil
}

// fill reads n bytes into d.buf, and makes the numbers in them little-endian. The
// offset is in bytes from the start of the array.
func (d *arrayDecoder) fill(n, offset int) error {
	if err := format.ReadAt(d.r, d.buf[:n], d.Start+int64(offset)); err != nil {
		return err
	}
	if d.BigEndian {
		d.Encoding.swap(d.buf[:n])
	}
	return nil
}
