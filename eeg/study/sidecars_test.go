package study_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// applyTable applies to rec a data set that has only the given table.
func applyTable(t *testing.T, rec *eeg.Recording, name, text string) study.Sidecars {
	root := t.TempDir()
	write(t, filepath.Join(root, "dataset_description.json"), "{}")
	write(t, filepath.Join(root, count+"eeg.edf"), "")
	write(t, filepath.Join(root, name), text)
	return testenv.Must(study.ApplySidecars(filepath.Join(root, count+"eeg.edf"), rec))(t)
}

func TestASingleFileTakesTheRowsOfEventsTSV(t *testing.T) {
	rec := &eeg.Recording{Rate: 100, Events: []eeg.Event{
		{Text: "New Segment/"},
		{Onset: 1, Text: "Stimulus/S  5"}, {Onset: 1, Text: "Stimulus/S  6"},
		{Onset: 2, Text: "a"}, {Onset: 2, Text: "b"},
		{Onset: 3, Duration: 1, Text: "own", Fields: `"rt"=[0.3]`},
		{Onset: 6, Text: "unlisted"},
	}}
	const table = "onset\tduration\ttrial_type\tvalue\tsample\trt\n0\tn/a\tface\tn/a\t0\t0.4\n" +
		"1\t0\tstop\t6\n1\t2\tgo/left\t5\n2\t0\tfirst\n2\t0\tsecond\n3\t2\town\tn/a\t300\t0.5\n" +
		"4\t1\tBAD_x\n4\t1\tBAD_x\nn/a\t0\tlost\n"
	got := applyTable(t, rec, count+"events.tsv", table)
	assert.Equal(t, []eeg.Event{
		{Text: "New Segment/"},
		{Text: "face", Fields: `"rt"=[0.4]`},
		{Onset: 1, Duration: 2, Text: "Stimulus/S  5", Fields: `"trial_type"="go/left" "value"=[5]`},
		{Onset: 1, Text: "Stimulus/S  6", Fields: `"trial_type"="stop" "value"=[6]`},
		{Onset: 2, Text: "a", Fields: `"trial_type"="first"`},
		{Onset: 2, Text: "b", Fields: `"trial_type"="second"`},
		{Onset: 3, Duration: 1, Text: "own", Fields: `"rt"=[0.3] "bids_rt"=[0.5] "bids_duration"=[2]`},
		{Onset: 4, Duration: 1, Text: "BAD_x"},
		{Onset: 6, Text: "unlisted"},
	}, rec.Events)
	assert.Regexp(t, "without an onset.*1 of 9", got.Warnings)
	assert.Regexp(t, "occurs twice", rec.Notes)
}

func TestASingleFileTakesItsStartFromScansTSV(t *testing.T) {
	const (
		scans = "sub-02/sub-02_scans.tsv"
		table = "filename\tacq_time\neeg/other_eeg.edf\t1999-01-01T00:00:00\neeg/sub-02_task-count_eeg.edf\t"
	)
	want := time.Date(2020, 1, 2, 3, 4, 5, 5e8, time.UTC)
	for _, stated := range []string{"2020-01-02T03:04:05.5Z", "2020-01-02T03:04:05.5", "2020-01-02T04:04:05.5+01:00"} {
		rec := &eeg.Recording{Rate: 100}
		require.Len(t, applyTable(t, rec, scans, table+stated).Files, 1)
		assert.Equal(t, want, rec.Start, stated)
	}

	rec := &eeg.Recording{Rate: 100, Start: want}
	assert.Zero(t, applyTable(t, rec, scans, table+"2021-01-01T00:00:00"))
	assert.Equal(t, want, rec.Start)

	rec = &eeg.Recording{Rate: 100}
	assert.Zero(t, applyTable(t, rec, scans, table+"n/a"))
	assert.Regexp(t, `acq_time "Monday"`, applyTable(t, rec, scans, table+"Monday").Warnings)
	assert.Zero(t, rec.Start)
}
