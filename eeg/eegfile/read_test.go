package eegfile_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// TestAgreesWithMNE compares public test files with what MNE-Python reads.
func TestAgreesWithMNE(t *testing.T) {
	extensions := []string{".edf", ".bdf", ".vhdr", ".set"}

	text, err := os.ReadFile(testenv.Shared(t, "data/formats/expected.json"))
	require.NoError(t, err)
	var files map[string]struct {
		Rate                         float64
		Samples, Epochs, Annotations int
		Channels                     []string
		First                        struct {
			Head      []float64
			Mean, Std float64
		} `json:"first_channel_uV"`
		SecondLast       float64  `json:"second_channel_last_uV"`
		FirstAnnotations [][2]any `json:"first_annotations"`
	}
	require.NoError(t, json.Unmarshal(text, &files))

	tested := make(map[string]bool)
	for name, want := range files {
		if !slices.Contains(extensions, path.Ext(name)) {
			continue
		}
		tested[path.Ext(name)] = true
		t.Run(name, func(t *testing.T) {
			rec, err := eegfile.Read(testenv.Shared(t, "data/"+name))
			require.NoError(t, err)
			require.NoError(t, rec.Validate())
			assert.Equal(t, want.Rate, rec.Rate)
			assert.Equal(t, want.Channels, rec.Names())
			assert.Equal(t, want.Epochs, rec.Epochs)
			// MNE marks no gap where a BrainVision recording resumes.
			resumed := slices.DeleteFunc(slices.Clone(rec.Events), func(e eeg.Event) bool {
				return e.Text != "New Segment/" || e.Onset == 0
			})
			assert.Len(t, rec.Gaps, len(resumed))

			first := rec.Data.RawRowView(0)
			require.Equal(t, want.Samples, len(first))
			mean, std := stat.PopMeanStdDev(first, nil)
			assert.InDeltaSlice(t, want.First.Head, first[:len(want.First.Head)], 1e-8)
			assert.InDelta(t, want.First.Mean, mean, 1e-8)
			assert.InDelta(t, want.First.Std, std, 1e-8)
			assert.InDelta(t, want.SecondLast, rec.Data.At(1, want.Samples-1), 1e-8)

			if want.Epochs > 0 {
				return // no annotations are listed for epochs
			}
			// MNE does not count triggers among the annotations.
			events := slices.DeleteFunc(rec.Events, func(e eeg.Event) bool { return e.Channel == "Status" })
			require.Len(t, events, want.Annotations)
			for i, a := range want.FirstAnnotations {
				assert.InDelta(t, a[0], events[i].Onset, 1e-6) // listed to the microsecond
				assert.Equal(t, a[1], events[i].Text)
			}
		})
	}
	assert.Len(t, tested, len(extensions))
}

func TestReadFromZip(t *testing.T) {
	const file = "\x93NUMPY\x01\x00\x3a\x00{'descr': '|u1', 'fortran_order': False, 'shape': (1, 2)}\n\x07\x08"
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	require.NoError(t, w.AddFS(fstest.MapFS{"x.npy": {Data: []byte(file)}}))
	require.NoError(t, w.Close())
	r, err := zip.NewReader(bytes.NewReader(archive.Bytes()), int64(archive.Len()))
	require.NoError(t, err)
	rec, err := eegfile.ReadFS(r, "x.npy")
	require.NoError(t, err)
	assert.Equal(t, []float64{7, 8}, rec.Data.RawRowView(0))
	filetest.CheckRefused(t, archive.Bytes(), eegfile.ErrUnsupported, "zip archive")
}

func TestNotARecording(t *testing.T) {
	_, err := eegfile.Read(filepath.Join(t.TempDir(), "absent.edf"))
	assert.ErrorIs(t, err, fs.ErrNotExist)
	_, err = eegfile.Read(t.TempDir())
	assert.ErrorContains(t, err, "directory")
	_, err = eegfile.ReadFS(nil, "x")
	assert.ErrorContains(t, err, "nil file system")
	filetest.CheckRefused(t, nil, eegfile.ErrCorrupt, "empty")
	filetest.CheckRefused(t, []byte("\x00\x01\x02\x03"), eegfile.ErrUnsupported, "not EDF, BDF")
	filetest.CheckRefused(t, []byte("\x1f\x8b\x08"), eegfile.ErrUnsupported, "gzip")
}

func TestForeignFormatsAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"x.xdf.gz", "\x1f\x8b\x08", "XDF"},
		{"x.edf", "GDF 2.20" + strings.Repeat(" ", 300), "GDF"},
		{"x", "XDF:\x01\x3a\x01\x00<?xml", "XDF"},
		{"x", "Version 3.0\x00\x00", "Neuroscan CNT"},
		{"x.cnt", "RIFF\xff\xfe\xfd\x00CNT LIST", "ANT Neuro CNT"},
		{"x.CNT", "\x00\x01\x02", `recompute_n_samples=True).save("copy_raw.fif")`},
		{"x.21E", "[ELECTRODE]\n0000=Fp1\n", `read_raw_nihon(path).save("copy_raw.fif"), where path is the .EEG`},
		{"x.mff/signal1.bin", "\x01\x00\x00\x00", "MFF"},
		{"x.mff/info.xml", "<?xml version=\"1.0\"?>\n<fileInfo xmlns=\"http://www.egi.com/info_mff\"/>\n", "MFF"},
	} {
		files := fstest.MapFS{c[0]: {Data: []byte(c[1])}}
		for _, name := range []string{c[0], strings.Split(c[0], "/")[0]} {
			_, err := eegfile.ReadFS(files, name)
			assert.ErrorIs(t, err, eegfile.ErrUnsupported, name)
			assert.ErrorContains(t, err, c[2], name)
		}
	}
}

// TestPartial cuts files of every format anywhere: what is read is how the whole begins.
func TestPartial(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, epochs := range []int{0, 10} {
		for _, ext := range writeExtensions {
			if ext == ".npy" && epochs == 0 {
				continue // stored channel by channel
			}
			rec, name := filetest.Sample(1, 1000, 100), filepath.Join(t.TempDir(), "x"+ext)
			rec.Epochs, rec.Events = epochs, []eeg.Event{{Onset: 9.5, Text: "late"}}
			require.NoError(t, eegfile.Write(name, rec))
			whole, files := testenv.Must(eegfile.Read(name))(t), eegfile.OutputFiles(name)
			content, cut := testenv.Must(os.ReadFile(files[len(files)-1]))(t), 0
			for range 20 {
				share := 0.3 + 0.7*rng.Float64()
				require.NoError(t, os.WriteFile(files[len(files)-1], content[:int(share*float64(len(content)))], 0o600))
				got := testenv.Must(eegfile.Reader{Partial: true}.Read(name))(t)
				require.NoError(t, got.Validate())
				n := got.Data.RawMatrix().Cols
				require.InDelta(t, 1000*share, n, 250, ext)
				require.True(t, mat.Equal(whole.Data.Slice(0, 4, 0, n), got.Data), ext)
				if _, err := eegfile.Read(name); err != nil {
					require.ErrorIs(t, err, eegfile.ErrCutShort, ext)
					require.ErrorIs(t, err, eegfile.ErrCorrupt)
					require.Contains(t, filetest.Notes(got), "cut short")
					cut++
				}
			}
			require.GreaterOrEqual(t, cut, 15, ext) // a table cut between rows shows no sign of it
		}
	}
}

func TestReaderRate(t *testing.T) {
	dir := t.TempDir()
	for _, ext := range []string{".npy", ".edf"} {
		require.NoError(t, eegfile.Write(filepath.Join(dir, "x"+ext), filetest.Sample(1, 100, 100)))
	}
	r := eegfile.Reader{FS: os.DirFS(dir), Rate: 250}
	assert.Equal(t, 250.0, testenv.Must(r.Read("x.npy"))(t).Rate)
	_, err := r.Read("x.edf")
	assert.ErrorIs(t, err, ica.ErrOption)
	assert.ErrorContains(t, err, "100 Hz, not 250")
	r.Rate = math.NaN()
	_, err = r.Read("x.npy")
	assert.ErrorIs(t, err, ica.ErrOption)
}
