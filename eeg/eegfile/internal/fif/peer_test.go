package fif_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/fif"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func python(t *testing.T, args ...string) {
	t.Helper()
	testenv.Thorough(t)
	out, err := exec.Command(testenv.CurrentPeer(t, "python"), args...).CombinedOutput()
	require.NoError(t, err, "%s", out)
}

// inMNE runs a script in the folder dir.
func inMNE(t *testing.T, dir, script string) {
	t.Helper()
	python(t, "-c", "import os, sys, mne, numpy as np\nos.chdir(sys.argv[1])\nmne.set_log_level('error')\n"+script, dir)
}

func TestFilesOfMNE(t *testing.T) {
	dir := t.TempDir()
	python(t, "testdata/peer.py", "make", dir)
	read := func(name string) *eeg.Recording { return testenv.Must(eegfile.Read(filepath.Join(dir, name)))(t) }

	t.Run("values and copies", func(t *testing.T) {
		var expected map[string]struct {
			Names []string
			Rate  float64
		}
		require.NoError(t, json.Unmarshal(testenv.Must(os.ReadFile(filepath.Join(dir, "expected.json")))(t), &expected))
		require.Len(t, expected, 16)
		require.NoError(t, os.Mkdir(filepath.Join(dir, "copy"), 0o777))
		fif.SetPartSize(t, 1<<20)
		for name, want := range expected {
			rec, values := read(name), read(name+".npy").Data
			require.Equal(t, want.Names, rec.Names(), name)
			require.Equal(t, want.Rate, rec.Rate, name)
			for row, c := range rec.Channels {
				scale := map[bool]float64{true: 1e6, false: 1}[c.Unit == eeg.Microvolt]
				require.Len(t, rec.Data.RawRowView(row), len(values.RawRowView(row)), name)
				for i, v := range values.RawRowView(row) {
					if got := rec.Data.At(row, i); got != v*scale {
						require.InEpsilon(t, v*scale, got, 1e-15, "%s %s %d", name, c.Name, i)
					}
				}
			}
			path := filepath.Join(dir, "copy", name)
			require.NoError(t, eegfile.Write(path, rec))
			for _, loss := range testenv.Must(eegfile.Losses(path, rec))(t) {
				assert.Contains(t, loss, "is split into", name)
			}
			assert.Equal(t, rec.Events, read("copy/"+name).Events, name)
		}
		python(t, "testdata/peer.py", "compare", dir)
	})

	t.Run("metadata", func(t *testing.T) {
		rec := read("short_raw.fif")
		assert.Equal(t, []int{0, 1, 2, 3, 4}, rec.FitChannels())
		assert.Equal(t, eeg.Channel{Name: "MEG 0111", Unit: "T", Kind: eeg.Other}, rec.Channels[5])
		assert.True(t, rec.Channels[2].Bad && rec.Channels[4].Bad && !rec.Channels[3].Bad)
		assert.Equal(t, time.Date(2020, 1, 2, 3, 5, 7, 403901000, time.UTC), rec.Start)
		assert.Equal(t, []eeg.Event{
			{Onset: 0.5, Text: "go:left", Fields: `"rt"=[0.4] "hand"="左" "n"=[3] "ok"="True"`},
			{Onset: 0.6, Duration: 0.25, Text: "BAD_move", Channel: "Fp1"},
			{Onset: 0.6, Duration: 0.25, Text: "BAD_move", Channel: "A very long channel name"},
			{Onset: 2, Text: "é"},
			{Onset: 4, Duration: 1, Text: "BAD_ACQ_SKIP"},
			{Onset: 7, Text: "go:left", Fields: `"rt"=[Infinity]`},
		}, rec.Events)
		assert.Equal(t, rec.Events, read("undated_raw.fif").Events)
		assert.Equal(t, eeg.Event{Onset: 0.5, Duration: 0.005, Text: "5", Channel: "STI 014"},
			read("stim_raw.fif").Events[0])

		epochs := read("trials-epo.fif")
		assert.Equal(t, []float64{3, -0.1}, []float64{float64(epochs.Epochs), epochs.EpochStart})
		assert.Contains(t, epochs.Events,
			eeg.Event{Onset: 0.505, Text: "stop/now", Fields: `"hand"="r" "ok"="True"`})
		assert.Contains(t, epochs.Events, eeg.Event{Onset: 0.2, Duration: 0.205, Text: "BAD_move", Channel: "Fp1"})
	})

	t.Run("refusals", func(t *testing.T) {
		for name, want := range map[string]string{
			"other-ave.fif": "evoked", "other-ica.fif": "ICA", "other-cov.fif": "covariance",
			"other-trans.fif": "transform", "other-complex_raw.fif": "complex",
			"split_raw-2.fif": `open "split_raw.fif"`, "split_raw.fif-1.gz": `open "split_raw.fif.gz"`,
			"split-epo-2.fif": `open "split-epo.fif"`, "sub-1_split-02_eeg.fif": `open "sub-1_split-01_eeg.fif"`,
		} {
			_, err := eegfile.Read(filepath.Join(dir, name))
			assert.ErrorIs(t, err, eegfile.ErrUnsupported, name)
			assert.ErrorContains(t, err, want)
		}
	})

	t.Run("changes", func(t *testing.T) {
		write := func(name string, rec *eeg.Recording, err error, loss string) {
			require.NoError(t, err)
			require.NoError(t, eegfile.Write(filepath.Join(dir, name), rec))
			assert.Contains(t, lossesOf(t, rec), loss)
		}
		rec, err := read("single_raw.fif").Rereference()
		write("a.fif", rec, err, "former reference")
		rec, err = read("compensated_raw.fif").Drop("Fp1", "MEG 0111")
		write("b.fif", rec, err, "the MEG compensation")
		rec, err = read("trials-epo.fif").Pick("MEG 0111")
		write("c.fif", rec, err, "limits of rejection")
		rec, err = read("single_raw.fif").Epoch("go:left", -0.1, 0.3)
		write("d.fif", rec, err, "first sample")
		inMNE(t, dir, `
a = mne.io.read_raw_fif("a.fif")
assert a.info["custom_ref_applied"] and not a.info["projs"]
b = mne.io.read_raw_fif("b.fif", preload=True).del_proj(1)
assert not b.info["comps"] and "Fp1" not in b.info["projs"][0]["data"]["col_names"]
assert np.abs(b.apply_proj().get_data([0, 2]).sum(axis=0)).max() < 1e-15
assert mne.read_epochs("c.fif").drop_log[2] == ("yawn",)
d = mne.read_epochs("d.fif")
assert d.event_id == {"go:left": 1} and list(d.metadata["rt"]) == [0.4, np.inf] and d.tmin == -0.1
onset, duration, text = d.get_annotations_per_epoch()[0][0][:3]
assert text == "BAD_move" and np.isclose(onset, 0.1)
`)
	})
}

