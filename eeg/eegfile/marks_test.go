package eegfile_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const keptEpochsScript = `
import sys, mne
mne.set_log_level("error")
for path in sys.argv[1:]:
    raw = mne.io.read_raw(path, preload=True)
    print(mne.make_fixed_length_epochs(raw, 1, preload=True).selection.tolist())
`

func TestMNERejectsTheEpochsThatAreMarkedBad(t *testing.T) {
	rec := &eeg.Recording{
		Data: mat.NewDense(2, 600, nil), Rate: 100,
		Channels: []eeg.Channel{{Name: "C3", Unit: eeg.Microvolt}, {Name: "C4", Unit: eeg.Microvolt}},
		Events: []eeg.Event{
			{Onset: 1.5, Duration: 1, Text: eeg.BurstText},
			{Onset: 4.25, Duration: 0.5, Text: "bad cough"},
		},
	}
	rec.Data.Apply(func(i, j int, _ float64) float64 { return float64(j%17 - i) }, rec.Data)
	args := []string{"-c", keptEpochsScript}
	for _, name := range []string{"x.vhdr", "x.edf", "x.set"} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, eegfile.Write(path, rec))
		require.Subset(t, testenv.Must(eegfile.Read(path))(t).Events, rec.Events, name)
		for _, loss := range testenv.Must(eegfile.Losses(path, rec))(t) {
			require.NotContains(t, loss, "reworded")
		}
		args = append(args, path)
	}
	out, err := exec.Command(testenv.Python(t, "mne"), args...).CombinedOutput()
	require.NoError(t, err, string(out))
	require.Equal(t, "[0, 3, 5]\n[0, 3, 5]\n[0, 3, 5]\n", string(out))
}

func TestNoteGivesTheFirstJoin(t *testing.T) {
	rec := filetest.Sample(1, 300, 100)
	rec.Gaps = []eeg.Gap{{Sample: 130}, {Sample: 200}}
	require.Contains(t, filetest.Notes(filetest.WriteAndRead(t, ".set", rec)), "first at 1.300 s")
}
