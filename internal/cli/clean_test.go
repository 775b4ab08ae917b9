package cli

import (
	"encoding/json"
	"html"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// The tests of examples/denoise and examples/study cover each flag of clean and study.

func TestCleanSummary(t *testing.T) {
	u := newUser(t)
	s := summaryOf[cleanSummary](u, "clean a.edf -format csv -bad Cz -interpolate")
	opt := eeg.CleanOptions{Bad: []string{"Cz.."}, Interpolate: true}
	want := testenv.Must(eeg.Clean(t.Context(), u.read("a.edf"), infomax.Backend{}, opt))(t)

	require.True(t, mat.Equal(want.Cleaned.Data, u.read(s.Cleaned[0]).Data))
	require.FileExists(t, s.Model)
	require.FileExists(t, s.Report)
	require.NotEmpty(t, s.Removed)
	require.Equal(t, want.Removed, s.Removed)
	require.Equal(t, want.Removed[0], s.Flags[0].Component)
	require.Equal(t, want.Fit.Channels, s.Channels)
	require.Equal(t, "Cz..", s.BadChannels[0].Name)
	require.True(t, s.BadChannels[0].Interpolated)
	require.Equal(t, toneSummary{Hz: want.Tones[0].Freq, Removed: true}, s.Tones[0])
	require.Equal(t, want.Audit.Probe.Kept, *s.Audit.ProbeKept)
	require.Nil(t, s.Audit.EvokedKept)
	require.Equal(t, orEmpty(want.Warnings), s.Warnings)
	require.Len(t, s.WarningKinds, len(s.Warnings))
	require.True(t, *s.Converged)

	again := summaryOf[cleanSummary](u, "clean a.edf -bad Cz -model "+s.Model)
	require.Nil(t, again.Converged)
	require.Empty(t, again.Model)
}

func TestLabelsAreShownWithoutPadding(t *testing.T) {
	u := newUser(t)
	out := u.run("clean a.edf -bad C3 -reference Pz,Oz -eog F8")
	require.Contains(t, out, "bad channel C3, ")
	padded := regexp.MustCompile(`\b([FCPO][z348]\.\.|Fpz\.[^\n <])`)
	require.NotRegexp(t, padded, out)
	require.NotRegexp(t, padded, u.files()["a-report.html"])
	require.Equal(t, u.read("a.edf").Names(), u.read("a-clean.vhdr").Names(), "files keep the labels")
	u.fails(exitUsage, "clean a.edf -eog Cz -ecg Cz..", "both -eog and -ecg")

	u.put("cap.locs", "1 0 0 Cz\n2 0 0.25 Fz\n")
	require.Contains(t, u.run("info a.edf -locs cap.locs"), "places 2 of 8 channels by name")
}

func TestCleanReplacesFilesOnlyWhenTold(t *testing.T) {
	u := newUser(t)
	for flag, path := range map[string]string{
		"-o b.vhdr": "b.eeg", "-report r.html": "r.html", "-save-model m": "m",
	} {
		u.put(path, "mine")
		u.fails(exitFailed, "clean a.edf "+flag, path+" exists")
		u.run("clean a.edf -overwrite " + flag)
		require.NotEqual(t, "mine", u.files()[path])
	}

	defaults := []string{"a-clean.eeg", "a-report.html", "a-model.unmix"}
	for _, path := range defaults {
		u.put(path, "mine")
	}
	require.Equal(t, []string{"a-2-clean.vhdr"}, summaryOf[cleanSummary](u, "clean a.edf").Cleaned)
	for _, path := range defaults {
		require.Equal(t, "mine", u.files()[path])
	}
	u.run("clean a.edf -overwrite")
	for _, path := range defaults {
		require.NotEqual(t, "mine", u.files()[path])
	}

	u.fails(exitUsage, "clean a.edf -overwrite -o a.edf", "would overwrite the input")
	u.put("folder/file", "")
	u.fails(exitFailed, "clean a.edf -overwrite -report folder", "is a folder")
	u.fails(exitFailed, "clean a.edf -o folder/file/", "cannot make the folder")
}

func TestTheReportsCommandReplacesOnlyWhatItsJobWrote(t *testing.T) {
	for _, flags := range []string{"", "-o b.csv", "-report r.html", "-o out/ -overwrite"} {
		u := newUser(t)
		u.put("a-report.html", "mine")
		u.put("a-clean.vhdr", "mine")
		first := summaryOf[cleanSummary](u, "clean a.edf "+flags)

		page := u.files()[filepath.ToSlash(first.Report)]
		element := regexp.MustCompile(`(?s)<code id="command"[^>]*>(.*?)</code>`).FindStringSubmatch(page)[1]
		command := html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(element, ""))
		_, arguments, _ := strings.Cut(strings.ReplaceAll(command, "'", ""), " clean ")
		want := u.read(first.Cleaned[0]).Data

		second := summaryOf[cleanSummary](u, "clean "+arguments)
		require.True(t, mat.Equal(want, u.read(second.Cleaned[0]).Data), arguments)
		require.Equal(t, strings.Contains(flags, "-o "), first.Cleaned[0] == second.Cleaned[0], arguments)
		require.Equal(t, "mine", u.files()["a-report.html"], arguments)
		require.Equal(t, "mine", u.files()["a-clean.vhdr"], arguments)
	}
}

