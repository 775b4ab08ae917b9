package fif

import (
	"io"
	"math"
	"sort"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// A chain is an [io.ReaderAt] of pieces of other readers, end to end. It makes one array of
// the samples in all the buffers and files of a recording.
type chain struct {
	pieces []piece
	size   int64
}

type piece struct {
	r        io.ReaderAt // nil for zeros
	offset   int64       // in r
	from, to int64       // in the chain
}

// add appends size bytes of r, from offset on. If r is nil, it appends zeros.
func (c *chain) add(r io.ReaderAt, offset, size int64) {
	if size > 0 {
		c.pieces = append(c.pieces, piece{r: r, offset: offset, from: c.size, to: c.size + size})
		c.size += size
	}
}

// ReadAt implements [io.ReaderAt].
func (c *chain) ReadAt(b []byte, offset int64) (n int, err error) {
	i := sort.Search(len(c.pieces), func(i int) bool { return c.pieces[i].to > offset })
	for ; n < len(b); i++ {
		if i == len(c.pieces) {
			return n, io.EOF
		}
		p, at := c.pieces[i], offset+int64(n)
		dst := b[n:][:min(int64(len(b)-n), p.to-at)]
		if p.r == nil {
			clear(dst)
		} else if err := format.ReadAt(p.r, dst, p.offset+at-p.from); err != nil {
			return n, err
		}
		n += len(dst)
	}
	return n, nil
}

// frameSize returns the bytes that one sample of all channels takes in a tag of the given
// type. All samples of a recording must be of one type.
func (r *reader) frameSize(typ dataType) (int64, error) {
	switch {
	case typ == typeComplexFloat || typ == typeComplexDouble:
		return 0, format.Errorf(format.ErrUnsupported,
			"its samples are complex numbers, as after a Hilbert transform; use the recording that they were made from")
	case encodings[typ].Size == 0:
		return 0, format.Errorf(format.ErrUnsupported,
			"its samples are of FIF's type %d; save them again as short, int, single or double", typ)
	case r.sampleType != typeVoid && encodings[typ] != encodings[r.sampleType]:
		return 0, format.Errorf(format.ErrUnsupported, "its samples are of several types; save it again in MNE-Python")
	}
	r.sampleType = typ
	return int64(encodings[typ].Size) * int64(len(r.records)), nil
}

// setDecoder sets the number of samples and the decoder, given the stored values. These are
// whole epochs of the given length or, if that is 0, whole frames.
func (r *reader) setDecoder(values *chain, epochLength int) error {
	switch {
	case values.size == 0 && r.Cut != "":
		return corruptError("it is truncated before the end of its first sample or epoch")
	case values.size == 0:
		return format.Errorf(format.ErrNoSignals, "it has no samples; save the recording again")
	case values.size > math.MaxInt:
		return format.TooLarge()
	}
	a := packed.Array{Encoding: encodings[r.sampleType], BigEndian: true, Channels: len(r.records)}
	r.Samples = int(values.size) / a.Encoding.Size / a.Channels
	a.Length, a.Interleaved = r.Samples, true
	if epochLength > 0 {
		r.Info.Epochs = r.Samples / epochLength
		a.Epochs, a.Length, a.Interleaved = r.Info.Epochs, epochLength, false
	}
	gains := make([]float64, len(r.records))
	for i, c := range r.records {
		gains[i] = c.gain(epochLength > 0)
	}
	r.Decoder = packed.Scaled{Stored: a.Decoder(values), Gain: gains}
	return nil
}
