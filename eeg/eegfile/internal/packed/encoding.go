// Package packed decodes samples that are stored as binary numbers: a run of
// them in some [Encoding], or a whole [Array] in a file.
package packed

import (
	"encoding/binary"
	"math"
	"slices"
)

// An Encoding is a way to store a number in bytes.
type Encoding struct {
	Class byte // 'i' for signed, 'u' for unsigned, 'f' for floating point
	Size  int  // in bytes
}

// Convert sets dst[i] to the little-endian number at src[i*step:]. It panics for an
// encoding that it does not know, so a header parser must refuse those.
func (e Encoding) Convert(dst []float64, src []byte, step int) {
	le := binary.LittleEndian
	switch e {
	case Encoding{'f', 4}:
		gather(dst, step, func(o int) float64 { return float64(math.Float32frombits(le.Uint32(src[o : o+4]))) })
	case Encoding{'f', 8}:
		gather(dst, step, func(o int) float64 { return math.Float64frombits(le.Uint64(src[o : o+8])) })
	case Encoding{'i', 1}:
		gather(dst, step, func(o int) float64 { return float64(int8(src[o])) })
	case Encoding{'i', 2}:
		gather(dst, step, func(o int) float64 { return float64(int16(le.Uint16(src[o : o+2]))) })
	case Encoding{'i', 3}:
		gather(dst, step, func(o int) float64 {
			// The conversion of the highest byte through int8 extends the sign.
			return float64(int32(int8(src[o+2]))<<16 | int32(le.Uint16(src[o:o+2])))
		})
	case Encoding{'i', 4}:
		gather(dst, step, func(o int) float64 { return float64(int32(le.Uint32(src[o : o+4]))) })
	case Encoding{'i', 8}:
		gather(dst, step, func(o int) float64 { return float64(int64(le.Uint64(src[o : o+8]))) })
	case Encoding{'u', 1}:
		gather(dst, step, func(o int) float64 { return float64(src[o]) })
	case Encoding{'u', 2}:
		gather(dst, step, func(o int) float64 { return float64(le.Uint16(src[o : o+2])) })
	case Encoding{'u', 4}:
		gather(dst, step, func(o int) float64 { return float64(le.Uint32(src[o : o+4])) })
	case Encoding{'u', 8}:
		gather(dst, step, func(o int) float64 { return float64(le.Uint64(src[o : o+8])) })
	default:
		panic("eegfile: a header parser let an unknown encoding through")
	}
}

// gather sets dst[i] to at(i*step). It is small enough to be inlined together with
// at, which gives each encoding a loop of its own with no call in it.
func gather(dst []float64, step int, at func(offset int) float64) {
	for i := range dst {
		dst[i] = at(i * step)
	}
}

// swap reverses the byte order of each number in b.
func (e Encoding) swap(b []byte) {
	for ; len(b) >= e.Size; b = b[e.Size:] {
		slices.Reverse(b[:e.Size])
	}
}
