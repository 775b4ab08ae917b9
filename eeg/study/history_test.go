package study_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestAFailureSupersedesNothing(t *testing.T) {
	s, _, _ := newBIDS(t)
	redone(t, s)
	want := contents(t, s.Out)

	mistyped := s
	mistyped.EOG = []string{"VEOGG"}
	_, err := mistyped.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Equal(t, want["dataset_description.json"], contents(t, s.Out)["dataset_description.json"])
	require.Empty(t, redone(t, s))
	require.Equal(t, want, contents(t, s.Out))

	// The same holds if an input is unreadable for a while.
	input := filepath.Join(s.Folder, rest+"eeg.eeg")
	require.NoError(t, os.Rename(input, input+".away"))
	_, err = s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.NoError(t, os.Rename(input+".away", input))
	require.Empty(t, redone(t, s))
	require.Equal(t, want, contents(t, s.Out))

	s.Options.LowPass = 30
	redone(t, s)
	require.Contains(t, contents(t, s.Out)["dataset_description.json"], "LowPass=30")
}

func TestReasonsDoNotNameDrafts(t *testing.T) {
	s := newStudy(t, "a.edf")
	s.Report = func(path string, _ study.Entry, _ *eeg.Cleaning) error { return errors.New(path + " failed") }
	entries, _ := s.Run(t.Context(), study.Shard{})
	require.Equal(t, "a-report.html failed", entries[0].Reason)
}

// releasedStudy returns the study whose outputs the first release wrote into the folder
// mistyped. It cleaned a.edf, and then failed on it with another setting.
func releasedStudy(t *testing.T) study.Study {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	return study.Study{
		Folder:  dir,
		Out:     filepath.Join(dir, "mistyped"),
		Format:  "edf",
		Backend: fastica.Backend{},
		Options: eeg.CleanOptions{ICA: ica.Options{Seed: 3}, LowPass: 20},
		Index:   icaplot.SaveIndex,
	}
}

func TestAFolderOfTheFirstReleaseIsTakenOver(t *testing.T) {
	s := releasedStudy(t)
	oldTable := contents(t, s.Out)["study.tsv"]
	require.Contains(t, oldTable, "VEOGG")
	for range 2 {
		require.Empty(t, redone(t, s), "the cleaning beneath the failure is still valid")
		require.Contains(t, contents(t, s.Out)["study.tsv"], "a.edf\tcleaned")
	}
	backup := filepath.Join(s.Out, ".unmix", "before-upgrade", "study.tsv")
	require.Equal(t, oldTable, string(testenv.Must(os.ReadFile(backup))(t)))

	// From now on, the files are known by their contents.
	s.Options.LowPass = 25
	flipByte(t, filepath.Join(s.Out, "a-clean.edf"))
	stops(t, s, "a-clean.edf has been changed")
	write(t, filepath.Join(s.Out, "study.tsv"), oldTable+"my note")
	stops(t, s, "study.tsv has been changed")

	s = releasedStudy(t)
	write(t, filepath.Join(s.Out, "index.html"), "mine")
	stops(t, s, "index.html was not written")

	s = releasedStudy(t)
	record(t, filepath.Join(s.Folder, "a.edf"), 0)
	stops(t, s, "was made from another a.edf")
}

func TestADerivativeOfTheFirstReleaseIsTakenOver(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format1-bids")))
	s := study.Study{
		Folder: filepath.Join(dir, "raw"), Out: filepath.Join(dir, "out"), Format: "edf", Backend: fastica.Backend{},
	}
	require.Empty(t, redone(t, s))
	require.Contains(t, contents(t, s.Out)["sub-01/sub-01_scans.tsv"], "desc-clean_eeg.edf")

	// That release fitted the channel FP1 as Fp1, which is its name in the file.
	write(t, filepath.Join(s.Out, "choices.txt"), "sub-01/eeg/sub-01_task-a_eeg.edf remove=1")
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorContains(t, err, "add fit=")
	_, fit, _ := strings.Cut(err.Error(), "add ")
	write(t, filepath.Join(s.Out, "choices.txt"), "sub-01/eeg/sub-01_task-a_eeg.edf remove=1 "+fit)
	e := first(t, s)
	require.True(t, e.Chosen)
	require.Equal(t, []int{1}, e.Removed)
	require.Equal(t, "FP1", testenv.Must(eegfile.Read(filepath.Join(s.Out, e.Cleaned)))(t).Channels[0].Name)
	files := contents(t, s.Out)
	require.Contains(t, files["sub-01/eeg/sub-01_electrodes.tsv"], "FP1")
	require.NotContains(t, files, "sub-01/eeg/sub-01_task-a_desc-clean_electrodes.tsv")
}

func TestTheFirstReleasesFilesAreJudgedByTheirTimes(t *testing.T) {
	s := releasedStudy(t)
	require.NoError(t, os.Chtimes(filepath.Join(s.Out, "a-model.unmix"), time.Time{}, time.Now().Add(-time.Hour)))
	require.NoError(t, os.Chtimes(filepath.Join(s.Out, "a-clean.edf"), time.Time{}, time.Now().Add(time.Hour)))
	require.Contains(t, first(t, s).Warnings[0], "left as they are: a-clean.edf")
	s.Options.LowPass = 25
	stops(t, s, "a-clean.edf has been changed")
}

