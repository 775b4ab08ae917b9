package bids

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const (
	stem   = "sub-01/eeg/sub-01_task-a_run-1_"
	source = stem + "eeg.edf"
)

// tsv returns a table that is written with | for a tab and ; for a line end.
func tsv(text string) string { return strings.NewReplacer("|", "\t", ";", "\n").Replace(text) }

// newDataset writes the files of a data set, and returns its root.
func newDataset(t *testing.T, files map[string]string) string {
	root := t.TempDir()
	files[DescriptionFile] = "{}"
	for name, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(root, name), []byte(tsv(text)), 0o666))
	}
	return root
}

// describe applies the given sidecars of source to r, which has 1,000 samples.
func describe(t *testing.T, r *eeg.Recording, files map[string]string) *Sidecars {
	files[source] = ""
	paths := testenv.Must(FindSidecars(filepath.Join(newDataset(t, files), source)))(t)
	s := testenv.Must(ReadSidecars(paths))(t)
	s.DescribeChannels(r, nil)
	s.AddGaps(r, 1000)
	s.AddMarks(r)
	return s
}

func unchanged(r *eeg.Recording) Derivative {
	return Derivative{Raw: r, Info: r, Cleaning: cleaningOf()}
}

func fieldsOf(pairs ...string) eeg.Fields {
	var fields []eeg.Field
	for i := 0; i < len(pairs); i += 2 {
		fields = append(fields, eeg.Field{Name: pairs[i], Value: pairs[i+1]})
	}
	return eeg.NewFields(fields...)
}

func TestEventsReachTheTableOnce(t *testing.T) {
	const header = "onset|duration|trial_type"
	left := eeg.Event{Onset: 1, Text: "go", Fields: fieldsOf("side", "left", "rt", "0.4099999964")}
	for name, test := range map[string]struct {
		events     []eeg.Event
		raw, want  string
		uncarried  []eeg.Event
		eventCount int // after the marks of the table were added; 0 if there are none
	}{
		"no table is needed": {
			events: []eeg.Event{{Onset: 1, Text: "go"}}, uncarried: []eeg.Event{{Onset: 1, Text: "go"}},
		},
		"a new table has all events": {
			events: []eeg.Event{{Onset: 1, Text: "go"}, {Onset: 2, Duration: 1, Text: eeg.BurstText}},
			want:   header + ";1|0|go;2|1|BAD_burst;",
		},
		"a span in both": {
			events: []eeg.Event{{Onset: 1.12, Duration: 2, Text: "Comment/BAD_move"}},
			raw:    header + ";1.1235|2.004|BAD_move;", want: header + ";1.1235|2.004|BAD_move;",
		},
		"spans of different lengths": {
			events: []eeg.Event{{Onset: 1, Duration: 2, Text: "Comment/BAD_move"}},
			raw:    header + ";1|3|BAD_move;", want: header + ";1|3|BAD_move;1|2|BAD_move;", eventCount: 2,
		},
		"an event does not stand for a span": {
			events: []eeg.Event{{Onset: 1, Duration: 2, Text: "go"}},
			raw:    header + ";1|2|BAD;", want: header + ";1|2|BAD;", eventCount: 2,
			uncarried: []eeg.Event{{Onset: 1, Duration: 2, Text: "go"}},
		},
		"fields go to the row with the text": {
			events: []eeg.Event{left},
			raw:    header + ";1.01|0|cue;1.01|n/a|go;",
			want:   header + "|side|rt;1.01|0|cue|n/a|n/a;1.01|n/a|go|left|0.4099999964;",
		},
		"or to the only row at their time": {
			events: []eeg.Event{left}, uncarried: []eeg.Event{{Onset: 1, Text: "go"}},
			raw: header + "|RT;1|0|target|0.41;", want: header + "|RT|side;1|0|target|0.41|left;",
		},
		"cells are not overwritten": {
			events: []eeg.Event{left}, uncarried: []eeg.Event{left},
			raw: header + "|rt|side;1|0|go|410|n/a;", want: header + "|rt|side;1|0|go|410|n/a;",
		},
		"an event that the table lacks": {
			events: []eeg.Event{left},
			raw:    header + "|rt;2|0|a|1;3|0|b|2;",
			want:   header + "|rt|side;1|0|go|0.4099999964|left;2|0|a|1|n/a;3|0|b|2|n/a;",
		},
		"corrected onsets": {
			events: []eeg.Event{left}, uncarried: []eeg.Event{left},
			raw: header + ";1.1|0|go;3|0|b;", want: header + ";1.1|0|go;3|0|b;",
		},
		"corrected onsets and names": {
			events: []eeg.Event{left}, uncarried: []eeg.Event{left},
			raw: header + ";1.1|0|target;", want: header + ";1.1|0|target;",
		},
		"awkward text": {
			events: []eeg.Event{{Text: "a\tb\r\n", Fields: fieldsOf("x\ty", `"q`, "onset", "7", "X Y", "z")}},
			want:   header + `|x y|file_onset;0|0|a b|"""q"|7;`,

			uncarried: []eeg.Event{{Text: "a\tb\r\n", Fields: fieldsOf("X Y", "z")}},
		},
		"a quoted tab in the table": {
			events: []eeg.Event{{Onset: 1, Text: "go", Fields: fieldsOf("n", "1")}},
			raw:    `note|` + header + `;"a|b"|1|0|go;`, want: `note|` + header + `|n;"a|b"|1|0|go|1;`,
		},
	} {
		r := recordingWith("Cz")
		r.Events = test.events
		files := map[string]string{}
		if test.raw != "" {
			files[stem+eventsSuffix] = test.raw
		}
		got := testenv.Must(describe(t, r, files).Derive(unchanged(r)))(t)
		assert.Len(t, r.Events, max(test.eventCount, len(test.events)), name)
		assert.Equal(t, tsv(test.want), string(got.Files[eventsSuffix]), name)
		assert.Equal(t, test.uncarried, got.Remainder.Events, name)
		assert.Equal(t, name == "awkward text", got.Notes != nil, name)
	}
}

