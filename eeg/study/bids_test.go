package study_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/ica"
)

const (
	rest  = "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_"
	count = "sub-02/eeg/sub-02_task-count_"
)

// newBIDS returns a study of a data set, which keeps its cleanings, and a function that adds files.
func newBIDS(t *testing.T) (study.Study, map[string]*eeg.Cleaning, func(name, text string)) {
	s := newStudy(t, rest+"eeg.vhdr", count+"eeg.edf",
		"sourcedata/a.edf", "derivatives/x/"+count+"eeg.edf", "sub-02/ieeg/sub-02_task-count_ieeg.edf")
	s.Out = filepath.Join(s.Folder, "derivatives", "unmix")
	cleanings, report := map[string]*eeg.Cleaning{}, s.Report
	s.Report = func(path string, e study.Entry, c *eeg.Cleaning) error {
		cleanings[strings.Split(e.Path, "eeg.")[0]] = c
		return report(path, e, c)
	}
	add := func(name, text string) { write(t, filepath.Join(s.Folder, name), text) }
	add("dataset_description.json", `{"Name": "x", "BIDSVersion": "1.8.0"}`)
	add("participants.tsv", "participant_id\nsub-01\nsub-02\n")
	return s, cleanings, add
}

func TestBIDS(t *testing.T) {
	s, cleanings, add := newBIDS(t)
	add("task-rest_eeg.json", `{"TaskName": "rest", "PowerLineFrequency": 50, "EEGReference": "Cz"}`)
	add("task-count_eeg.json", `{"PowerLineFrequency": "n/a"}`)
	add(rest+"eeg.json", "\ufeff"+`{"PowerLineFrequency": 60}`)
	add(rest+"channels.tsv", "\ufeffname\ttype\tstatus\tstatus_description\r\n"+
		"FP1\tVEOG\tgood\r\nC3\tEEG\tbad\tloose\r\nP7\tecg\tn/a\r\nP8\tRESP\r\n")
	add(rest+"events.tsv", "onset\tduration\ttrial_type\n2\t1\tBAD_move\n5\t1\tstimulus\n")
	s.Options.AverageReference = true
	require.Equal(t, []string{rest + "eeg.vhdr", count + "eeg.edf"}, redone(t, s))

	c := cleanings[rest]
	assert.Equal(t, strings.Fields("FP1 Fp2 C4 O1 O2"), c.Fit.Channels)
	assert.Contains(t, c.Omitted, ica.Span{Start: 256, End: 384})
	assert.Contains(t, strings.Join(c.Notes, ""), "said to be at 60 Hz")
	assert.NotContains(t, strings.Join(c.Warnings, ""), "C3", "it is known to be bad")
	assert.NotRegexp(t, "bad channels|of the reference", c.Notes, "the sidecars carry them")
	assert.Len(t, cleanings[count].Fit.Channels, 8)
	assert.NotContains(t, strings.Join(cleanings[count].Notes, ""), "said to be")

	files, table := contents(t, s.Out), filepath.Join(s.Out, rest+"desc-clean_channels.tsv")
	assert.Equal(t, strings.Fields("VEOG EEG EEG EEG ECG RESP EEG EEG"), column(t, table, 1))
	assert.Contains(t, files[rest+"desc-clean_channels.tsv"], "C3\tEEG\tµV\tbad\tloose\tCz\n")
	assert.Contains(t, files[rest+"desc-clean_events.tsv"], "stimulus")
	assert.Contains(t, files[rest+"desc-clean_eeg.vhdr"], "desc-clean_eeg.eeg")
	const wantMetadata = `(?s)"EEGChannelCount": 5.*"EEGReference": "average".*"PowerLineFrequency": 60` +
		`.*"bids:raw:sub-01/ses-a.*"TaskName": "rest"`
	assert.Regexp(t, wantMetadata, files[rest+"desc-clean_eeg.json"])
	var description struct {
		DatasetType string
		GeneratedBy []struct{ Name, Version, Description string }
	}
	require.NoError(t, json.Unmarshal([]byte(files["dataset_description.json"]), &description))
	const wantSettings = `Format=.vhdr Backend=fastica.Backend .*ICA.Tol=0.001 AverageReference=true`
	assert.Regexp(t, `{derivative \[{unmix \S+ `+wantSettings+`}\]}`, fmt.Sprint(description))

	assert.Empty(t, redone(t, s))
	add("task-count_eeg.json", `{"PowerLineFrequency": 50}`)
	assert.Equal(t, []string{count + "eeg.edf"}, redone(t, s))
	add(count+"channels.tsv", "name\tstatus\nFz\tbad\n")
	redone(t, s)
	assert.Contains(t, cleanings[count].Warnings[0], `["Fz"], which the file lacks`)
	add(count+"channels.tsv", "name,status\nC3,bad\n")
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	assert.Contains(t, entries[1].Reason, `no column "name"`)

	for folder, want := range map[string]string{
		s.Out:                             "holds outputs",
		filepath.Join(s.Folder, "sub-02"): "part of the BIDS data set",
	} {
		_, err := study.Study{Folder: folder, Out: t.TempDir(), Backend: s.Backend}.Run(t.Context(), study.Shard{})
		assert.ErrorContains(t, err, want)
	}
}

