package examples_test

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// A session is a folder with two runs of eight channels, a.csv and b.csv.
type session struct {
	*testing.T
	dir string
}

func newSession(t *testing.T) session {
	s := session{t, t.TempDir()}
	sim := testenv.Must(simulate.Scalp(1, simulate.ScalpOptions{Rate: 128, Seconds: 24}))(t)
	for i, name := range []string{"a.csv", "b.csv"} {
		rec := &eeg.Recording{Data: sim.X.Slice(0, 32, i*1536, (i+1)*1536).(*mat.Dense), Rate: sim.Rate}
		for _, name := range sim.Channels {
			rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
		}
		rec = testenv.Must(rec.Pick("Fpz", "F8", "Fz", "C3", "Cz", "C4", "Pz", "Oz"))(t)
		require.NoError(t, eegfile.Write(filepath.Join(s.dir, name), rec))
	}
	return s
}

func (s session) denoise(args ...string) string {
	s.Helper()
	out, err := run(s.dir, "denoise", args...)
	require.NoError(s, err, out)
	return out
}

func (s session) refuses(want string, args ...string) {
	s.Helper()
	out, err := run(s.dir, "denoise", args...)
	require.Error(s, err, out)
	require.Contains(s, out, want)
}

func (s session) read(name string) *eeg.Recording {
	s.Helper()
	return testenv.Must(eegfile.Read(filepath.Join(s.dir, name)))(s)
}

func TestDenoiseChannelFlagsDoWhatTheLibraryDoes(t *testing.T) {
	s := newSession(t)
	out := s.denoise("-names", "Fpz,F8,Fz,C3,Cz,C4,X,Oz", "-drop", "X", "-eog", "F8", "-ecg", "Oz",
		"-bad", "Cz", "-interpolate", "-reference", "C3,C4", "-lowpass", "30",
		"-backend", "fastica", "-o", "out.set", "a.csv")
	require.Contains(t, out, "bad channel Cz, interpolated")
	require.Contains(t, readText(t, s.dir, "a-report.html"), "1 bad channel, interpolated")

	rec := testenv.Must(s.read("a.csv").Drop("Pz"))(t)
	rec.Channels[1].Kind, rec.Channels[6].Kind = eeg.EOG, eeg.ECG
	opt := eeg.CleanOptions{Bad: []string{"Cz"}, Interpolate: true, Reference: []string{"C3", "C4"}, LowPass: 30}
	want := testenv.Must(eeg.Clean(t.Context(), rec, fastica.Backend{}, opt))(t).Cleaned
	got := s.read("out.set")
	require.Equal(t, testenv.Must(want.WithStandardPositions())(t).Channels, got.Channels)
	require.True(t, mat.EqualApprox(want.Data, got.Data, 1e-4))
	require.Equal(t, want.ICA.Channels, got.ICA.Channels)

	s.denoise("-reference", "average", "-o", "average.csv", "a.csv")
	require.InDelta(t, 0, mat.Sum(s.read("average.csv").Data.ColView(99)), 1e-9)
	s.refuses("2 names for 8 channels", "-names", "A,B", "a.csv")
	s.refuses(`do you mean "Cz"`, "-drop", "CZ", "a.csv")
	s.refuses("both -eog and -ecg", "-eog", "Cz", "-ecg", "Cz", "a.csv")
	s.refuses("flags come before", "a.csv", "-interpolate")
}

func TestDenoiseSavesAndReusesItsModel(t *testing.T) {
	s := newSession(t)
	out := s.denoise("-o", "first.csv", "-report", "r.html", "a.csv")
	require.Contains(t, out, "wrote a-model.unmix")
	out = s.denoise("-o", "first.csv", "-report", "r.html", "a.csv")
	require.Contains(t, out, "wrote a-model.unmix", "the same model")
	out = s.denoise("-o", "other.set", "-report", "r.html", "-seed", "1", "a.csv")
	require.Contains(t, out, "wrote a-model-2.unmix")
	out = s.denoise("-model", "a-model.unmix", "-save-model", "copy.unmix", "-o", "again.csv", "a.csv")
	require.NotContains(t, out, "iterations")
	require.True(t, mat.Equal(s.read("first.csv").Data, s.read("again.csv").Data))
	model := testenv.Must(ica.Load(filepath.Join(s.dir, "copy.unmix")))(t)
	require.Equal(t, s.read("a.csv").Names(), model.Channels)
	require.Contains(t, s.denoise("-model", "other.set", "b.csv"), "took 8 components")

	s.refuses("leave out -seed", "-model", "a-model.unmix", "-seed", "1", "a.csv")
	s.refuses("would overwrite the input", "-model", "a-model.unmix", "-report", "a-model.unmix", "a.csv")
	s.refuses("would overwrite the input", "-save-model", "a.csv", "a.csv")
	s.refuses("lack the model's channels", "-model", "a-model.unmix", "-drop", "Cz", "a.csv")
}

