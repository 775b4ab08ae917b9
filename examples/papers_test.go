package examples_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// threeSources writes 1000 samples of three sources whose Υ lie far apart, and
// 10 of zeros.
func threeSources(t *testing.T, channels int) string {
	sources := []simulate.Source{simulate.Gamma(0.5), simulate.Uniform(), simulate.Sech()}
	mix := testenv.Must(simulate.Mix(0, channels, 1000, sources...))(t)
	rec := &eeg.Recording{Data: mat.NewDense(channels, 1010, nil), Rate: 100}
	rec.Data.Copy(mix.X)
	for i := range channels {
		name := "E" + string(rune('a'+i))
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Kind: eeg.EEG, Unit: eeg.Microvolt})
	}
	path := filepath.Join(t.TempDir(), "run.set")
	require.NoError(t, eegfile.Write(path, rec))
	return path
}

func TestPaperExperiments(t *testing.T) {
	testenv.Thorough(t)
	t.Parallel()
	three, eight := threeSources(t, 3), threeSources(t, 8)
	for name, c := range map[string]struct {
		args []string
		want string
	}{
		"ordering": {
			args: []string{"-runs", "2", three, three},
			want: `(?s)FastICA +0\.000.*Infomax +0\.000.*L = 120 +0\.000`,
		},
		"amica": {
			args: []string{"-iterations", "2", three, three},
			want: `(?s)3 channels × 2000 samples.*75%.*\n +3 .* 2\n\nwrote`,
		},
		"dimension": {
			args: []string{"-survey", eight},
			want: `(?s)CW_ICA +jade +3.*in 6: .*in 8: +3`,
		},
	} {
		dir := t.TempDir()
		mine := filepath.Join(dir, name+".png")
		require.NoError(t, os.WriteFile(mine, []byte("mine"), 0o600))
		out, err := run(dir, name, c.args...)
		require.NoError(t, err, out)
		require.Regexp(t, c.want, out)
		require.Equal(t, "mine", string(testenv.Must(os.ReadFile(mine))(t)))
		require.FileExists(t, filepath.Join(dir, name+"-2.png"))
		require.Contains(t, fails(t, name, "-o", "figure.jpg", three), "end the name in")
	}
	require.Contains(t, fails(t, "amica", three, eight), "runs of one session")
	require.Contains(t, fails(t, "amica", "-highpass", "70", three), "70")
	require.Contains(t, fails(t, "ordering", "-highpass", "70", three), "70")
	require.Contains(t, fails(t, "ordering", "-runs", "1", three), "at least 2")
	require.Contains(t, fails(t, "dimension", three, three), "need -survey")
	require.Contains(t, fails(t, "dimension", "-decimate", "1"), "2 or more")
	require.Regexp(t, `(?s)^5 channels × 50000.*decimate by 9000`,
		succeeds(t, "dimension", "-cosh", "-max", "2", "-decimate", "2,9000"))
}