func TestMNEReadsOtherRecordings(t *testing.T) {
	dir := t.TempDir()
	rec := richRecording()
	rec.Channels[2].Name = "Flät ☃"
	rec.Channels[2].Position = &r3.Vec{Z: 90}
	rec.Events = append(rec.Events, eeg.Event{Onset: 8, Duration: 1, Text: "Comment/BAD_move"})
	require.NoError(t, eegfile.Write(filepath.Join(dir, "x_raw.fif"), rec))
	require.NoError(t, eegfile.Write(filepath.Join(dir, "x.npy"), rec))
	const script = `
raw = mne.io.read_raw_fif("x_raw.fif")
np.testing.assert_allclose(raw.get_data(), np.load("x.npy") * [[1e-6], [1e-6], [1e-6], [1]], rtol=1e-7)
assert raw.get_channel_types() == ["eeg", "eog", "eeg", "stim"] and raw.info["bads"] == ["=EOG, left"]
assert raw.ch_names[2] in ("Flät &#9731;", "Flät ☃"), raw.ch_names
np.testing.assert_allclose(raw.get_montage().get_positions()["ch_pos"]["Fp1"], [-0.03, 0.08, 0.01], rtol=1e-7)
assert raw.info["meas_date"].isoformat() == "2021-03-04T05:06:07.000008+00:00"
assert list(raw.annotations.description) == ["go: now", "BAD_blink", "BAD boundary", "EDGE boundary", "BAD_move"]
np.testing.assert_allclose(raw.annotations.onset, [0.5031, 2, 6, 6, 8], atol=1e-6)
assert np.isnan(raw.get_data([0], reject_by_annotation="NaN")[0, 800:900]).all()
`
	inMNE(t, dir, script)
}

func TestPublicFiles(t *testing.T) {
	// The shapes are those that MNE-Python reads.
	for name, shape := range map[string][2]int{
		"bv_dig_raw.fif": {67, 5000}, "exoskeleton_raw.fif": {8, 57024},
		"mgh70_raw.fif": {70, 5001}, "test_bin_raw.fif": {33, 7900},
	} {
		rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/formats/fif/"+name)))(t)
		channels, samples := rec.Data.Dims()
		assert.Equal(t, shape, [2]int{channels, samples})
		assert.Empty(t, lossesOf(t, rec), name)
		assert.Equal(t, rec, roundTrip(t, rec), name)
	}
}
