package examples_test

import (
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestERP(t *testing.T) {
	dir := t.TempDir()
	out, err := run(dir, "erp")
	require.NoError(t, err, out)

	// The simulation puts its peak near Pz at 0.3 s, and artifacts into the baseline.
	summary := regexp.MustCompile(`before .*RMS (\d\.\d\d) µV\n` +
		`after +C?Pz peaks at 0\.(?:2[89]|3[01]).*RMS (\d\.\d\d) µV`)
	match := summary.FindStringSubmatch(out)
	require.NotNil(t, match, out)
	rmsBefore, rmsAfter := match[1], match[2]
	require.Less(t, rmsAfter, rmsBefore)

	figure, err := os.Open(filepath.Join(dir, "erp.png"))
	require.NoError(t, err)
	defer func() { require.NoError(t, figure.Close()) }()
	_, err = png.Decode(figure)
	require.NoError(t, err)
}

func TestERPMistakes(t *testing.T) {
	require.Contains(t, fails(t, "erp", "-event", "tone"), "stimulus")
	require.Contains(t, fails(t, "erp", "-channel", "Qz"), "choose from")
	require.Contains(t, fails(t, "erp", "-from", "0.1"), "negative -from")
	require.Contains(t, fails(t, "erp", "absent.edf"), "absent.edf")
}

func TestERPOnARecording(t *testing.T) {
	testenv.Thorough(t)
	require.Contains(t, fails(t, "erp", testenv.Shared(t, "data/eeg/eeg32.npy")), "no events")

	dir := t.TempDir()
	path := testenv.Shared(t, "data/eeg/eeglab_data.set")
	out, err := run(dir, "erp", "-event", "rt", "-channel", "Cz", "-from", "-1", "-to", "2", "-o", "rt.svg", path)
	require.NoError(t, err, out)
	require.Regexp(t, `epochs around "rt"\nbefore +Cz peaks`, out)
	svg, err := os.ReadFile(filepath.Join(dir, "rt.svg"))
	require.NoError(t, err)
	for _, text := range []string{">Cz after cleaning<", ">-1<", ">2<"} {
		require.True(t, regexp.MustCompile(text).Match(svg), text)
	}
}
