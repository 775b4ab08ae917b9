package eegfile_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

var writeExtensions = []string{".edf", ".vhdr", ".set", ".fif", ".csv", ".tsv", ".wav", ".npy"}

func TestWriteRoundTrip(t *testing.T) {
	rec := filetest.Sample(1, 1000, 250)
	rec.Start = time.Date(2021, 3, 4, 5, 6, 7, 250e6, time.UTC)
	rec.Events = []eeg.Event{
		{Onset: 0.5, Text: "Stimulus/S  1"},
		{Onset: 1, Duration: 0.4, Text: `-Augen zu, "眨眼"`},
		{Onset: 3.996, Text: "7"},
	}
	for _, ext := range writeExtensions {
		got := filetest.WriteAndRead(t, ext, rec)
		require.Equal(t, 1000, got.Data.RawMatrix().Cols)
		for i, c := range rec.Channels {
			filetest.CheckWrittenRow(t, ext, c, rec.Data.RawRowView(i), got.Data.RawRowView(i))
		}
		if ext != ".npy" {
			require.Equal(t, rec.Rate, got.Rate, ext)
		}
		if ext == ".npy" || ext == ".wav" {
			continue
		}
		for i, c := range rec.Channels {
			if (ext == ".vhdr" || ext == ".set") && c.Position != nil {
				require.InDelta(t, 1, r3.Cos(*c.Position, *got.Channels[i].Position), 1e-12)
			}
			c.Position, got.Channels[i].Position = nil, nil
			require.Equal(t, c, got.Channels[i], ext)
		}
		events := slices.DeleteFunc(got.Events, func(e eeg.Event) bool { return e.Text == "New Segment/" })
		require.Len(t, events, len(rec.Events), ext)
		for i, e := range rec.Events {
			require.Equal(t, e.Text, events[i].Text, ext)
			require.InDelta(t, e.Onset, events[i].Onset, 1e-9, ext)
			if ext == ".edf" || ext == ".vhdr" || ext == ".set" {
				require.InDelta(t, e.Duration, events[i].Duration, 1e-9, ext)
				require.Equal(t, rec.Start, got.Start, ext)
			}
		}
	}
}

func TestWriteAcrossBlocks(t *testing.T) {
	rec := filetest.Sample(2, 3*23000, 500)
	rec.Data = rec.Data.Slice(0, 4, 3, 3*23000).(*mat.Dense)
	rec.Epochs, rec.EpochStart = 3, -0.2
	for _, ext := range writeExtensions {
		got := filetest.WriteAndRead(t, ext, rec)
		for i, c := range rec.Channels {
			filetest.CheckWrittenRow(t, ext, c, rec.Data.RawRowView(i), got.Data.RawRowView(i))
		}
		switch ext {
		case ".edf":
			boundaries := []eeg.Event{{Onset: 45.998, Text: "boundary"}, {Onset: 91.996, Text: "boundary"}}
			require.Equal(t, boundaries, got.Events)
			fallthrough
		case ".vhdr", ".set", ".csv", ".tsv":
			require.InDelta(t, -0.2, got.EpochStart, 1e-12, ext)
			fallthrough
		case ".npy":
			require.Equal(t, 3, got.Epochs, ext)
		}
	}
}

