package study_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// readWithMNEBIDS prints what MNE-BIDS finds in the first recording of each derivative.
const readWithMNEBIDS = `
import json, sys
import mne_bids, numpy as np
found = []
for root in sys.argv[1:]:
    paths = mne_bids.find_matching_paths(root, suffixes="eeg", extensions=[".vhdr", ".edf", ".set"])
    raw = mne_bids.read_raw_bids(min(paths, key=str), verbose="error")
    places = np.array([c["loc"][:3] for c in raw.info["chs"]])
    found.append(dict(
        Names=raw.ch_names, Types=raw.get_channel_types(), Bads=raw.info["bads"],
        Placed=int(np.nan_to_num(places).any(axis=1).sum()), First=np.nan_to_num(places[0]).tolist(),
        Date=str(raw.info["meas_date"]), Events=[str(text) for text in raw.annotations.description]))
print(json.dumps(found))
`

type mneRecording struct {
	Names, Types, Bads, Events []string
	Placed                     int
	First                      []float64 // the position of the first channel
	Date                       string
}

// namesAgainstTheSchema prints the files of a derivative whose names BIDS's schema does not allow.
const namesAgainstTheSchema = `
import fnmatch, json, pathlib, re, sys
from bidsschematools import rules, schema
s = schema.load_schema()
groups = s.rules.files.common, s.rules.files.raw, s.rules.files.deriv
patterns = [rule["regex"] for group in groups for rule in rules.regexify_filename_rules(group, s, level=2)]
root = pathlib.Path(sys.argv[1])
ignored = (root / ".bidsignore").read_text().split()
names = [p.relative_to(root).as_posix() for p in root.rglob("*") if p.is_file()]
names = [n for n in names if n[0] != "." and not any(fnmatch.fnmatch(n, i) for i in ignored)]
print(json.dumps([n for n in names if not any(re.fullmatch(p, n) for p in patterns)]))
`

