package study_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// respell gives the channels of a recording's file the names that clinical systems write.
func respell(t *testing.T, path string) {
	rec := testenv.Must(eegfile.Read(path))(t)
	for i, c := range rec.Channels {
		rec.Channels[i].Name = "EEG " + c.Name + "-REF"
	}
	require.NoError(t, eegfile.Write(path, rec))
}

// electrodesTable returns an electrodes.tsv with the standard positions of names, in metres.
func electrodesTable() string {
	table := "name\tx\ty\tz\n"
	for _, name := range names {
		p, _ := eeg.StandardPosition(name)
		table += fmt.Sprintf("%s\t%.4f\t%.4f\t%.4f\n", strings.ToUpper(name), 0.09*p.X, 0.09*p.Y, 0.09*p.Z)
	}
	return table
}

func TestSharedFilesFollowTheCleanedRecordings(t *testing.T) {
	const (
		scans      = "sub-02/sub-02_scans.tsv"
		electrodes = "sub-02/eeg/sub-02_space-CapTrak_electrodes.tsv"
	)
	s, _, add := newBIDS(t)
	s.Report, s.Include = nil, []string{"sub-02_*"}
	record(t, filepath.Join(s.Folder, "sub-02/eeg/sub-02_task-more_eeg.edf"), 3)
	add(electrodes, electrodesTable())
	add(scans, "filename\tacq_time\neeg/sub-02_task-count_eeg.edf\t1\neeg/sub-02_task-more_eeg.edf\t2\n")
	var shards sync.WaitGroup
	for index := range 2 {
		shards.Add(1)
		go func() {
			defer shards.Done()
			_, err := s.Run(t.Context(), study.Shard{Index: index, Count: 2})
			assert.NoError(t, err)
		}()
	}
	shards.Wait()
	want := contents(t, s.Out)
	assert.Equal(t, "filename\tacq_time\neeg/sub-02_task-count_desc-clean_eeg.vhdr\t1\n"+
		"eeg/sub-02_task-more_desc-clean_eeg.vhdr\t2\n", want[scans])
	assert.Equal(t, "participant_id\nsub-02\n", want["participants.tsv"])
	assert.Equal(t, names, column(t, filepath.Join(s.Out, electrodes), 0))

	s.Include = []string{"sub-02_task-count*"}
	require.NoError(t, os.Remove(filepath.Join(s.Out, electrodes)))
	assert.Empty(t, redone(t, s))
	assert.Equal(t, want, contents(t, s.Out), "a run that selects less keeps all rows, and restores files")

	add("participants.tsv", "participant_id\tage\nsub-02\t30\n")
	add("task-count_channels.json", "{}")
	assert.Empty(t, redone(t, s), "these are not hashed")
	assert.Contains(t, contents(t, s.Out)["participants.tsv"], "30")
	require.NoError(t, os.Rename(filepath.Join(s.Folder, "task-count_channels.json"), filepath.Join(s.Folder, "x")))
	assert.FileExists(t, filepath.Join(s.Out, "task-count_channels.json"))
	redone(t, s)
	assert.NoFileExists(t, filepath.Join(s.Out, "task-count_channels.json"))

	write(t, filepath.Join(s.Out, scans), "mine")
	add("participants.tsv", "wrong")
	const wantWarnings = `participants.tsv was not copied.*sub-02_scans.tsv is not as the study would write it`
	assert.Regexp(t, wantWarnings, first(t, s).Warnings)
	assert.Regexp(t, wantWarnings, contents(t, s.Out)["study.tsv"])
	assert.Equal(t, "mine", contents(t, s.Out)[scans])
	s.Overwrite = true
	assert.Empty(t, redone(t, s))
	assert.Equal(t, want[scans], contents(t, s.Out)[scans])

	s.Include = []string{"sub-01_*"}
	require.NoError(t, os.RemoveAll(filepath.Join(s.Folder, "sub-02")))
	redone(t, s)
	assert.Equal(t, want[electrodes], contents(t, s.Out)[electrodes], "it could not be written again")
}

func TestChannelsMayBeNamedAsTheFileDoes(t *testing.T) {
	s, cleanings, add := newBIDS(t)
	s.Include = []string{"sub-02_*"}
	path := filepath.Join(s.Folder, count+"eeg.edf")
	respell(t, path)
	add(count+"channels.tsv", "name\n"+strings.Join(names, "\n"))
	add(count+"events.tsv", "onset\tduration\ttrial_type\n10\t0\tEDGE boundary\n25\t0\tboundary\n")
	s.EOG, s.Drop = []string{"EEG Fp1-REF"}, []string{"EEG O2-REF"}
	s.Options.Reference = []string{"EEG P7-REF", "P8"}
	write(t, filepath.Join(s.Out, "choices.txt"), count+`eeg.edf bad="EEG C3-REF"`)
	assert.Equal(t, []string{"C3"}, first(t, s).BadChannels)
	assert.Equal(t, eeg.EOG, cleanings[count].Original.Channels[0].Kind)
	assert.Equal(t, []eeg.Gap{{Sample: 1280}}, cleanings[count].Original.Gaps)
	assert.Contains(t, contents(t, s.Out)[count+"desc-clean_eeg.json"], `"EEGReference": "P7, P8"`)

	f := testenv.Must(eegfile.Open(path))(t)
	info := f.Info()
	require.NoError(t, f.Close())
	model := &ica.Model{Channels: info.Names()}
	opt := testenv.Must(study.ApplySidecars(path, info))(t).Options(eeg.CleanOptions{
		Model: model, Channels: []string{"EEG C4-REF", "x"}, FlatReference: "EEG O1-REF",
	})
	assert.Equal(t, []eeg.Gap{{Sample: 1280}}, info.Gaps, "the samples are not needed")
	assert.Equal(t, names, opt.Model.Channels)
	assert.Equal(t, "EEG Fp1-REF", model.Channels[0])
	assert.Equal(t, []string{"C4", "x", "O1"}, append(opt.Channels, opt.FlatReference))
}

func TestARecordingInAFormatThatIsNotReadFails(t *testing.T) {
	s := newStudy(t)
	write(t, filepath.Join(s.Folder, "b.cdt"), strings.Repeat("\x00\x01", 500))
	write(t, filepath.Join(s.Folder, "b.cdt.dpa"), "DATA_PARAMETERS START\n")
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Len(t, entries, 1)
	assert.Contains(t, entries[0].Reason, "Curry")
}
