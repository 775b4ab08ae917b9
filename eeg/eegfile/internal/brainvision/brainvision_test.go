package brainvision_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
)

const (
	vhdr = `Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=x.eeg
MarkerFile=x.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
DataPoints=4
SamplingInterval=500000
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
; a comment
Ch1=Fp 1,,0.5,µV
Ch2=Cz,,2,mV
`
	vmrk    = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
	samples = "\x01\x00\x02\x00\x03\x00\x04\x00\x05\x00\x06\x00\x07\x00\x08\x00"
)

// recording returns a recording whose header is edited by pairs of old and new text.
func recording(data, markers string, edits ...string) fstest.MapFS {
	return fstest.MapFS{
		"d/x.vhdr": {Data: []byte(strings.NewReplacer(edits...).Replace(vhdr))},
		"d/x.vmrk": {Data: []byte(vmrk + markers)},
		"d/x.eeg":  {Data: []byte(data)},
	}
}

func read(t *testing.T, fsys fs.FS) *eeg.Recording {
	t.Helper()
	rec, err := eegfile.ReadFS(fsys, "d/x.vhdr")
	require.NoError(t, err)
	require.NoError(t, rec.Validate())
	return rec
}

func TestBrainVisionLayouts(t *testing.T) {
	le, be := binary.LittleEndian, binary.BigEndian
	rng := rand.New(rand.NewPCG(1, 2))
	for _, format := range []struct {
		keys      string
		low, high int
		put       func(b []byte, v int) []byte
	}{
		{"INT_16", -1 << 15, 1 << 15, func(b []byte, v int) []byte { return le.AppendUint16(b, uint16(v)) }},
		{"UINT_16", 0, 1 << 16, func(b []byte, v int) []byte { return le.AppendUint16(b, uint16(v)) }},
		{"INT_32", -1 << 29, 1 << 29, func(b []byte, v int) []byte { return le.AppendUint32(b, uint32(v)) }},
		{"INT_16\nUseBigEndianOrder=YES", -1 << 15, 1 << 15, func(b []byte, v int) []byte {
			return be.AppendUint16(b, uint16(v))
		}},
		{"IEEE_FLOAT_32", -999, 999, func(b []byte, v int) []byte {
			return le.AppendUint32(b, math.Float32bits(float32(v)))
		}},
	} {
		for _, orientation := range []string{"MULTIPLEXED", "VECTORIZED"} {
			n := 1 + rng.IntN(500)
			want, data := mat.NewDense(2, n, nil), []byte("abc")
			for i := range 2 * n {
				c, at := i%2, i/2
				if orientation == "VECTORIZED" {
					c, at = i/n, i%n
				}
				v := format.low + rng.IntN(format.high-format.low)
				data = format.put(data, v)
				want.Set(c, at, float64(v)*[]float64{0.5, 2000}[c])
			}
			files := recording(string(data)+"z", "",
				"INT_16", format.keys+"\nDataOffset=3\nTrailerSize=1",
				"MULTIPLEXED", orientation,
				"Points=4", fmt.Sprint("Points=", n))
			filetest.CheckBlocksFS(t, files, "d/x.vhdr", want)
		}
	}
}

func ascii(data, orientation, keys string) fstest.MapFS {
	return recording(data, "", "BINARY", "ASCII", "MULTIPLEXED", orientation, "[Binary Infos]", "[ASCII Infos]\n"+keys)
}

func TestBrainVisionASCII(t *testing.T) {
	want := mat.NewDense(2, 4, []float64{0.75, 1, 1.5, -2, 10000, 12000, 14000, 160000})
	for _, files := range []fstest.MapFS{
		ascii("1.5 5\n2 6\n3\t7\n-4  8e1\n\n", "MULTIPLEXED", ""),
		ascii("t Fp1 Cz\r\n0 1,5 5\r\n1 2 6\r\n2 3 7\r\n3 -4 80\r\n",
			"MULTIPLEXED", "SkipLines=1\nSkipColumns=1\nDecimalSymbol=,"),
		ascii("1.5 2 3 -4\n5 6 7 80\n", "VECTORIZED", ""),
		ascii("Fp 1  1.5 2 3 -4\nCz 5 6 7 80\n", "VECTORIZED", "SkipColumns=1"),
	} {
		filetest.CheckBlocksFS(t, files, "d/x.vhdr", want)
		assert.Empty(t, read(t, files).Notes)
	}
	assert.Contains(t, filetest.Notes(read(t, ascii("1 2 3 4\n5 6 7 8", "VECTORIZED", ""))), "cut short")
	for data, text := range map[string]string{
		"1 2 3 4\n5 6 7\n": "3 values, not 4",
		"1 2 3 4\n":        "1 lines for 2",
		"1,5 2 3 4\n":      "DecimalSymbol",
		"1 2\n3 4\n":       "truncated",
	} {
		_, err := eegfile.ReadFS(ascii(data, "VECTORIZED", ""), "d/x.vhdr")
		assert.ErrorIs(t, err, eegfile.ErrCorrupt)
		assert.ErrorContains(t, err, text)
	}
}

