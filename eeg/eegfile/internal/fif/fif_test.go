package fif_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// The functions below build files from the format's numbers, without the package's help.

func encode(values ...any) []byte {
	var b []byte
	for _, v := range values {
		if text, ok := v.(string); ok {
			v = []byte(text)
		}
		b, _ = binary.Append(b, binary.BigEndian, v)
	}
	return b
}

func tag(kind, typ int32, values ...any) []byte {
	data := encode(values...)
	return encode(kind, typ, int32(len(data)), int32(0), data)
}

func ints(kind int32, values ...int32) []byte     { return tag(kind, 3, values) }
func floats(kind int32, values ...float32) []byte { return tag(kind, 4, values) }
func text(kind int32, value string) []byte        { return tag(kind, 10, value) }

func block(kind int32, children ...[]byte) []byte {
	return slices.Concat(ints(104, kind), slices.Concat(children...), ints(105, kind))
}

func file(children ...[]byte) []byte {
	return slices.Concat(tag(100, 31, [5]int32{}), slices.Concat(children...), encode([]int32{108, 0, 0, -1}))
}

// channel has the range 2 and the given calibration.
func channel(name string, kind, unit int32, calibration float32) []byte {
	return tag(203, 30, []int32{1, 1, kind}, []float32{2, calibration}, int32(3012), [12]float32{0, 0, 0.1},
		[]int32{unit, 0}, (name + strings.Repeat("\x00", 16))[:16])
}

// info describes an EEG channel and a gradiometer at 10 Hz.
func info(more ...[]byte) []byte {
	return block(101, slices.Concat(more...), ints(200, 2), floats(201, 10), ints(204, 1000, 0),
		channel("Cz", 2, 107, 0.25), channel("MEG", 1, 201, 3))
}

func raw(info []byte, data ...[]byte) []byte { return file(block(100, info, block(102, data...))) }

var buffer = tag(300, 2, []int16{1, 2, -3, 4})

// epochs has two epochs of three samples, from -0.1 s.
func epochs(more ...[]byte) []byte {
	return file(block(100, info(), block(103, block(373, slices.Concat(more...),
		block(361, ints(3561, 50, 0, 1, 70, 0, 2), text(206, "a:b:1;c:2")),
		block(3811, text(206, `[{"index":0,"rt":NaN},{"index":2,"rt":1.5}]`)),
		ints(208, -1), ints(209, 1), floats(3568, -0.1), floats(3569, 0),
		tag(302, 1<<30|4, []float32{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}, []int32{3, 2, 2, 3}),
		text(3801, `[[], ["yawn"], []]`), ints(3800, 0, 2)))))
}

func annotations(more ...[]byte) []byte {
	return block(3810, slices.Concat(more...), floats(3568, 5.1), floats(3569, 7), text(206, "BAD{COLON}&#9731;"))
}

func compress(name string, b []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Name = name
	_, _ = w.Write(b)
	_ = w.Close()
	return packed.Bytes()
}

func TestTypesOfBuffer(t *testing.T) {
	want := mat.NewDense(2, 4, []float64{5e5, -15e5, 5e5, -15e5, 12, 24, 12, 24})
	for _, b := range [][]byte{
		buffer, tag(300, 16, []int16{1, 2, -3, 4}), ints(300, 1, 2, -3, 4), floats(300, 1, 2, -3, 4),
		tag(300, 5, []float64{1, 2, -3, 4}),
	} {
		filetest.CheckBlocks(t, raw(info(), b, b), want)
	}
	for _, name := range []string{"", strings.Repeat("x", 250)} {
		filetest.CheckBlocks(t, compress(name, raw(info(), buffer, buffer)), want)
	}
}

func TestSkipsAndFirstSample(t *testing.T) {
	b := raw(info(), ints(208, 30), ints(301, 5), buffer, ints(301, 1), ints(303, 1), buffer)
	filetest.CheckBlocks(t, b, mat.NewDense(2, 7, []float64{5e5, -15e5, 0, 0, 0, 5e5, -15e5, 12, 24, 0, 0, 0, 12, 24}))
	rec := filetest.MustRead(t, b)
	assert.Equal(t, []eeg.Event{{Onset: 0.2, Duration: 0.3, Text: "BAD_ACQ_SKIP"}}, rec.Events)
	assert.Equal(t, time.Unix(1004, 0).UTC(), rec.Start)
}

func TestAnnotationsCountFromTheirOwnDate(t *testing.T) {
	b := file(block(100, info(), annotations(ints(204, 998, 0)), block(102, ints(208, 30), buffer)))
	assert.Equal(t, []eeg.Event{{Onset: 0.1, Duration: 1.9, Text: "BAD:☃"}}, filetest.MustRead(t, b).Events)
}

func TestTagsOutOfOrder(t *testing.T) {
	b := raw(info(), ints(108, 0), buffer)
	at := bytes.Index(b, ints(108, 0))
	inserted := encode([]int32{208, 3, 4, int32(at + 20), 30})
	b = append(filetest.Patched(b, at+12, string(encode(int32(len(b))))), inserted...)
	assert.Equal(t, time.Unix(1003, 0).UTC(), filetest.MustRead(t, b).Start)
}

