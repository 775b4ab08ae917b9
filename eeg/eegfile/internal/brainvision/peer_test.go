package brainvision_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// marksScript prints the seconds that MNE keeps as epochs, and whether its high-pass leaves
// nothing of the steps in the data, as it does if it stops at each.
const marksScript = `
import sys, mne
mne.set_log_level("error")
for path in sys.argv[1:]:
    raw = mne.io.read_raw(path, preload=True)
    kept = mne.make_fixed_length_epochs(raw, 1, preload=True).selection.tolist()
    print(kept, abs(raw.filter(5, None).get_data()).max() < 1e-6)
`

// checkMNEHeedsMarks checks BrainVision and EDF files, and those written from them.
func checkMNEHeedsMarks(t *testing.T, python string) {
	t.Helper()
	rec := &eeg.Recording{
		Data: mat.NewDense(1, 1000, nil), Rate: 100, Channels: []eeg.Channel{{Name: "Cz", Unit: eeg.Microvolt}},
		Gaps: []eeg.Gap{{Sample: 650}, {Sample: 750}, {Sample: 900}},
		Events: []eeg.Event{
			{Onset: 1.2, Duration: 0.5, Text: "BAD_move", Channel: "Cz"},
			{Onset: 2.2, Duration: 0.5, Text: "Comment/BAD_move"},
			{Onset: 3.2, Text: "bad x/y"},
			{Onset: 4.2, Duration: 0.5, Text: "Bad Interval/"},
			{Onset: 5.2, Duration: 0.5, Text: "Comment/not bad"},
			{Onset: 7.5, Text: "BAD boundary"},
			{Onset: 7.5, Text: "EDGE boundary"},
			{Onset: 9, Text: "BAD boundary"},
		},
	}
	for _, g := range rec.Gaps {
		copy(rec.Data.RawRowView(0)[g.Sample:], slices.Repeat([]float64{float64(g.Sample % 170)}, 1000))
	}
	var paths []string
	for _, chain := range [][]string{{".vhdr", ".vhdr", ".edf"}, {".edf", ".edf", ".vhdr"}} {
		current := rec
		for _, ext := range chain {
			path := filepath.Join(t.TempDir(), "x"+ext)
			require.NoError(t, eegfile.Write(path, current))
			current = testenv.Must(eegfile.Read(path))(t)
			paths = append(paths, path)
		}
	}
	out, err := exec.Command(python, append([]string{"-c", marksScript}, paths...)...).CombinedOutput()
	require.NoError(t, err, string(out))
	require.Equal(t, strings.Repeat("[0, 5, 6, 8, 9] True\n", len(paths)), string(out))
}

func TestMNEHeedsMarks(t *testing.T) { checkMNEHeedsMarks(t, testenv.Python(t, "mne")) }

func TestCurrentMNEHeedsMarks(t *testing.T) {
	testenv.Thorough(t)
	checkMNEHeedsMarks(t, testenv.CurrentPeer(t, "python"))
}

const sameSettingsScript = `
import sys, mne
mne.set_log_level("error")
def settings(path):
    raw = mne.io.read_raw(path)
    texts = [text for text in raw.annotations.description if text != "EDGE boundary/gap"]
    return raw.info["highpass"], raw.info["lowpass"], repr(raw.impedances), texts
print(settings(sys.argv[1]) == settings(sys.argv[2]) or (settings(sys.argv[1]), settings(sys.argv[2])))
`

func TestCurrentMNEFindsTheAmplifierSettings(t *testing.T) {
	testenv.Thorough(t)
	for _, name := range []string{"test.vhdr", "test_old_layout_latin1_software_filter.vhdr"} {
		input, output := testenv.Shared(t, "data/formats/mne/"+name), filepath.Join(t.TempDir(), "x.vhdr")
		require.NoError(t, eegfile.Write(output, testenv.Must(eegfile.Read(input))(t)))
		python := testenv.CurrentPeer(t, "python")
		out, err := exec.Command(python, "-c", sameSettingsScript, input, output).CombinedOutput()
		require.NoError(t, err, string(out))
		require.Equal(t, "True\n", string(out), name)
	}
}