func TestBrainVisionChannels(t *testing.T) {
	for _, edits := range [][]string{
		{"Fp 1", `Ä\1b`, "Brain", "\ufeffBrain", "\n", "\r\n"},
		{"Fp 1", "\xc4\\1b", "µ", "\xb5", "Common Infos", "Common infos"},
	} {
		rec := read(t, recording(samples, "", append(edits, "Cz,,2,mV", "Cz,,,µS\n[Comment]\nfree text\nCh1=no")...))
		want := []eeg.Channel{{Name: "Ä,b", Unit: eeg.Microvolt}, {Name: "Cz", Unit: "µS", Kind: eeg.Other}}
		assert.Equal(t, want, rec.Channels)
		assert.Equal(t, []float64{2, 4, 6, 8}, rec.Data.RawRowView(1))
	}
	rec := read(t, recording(samples, "", "Cz,", "Trigger,"))
	assert.Equal(t, []int{0}, rec.FitChannels())
	assert.Equal(t, []float64{4, 8, 12, 16}, rec.Data.RawRowView(1))
}

func TestBrainVisionCoordinates(t *testing.T) {
	for entry, want := range map[string]r3.Vec{
		"80,-90,0":  {X: -80},
		"80,90,90":  {Y: 80},
		"80,90,-90": {Y: -80},
		"1,90,0":    {X: 90},
	} {
		rec := read(t, recording(samples, "", "mV\n", "mV\n[Coordinates]\nCh1="+entry+"\nCh2=90,0,0\n"))
		assert.InDelta(t, 0, r3.Norm(r3.Sub(want, *rec.Channels[0].Position)), 1e-12, entry)
		assert.Equal(t, r3.Vec{Z: 90}, *rec.Channels[1].Position)
	}
	rec := read(t, recording(samples, "", "mV\n", "mV\n[Coordinates]\nCh1=0,0,0\nCh2=1,x,0\n"))
	assert.Nil(t, rec.Channels[0].Position)
	assert.Nil(t, rec.Channels[1].Position)
	assert.Contains(t, filetest.Notes(rec), "malformed were left out: 1")
}

func TestBrainVisionMarkers(t *testing.T) {
	const markers = `Mk1=New Segment,,1,1,0,20200102030405250000
Mk2=Bad Interval,a\1b,4,3,2
Mk3=Time 0,,2,1,0
Mk4=New Segment,,3,1,0,20200102030415250000
Mk4=Stimulus,S  1,soon,1,0
`
	rec := read(t, recording(samples, markers))
	assert.Equal(t, []eeg.Event{
		{Text: "New Segment/"}, {Onset: 0.5, Text: "Time 0/"}, {Onset: 1, Text: "New Segment/"},
		{Onset: 1.5, Duration: 1.5, Text: "Bad Interval/a,b", Channel: "Cz"},
	}, rec.Events)
	assert.Equal(t, time.Date(2020, 1, 2, 3, 4, 5, 25e7, time.UTC), rec.Start)
	assert.Equal(t, []eeg.Gap{{Sample: 2, Duration: 9}}, rec.Gaps)
	assert.Contains(t, filetest.Notes(rec), "malformed were left out: 1")

	const segmented = "Points=4\nSegmentationType=MARKERBASED\nSegmentDataPoints=2"
	rec = read(t, recording(samples, markers, "Points=4", segmented))
	assert.Equal(t, 2, rec.Epochs)
	assert.Equal(t, -0.5, rec.EpochStart)
	assert.Empty(t, rec.Gaps)

	const late = "Mk1=Stimulus,S  1,9,1,0\n"
	assert.Contains(t, filetest.Notes(read(t, recording(samples, late, "DataPoints=4", ""))), "may be truncated")
	_, err := eegfile.ReadFS(recording(samples, late, "DataPoints=4", "", "MULTIPLEXED", "VECTORIZED"), "d/x.vhdr")
	assert.ErrorIs(t, err, eegfile.ErrCorrupt)
}

