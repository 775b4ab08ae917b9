package examples_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// denoiseInput writes a small recording under the given name in a new folder.
func denoiseInput(t *testing.T, name string) (path string) {
	t.Helper()
	sim := testenv.Must(simulate.Scalp(1, simulate.ScalpOptions{Rate: 128, Seconds: 10}))(t)
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	path = filepath.Join(t.TempDir(), name)
	require.NoError(t, eegfile.Write(path, testenv.Must(rec.Pick("Fpz", "F8", "Cz", "Oz"))(t)))
	return path
}

func TestDenoiseSimulated(t *testing.T) {
	dir := t.TempDir()
	out, err := run(dir, "denoise")
	require.NoError(t, err, out)
	for _, kind := range []string{"eye", "heart", "muscle", "single channel"} {
		require.Regexp(t, `IC\d+ .* `+kind+`: `, out)
	}
	require.Regexp(t, `(?s)tone at 50.00 Hz was removed.*Blinks: \d+, now at \d% .*alpha rhythm at \w+ keeps`, out)
	require.NotContains(t, out, "WARNING")
	cleaned := testenv.Must(eegfile.Read(filepath.Join(dir, "simulated-clean.vhdr")))(t)
	sim := testenv.Must(simulate.Scalp(0, simulate.ScalpOptions{}))(t)
	off := func(x *mat.Dense) float64 { return floats.Distance(x.RawRowView(0), sim.Brain.RawRowView(0), 2) }
	require.Less(t, off(cleaned.Data), off(sim.X)/3)
	require.Contains(t, cleaned.Events, eeg.Event{Onset: sim.Stimuli[3], Text: "stimulus"})
	require.Contains(t, readText(t, dir, "simulated-report.html"), "IC31")
}