func TestJoinsAreGaps(t *testing.T) {
	files := map[string]string{stem + eventsSuffix: "onset|duration|trial_type|value;" +
		"0|0|boundary;2|0|BAD boundary;2|0|EDGE boundary;2.995|1.5|STATUS|boundary;" +
		"4.01|0|boundary;5|n/a|n/a|boundary;10|0|boundary;6|0|go;"}
	r := recordingWith("Cz")
	r.Gaps = []eeg.Gap{{Sample: 400, Duration: 9}}
	describe(t, r, files)
	want := []eeg.Gap{{Sample: 200}, {Sample: 300, Duration: 1.5}, {Sample: 400, Duration: 9}, {Sample: 500}}
	assert.Equal(t, want, r.Gaps)

	r = recordingWith("Cz")
	r.Epochs = 10
	describe(t, r, files)
	assert.Equal(t, []eeg.Gap{{Sample: 401}}, r.Gaps, "epochs begin at the others")
}

func TestDescriptionsOfEventsAreInherited(t *testing.T) {
	r := recordingWith("Cz")
	r.Events = []eeg.Event{{Text: "go", Fields: fieldsOf("rt", "1", "side", "left")}}
	files := map[string]string{
		"task-a_events.json": `{"trial_type": {"Description": "kind"}, "onset": {}, "side": {"Description": "hand"}}`,
		"task-b_events.json": `{"other": {}}`,
		stem + "events.json": `{"onset": {"Units": "s"}}`,
	}
	got := testenv.Must(describe(t, r, files).Derive(unchanged(r)))(t)
	assert.JSONEq(t, `{"trial_type": {"Description": "kind"}, "onset": {"Units": "s"}, "side": {"Description": "hand"},
		"rt": {"Description": "A field of the events in the recording's file."}}`, string(got.Files["events.json"]))

	files[stem+"events.json"] = "{"
	files[stem+eventsSuffix] = "onset|duration|stim_file;1|0|a.png;"
	got = testenv.Must(describe(t, r, files).Derive(unchanged(r)))(t)
	assert.Regexp(t, "stimuli .* not copied.*events.json was not copied", got.Notes)
}

