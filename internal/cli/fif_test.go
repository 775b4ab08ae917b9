package cli

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestCleanNamesItsOutputsAfterCompressedFIF(t *testing.T) {
	u := newUser(t)
	u.write("b.fif.gz", testenv.Must(eegfile.Read("a.edf"))(t))
	code, _, stderr := u.call(t.Context(), "clean b.fif.gz -format fif")
	require.Zero(t, code, stderr)
	require.FileExists(t, "b-clean.fif")
}

func TestMNEReadsCleanedFIF(t *testing.T) {
	testenv.Thorough(t)
	python := testenv.CurrentPeer(t, "python")
	u := newUser(t)
	inMNE := func(script string) {
		out, err := exec.Command(python, "-c", "import mne, numpy as np\n"+script).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	inMNE(`
raw = mne.io.read_raw_edf("a.edf", preload=True).crop(0.5)
meg = np.random.default_rng(0).normal(size=(1, raw.n_times)) * 1e-12
raw.add_channels([mne.io.RawArray(meg, mne.create_info(["MEG"], 128, "mag"))], force_update_info=True)
raw.set_eeg_reference(projection=True).save("x_raw.fif")
mne.make_fixed_length_epochs(raw, 2, proj=False).save("x-epo.fif")
`)
	for _, line := range []string{"clean x_raw.fif -format fif -reference average", "clean x-epo.fif -format fif"} {
		code, _, stderr := u.call(t.Context(), line)
		require.Zero(t, code, stderr)
	}
	inMNE(`
a, b = mne.io.read_raw_fif("x_raw.fif"), mne.io.read_raw_fif("x_raw-clean.fif")
assert np.array_equal(a.get_data("mag"), b.get_data("mag")) and b.first_samp == 64
assert np.abs(b.get_data("eeg").mean(axis=0)).max() < 1e-10 < b.get_data("eeg").std()
assert b.info["custom_ref_applied"] and not b.info["projs"]
assert np.array_equal(mne.events_from_annotations(a)[0], mne.events_from_annotations(b)[0])
a, b = mne.read_epochs("x-epo.fif"), mne.read_epochs("x-epo-clean.fif")
assert np.array_equal(a.get_data("mag"), b.get_data("mag")) and np.array_equal(a.events, b.events)
`)
}