func TestDenoiseFlags(t *testing.T) {
	in := denoiseInput(t, "in.npy")
	dir := filepath.Dir(in)
	cleaned := func(args ...string) (string, *eeg.Recording) {
		output := filepath.Join(dir, "out.csv")
		args = append(args, "-rate", "128", "-o", output, "-report", filepath.Join(dir, "r.html"), in)
		out := succeeds(t, "denoise", args...)
		return out, testenv.Must(eegfile.Read(output))(t)
	}
	out, removed := cleaned("-remove", "1,IC3")
	require.Regexp(t, `(?s)10\.0 s at 128 Hz.*removed 2 of 4.*IC1 .*IC3 `, out)
	require.FileExists(t, filepath.Join(dir, "r.html"))
	_, kept := cleaned("-keep", "0,2")
	require.True(t, mat.Equal(removed.Data, kept.Data))
	for _, flag := range []string{"-seed=1", "-backend=jade"} {
		_, other := cleaned("-remove", "1,3", flag)
		require.False(t, mat.Equal(removed.Data, other.Data), flag)
	}

	var locs strings.Builder
	for i, line := range []string{"0 0.5 Fpz", "54 0.5 F8", "0 0 Cz", "180 0.5 Oz"} {
		fmt.Fprintln(&locs, i+1, line)
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cap.locs"), []byte(locs.String()), 0o600))
	out, placed := cleaned("-locs", filepath.Join(dir, "cap.locs"), "-components", "3")
	require.Contains(t, out, "fitted 3 components")
	require.Contains(t, readText(t, dir, "r.html"), "near the eyes")
	require.Equal(t, []string{"Fpz", "F8", "Cz", "Oz"}, placed.Names())

	out, partial := cleaned()
	require.Contains(t, out, "Hz was removed")
	_, whole := cleaned("-subtract", "whole")
	require.False(t, mat.Equal(partial.Data, whole.Data))
	out, _ = cleaned("-tones", "keep")
	require.Contains(t, out, "Hz was left in")
	input := testenv.Must(eegfile.Read(in))(t)
	_, none := cleaned("-remove", "none")
	require.True(t, mat.Equal(input.Data, none.Data))
	_, notched := cleaned("-remove", "none", "-tones", "remove")
	require.False(t, mat.Equal(input.Data, notched.Data))

	require.Contains(t, fails(t, "denoise", "-tones", "off"), "keep or remove")
	require.Contains(t, fails(t, "denoise", in), "-rate")
	require.Contains(t, fails(t, "denoise", "-rate", "100"), "256 Hz")
	require.Contains(t, fails(t, "denoise", "-rate", "128", "-remove", "4", in), "no component 4")
	require.Contains(t, fails(t, "denoise", "-remove", "eye"), "component numbers")
	require.Contains(t, fails(t, "denoise", "-backend", "pca"), "choose from")
	require.Contains(t, fails(t, "denoise", "-o", "absent/x.edf"), "no folder")
	require.Contains(t, fails(t, "denoise", "-o", "x.gdf"), "x.gdf")
	require.Contains(t, fails(t, "denoise", "-report", "./simulated-clean.eeg"), "overwrite the cleaned")
}

func TestDenoiseNeverOverwritesItsInput(t *testing.T) {
	in := denoiseInput(t, "in.vhdr")
	at := func(name string) string { return filepath.Join(filepath.Dir(in), name) }
	before := testenv.Must(os.ReadFile(at("in.eeg")))(t)
	require.NoError(t, os.Link(at("in.eeg"), at("hard.eeg")))
	require.NoError(t, os.WriteFile(at("cap.locs"), []byte("1 0 0 Cz\n"), 0o600))
	cases := [][]string{
		{"-o", in}, {"-o", at("hard.vhdr")}, {"-report", at("in.eeg")}, {"-report", at("in.vmrk")},
		{"-locs", at("cap.locs"), "-report", at("cap.locs")},
	}
	// Windows may refuse symbolic links.
	if os.Symlink(in, at("soft.edf")) == nil && os.Symlink(at("."), at("folder")) == nil {
		cases = append(cases, []string{"-o", at("soft.edf")}, []string{"-o", at("folder/in.vhdr")})
	}
	for _, args := range cases {
		require.Contains(t, fails(t, "denoise", append(args, in)...), "would overwrite the input", args)
	}
	require.Equal(t, before, testenv.Must(os.ReadFile(at("in.eeg")))(t))
}

func TestDenoiseRealFiles(t *testing.T) {
	testenv.Thorough(t)
	require.Regexp(t, `IC\d+ .* eye: `, succeeds(t, "denoise", testenv.Shared(t, "data/eeg/eeglab_data.set")))
	for _, name := range []string{"test.edf", "test.bdf", "testbva.vhdr"} {
		path := testenv.Shared(t, "data/formats/eeglab-samples/"+name)
		require.Regexp(t, `wrote \w+-report.html`, succeeds(t, "denoise", path))
	}
}

func TestDenoiseWarnsOfImplausibleFlags(t *testing.T) {
	dir := t.TempDir()
	path := testenv.Shared(t, "data/formats/eeglab-samples/testbva.vhdr")
	out, err := run(dir, "denoise", "-backend", "fastica", path)
	require.NoError(t, err, out)
	require.Regexp(t, `(?s)wrote .*\nWARNING: \d+ components were flagged as heart`, out)
	require.Contains(t, readText(t, dir, "testbva-report.html"), "flagged as heart")
}

func TestDefaultOutputsReplaceNothing(t *testing.T) {
	testenv.Thorough(t)
	in := denoiseInput(t, "in.edf")
	for _, test := range []struct {
		command, taken []string
		want           string
	}{
		{[]string{"denoise", in}, []string{"in-clean.eeg", "in-2-report.html"}, "in-3-clean.vhdr"},
		{[]string{"erp"}, []string{"erp.png"}, "erp-2.png"},
		{[]string{"cocktail"}, []string{"cocktail-out/voice1.wav"}, "cocktail-out-2/voice1.wav"},
	} {
		dir := t.TempDir()
		for _, name := range test.taken {
			require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o600))
		}
		out, err := run(dir, test.command[0], test.command[1:]...)
		require.NoError(t, err, out)
		require.FileExists(t, filepath.Join(dir, test.want))
		for _, name := range test.taken {
			require.Equal(t, "mine", readText(t, dir, name))
		}
	}
}

func TestDenoiseTellsOfCutsAndLosses(t *testing.T) {
	in := denoiseInput(t, "in.edf")
	content := testenv.Must(os.ReadFile(in))(t)
	require.NoError(t, os.WriteFile(in, content[:len(content)-10], 0o600))
	out := succeeds(t, "denoise", "-format", "wav", in)
	require.Contains(t, out, "4 channels, 9.0 s")
	require.Regexp(t, `(?s)wrote in-clean.wav\n  note: The format has no place for channel names.*`+
		`WARNING: .*in.edf is cut short`, out)
}