func TestBrainVisionFindsItsFiles(t *testing.T) {
	for name, note := range map[string]bool{
		"$b.eeg":        false,
		`C:\data\x.eeg`: false,
		"../x.eeg":      false,
		"old.eeg":       true,
	} {
		files := recording(samples, "", "x.eeg", name)
		files["x.eeg"] = &fstest.MapFile{Data: make([]byte, 16)}
		rec := read(t, files)
		assert.Equal(t, 0.5, rec.Data.At(0, 0), name)
		assert.Equal(t, note, rec.Notes != nil, name)
	}
	files := recording(samples, "")
	delete(files, "d/x.vmrk")
	assert.Contains(t, filetest.Notes(read(t, files)), "no events")
	delete(files, "d/x.eeg")
	_, err := eegfile.ReadFS(files, "d/x.vhdr")
	assert.ErrorIs(t, err, fs.ErrNotExist)
	filetest.CheckRefused(t, []byte(vmrk), eegfile.ErrUnsupported, ".vhdr")
}

func TestSiblingsInZip(t *testing.T) {
	files := recording(samples, "Mk1=a,b,1\n")
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	require.NoError(t, w.AddFS(files))
	require.NoError(t, w.Close())
	r, err := zip.NewReader(bytes.NewReader(archive.Bytes()), int64(archive.Len()))
	require.NoError(t, err)
	assert.Equal(t, read(t, files), read(t, r))
}

func TestBrainVisionRefusals(t *testing.T) {
	for _, c := range []struct {
		old, edit string
		kind      error
		text      string
	}{
		{"Points=4", "Points=4000000000000", eegfile.ErrCorrupt, "truncated"},
		{
			"MULTIPLEXED\nNumberOfChannels=2\nDataPoints=4", "VECTORIZED\nNumberOfChannels=2\nDataPoints=3",
			eegfile.ErrCorrupt, "holds 4",
		},
		{"Points=4", "Points=-4", eegfile.ErrCorrupt, "not a count"},
		{"Points=4", "Points=4\nDataPoints=5", eegfile.ErrCorrupt, "second value"},
		{"Points=4", "Points=4\nSegmentationType=FIXTIME\nSegmentDataPoints=3", eegfile.ErrCorrupt, "whole segments"},
		{"Points=4", "Points=4\nDataType=FREQUENCYDOMAIN", eegfile.ErrUnsupported, "DataType"},
		{"Channels=2", "Channels=2000000000", eegfile.ErrCorrupt, "lists 2"},
		{"Ch2", "Ch3", eegfile.ErrCorrupt, "Ch2"},
		{"0.5", "0", eegfile.ErrCorrupt, "resolution"},
		{"500000", "0", eegfile.ErrCorrupt, "SamplingInterval"},
		{"MULTIPLEXED", "SIDEWAYS", eegfile.ErrUnsupported, "DataOrientation"},
		{"INT_16", "INT_12", eegfile.ErrUnsupported, "BinaryFormat"},
		{"INT_16", "INT_16\nDataOffset=99", eegfile.ErrCorrupt, "DataOffset"},
		{"INT_16", "INT_16\nChannelOffset=2", eegfile.ErrUnsupported, "ChannelOffset"},
		{"INT_16", "IEEE_FLOAT_32\nUseBigEndianOrder=YES", eegfile.ErrUnsupported, "byte order"},
		{"x.vmrk", "x.eeg", eegfile.ErrCorrupt, "marker file"},
	} {
		_, err := eegfile.ReadFS(recording(samples, "", c.old, c.edit), "d/x.vhdr")
		assert.ErrorIs(t, err, c.kind, c.edit)
		assert.ErrorContains(t, err, c.text)
	}
	for n := range len(samples) {
		_, err := eegfile.ReadFS(recording(samples[:n], ""), "d/x.vhdr")
		assert.ErrorIs(t, err, eegfile.ErrCorrupt, "%d bytes", n)
	}
	// A header cut within its last entry is still a header, but never passes in silence.
	for n := range len(vhdr) {
		if rec, err := eegfile.ReadFS(recording(samples, "", vhdr, vhdr[:n]), "d/x.vhdr"); err == nil {
			assert.Contains(t, filetest.Notes(rec), "cut short", "%d bytes", n)
		}
	}
}

func FuzzBrainVision(f *testing.F) {
	f.Add(vhdr+"[Coordinates]\nCh1=1,2,3\n", "Mk1=New Segment,,3,1,0,20200102030405250000\n", samples)
	asciiHeader := string(ascii("", "VECTORIZED", "SkipColumns=1")["d/x.vhdr"].Data)
	f.Add(asciiHeader, "Mk1=Time 0,,2,2,1\n", "a 1 2 3 4\nb 5 6 7 8\n")
	f.Fuzz(func(t *testing.T, header, markers, data string) {
		if rec, err := eegfile.ReadFS(recording(data, markers, vhdr, header), "d/x.vhdr"); err == nil {
			require.NoError(t, rec.Validate())
			require.LessOrEqual(t, len(rec.Data.RawMatrix().Data), len(header)+len(vmrk+markers)+len(data))
		}
	})
}