func TestBIDSElectrodes(t *testing.T) {
	const (
		landmarks = `, "AnatomicalLandmarkCoordinates": ` +
			`{"NAS": [0.1, 0, 0], "LPA": [0, 0.07, 0], "RPA": [0, -0.08, 0]}`
		inOtherSystem = `, "AnatomicalLandmarkCoordinateSystem": "ACPC"`
	)
	for _, test := range []struct {
		system   string
		more     string // of coordsystem.json
		noseIsX  bool
		numbered bool // the names tell nothing
		used     bool
		note     string
	}{
		{system: "CapTrak", numbered: true, used: true},
		{system: "EEGLAB", noseIsX: true, numbered: true, used: true},
		{system: "Other", noseIsX: true, used: true},
		{system: "CapTrak", noseIsX: true, used: true, note: "contradict"},
		{system: "Other", numbered: true, note: "was not used"},
		{system: "Other", more: landmarks, noseIsX: true, numbered: true, used: true},
		{system: "Other", more: landmarks + inOtherSystem, noseIsX: true, numbered: true, note: "was not used"},
	} {
		s, cleanings, add := newBIDS(t)
		s.Include = []string{"sub-01_*"}
		electrodes, channels := "name\tx\ty\tz\nREF\tn/a\tn/a\tn/a\n", "name\n"
		for i, name := range names {
			p, _ := eeg.StandardPosition(name)
			if p = r3.Scale(90, p); test.noseIsX {
				p.X, p.Y = p.Y, -p.X
			}
			if test.numbered {
				name = fmt.Sprint("E", i)
			}
			electrodes += fmt.Sprintf("%s\t%v\t%v\t%v\n", name, p.X, p.Y, p.Z)
			channels += name + "\n"
		}
		add(rest+"channels.tsv", channels)
		const prefix = "sub-01/ses-a/eeg/sub-01_ses-a_space-X_"
		add(prefix+"electrodes.tsv", electrodes)
		add(prefix+"coordsystem.json", `{"EEGCoordinateSystem": "`+test.system+`"`+test.more+`}`)
		require.Len(t, redone(t, s), 1)
		c := cleanings[rest].Original
		if want, _ := eeg.StandardPosition("Fp1"); test.used {
			assert.Equal(t, r3.Scale(90, want), *c.Channels[0].Position, test)
		} else {
			assert.Nil(t, c.Channels[0].Position)
		}
		assert.Contains(t, strings.Join(c.Notes, ""), test.note)
		assert.Equal(t, electrodes, contents(t, s.Out)[prefix+"electrodes.tsv"])
	}
}