func TestEpochs(t *testing.T) {
	filetest.CheckBlocks(t, epochs(),
		mat.NewDense(2, 6, []float64{25e4, 50e4, 75e4, 175e4, 200e4, 225e4, 12, 15, 18, 30, 33, 36}))
	rec := filetest.MustRead(t, epochs(annotations()))
	assert.Equal(t, []eeg.Event{
		{Onset: 0.1, Text: "a:b", Fields: `"rt"=[NaN]`},
		{Onset: 0.2, Duration: 0.1, Text: "BAD:☃"},
		{Onset: 0.3, Duration: 0.1, Text: "BAD:☃"},
		{Onset: 0.4, Text: "c", Fields: `"rt"=[1.5]`},
	}, rec.Events)
	assert.Equal(t, -0.1, rec.EpochStart)
	assert.Contains(t, filetest.Notes(rec), "baseline")
	assert.Equal(t, rec, roundTrip(t, rec))

	rec.Events[0].Text = "d"
	assert.Contains(t, lossesOf(t, rec), "drop log")
	assert.Equal(t, rec.Events, roundTrip(t, rec).Events)
}

func TestRefusals(t *testing.T) {
	loop := raw(info(), buffer)
	loop = filetest.Patched(loop, len(loop)-4, string(encode(int32(36))))
	for want, b := range map[string][]byte{
		"loop":              loop,
		"negative":          file(encode([]int32{1, 1, -5, 0})),
		"none has begun":    file(ints(105, 1)),
		"nested":            file(bytes.Repeat(ints(104, 1), 100)),
		"no recording":      file(encode([]int32{1, 1, math.MaxInt32, 0})),
		"rate":              raw(info(floats(201, 0)), buffer),
		"counts 9 channels": raw(info(ints(200, 9)), buffer),
		"only 4 bytes":      raw(info(ints(203, 1)), buffer),
		"calibration":       raw(info(channel("x", 2, 107, float32(math.NaN()))), buffer),
		"long names":        raw(info(block(113)), buffer),
		"whole samples":     raw(info(), ints(300, 1, 2, 3)),
		"skips -2":          raw(info(), ints(301, -1), buffer),
		"annotations":       raw(info(annotations(text(3801, "[[],[]]"))), buffer),
		"begins at":         raw(info(annotations(floats(3568, float32(math.Inf(1))))), buffer),
		"are not 2 epochs":  epochs(ints(209, math.MaxInt32)),
		"metadata":          epochs(block(3811, text(206, "[{}]"))),
		"unpacked":          filetest.Patched(compress("", epochs()), len(compress("", epochs()))-8, "crc!"),
	} {
		filetest.CheckRefused(t, b, eegfile.ErrCorrupt, want)
	}
	for want, b := range map[string][]byte{
		"evoked":        file(block(100, info(), block(103, block(104)))),
		"ICA":           file(info(), block(374)),
		"forward":       file(block(352)),
		"complex":       raw(info(), tag(300, 20, [4]float32{})),
		"type 23":       raw(info(), tag(300, 23, [4]float32{})),
		"several types": raw(info(), buffer, ints(300, 1, 2)),
		"too many":      raw(info(), buffer, ints(301, 1<<29), buffer),
		"gzip":          compress(strings.Repeat("x", 250), []byte("something else")),
	} {
		filetest.CheckRefused(t, b, eegfile.ErrUnsupported, want)
	}
	filetest.CheckRefused(t, raw(info()), eegfile.ErrNoSignals, "no samples")
}

func TestLimitsOfMemory(t *testing.T) {
	testenv.Thorough(t)
	zeros := bytes.Repeat(compress("", make([]byte, 1<<20)), 500)
	_, err := filetest.Read(append(compress("", epochs()), zeros...))
	assert.ErrorContains(t, err, "gunzip")
	_, err = filetest.Read(file(make([]byte, 16<<22)))
	assert.ErrorContains(t, err, "tags")

	huge := strings.Repeat("x", 1<<20)
	repeats := block(359, text(3507, strings.Repeat("Cz:", 100)))
	_, err = filetest.Read(raw(info(block(113, text(258, huge)), block(113), repeats), buffer))
	assert.ErrorContains(t, err, "too long")
	const n = 1000 // epochs, all at one time
	_, err = filetest.Read(file(block(100, info(), block(373, annotations(floats(3568, 0), text(206, huge)),
		block(361, ints(3561, make([]int32, 3*n)...)), tag(302, 1<<30|4, make([]int32, 2*n+4))))))
	assert.ErrorContains(t, err, "too many events")
}

func TestTruncation(t *testing.T) {
	const lastTag = 16 // it says nothing
	for _, b := range [][]byte{raw(info(), buffer, buffer), epochs(), compress("", epochs())} {
		whole := filetest.MustRead(t, b)
		partial := 0
		for n := range len(b) - lastTag {
			_, err := filetest.Read(b[:n])
			require.Error(t, err, "%d of %d bytes", n, len(b))
			if rec, partialErr := readPartial(b[:n]); partialErr == nil {
				require.ErrorIs(t, err, eegfile.ErrCutShort)
				require.NoError(t, rec.Validate())
				_, samples := rec.Data.Dims()
				require.True(t, mat.Equal(whole.Data.Slice(0, 2, 0, samples), rec.Data))
				partial++
			}
		}
		assert.Greater(t, partial, 20)
	}
}

// FuzzRead also writes what it reads, since the extras come from the file.
func FuzzRead(f *testing.F) {
	f.Add(raw(info(projectors, block(359, text(3507, "Cz")), annotations()), buffer, ints(301, 1), buffer))
	f.Add(epochs(annotations(text(3801, `[["Cz"]]`), text(106, `[{"a":1}]`))))
	f.Add(compress("", epochs()))
	f.Add(withTriggers())
	f.Fuzz(func(t *testing.T, b []byte) {
		file, err := eegfile.Reader{FS: mapFS(b), Partial: true}.Open("file")
		if err != nil {
			return
		}
		if channels, samples := file.Dims(); channels*samples > len(b) {
			return // skips and gzip stand for more values than the file has bytes
		}
		rec := testenv.Must(readPartial(b))(t)
		require.NoError(t, rec.Validate())
		lossesOf(t, rec)
	})
}
