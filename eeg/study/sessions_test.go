package study_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const (
	run1         = "sub-01/ses-a/eeg/sub-01_ses-a_task-x_run-1_"
	run2         = "sub-01/ses-a/eeg/sub-01_ses-a_task-x_run-2_"
	laterSession = "sub-01/ses-b/eeg/sub-01_ses-b_task-x_"
)

func newSessions(t *testing.T) study.Study {
	s := newStudy(t, run1+"eeg.edf", run2+"eeg.edf", laterSession+"eeg.edf")
	write(t, filepath.Join(s.Folder, "dataset_description.json"), "{}")
	s.FitSessions = true
	return s
}

func TestTheRunsOfASessionShareAFit(t *testing.T) {
	s := newSessions(t)
	fits := 0
	s.Backend = countingBackend{&fits}
	shake(t, filepath.Join(s.Folder, run2+"eeg.edf"))
	write(t, filepath.Join(s.Folder, run2+"channels.tsv"), "name\tstatus\nC3\tbad\n")
	write(t, filepath.Join(s.Folder, run1+"channels.tsv"), "name\tstatus\nC3\tbad\nC4\tbad\n")
	entries := testenv.Must(s.Run(t.Context(), study.Shard{Index: 0, Count: 2}))(t)
	require.Len(t, entries, 2, "shards divide sessions")
	require.Equal(t, 1, fits)

	var runs []*eeg.Recording
	for _, e := range entries {
		runs = append(runs, testenv.Must(eegfile.Read(filepath.Join(s.Folder, e.Path)))(t))
	}
	opt := s.Options
	opt.Bad = []string{"C3", "C4"}
	_, want, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, opt)
	require.NoError(t, err)
	for i, e := range entries {
		got := testenv.Must(eegfile.Read(filepath.Join(s.Out, e.Cleaned)))(t)
		require.True(t, mat.EqualApprox(want[i].Data, got.Data, 1e-3))
		require.Equal(t, []string{run1 + "eeg.edf", run2 + "eeg.edf"}, e.Session)
		require.Equal(t, 20.0, e.Seconds)
	}
	files := contents(t, s.Out)
	require.Regexp(t, `\n9\.\d+\t\S+\tBAD_burst\n`, files[run2+"desc-clean_events.tsv"], "in the run's own time")
	require.NotContains(t, files[run1+"desc-clean_events.tsv"], "BAD_burst")
	require.Equal(t, []string{laterSession + "eeg.edf"}, redone(t, s))

	choose(t, s, entries[1].ChoiceLine()+"5")
	require.Len(t, redone(t, s), 2)
	require.Equal(t, []int{5}, first(t, s).Removed)
	require.Equal(t, 2, fits)

	alone := s
	alone.Include = []string{"*run-1*"}
	require.Contains(t, strings.Join(first(t, alone).Warnings, ""), "was not applied")
	choose(t, s, run1+"eeg.edf bad=O1\n"+run2+"eeg.edf bad=O2")
	require.Equal(t, []string{"C3", "C4", "O1", "O2"}, first(t, s).BadChannels)
}

func TestASessionIsRedoneWhole(t *testing.T) {
	s := newSessions(t)
	redone(t, s)
	before := contents(t, s.Out)

	require.NoError(t, os.Remove(filepath.Join(s.Out, run2+"desc-clean_eeg.eeg")))
	redone(t, s)
	require.Equal(t, before, contents(t, s.Out))

	second := filepath.Join(s.Folder, run2+"eeg.edf")
	write(t, second, "")
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Contains(t, entries[0].Reason, "run-2_eeg.edf cannot be used")
	require.NotEqual(t, study.Failed, entries[2].Status)

	record(t, second, 7)
	require.Len(t, redone(t, s), 2)
	require.NotEqual(t, before[run1+"desc-clean_model.unmix"], contents(t, s.Out)[run1+"desc-clean_model.unmix"])

	require.NoError(t, os.Remove(second))
	require.Equal(t, []string{run1 + "eeg.edf"}, redone(t, s))
}

func TestOnlyBIDSHasSessions(t *testing.T) {
	s := newStudy(t, "a.edf", "b.edf")
	s.FitSessions = true
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorContains(t, err, "no BIDS data set")

	record(t, filepath.Join(s.Folder, "bids", run1+"eeg.edf"), 0)
	write(t, filepath.Join(s.Folder, "bids", "dataset_description.json"), "{}")
	require.Nil(t, first(t, s).Session)
}

func TestSidecarsOfASingleFile(t *testing.T) {
	s, cleanings, add := newBIDS(t)
	add("task-rest_eeg.json", `{"PowerLineFrequency": 60}`)
	add(rest+"channels.tsv", "name\ttype\tstatus\nFp1\tEOG\tgood\nC3\tEEG\tbad\n")
	add(rest+"events.tsv", "onset\tduration\ttrial_type\n2\t1\tbad_move\n5\t1\tstimulus\n")
	redone(t, s)
	require.Contains(t, cleanings[rest].Omitted, ica.Span{Start: 256, End: 384}, "BAD in lower case")

	t.Chdir(filepath.Join(s.Folder, filepath.Dir(rest)))
	name := filepath.Base(rest) + "eeg.vhdr"
	rec := testenv.Must(eegfile.Read(name))(t)
	got := testenv.Must(study.ApplySidecars(name, rec))(t)
	require.Len(t, got.Files, 3)
	require.Equal(t, 60.0, got.Mains)
	require.Equal(t, []string{"C3"}, got.Bad)
	require.Equal(t, cleanings[rest].Original.Channels, rec.Channels)
	stimulus := eeg.Event{Onset: 5, Duration: 1, Text: "stimulus"} // a study leaves it in events.tsv
	require.ElementsMatch(t, append(cleanings[rest].Original.Events, stimulus), rec.Events)

	require.Zero(t, testenv.Must(study.ApplySidecars(filepath.Join(s.Folder, "sourcedata", "a.edf"), rec))(t))
	_, err := study.ApplySidecars(name, nil)
	require.ErrorIs(t, err, ica.ErrOption)
}

func TestASessionThatIsInterruptedBetweenItsRuns(t *testing.T) {
	s := newSessions(t)
	ctx, cancel := context.WithCancel(t.Context())
	interrupted := s
	interrupted.Report = func(path string, e study.Entry, c *eeg.Cleaning) error {
		cancel()
		return s.Report(path, e, c)
	}
	_, err := interrupted.Run(ctx, study.Shard{})
	require.ErrorIs(t, err, context.Canceled)
	require.NoFileExists(t, filepath.Join(s.Out, run2+"desc-clean_eeg.vhdr"))

	redone(t, s)
	files := contents(t, s.Out)
	require.Equal(t, files[run1+"desc-clean_model.unmix"], files[run2+"desc-clean_model.unmix"])
}