func TestTheFilterAndTheReferenceAreRecorded(t *testing.T) {
	const lowPass = `"Low-pass after ICA": {"Type": "zero-phase FIR", "Passband edge (Hz)": 30}`
	for filters, want := range map[string]string{
		`"n/a"`:             lowPass,
		`{"HP": {"Hz": 1}}`: lowPass + `, "HP": {"Hz": 1}`,
		`"a notch"`:         lowPass + `, "Earlier filters": {"Description": "a notch"}`,
	} {
		raw := recordingWith("Cz,C3,C4,EOG,ECG")
		s := describe(t, raw, map[string]string{
			stem + metadataSuffix: `{"EEGReference": "FCz", "SoftwareFilters": ` + filters + "}",
			stem + channelsSuffix: "name|type|units|high_cutoff|Note|status;" +
				"Cz|EEG|uV|60|5 \xb5m;C3|EEG|uV|20;C4|EEG|uV|n/a|n/a|bad;EOG|VEOG|uV|60;ECG|ECG|mV|60|n/a|bad;",
		})
		cleaned := *raw
		cleaned.Reference = eeg.AverageReference
		d := Derivative{Raw: raw, Info: &cleaned, Cleaning: cleaningOf("Cz", "C3"), Rereferenced: true, LowPass: 30}
		d.Cleaning.BadChannels = []eeg.BadChannel{{Name: "C4"}}
		got := testenv.Must(s.Derive(d))(t)
		assert.Equal(t, tsv("name|type|units|high_cutoff|Note|status|status_description|reference;"+
			"Cz|EEG|uV|30|5 µm|good|n/a|average;C3|EEG|uV|20|n/a|good|n/a|average;C4|EEG|uV|30|n/a|bad|n/a|FCz;"+
			"EOG|VEOG|uV|30|n/a|good|n/a|n/a;ECG|ECG|mV|60|n/a|bad|n/a|n/a;"), string(got.Files[channelsSuffix]))
		fields := s.derivedMetadata(d)
		assert.JSONEq(t, "{"+want+"}", string(fields["SoftwareFilters"]))
		assert.Equal(t, "average", fields.text("EEGReference"))
		assert.Empty(t, got.Remainder.Reference)
		assert.False(t, got.Remainder.Channels[2].Bad)
		assert.True(t, cleaned.Channels[2].Bad, "only the remainder lacks it")
	}
}

func cleaningOf(fitted ...string) *eeg.Cleaning {
	c := &eeg.Cleaning{Fit: new(ica.Result)}
	c.Fit.Channels = fitted
	return c
}

func TestElectrodesAreMatchedAndTurned(t *testing.T) {
	const standard = "Fp1,F8,Cz,P3,O2"
	for _, test := range []struct {
		file, listed, electrodes string
		description              string
		used                     bool
	}{
		{file: "a,b,c,d,e", electrodes: "a,b,c,d,e", description: "EEGLAB", used: true},
		{file: "a,b,c,d,e", electrodes: "a,b,c,d,e", description: "ALS orientation", used: true},
		{file: "a,b,c,d,e", electrodes: "a,b,c,d,e", description: "from EEGLAB, turned to RAS"},
		{file: "a,b,c,d,e", electrodes: "a,b,c,d,e", description: "n/a"},
		{file: "EEG Fp1-REF,F8.,CZ,P3-A2,O2", electrodes: standard, used: true},
		{file: "a,b,c,d,e", listed: standard, electrodes: "a,b,c,d,e", used: true},
		{file: standard + ",ECG", electrodes: "1,2,3,4,5", used: true},
		{file: "O2,F8,P3,Cz,Fp1", electrodes: "1,2,3,4,5", description: "EEGLAB"},
		{file: standard + ",Oz", electrodes: "1,2,3,4,5", description: "EEGLAB"},
	} {
		electrodes := "name|x|y|z;"
		places := standardPlaces(strings.Split(standard, ","))
		for i, name := range strings.Split(test.electrodes, ",") {
			electrodes += fmt.Sprintf("%s|%v|%v|%v;", name, places[i].Y, -places[i].X, places[i].Z)
		}
		r := recordingWith(test.file)
		s := describe(t, r, map[string]string{
			stem + channelsSuffix:   "name;" + strings.ReplaceAll(test.listed, ",", ";"),
			stem + electrodesSuffix: electrodes,
			stem + coordSystemSuffix: `{"EEGCoordinateSystem": "Other", "EEGCoordinateSystemDescription": "` +
				test.description + `"}`,
		})
		if !test.used {
			assert.Nil(t, r.Channels[0].Position, test)
			assert.Contains(t, strings.Join(r.Notes, ""), "was not used", test)
			continue
		}
		for i, place := range places {
			assert.Equal(t, &place, r.Channels[i].Position, test)
		}
		assert.Nil(t, testenv.Must(s.Derive(unchanged(r)))(t).Remainder.Channels[0].Position)
	}
}

