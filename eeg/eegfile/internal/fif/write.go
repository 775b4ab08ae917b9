package fif

import (
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/atomicfile"
)

// partSize is the largest file that is written, before compression. Tests lower it.
var partSize int64 = maxFileSize

func write(o *format.Output) error {
	if err := o.RequireRate(formatName); err != nil {
		return err
	}
	if !format.PlausibleRate(float64(float32(o.Info.Rate))) || o.Samples >= math.MaxInt32 {
		return format.Errorf(format.ErrUnsupported,
			"FIF cannot hold %d samples at %g Hz; write .vhdr", o.Samples, o.Info.Rate)
	}
	for _, e := range o.Info.Events {
		if !(math.Abs(e.Onset)+e.Duration < maxOffset) {
			return format.Errorf(format.ErrUnsupported, "the event %.40q at %g s lasts %g s, "+
				"which is beyond the clock of MNE-Python; correct or remove it", e.Text, e.Onset, e.Duration)
		}
	}
	w := newWriter(o)
	parts, err := w.split()
	if err != nil {
		return err
	}
	// The caller cannot know the names of the later parts, so it cannot have agreed to replace them.
	for i := 1; i < len(parts); i++ {
		if _, err := os.Lstat(partName(o.Path, i)); err == nil {
			return fmt.Errorf("%w: the recording needs %d files, and %s is never replaced; "+
				"remove it, or choose another name", fs.ErrExist, len(parts), partName(o.Path, i))
		}
	}
	gains, err := w.gains()
	if err != nil {
		return err
	}
	return w.writeParts(parts, 0, gains)
}

// gains returns, for each channel, the factor from a stored value to that in the recording.
func (w *writer) gains() ([]float64, error) {
	likelyUnit, err := w.LikelyUnit()
	gains := make([]float64, len(w.records))
	for i, r := range w.records {
		gains[i] = r.gain(w.Info.Epochs > 0)
		if r.channel().Unit == eeg.Microvolt {
			unit := w.Info.Channels[i].Unit
			if unit == "" {
				unit = likelyUnit
			}
			_, toMicrovolts := format.NormalUnit(unit)
			gains[i] /= toMicrovolts
		}
	}
	return gains, err
}

// split returns the samples of each file. It does not divide an epoch.
func (w *writer) split() ([]ica.Span, error) {
	const (
		reserve = 4096 // bytes for the links and the tags that end a file

		// A buffer has at least 256 values of 4 bytes, and a header of 16 bytes.
		bufferOverhead = 1.0 / 64
	)
	unit := max(1, w.shape.length)
	room := partSize - int64(len(w.header(ica.Span{End: w.Samples}, 0))) - reserve
	if w.Info.Epochs > 0 {
		room -= int64(len(ignored)) * int64(w.Info.Epochs)
	}
	unitSize := float64(unit) * float64(len(w.records)*encodings[w.sampleType].Size) * (1 + bufferOverhead)
	length := unit * int(float64(room)/unitSize)
	if length < 1 {
		return nil, format.Errorf(format.ErrUnsupported,
			"one epoch and the header exceed the 2 GB of a FIF file; write .vhdr")
	}
	var parts []ica.Span
	for from := 0; from < w.Samples; from = parts[len(parts)-1].End {
		parts = append(parts, ica.Span{Start: from, End: from + min(length, w.Samples-from)})
	}
	return parts, nil
}

// writeParts writes the parts from the given index on. All are complete before any gets its
// name, and the first gets its name last.
func (w *writer) writeParts(parts []ica.Span, index int, gains []float64) error {
	if index == len(parts) {
		return nil
	}
	return atomicfile.Write(partName(w.Path, index), func(f *os.File) error {
		var out io.Writer = f
		finish := func() error { return nil }
		if strings.EqualFold(filepath.Ext(w.Path), ".gz") {
			compressor, _ := gzip.NewWriterLevel(f, gzip.BestSpeed) // the level is valid
			out, finish = compressor, compressor.Close
		}
		if _, err := out.Write(w.header(parts[index], index)); err != nil {
			return err
		}
		if err := w.writeSamples(out, parts[index], gains); err != nil {
			return err
		}
		if _, err := out.Write(w.trailer(parts[index], index)); err != nil {
			return err
		}
		if err := finish(); err != nil {
			return err
		}
		return w.writeParts(parts, index+1, gains)
	})
}

// sampleBlocks returns the kinds of the blocks around the samples, the outermost first.
func (w *writer) sampleBlocks() []blockKind {
	switch {
	case w.Info.Epochs > 0:
		return []blockKind{blockProcessed, blockEpochs}
	case w.extras[extraOther].find(blockShieldedRaw) != nil:
		return []blockKind{blockShieldedRaw}
	}
	return []blockKind{blockRaw}
}