func TestWriteGaps(t *testing.T) {
	rec := filetest.Sample(3, 1000, 100)
	rec.Start = time.Date(2021, 3, 4, 5, 6, 7, 0, time.UTC)
	rec.Gaps = []eeg.Gap{{Sample: 301, Duration: 2.5}, {Sample: 700}}

	once := filetest.WriteAndRead(t, ".vhdr", rec)
	require.Len(t, once.Gaps, 2)
	require.InDelta(t, 2.5, once.Gaps[0].Duration, 1e-6)
	require.Equal(t, []int{301, 700}, []int{once.Gaps[0].Sample, once.Gaps[1].Sample})
	require.Equal(t, once.Events, filetest.WriteAndRead(t, ".vhdr", once).Events, "markers must not multiply")
	once.Gaps = nil
	require.Empty(t, filetest.WriteAndRead(t, ".vhdr", once).Gaps)

	table := filetest.WriteAndRead(t, ".csv", rec)
	require.Len(t, table.Gaps, 2)
	require.InDelta(t, 2.5, table.Gaps[0].Duration, 1e-9)
	require.Equal(t, []eeg.Event{{Onset: 7, Text: "boundary"}}, table.Events)

	rec.Events = []eeg.Event{{Onset: 6.995, Text: "boundary"}}
	wantEvents := []eeg.Event{{Onset: 3.01, Text: "boundary"}, rec.Events[0]}
	require.Equal(t, wantEvents, filetest.WriteAndRead(t, ".edf", rec).Events)
}

func TestWriteRefusals(t *testing.T) {
	set := func(c int, v float64) func(*eeg.Recording) { return func(r *eeg.Recording) { r.Data.Set(c, 500, v) } }
	name := func(s string) func(*eeg.Recording) { return func(r *eeg.Recording) { r.Channels[0].Name = s } }
	rate := func(v float64) func(*eeg.Recording) { return func(r *eeg.Recording) { r.Rate = v } }
	for _, test := range []struct {
		exts   string
		change func(*eeg.Recording)
		want   string
	}{
		{".edf .vhdr .set .wav .csv", rate(0), "set Rate"},
		{".wav", rate(99.5), "resample"},
		{".edf .wav", rate(1e300), "write .vhdr"},
		{".edf .vhdr .set", rate(1e-310), "Hz"},
		{".edf", set(0, math.NaN()), `NaN in channel "Fp1" at sample 500`},
		{".edf", set(0, 1e7), "outliers"},
		{".edf", set(3, 1<<16+5000), "codes"},
		{".vhdr .set .wav", set(3, 1<<24+1), "at sample 500"},
		{".edf .vhdr .set .wav", set(0, -1e200), ".npy"},
		{".edf", name("seventeen letters"), "rename"},
		{".edf", name("Stirn-ü"), "rename"},
		{".edf", name("EDF Annotations"), "reserves"},
		{".edf .vhdr", name("a\nCh9=b"), `"a\nCh9=b"`},
		{".edf", func(r *eeg.Recording) { r.Channels[0].Unit = "furlongs/s" }, "unit"},
		{".edf", func(r *eeg.Recording) { r.Events[0].Onset = 1e300 }, "clock"},
		{".edf .vhdr .set", func(r *eeg.Recording) { r.Start = time.Date(12000, 1, 1, 0, 0, 0, 0, time.UTC) }, "year"},
		{".vhdr .set", name("a\xffb"), `"a\xffb"`},
		{".set", func(r *eeg.Recording) { r.Events[0].Duration = 1e308 }, "lasts"},
		{".set", func(r *eeg.Recording) {
			r.Channels[0].Position = &r3.Vec{X: 1e-320}
			r.Channels[1].Position = nil
		}, "position"},
		{".gdf", rate(100), ".vhdr, .set, .edf"},
	} {
		for _, ext := range strings.Fields(test.exts) {
			rec, dir := filetest.Sample(5, 1000, 100), t.TempDir()
			rec.Events = []eeg.Event{{Text: "go"}}
			test.change(rec)
			err := eegfile.Write(filepath.Join(dir, "x"+ext), rec)
			require.ErrorIs(t, err, eegfile.ErrUnsupported, ext+test.want)
			require.ErrorContains(t, err, test.want)
			require.Empty(t, testenv.Must(os.ReadDir(dir))(t))
		}
	}
	path, rec := filepath.Join(t.TempDir(), "x.npy"), filetest.Sample(5, 10, 100)
	require.ErrorIs(t, eegfile.Write(path, nil), eeg.ErrInvalid)
	require.ErrorContains(t, eegfile.WriteBlocks(path, rec, nil), "nil")
	err := eegfile.WriteBlocks(path, &eeg.Recording{}, eegfile.DenseBlocks{Dense: rec.Data})
	require.ErrorIs(t, err, eeg.ErrInvalid)
	require.ErrorIs(t, eegfile.WriteBlocks(path, rec, eegfile.DenseBlocks{Dense: &mat.Dense{}}), eegfile.ErrNoSignals)
	require.Nil(t, eegfile.OutputFiles("x.gdf"))
}

