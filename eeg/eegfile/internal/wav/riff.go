package wav

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

const (
	chunkHeaderSize = 8  // a name and a size
	riffHeaderSize  = 12 // the header of the outermost chunk, and "WAVE"

	// unknownSize stands for a size in a file from a writer that cannot seek, and in
	// RF64 for a size that is in the chunk "ds64".
	unknownSize = math.MaxUint32
)

// A chunk is the offset and size of a chunk's body, in bytes. Its start is 0 if the
// chunk has not been found.
type chunk struct{ start, size int64 }

// A container is what has been found in the RIFF container of a file.
type container struct {
	file *format.Input
	src  *format.Source // receives the notes and Cut

	order        binary.ByteOrder
	format, data chunk // the chunks "fmt " and "data"
	end          int64 // the size of the file according to its header
	longDataSize int64 // the size of the data according to "ds64", or -1
}

// corruptError returns an ErrCorrupt with the formatted problem and the usual remedy.
func corruptError(problem string, args ...any) error {
	return format.Errorf(format.ErrCorrupt, "%s; copy or export it again", fmt.Sprintf(problem, args...))
}

// readContainer finds the chunks "fmt " and "data" of f. It adds notes to src, and
// sets src.Cut if the file is cut short. It visits all chunks, because only what
// follows the samples can show that their size is understated.
func readContainer(f *format.Input, src *format.Source) (*container, error) {
	var header [chunkHeaderSize]byte
	if err := format.ReadAt(f, header[:], 0); err != nil {
		return nil, err
	}
	r := &container{file: f, src: src, order: binary.LittleEndian, longDataSize: -1}
	if string(header[:4]) == "RIFX" {
		r.order = binary.BigEndian
	}
	r.end = chunkHeaderSize + int64(r.order.Uint32(header[4:]))

	at := int64(riffHeaderSize)
	for at < f.Size && (at < r.end || !r.complete()) {
		name, c, err := r.readChunk(at, header[:])
		if err != nil {
			return nil, err
		}
		if err := r.record(name, c); err != nil {
			return nil, err
		}
		at = r.offsetAfter(c, header[:1])
	}
	if !r.complete() {
		return nil, corruptError(`truncated: the chunk "fmt " or "data" is missing`)
	}
	if at < f.Size {
		src.Notef("The last %d bytes lie beyond the length that the header gives and were left out.", f.Size-at)
	}
	return r, nil
}

// complete reports whether both of the required chunks have been found.
func (r *container) complete() bool { return r.format.start != 0 && r.data.start != 0 }

// readChunk reads the header of the chunk at the given offset into the buffer header.
// It returns the chunk's name and the part of its body that the file holds.
func (r *container) readChunk(at int64, header []byte) (string, chunk, error) {
	if err := format.ReadAt(r.file, header, at); err != nil {
		return "", chunk{}, err
	}
	unprintable := func(b byte) bool { return b < ' ' || b > '~' }
	if slices.ContainsFunc(header[:4], unprintable) {
		return "", chunk{}, corruptError("no chunk begins at byte %d, so the size of the one before is wrong", at)
	}
	name := string(header[:4])
	c := chunk{start: at + chunkHeaderSize, size: int64(r.order.Uint32(header[4:]))}
	available := r.file.Size - c.start
	if name == "data" {
		c.size = r.dataSize(c, available)
	}
	if c.size > available {
		r.src.Cut = fmt.Sprintf("the chunk %q should have %d bytes, but %d are left", name, c.size, available)
		c.size = available
		if name != "data" && r.data.start == 0 {
			return "", chunk{}, corruptError("truncated: %s", r.src.Cut)
		}
	}
	return name, c, nil
}

// dataSize returns the true size of the data chunk c, whose header may hold a
// placeholder. The file has available bytes from the start of c.
func (r *container) dataSize(c chunk, available int64) int64 {
	if c.size == unknownSize && r.longDataSize >= 0 {
		return r.longDataSize
	}
	// A size of 0 is a placeholder if bytes follow and the file's own size is wrong too.
	wrongEnd := r.end <= c.start || r.end > r.file.Size
	zeroPlaceholder := c.size == 0 && available > 0 && wrongEnd
	if c.size == unknownSize || zeroPlaceholder {
		r.src.Notef("The header does not give the length of the sound; it was read to the end of the file.")
		return available
	}
	return c.size
}

// record stores what is needed of the chunk c, which has the given name.
func (r *container) record(name string, c chunk) error {
	// The chunk "ds64" begins with the sizes of the file and of the data.
	const sizesLength = 16
	switch {
	case name == "fmt " && r.format.start == 0:
		r.format = c
	case name == "data" && r.data.start == 0:
		r.data = c
	case name == "fmt ", name == "data":
		return corruptError("there are two chunks %q", name)
	case name == "ds64" && c.size >= sizesLength:
		var sizes [sizesLength]byte
		if err := format.ReadAt(r.file, sizes[:], c.start); err != nil {
			return err
		}
		const maxSize = 1 << 62 // so that offsets do not overflow an int64
		r.end = chunkHeaderSize + int64(min(r.order.Uint64(sizes[:]), maxSize))
		r.longDataSize = int64(min(r.order.Uint64(sizes[8:]), maxSize))
	}
	return nil
}

// offsetAfter returns the offset of the chunk that follows c. It uses buf, which is
// one byte long, to look at the padding.
func (r *container) offsetAfter(c chunk, buf []byte) int64 {
	end := c.start + c.size
	if c.size%2 == 0 {
		return end
	}
	// Some writers leave out the padding. Where it is present it is a zero, so a
	// printable byte is the beginning of the next chunk's name.
	chunkFits := end+chunkHeaderSize <= r.file.Size
	if chunkFits && format.ReadAt(r.file, buf, end) == nil && buf[0] > ' ' {
		return end
	}
	return end + 1
}