func TestCompanions(t *testing.T) {
	const other = "sub-01/eeg/sub-01_task-a_run-2_"
	d := OpenDataset(newDataset(t, map[string]string{
		"participants.tsv":     "participant_id|age;sub-01|30;sub-02|40;",
		"task-a_channels.json": "{}",
		"task-b_channels.json": "{}",
		"README":               "",
		"sub-01/sub-01_scans.tsv": "filename|acq_time;eeg/sub-01_task-a_run-1_eeg.vhdr|1;" +
			"eeg/sub-01_task-a_run-1_eeg.eeg|1;eeg/sub-01_task-a_run-3_eeg.edf|3;anat/sub-01_T1w.nii|4;",
		"sub-01/sub-01_sessions.tsv":                "wrong",
		"sub-01/eeg/sub-01_space-A_electrodes.tsv":  "name|x|y|z;CZ|0|0|1;REF|n/a|n/a|1;",
		"sub-01/eeg/sub-01_space-A_electrodes.json": "{}",
		"sub-01/eeg/sub-01_space-B_electrodes.tsv":  "",
		stem + "space-A_coordsystem.json":           "one",
		other + "space-A_coordsystem.json":          "another",
		stem + "recording-eye_physio.tsv.gz":        "",
		stem + "eeg.json":                           "",
	}))
	montage := func(stem, cz string) *MontageUse {
		system := filepath.Base(stem) + "space-A_coordsystem.json"
		return &MontageUse{Table: "sub-01_space-A_electrodes.tsv", System: system, Names: map[string]string{"CZ": cz}}
	}
	cleaned := []Cleaned{
		{Source: source, Output: stem + "desc-clean_eeg.set", Montage: montage(stem, "Cz")},
		{Source: other + "eeg.edf", Output: other + "desc-clean_eeg.set", Montage: montage(other, "Cz..")},
	}
	got, failures := map[string]string{}, ""
	for _, c := range d.Companions(cleaned) {
		if c.Err != nil {
			failures += c.Err.Error()
		} else {
			got[c.Name] = string(c.Contents)
		}
	}
	assert.Equal(t, map[string]string{
		"participants.tsv":        tsv("participant_id|age;sub-01|30;"),
		"task-a_channels.json":    "{}",
		"sub-01/sub-01_scans.tsv": tsv("filename|acq_time;eeg/sub-01_task-a_run-1_desc-clean_eeg.set|1;"),

		"sub-01/eeg/sub-01_space-A_electrodes.tsv":          tsv("name|x|y|z;Cz|0|0|1;Cz..|0|0|1;REF|n/a|n/a|1;"),
		"sub-01/eeg/sub-01_space-A_electrodes.json":         "{}",
		"sub-01/eeg/sub-01_task-a_space-A_coordsystem.json": "one",
	}, got)
	assert.Regexp(t, `run-2_space-A_coordsystem.json differs.*no column "session_id"`, failures)
	assert.Equal(t, []string{"These files of the data set were not copied: sub-01_space-B_electrodes.tsv, " +
		"sub-01_task-a_run-1_recording-eye_physio.tsv.gz."}, d.NotCopied(cleaned[0]))
}