func TestTheReportsCommandRepeatsTheResult(t *testing.T) {
	testenv.Thorough(t)
	shell, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("needs a POSIX shell")
	}
	for _, flags := range [][]string{
		{
			"-names", "Fpz,F8,Fz,C3,Cz,C4,it's,Oz", "-drop", "it's", "-eog", "F8",
			"-bad", "Cz", "-interpolate", "-reference", "average", "-lowpass", "30.5",
		},
		{"-keep", "1,2,3", "-ecg", "Oz", "-reference", "C3"},
		{"-subtract", "whole", "-tones", "keep"},
		{"-tones", "remove"},
		{},
	} {
		s := newSession(t)
		s.denoise(append(flags, "-o", "out/", "-format", "npy", "a.csv", "b.csv")...)
		page := testenv.Must(os.ReadFile(filepath.Join(s.dir, "out", "a-report.html")))(t)
		element := regexp.MustCompile(`(?s)<code id="command"[^>]*>(.*?)</code>`).FindSubmatch(page)
		require.NotNil(t, element)
		withoutTags := regexp.MustCompile(`<[^>]*>`).ReplaceAllString(string(element[1]), "")
		cmd := exec.Command(shell, "-c", html.UnescapeString(withoutTags))
		cmd.Dir = s.dir
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, string(out))
		require.Contains(t, string(out), "took ")
		for _, name := range []string{"out/a", "out/b"} {
			require.True(t, mat.Equal(s.read(name+"-clean.npy").Data, s.read(name+"-2-clean.npy").Data), flags)
		}
	}
}

func TestDenoiseFitsRunsTogether(t *testing.T) {
	s := newSession(t)
	require.NoError(t, os.Mkdir(filepath.Join(s.dir, "later"), 0o700))
	require.NoError(t, os.Rename(filepath.Join(s.dir, "b.csv"), filepath.Join(s.dir, "later", "a.csv")))
	s.denoise("-backend", "fastica", "-o", "out", "-format", "csv", "a.csv", "later/a.csv")
	runs := []*eeg.Recording{s.read("a.csv"), s.read("later/a.csv")}
	_, want, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, eeg.CleanOptions{})
	require.NoError(t, err)
	require.True(t, mat.Equal(want[0].Data, s.read("out/a-clean.csv").Data))
	require.True(t, mat.Equal(want[1].Data, s.read("out/a-2-clean.csv").Data))

	s.refuses("give -o a folder", "-o", "x.edf", "a.csv", "later/a.csv")
	s.refuses("given twice", "a.csv", "./a.csv")
	s.refuses("leave out -format", "-o", "x.edf", "-format", "set", "a.csv")
	s.refuses("extension", "-format", "gdf", "a.csv")
}

func TestDenoiseShowsProgressOnlyOnATerminal(t *testing.T) {
	s := newSession(t)
	require.NotContains(t, s.denoise("a.csv"), "\r")
	const stages = `(?s)opening a.csv.*screening.*filtering.*fitting: iteration 1,.*scoring.*checking.*` +
		`subtracting: 100%.*finishing.*writing a-2-clean.*drawing the report`
	require.Regexp(t, stages, runOnTerminal(t, s.dir, "denoise", "a.csv"))
}

func TestMarksCanBeTurnedOff(t *testing.T) {
	s := newSession(t)
	rec := s.read("a.csv")
	for j := 640; j < 700; j++ {
		rec.Data.Set(j%8, j, 5000)
	}
	require.NoError(t, os.Mkdir(filepath.Join(s.dir, "raw"), 0o777))
	require.NoError(t, eegfile.Write(filepath.Join(s.dir, "raw", "a.edf"), rec))

	s.denoise("-o", "marked.edf", "raw/a.edf")
	require.Equal(t, eeg.BurstText, s.read("marked.edf").Events[0].Text)
	s.denoise("-no-marks", "-o", "unmarked.edf", "-report", "unmarked.html", "raw/a.edf")
	require.Empty(t, s.read("unmarked.edf").Events)
	require.Contains(t, readText(t, s.dir, "unmarked.html"), " -no-marks ")

	out, err := run(s.dir, "study", "-no-marks", "-format", "edf", "-o", "out", "raw")
	require.NoError(t, err, out)
	require.Empty(t, s.read("out/a-clean.edf").Events)
}

func TestTheFlatReferenceFlag(t *testing.T) {
	s := newSession(t)
	s.refuses("no flat EEG channel", "-flat-reference", "C3", "a.csv")
	flat := testenv.Must(s.read("a.csv").Rereference("C3"))(t)
	require.NoError(t, eegfile.Write(filepath.Join(s.dir, "flat.csv"), flat))
	require.NotContains(t, s.denoise("-flat-reference", "C3", "flat.csv"), "is bad")
	require.Contains(t, readText(t, s.dir, "flat-report.html"), " -flat-reference C3 ")
	out, _ := run(s.dir, "study", "-flat-reference", "C3", "-include", "a.csv", "-o", "out", ".")
	require.Contains(t, out, "no flat EEG channel")
}

func TestDenoiseKeepsItsExitCodes(t *testing.T) {
	for flag, want := range map[string]int{
		"-wrong": 2, "-seed=x": 2, "-seed=-1": 2, "absent.edf": 1, "-o=x.gdf": 1, "-backend=x": 1, "-rate=-5": 1,
	} {
		var exit *exec.ExitError
		_, err := run(t.TempDir(), "denoise", flag)
		require.ErrorAs(t, err, &exit)
		require.Equal(t, want, exit.ExitCode(), flag)
	}
}