// runPython runs a script with the current peers, and decodes what it prints.
func runPython[T any](t *testing.T, script string, args ...string) (printed T) {
	cmd := exec.Command(testenv.CurrentPeer(t, "python"), append([]string{"-c", script}, args...)...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	require.NoError(t, json.Unmarshal(out, &printed), string(out))
	return printed
}

// validate returns the errors of the BIDS validator about a derivative. That version knows
// only raw data sets, so it is given a copy without the entity desc and the three fields that
// describe a derived file. The real names are checked against the schema.
func validate(t *testing.T, derivative string) []string {
	dir := t.TempDir()
	for name, text := range contents(t, derivative) {
		if extension := filepath.Ext(name); extension == ".tsv" || extension == ".vhdr" || extension == ".vmrk" {
			text = strings.ReplaceAll(text, "_desc-clean", "")
		}
		if strings.HasSuffix(name, "_eeg.json") {
			var fields map[string]json.RawMessage
			require.NoError(t, json.Unmarshal([]byte(text), &fields))
			for _, key := range []string{"Description", "Sources", "GeneratedBy"} {
				delete(fields, key)
			}
			text = string(testenv.Must(json.Marshal(fields))(t))
		}
		write(t, filepath.Join(dir, strings.ReplaceAll(name, "_desc-clean", "")), text)
	}
	cmd := exec.Command(testenv.CurrentPeer(t, "node"), testenv.CurrentPeer(t, "bids-validator"), "--json", dir)
	out, _ := cmd.Output() // it fails if it finds errors
	var report struct {
		Issues  struct{ Errors []validatorIssue }
		Summary struct{ TotalFiles int }
	}
	require.NoError(t, json.Unmarshal(out, &report), string(out))
	require.NotZero(t, report.Summary.TotalFiles)

	errors := runPython[[]string](t, namesAgainstTheSchema, derivative)
	for _, issue := range report.Issues.Errors {
		for _, file := range issue.Files {
			errors = append(errors, issue.Key+": "+file.Evidence)
		}
	}
	return errors
}

type validatorIssue struct {
	Key   string
	Files []struct{ Evidence string }
}

// newFullBIDS returns a study of a data set with every kind of sidecar. Its first recording has
// other names than they have, and a burst.
func newFullBIDS(t *testing.T) study.Study {
	const prefix = "sub-01/ses-a/eeg/sub-01_ses-a_task-x_run-"
	s := newStudy(t, prefix+"1_eeg.edf", prefix+"2_eeg.vhdr")
	add := func(name, text string) { write(t, filepath.Join(s.Folder, name), text) }
	add("dataset_description.json", `{"Name": "x", "BIDSVersion": "1.9.0"}`)
	add("participants.tsv", "participant_id\tage\nsub-01\t30\nsub-02\t40\n")
	add("participants.json", `{"age": {"Units": "year"}}`)
	add("task-x_eeg.json", `{"TaskName": "x", "SamplingFrequency": 128, "PowerLineFrequency": 50, `+
		`"EEGReference": "Cz", "SoftwareFilters": "n/a"}`)
	add("task-x_events.json", `{"trial_type": {"Description": "the stimulus"}}`)
	add("sub-01/sub-01_sessions.tsv", "session_id\nses-a\n")
	add("sub-01/ses-a/sub-01_ses-a_scans.tsv", "filename\tacq_time\n"+
		"eeg/sub-01_ses-a_task-x_run-1_eeg.edf\t2020-01-02T03:04:05Z\neeg/sub-01_ses-a_task-x_run-2_eeg.vhdr\tn/a\n")

	shake(t, filepath.Join(s.Folder, prefix+"1_eeg.edf"))
	respell(t, filepath.Join(s.Folder, prefix+"1_eeg.edf"))
	channels := "name\ttype\tunits\tstatus\n" + strings.Join(names, "\tEEG\tuV\tgood\n") + "\tEEG\tuV\tbad\n"
	for _, run := range []string{"1_", "2_"} {
		add(prefix+run+"channels.tsv", strings.Replace(channels, "O1\tEEG", "O1\tECG", 1))
		add(prefix+run+"events.tsv", "onset\tduration\ttrial_type\n1\t0\tgo\n2\t1\tBAD_move\n")
		add(prefix+run+"space-CapTrak_electrodes.tsv", electrodesTable())
		add(prefix+run+"space-CapTrak_coordsystem.json", `{"EEGCoordinateSystem":"CapTrak", "EEGCoordinateUnits":"m"}`)
	}
	s.Options.LowPass, s.Options.AverageReference = 40, true
	return s
}

func TestPeersAcceptTheDerivatives(t *testing.T) {
	testenv.Thorough(t)
	s := newFullBIDS(t)
	var derivatives []string
	for _, s.Format = range []string{"edf", "set", "vhdr"} {
		s.Out = t.TempDir()
		redone(t, s)
		assert.Empty(t, validate(t, s.Out), s.Format)
		derivatives = append(derivatives, s.Out)
	}
	fp1, _ := eeg.StandardPosition("Fp1")
	for _, got := range runPython[[]mneRecording](t, readWithMNEBIDS, derivatives...) {
		assert.Equal(t, names, got.Names)
		assert.Equal(t, strings.Fields("eeg eeg eeg eeg eeg eeg ecg eeg"), got.Types)
		assert.Equal(t, []string{"O2"}, got.Bads)
		assert.GreaterOrEqual(t, got.Placed, 7)
		assert.InDeltaSlice(t, []float64{0.09 * fp1.X, 0.09 * fp1.Y, 0.09 * fp1.Z}, got.First, 1e-4)
		assert.Equal(t, "2020-01-02 03:04:05+00:00", got.Date)
		assert.Equal(t, []string{"go", "BAD_move", eeg.BurstText}, got.Events)
	}

	// The checks can fail.
	const stem = "sub-01/ses-a/eeg/sub-01_ses-a_task-x_run-1_desc-clean_"
	write(t, filepath.Join(s.Out, stem+"coordsystem.json"), "{}")
	write(t, filepath.Join(s.Out, stem+"events.tsv"), "onset\tduration\ttrial_type\n1\t0\ta\tb\n")
	errors := validate(t, s.Out)
	assert.Contains(t, errors, stem+"coordsystem.json")
	assert.Contains(t, strings.Join(errors, "\n"), "TSV_EQUAL_ROWS")
}

func TestTheSharedDataSets(t *testing.T) {
	testenv.Thorough(t)
	const stem = "sub-01/eeg/sub-01_task-t_"
	sets := strings.Fields("renamed partly_renamed dup scans twice join events_json lowpass eeglab_axes " +
		"overrule overrule2")
	studies, entries := map[string]study.Study{}, map[string]study.Entry{}
	var derivatives []string
	for _, set := range sets {
		s := newStudy(t)
		s.Folder, s.Options.LowPass = testenv.Shared(t, "data/passage/bids_"+set), 30
		studies[set], entries[set] = s, first(t, s)
		assert.NotContains(t, strings.Join(entries[set].Warnings, ""), ".tsv", set)
		derivatives = append(derivatives, s.Out)
	}
	read := map[string]mneRecording{}
	for i, got := range runPython[[]mneRecording](t, readWithMNEBIDS, derivatives...) {
		read[sets[i]] = got
	}
	output := func(set, suffix string) string {
		return string(testenv.Must(os.ReadFile(filepath.Join(studies[set].Out, stem+"desc-clean_"+suffix)))(t))
	}

	for _, set := range []string{"renamed", "partly_renamed", "overrule"} {
		assert.Equal(t, "Fp1", read[set].Names[0], set)
		assert.Equal(t, []string{"C3"}, read[set].Bads, set)
		assert.Equal(t, 13, read[set].Placed, set)
	}
	assert.Equal(t, []string{"ecg", "misc"}, read["dup"].Types[13:])
	assert.Equal(t, []string{"EXG-1"}, read["dup"].Bads)
	assert.Equal(t, "2020-01-02 03:04:05+00:00", read["scans"].Date)
	assert.Equal(t, 1, strings.Count(output("twice", "events.tsv"), "BAD_move"))
	assert.Len(t, regexp.MustCompile(`(?m)^Mk.*BAD_move`).FindAllString(output("twice", "eeg.vmrk"), -1), 1)
	joined := testenv.Must(eegfile.Read(filepath.Join(studies["join"].Out, entries["join"].Cleaned)))(t)
	assert.Equal(t, []eeg.Gap{{Sample: 2560}}, joined.Gaps)
	assert.Regexp(t, `(?s)"onset".*"trial_type"`, output("events_json", "events.json"))
	assert.Contains(t, output("lowpass", "eeg.json"), `"Passband edge (Hz)": 30`)
	assert.Contains(t, output("lowpass", "channels.tsv"), "Fp1\tEEG\tµV\t0.1\t30\tFCz\t")
	assert.Equal(t, 14, entries["eeglab_axes"].Blinks)

	for _, set := range []string{"overrule", "overrule2"} {
		path := filepath.Join(studies[set].Folder, entries[set].Path)
		rec := testenv.Must(eegfile.Read(path))(t)
		model := testenv.Must(ica.Load(filepath.Join(studies[set].Out, entries[set].Model)))(t)
		opt := testenv.Must(study.ApplySidecars(path, rec))(t).Options(eeg.CleanOptions{Model: model, Remove: []int{0}})
		c := testenv.Must(eeg.Clean(t.Context(), rec, nil, opt))(t)
		assert.NotContains(t, strings.Join(c.Warnings, ""), "model", set)
	}
}