func TestTheFirstReleaseRemovedAllTones(t *testing.T) {
	s := releasedStudy(t)
	s.Options.Tones = eeg.TonesRemove
	require.Empty(t, redone(t, s))

	s.Options.Tones = eeg.TonesAuto
	input := filepath.Join(s.Folder, "a.edf")
	record(t, input, 0)
	rec := testenv.Must(eegfile.Read(input))(t)
	rec.Data.Apply(func(_, j int, v float64) float64 {
		return v + 4*math.Sin(2*math.Pi*17*float64(j)/rec.Rate)
	}, rec.Data)
	require.NoError(t, eegfile.Write(input, rec))
	require.Contains(t, strings.Join(first(t, s).Warnings, ""), "-tones remove")
}

// runUntilDeath runs a study, which ends without a trace in any of the fatal recordings.
// It returns those that were begun.
func runUntilDeath(t *testing.T, s study.Study, fatal ...string) (begun []string) {
	defer func() { _ = recover() }()
	report := s.Report
	s.Progress = func(e study.Entry, _, _ int) {
		if e.Status == study.Pending {
			begun = append(begun, e.Path)
		}
	}
	s.Report = func(path string, e study.Entry, c *eeg.Cleaning) error {
		for _, name := range fatal {
			if e.Path == name {
				panic("out of memory")
			}
		}
		return report(path, e, c)
	}
	_, _ = s.Run(t.Context(), study.Shard{})
	return begun
}

func TestARecordingThatKillsTheProcessBlocksNoOther(t *testing.T) {
	s := newStudy(t, "a.edf", "b.edf", "c.edf")
	require.Equal(t, []string{"a.edf"}, runUntilDeath(t, s, "a.edf"))
	require.Equal(t, []string{"b.edf"}, runUntilDeath(t, s, "a.edf", "b.edf"))
	require.Equal(t, []string{"c.edf", "a.edf"}, runUntilDeath(t, s, "a.edf"))
	table := filepath.Join(s.Out, "study.tsv")
	require.Equal(t, []string{"a.edf", "b.edf", "c.edf"}, column(t, table, 0))
	require.Equal(t, []string{"failed", "failed"}, column(t, table, 1)[:2])
	require.Contains(t, column(t, table, 2)[0], "too little memory")

	require.Equal(t, []string{"c.edf", "b.edf", "a.edf"}, runUntilDeath(t, s, "a.edf"), "b gets its turn")
	require.NotContains(t, column(t, table, 1)[1:], "failed")

	require.Equal(t, []string{"a.edf"}, redone(t, s))
	got := contents(t, s.Out)
	s.Out = t.TempDir()
	redone(t, s)
	require.Equal(t, contents(t, s.Out), got)
}

func TestAnInterruptIsNotTakenForADeath(t *testing.T) {
	s := newStudy(t, "a.edf", "b.edf")
	interrupted := s
	ctx, cancel := context.WithCancel(t.Context())
	interrupted.Options.Progress = func(eeg.Stage, float64) { cancel() }
	_, err := interrupted.Run(ctx, study.Shard{})
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, []string{"a.edf", "b.edf"}, runUntilDeath(t, s))
}

func TestIncludeKeepsTheWholeTable(t *testing.T) {
	s := withIndex(newStudy(t, "a.edf", "a.set", "x/b.edf", "x/y/c.edf", "z.edf"))
	write(t, filepath.Join(s.Folder, "bad.edf"), "")
	write(t, filepath.Join(s.Folder, "notes.txt"), "words")
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	want := contents(t, s.Out)

	for _, pattern := range []string{"b.*", "*.set"} {
		s.Include = []string{pattern}
		require.Empty(t, redone(t, s), "outputs keep their names")
		require.Equal(t, want, contents(t, s.Out))
	}

	table := filepath.Join(s.Out, "study.tsv")
	s.Options.LowPass = 30
	require.Len(t, redone(t, s), 1)
	require.NotContains(t, column(t, table, 1), "pending")

	// A row goes once both its input and its outputs are gone.
	for _, name := range []string{"bad.edf", "z.edf", "x/b.edf"} {
		require.NoError(t, os.Remove(filepath.Join(s.Folder, name)))
	}
	require.NoError(t, os.Remove(filepath.Join(s.Out, "z-clean.vhdr")))
	redone(t, s)
	require.ElementsMatch(t, []string{"a.edf", "a.set", "x/b.edf", "x/y/c.edf", "notes.txt"}, column(t, table, 0))
}

func TestTheTableHoldsNoFormula(t *testing.T) {
	s := newStudy(t)
	for _, name := range []string{" =a.edf", "+a.edf", "-a.edf", "=a.edf", "@a.edf", "a-b.edf"} {
		write(t, filepath.Join(s.Folder, name), "")
	}
	_, _ = s.Run(t.Context(), study.Shard{})
	want := []string{"' =a.edf", "'+a.edf", "'-a.edf", "'=a.edf", "'@a.edf", "a-b.edf"}
	require.Equal(t, want, column(t, filepath.Join(s.Out, "study.tsv"), 0))
}