func TestStudy(t *testing.T) {
	u := newUser(t)
	u.write("raw/a.edf", u.read("a.edf"))
	u.put("out/index.html", "mine")
	u.fails(exitFailed, "study raw -o out", "index.html was not written by this study")

	s := summaryOf[studySummary](u, "study raw -o out -overwrite -bad Cz")
	require.Equal(t, 1, s.Cleaned+s.Doubtful)
	require.Equal(t, []string{"Cz.."}, s.Recordings[0].BadChannels)
	require.FileExists(t, filepath.Join("out", s.Recordings[0].Report))
	require.FileExists(t, s.Table)

	u.put("raw/b.edf", "")
	code, stdout, _ := u.call(t.Context(), "study raw -o out -bad Cz -tones interference -subtract part -json")
	require.Equal(t, exitFailed, code)
	require.Contains(t, stdout, `"error":"study: some recordings failed`)
	require.NoError(t, json.Unmarshal([]byte(stdout), &s))
	require.Equal(t, 1, s.Kept, "spelling out a default redoes nothing")
	require.Equal(t, "failed", s.Recordings[1].Status)
}

func TestAFileInABIDSDataSetIsCleanedAsInAStudy(t *testing.T) {
	const stem = "sub-01/eeg/sub-01_task-x_"
	u := newUser(t)
	u.write("bids/"+stem+"eeg.edf", u.read("a.edf"))
	u.put("bids/dataset_description.json", "{}")
	u.put("bids/task-x_eeg.json", `{"PowerLineFrequency": 60}`)
	u.put("bids/"+stem+"channels.tsv", "name\ttype\tstatus\nFpz\tEOG\tgood\nC3\tEEG\tbad\nXy\tEEG\tbad\n")
	u.put("bids/"+stem+"events.tsv", "onset\tduration\ttrial_type\n2\t1\tBAD\n")
	file := "bids/" + stem + "eeg.edf"

	entry := summaryOf[studySummary](u, "study bids -o out -sessions").Recordings[0]
	require.Contains(t, u.files()["out/dataset_description.json"], "FitSessions=true")
	single := summaryOf[cleanSummary](u, "clean "+file)
	require.True(t, mat.Equal(u.read("out/"+entry.Cleaned).Data, u.read(single.Cleaned[0]).Data))
	require.ElementsMatch(t, entry.Warnings, single.Warnings)
	require.NotContains(t, u.run("clean -bad C3 -model out/"+entry.Model+" "+file), "does not suit")
	u.run("clean -drop C3 " + file)
	u.fails(exitUsage, "clean -overwrite -report bids/task-x_eeg.json "+file, "would overwrite the input")

	require.NotContains(t, summaryOf[fitSummary](u, "fit "+file).Channels, "C3")
	require.Regexp(t, `(?s)1 EOG in µV: Fpz.*marked as bad: C3\.`, u.run("info "+file))

	ignoring := summaryOf[cleanSummary](u, "clean -no-sidecars "+file)
	require.Contains(t, ignoring.Channels, "C3..")
	require.Contains(t, u.files()[ignoring.Report], " -no-sidecars ")
	require.Contains(t, u.run("clean -model "+ignoring.Model+" "+file), `The model uses "C3", which is bad here`)

	// Flags may name a channel as the file does, and -names overrules channels.tsv.
	require.Regexp(t, `1 ECG in µV: C3\n`, u.run("info -ecg C3.. "+file))
	names := u.read("a.edf").Names()
	names[slices.Index(names, "Fpz.")] = "FPZ"
	require.Contains(t, u.run("info -names "+strings.Join(names, ",")+" "+file), "1 EOG in µV: FPZ")

	u.put("bids/"+stem+"channels.tsv", "wrong")
	u.fails(exitFailed, "clean "+file, "-no-sidecars")
}
