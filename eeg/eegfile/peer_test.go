package eegfile_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const peerScript = `
import csv, json, mne, numpy as np, scipy.io.wavfile as wav
out = {}
for ext in ".edf", ".vhdr":
    raw = mne.io.read_raw("x" + ext, preload=True, verbose="error")
    x = raw.get_data()
    x[:3] *= 1e6
    out[ext] = dict(Data=x.tolist(), Rate=raw.info["sfreq"], Names=raw.ch_names,
        Start=raw.info["meas_date"].isoformat(), Place=np.nan_to_num(raw.info["chs"][0]["loc"][:3]).tolist(),
        Events=[dict(Onset=a["onset"], Duration=a["duration"], Text=a["description"]) for a in raw.annotations])
for name in "x.wav", "stereo.wav":
    rate, x = wav.read(name)
    out[name.lstrip("x")] = dict(Data=x.T.tolist(), Rate=rate)
out[".npy"] = dict(Data=np.load("x.npy").tolist())
out["epochs.npy"] = dict(Data=np.hstack(np.load("epochs.npy")).tolist())
for ext, separator in (".csv", ","), (".tsv", "\t"):
    head, *rows = csv.reader(open("x" + ext, encoding="utf-8"), delimiter=separator)
    x = np.array([r[:-1] for r in rows], float).T
    out[ext] = dict(Data=x[1:].tolist(), Rate=1 / x[0, 1], Names=head,
        Events=[dict(Onset=float(r[0]), Text=r[-1]) for r in rows if r[-1]])
json.dump(out, open("seen.json", "w"))
`

func TestPeersOpenWhatWeWrite(t *testing.T) {
	python, dir := testenv.Python(t, "mne"), t.TempDir()
	rec := filetest.Sample(8, 1001, 256)
	rec.Start = time.Date(2021, 3, 4, 5, 6, 7, 0, time.UTC)
	rec.Events = []eeg.Event{
		{Onset: 0.5, Duration: 0.25, Text: "Stimulus/S  1"},
		{Onset: 2, Duration: 1, Text: "Comment/Augen zu, 眨眼"},
	}
	for _, ext := range writeExtensions {
		require.NoError(t, eegfile.Write(filepath.Join(dir, "x"+ext), rec))
	}
	epochs := &eeg.Recording{Data: rec.Data, Channels: rec.Channels, Epochs: 7}
	require.NoError(t, eegfile.Write(filepath.Join(dir, "epochs.npy"), epochs))
	require.NoError(t, eegfile.Write(filepath.Join(dir, "stereo.wav"),
		&eeg.Recording{Data: rec.Data.Slice(0, 2, 0, 1001).(*mat.Dense), Channels: rec.Channels[:2], Rate: 256}))
	cmd := exec.Command(python, "-c", peerScript)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))

	var seen map[string]struct {
		Data   [][]float64
		Rate   float64
		Names  []string
		Start  time.Time
		Place  []float64
		Events []eeg.Event
	}
	require.NoError(t, json.Unmarshal(testenv.Must(os.ReadFile(filepath.Join(dir, "seen.json")))(t), &seen))
	require.Len(t, seen, 8)
	for name, got := range seen {
		require.GreaterOrEqual(t, len(got.Data), 2, name)
		for c, row := range got.Data {
			filetest.CheckWrittenRow(t, filepath.Ext(name), rec.Channels[c], rec.Data.RawRowView(c), row)
		}
		if filepath.Ext(name) != ".npy" {
			require.Equal(t, rec.Rate, got.Rate, name)
		}
	}
	edf, vhdr := seen[".edf"], seen[".vhdr"]
	require.Equal(t, rec.Names(), edf.Names)
	require.Equal(t, rec.Names(), vhdr.Names)
	require.True(t, rec.Start.Equal(edf.Start) && rec.Start.Equal(vhdr.Start))
	require.Equal(t, rec.Events, edf.Events[:2])
	require.Equal(t, "BAD_ACQ_SKIP", edf.Events[2].Text)
	require.Equal(t, rec.Events, vhdr.Events[len(vhdr.Events)-2:])
	require.InDeltaSlice(t, []float64{-0.03, 0.08, 0.01}, vhdr.Place, 1e-9)
	wantNames := []string{"time (s)", "Fp1 (µV)", "'=EOG, left (µV)", "Flat (µV)", "Trigger", "event"}
	require.Equal(t, wantNames, seen[".csv"].Names)
	require.Equal(t, eeg.Event{Onset: 2, Text: rec.Events[1].Text}, seen[".tsv"].Events[1])
}

const meaningScript = `
import json, mne, numpy as np, sys
out = []
for name in sys.argv[1:]:
    raw = mne.io.read_raw(name, preload=True, verbose="error")
    std = raw.get_data()[0].std()
    smooth = raw.copy().filter(None, 10, picks=[1], verbose="error").get_data()[1]
    out.append(dict(Std=std, Type=raw.get_channel_types()[0], Ringing=np.ptp(smooth[:500]) / np.ptp(smooth),
        Texts=list(raw.annotations.description)))
print(json.dumps(out))
`

// TestMNEUnderstandsWhatWeWrite has EEG without a unit, a jump at a gap, and text
// that means something to the formats.
func TestMNEUnderstandsWhatWeWrite(t *testing.T) {
	testenv.Thorough(t)
	args := []string{"-c", meaningScript}
	for _, scale := range []float64{1, 1e-6} {
		rec := filetest.Sample(9, 1000, 100)
		rec.Channels = []eeg.Channel{
			{Name: "Cz"},
			{Name: "Pz"},
			{Name: "O2 %", Unit: "%", Kind: eeg.Other},
			rec.Channels[3],
		}
		rec.Data.SetRow(1, append(make([]float64, 500), slices.Repeat([]float64{100 * scale}, 500)...))
		floats.Scale(scale, rec.Data.RawRowView(0))
		rec.Gaps, rec.Start = []eeg.Gap{{Sample: 500}}, time.Date(1970, 1, 2, 3, 4, 5, 0, time.UTC)
		rec.Events = []eeg.Event{{Onset: 1, Text: "[Marker Infos]="}, {Onset: 2, Text: "left/hand"}}
		for _, ext := range []string{".edf", ".vhdr"} {
			args = append(args, filepath.Join(t.TempDir(), "x"+ext))
			require.NoError(t, eegfile.Write(args[len(args)-1], rec))
		}
	}
	cmd := exec.Command(testenv.Python(t, "mne"), args...)
	cmd.Stderr = os.Stderr
	var seen []struct {
		Std, Ringing float64
		Type         string
		Texts        []string
	}
	require.NoError(t, json.Unmarshal(testenv.Must(cmd.Output())(t), &seen))
	require.Len(t, seen, 4)
	for i, got := range seen {
		require.InEpsilon(t, 50e-6, got.Std, 0.1, args[2+i])
		require.Equal(t, "eeg", got.Type)
		require.Contains(t, strings.Join(got.Texts, " "), "left/hand")
		if filepath.Ext(args[2+i]) == ".edf" {
			require.Less(t, got.Ringing, 1e-6)
		}
	}
}
