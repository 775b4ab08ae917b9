package wav_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func chunk(o binary.AppendByteOrder, name string, body []byte) []byte {
	return slices.Concat(o.AppendUint32([]byte(name), uint32(len(body))), body, make([]byte, len(body)%2))
}

// file returns three channels at 8 kHz, after a chunk of odd length.
func file(o binary.AppendByteOrder, tag, bits uint16, extensible bool, data []byte) []byte {
	frame, first := 3*((bits+7)/8), tag
	if extensible {
		first = 0xfffe
	}
	format := o.AppendUint32(o.AppendUint32(o.AppendUint16(o.AppendUint16(nil, first), 3), 8000), 8000*uint32(frame))
	format = o.AppendUint16(o.AppendUint16(format, frame), bits)
	if extensible {
		format = o.AppendUint32(o.AppendUint32(o.AppendUint16(o.AppendUint16(format, 22), bits), 0), uint32(tag))
		format = append(o.AppendUint16(o.AppendUint16(format, 0), 16), "\x80\x00\x00\xaa\x00\x38\x9b\x71"...)
	}
	magic := "RIFF"
	if o == binary.BigEndian {
		magic = "RIFX"
	}
	body := slices.Concat([]byte("WAVE"), chunk(o, "JUNK", []byte{1}), chunk(o, "fmt ", format), chunk(o, "data", data))
	return chunk(o, magic, body)
}

func TestWAVEncodings(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, c := range [][2]uint16{{1, 8}, {1, 12}, {1, 16}, {1, 24}, {1, 32}, {3, 32}, {3, 64}} {
		for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
			tag, bits := c[0], c[1]
			size, n := int(bits+7)/8, 1+rng.IntN(300)
			want := mat.NewDense(3, n, nil)
			var data []byte
			for i := range 3 * n {
				k := rng.Int64N(1<<min(bits, 24)) - 1<<(min(bits, 24)-1)
				v, stored := math.Ldexp(float64(k), 1-int(min(bits, 24))), uint64(k<<(8*size-int(min(bits, 24))))
				switch {
				case bits == 8:
					stored += 128
				case bits == 64:
					stored = math.Float64bits(v)
				case tag == 3:
					stored = uint64(math.Float32bits(float32(v)))
				}
				b := binary.LittleEndian.AppendUint64(nil, stored)[:size]
				if order == binary.BigEndian {
					slices.Reverse(b)
				}
				data = append(data, b...)
				want.Set(i%3, i/3, v)
			}
			filetest.CheckBlocks(t, file(order, tag, bits, false, data), want)
			filetest.CheckBlocks(t, file(order, tag, bits, true, data), want)
		}
	}
}

func TestWAVSizes(t *testing.T) {
	const dataSize, unknown = 50, "\xff\xff\xff\xff"
	le := binary.LittleEndian
	b := file(le, 1, 16, false, bytes.Repeat([]byte{1, 2, 3}, 8))
	want := filetest.MustRead(t, b)
	assert.Equal(t, 8000.0, want.Rate)
	assert.Equal(t, []int{0, 1, 2}, want.FitChannels())
	assert.Empty(t, want.Notes)

	for _, size := range []string{unknown, "\x00\x00\x00\x00"} {
		rec := filetest.MustRead(t, filetest.Patched(filetest.Patched(b, 4, size), dataSize, size))
		assert.Equal(t, want.Data, rec.Data)
		assert.Contains(t, filetest.Notes(rec), "end of the file")
	}
	sizes := le.AppendUint64(le.AppendUint64(le.AppendUint64(nil, uint64(len(b)+28)), 24), 4)
	ds64 := chunk(le, "ds64", le.AppendUint32(sizes, 0))
	rf64 := slices.Concat([]byte("RF64"+unknown+"WAVE"), ds64, filetest.Patched(b, dataSize, unknown)[12:])
	assert.Equal(t, want, filetest.MustRead(t, rf64))
	assert.Equal(t, want, filetest.MustRead(t, slices.Delete(slices.Clone(b), 21, 22)), "no padding")
	assert.Contains(t, filetest.Notes(filetest.MustRead(t, append(slices.Clone(b), "TAG"...))), "last 3 bytes")

	filetest.CheckRefused(t, filetest.Patched(b, dataSize, "\x00\x00\x00\x7f"), eegfile.ErrCorrupt, "truncated")
	filetest.CheckRefused(t, filetest.Patched(b, dataSize, "\x06"), eegfile.ErrCorrupt, "no chunk begins")
	filetest.CheckRefused(t, filetest.Patched(b, 32, "\xff\xff"), eegfile.ErrCorrupt, "65535 channels")
	filetest.CheckRefused(t, file(le, 1, 16, false, make([]byte, 8)), eegfile.ErrCorrupt, "whole samples")
	filetest.CheckRefused(t, file(le, 1, 16, false, nil), eegfile.ErrNoSignals, "empty")
	filetest.CheckRefused(t, file(le, 7, 8, true, make([]byte, 6)), eegfile.ErrUnsupported, "format 0x7")
	filetest.CheckRefused(t, file(le, 3, 16, false, make([]byte, 6)), eegfile.ErrUnsupported, "16 bits")
	for n := range b {
		_, err := filetest.Read(b[:n])
		require.Error(t, err, "%d of %d bytes", n, len(b))
	}
}

func TestWAVSpeech(t *testing.T) {
	b, err := os.ReadFile(testenv.Shared(t, "data/speech/source5.wav"))
	require.NoError(t, err)
	want := mat.NewDense(1, 50000, nil)
	want.Apply(func(_, j int, _ float64) float64 { return float64(b[44+j])/128 - 1 }, want)
	filetest.CheckBlocks(t, b, want)
}

func FuzzWAV(f *testing.F) {
	f.Add(file(binary.LittleEndian, 1, 24, true, make([]byte, 18)))
	f.Add(file(binary.BigEndian, 3, 32, false, make([]byte, 24)))
	f.Fuzz(filetest.Fuzz)
}