// writeStream is a recording of four channels that exists only block by block.
type writeStream struct {
	samples int
	read    func(dst *mat.Dense, from int) error
}

func (s writeStream) Dims() (channels, samples int)            { return 4, s.samples }
func (s writeStream) ReadBlock(dst *mat.Dense, from int) error { return s.read(dst, from) }

func TestWriteFailureKeepsOldFiles(t *testing.T) {
	rec, broken := filetest.Sample(6, 10, 100), errors.New("broken")
	for _, ext := range writeExtensions {
		path := filepath.Join(t.TempDir(), "x"+ext)
		for _, file := range eegfile.OutputFiles(path) {
			require.NoError(t, os.WriteFile(file, []byte("old"), 0o600))
		}
		require.ErrorIs(t, eegfile.WriteBlocks(path, rec, writeStream{40000, func(_ *mat.Dense, from int) error {
			if from > 0 {
				return broken
			}
			return nil
		}}), broken)
		require.Len(t, testenv.Must(os.ReadDir(filepath.Dir(path)))(t), len(eegfile.OutputFiles(path)))
		for _, file := range eegfile.OutputFiles(path) {
			require.Equal(t, "old", string(testenv.Must(os.ReadFile(file))(t)))
		}
	}
	calls := 0.0
	changing := writeStream{10, func(dst *mat.Dense, _ int) error {
		calls += 10
		dst.Set(0, 0, calls)
		return nil
	}}
	require.ErrorContains(t, eegfile.WriteBlocks(filepath.Join(t.TempDir(), "x.edf"), rec, changing), "changed")
}

func TestWriteMemoryIsBounded(t *testing.T) {
	const samples = 1 << 19 // 16 MB as a matrix
	for _, ext := range writeExtensions {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		require.NoError(t, eegfile.WriteBlocks(filepath.Join(t.TempDir(), "x"+ext), filetest.Sample(7, 1, 256),
			writeStream{samples, func(*mat.Dense, int) error { return nil }}))
		runtime.ReadMemStats(&after)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(samples*4*8/3), ext)
	}
}

func TestWriteRealRecording(t *testing.T) {
	path := testenv.Shared(t, "data/eeg/eeglab_data.set")
	rec, file := testenv.Must(eegfile.Read(path))(t), testenv.Must(eegfile.Open(path))(t)
	defer func() { _ = file.Close() }()
	for ext, added := range map[string]int{".edf": 0, ".vhdr": 1, ".set": 0} {
		out := filepath.Join(t.TempDir(), "x"+ext)
		require.NoError(t, eegfile.WriteBlocks(out, file.Info(), file))
		got := testenv.Must(eegfile.Read(out))(t)
		require.Equal(t, rec.Names(), got.Names())
		require.Equal(t, rec.Data.RawMatrix().Cols, got.Data.RawMatrix().Cols)
		for i, c := range rec.Channels {
			filetest.CheckWrittenRow(t, ext, c, rec.Data.RawRowView(i), got.Data.RawRowView(i))
		}
		require.Len(t, got.Events, len(rec.Events)+added)
		for i, e := range rec.Events {
			require.Equal(t, e.Text, got.Events[i+added].Text)
			require.InDelta(t, e.Onset, got.Events[i+added].Onset, 0.5/rec.Rate)
		}
	}
}