// header returns all that precedes the samples in the part with the given index.
func (w *writer) header(part ica.Span, index int) []byte {
	const version = 1<<16 | 4
	id := appendInts(nil, version, 0, 0, 0, noDate)
	b := appendNodes(nil,
		&node{tag: tagFileID, typ: typeID, data: id},
		intTag(tagDirectoryPointer, -1),
		intTag(tagFreeList, -1))
	b = appendBlockTag(b, tagBlockStart, blockMeasurement)
	b = appendNodes(b, &node{tag: tagBlockID, typ: typeID, data: id}, w.info)
	if w.Info.Epochs == 0 {
		b = appendNodes(b, w.annotations)
	}
	for _, kind := range w.sampleBlocks() {
		b = appendBlockTag(b, tagBlockStart, kind)
	}
	if index > 0 {
		b = appendNodes(b, w.link(rolePrevious, index-1))
	}
	if w.Info.Epochs == 0 {
		return appendNodes(b, intTag(tagFirstSample, w.firstSample+part.Start))
	}
	length := w.shape.length
	b = appendNodes(b, w.table.nodes(part.Start/length, part.End/length, w.annotations)...)
	b = appendNodes(b, intTag(tagFirstSample, w.shape.first), intTag(tagLastSample, w.shape.first+length-1))
	size := (part.End - part.Start) * len(w.records) * encodings[w.sampleType].Size
	return appendTagHeader(b, tagEpochs, typeMatrix|w.sampleType, size+matrixShapeSize)
}

// trailer returns all that follows the samples in the part with the given index.
func (w *writer) trailer(part ica.Span, index int) []byte {
	var b []byte
	if w.Info.Epochs > 0 {
		b = appendInts(b, w.shape.length, len(w.records), (part.End-part.Start)/w.shape.length, 3)
	}
	if part.End < w.Samples {
		b = appendNodes(b, w.link(roleNext, index+1))
	}
	for _, kind := range slices.Backward(w.sampleBlocks()) {
		b = appendBlockTag(b, tagBlockEnd, kind)
	}
	b = appendBlockTag(b, tagBlockEnd, blockMeasurement)
	return appendInts(b, int(tagNothing), int(typeVoid), 0, nextNone)
}

func (w *writer) link(role, index int) *node {
	name := partName(filepath.Base(w.Path), index)
	return newBlock(blockLink, intTag(tagLinkRole, role), textTag(tagLinkName, name), intTag(tagLinkNumber, index))
}

// writeSamples writes the samples of a part: buffers of frames, or whole epochs row by row.
func (w *writer) writeSamples(out io.Writer, part ica.Span, gains []float64) error {
	window := *w.Output
	window.Data, window.Samples = shiftedReader{w.Data, part.Start}, part.End-part.Start
	size, channels := encodings[w.sampleType].Size, len(gains)
	length := max(1, w.shape.length) // a frame is laid out like an epoch of one sample
	var buf []byte
	return window.EachBlock(length, func(block *mat.Dense, from int) error {
		_, n := block.Dims()
		buf = buf[:0]
		if w.Info.Epochs == 0 {
			buf = appendTagHeader(buf, tagBuffer, w.sampleType, n*channels*size)
		}
		start := len(buf)
		buf = slices.Grow(buf, n*channels*size)[:start+n*channels*size]
		for c, channel := range w.Info.Channels {
			at, left := start+c*length*size, length
			for t, v := range block.RawRowView(c) {
				if !putSample(buf[at:at+size], v, gains[c], channel.Kind) {
					return format.Errorf(format.ErrUnsupported, "float32 cannot hold the value %g of channel %q "+
						"at sample %d; write .csv or .npy", v, channel.Name, part.Start+from+t)
				}
				at += size
				if left--; left == 0 {
					at, left = at+(channels-1)*length*size, length
				}
			}
		}
		_, err := out.Write(buf)
		return err
	})
}

// putSample stores v/gain in dst, as a float of that size. It reports false if that
// overflows, or rounds a large trigger code.
func putSample(dst []byte, v, gain float64, kind eeg.Kind) bool {
	const float64Size = 8
	stored := v / gain
	if len(dst) == float64Size {
		if whole := math.Round(stored); whole*gain == v {
			stored = whole // as it was read, without the rounding of the division
		}
		bigEndian.PutUint64(dst, math.Float64bits(stored))
		return true
	}
	bigEndian.PutUint32(dst, math.Float32bits(float32(stored)))
	return !format.LostInFloat32(stored, kind)
}

// A shiftedReader reads the samples of another from an offset on.
type shiftedReader struct {
	ica.BlockReader
	offset int
}

func (r shiftedReader) ReadBlock(dst *mat.Dense, from int) error {
	return r.BlockReader.ReadBlock(dst, r.offset+from)
}
