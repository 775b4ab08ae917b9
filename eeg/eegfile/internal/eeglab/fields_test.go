package eeglab_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// designed returns a dataset of two epochs with the fields of an experiment, and some changes.
func designed(t testing.TB, changes vars) []byte {
	text := matfile.NewText
	fields := vars{
		"pnts": num(3), "trials": num(2), "subject": text("s01"), "session": num(2), "history": text("a = 1;\n"),
		"event": matfile.NewTable([]string{"type", "latency", "rt", "condition", "channel", "urevent", "epoch"},
			vars{"type": text("go"), "latency": num(1), "rt": num(0.41), "condition": text("1"), "urevent": num(3)},
			vars{"type": text("boundary"), "latency": num(2.5), "rt": num(math.NaN())},
			vars{"type": text("go"), "latency": num(4), "channel": matrix(2, 1, 2), "urevent": num(1)},
		),
		"urevent": matfile.NewStruct(event(text("go"), 10, 0), event(num(7), 20, 0), event(text("go"), 30, 0)),
		"epoch": matfile.NewStruct(
			vars{"eventrt": num(0.41), "block": text("A")}, vars{"eventtype": text("go"), "block": text("B")}),
	}
	maps.Copy(fields, changes)
	return dataset(t, fields)
}

// written returns the EEG structure that is written for rec, and the losses.
func written(t *testing.T, rec *eeg.Recording) (matfile.Array, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.set")
	require.NoError(t, eegfile.Write(path, rec))
	b := testenv.Must(os.ReadFile(path))(t)
	file := testenv.Must(matfile.Read(bytes.NewReader(b), int64(len(b)), nil, eeglab.BudgetFor(0)))(t)
	return file.Get("EEG"), strings.Join(testenv.Must(eegfile.Losses(path, rec))(t), "\n")
}

func TestFieldsOfEventsAndEpochs(t *testing.T) {
	rec := filetest.MustRead(t, designed(t, nil))
	assert.Equal(t, []eeg.Event{
		{Text: "go", Fields: `"rt"=[0.41] "condition"="1" "urevent"=[3] "epoch.block"="A"`},
		{Onset: 0.75, Text: "boundary", Fields: `"rt"=[NaN]`},
		{Onset: 1.5, Text: "go", Fields: `"channel"=[1 2] "urevent"=[1] "epoch.block"="B"`},
	}, rec.Events)
	assert.Equal(t, eeg.Fields(`"subject"="s01" "session"=[2]`), rec.Description)
	again := filetest.WriteAndRead(t, ".set", rec)
	assert.Equal(t, []any{rec.Events, rec.Extras}, []any{again.Events, again.Extras})

	dir := t.TempDir()
	require.NoError(t, eegfile.Write(filepath.Join(dir, "a.set"), rec))
	assert.Empty(t, testenv.Must(eegfile.Losses("a.set", rec))(t))
	runPython(t, "scipy", dir, `
import numpy as np, scipy.io
EEG = scipy.io.loadmat("a.set", simplify_cells=True)["EEG"]
def check(table, name, *want): np.testing.assert_equal([row[name] for row in EEG[table]], list(want))
check("event", "rt", 0.41, np.nan, [])
check("event", "channel", [], [], [1, 2])
check("event", "urevent", 3, [], 1)
check("urevent", "type", "go", 7, "go")
check("urevent", "latency", 10, 20, 30)
check("epoch", "block", "A", "B")
assert EEG["event"][0]["condition"] == EEG["epoch"][0]["eventcondition"][0] == "1"
assert EEG["event"][1]["condition"].dtype.kind == "U"
assert (EEG["subject"], EEG["session"], EEG["history"], EEG["setname"]) == ("s01", 2, "a = 1;\n", "a")
`)
}

func TestOriginalEventsThatNoLongerApply(t *testing.T) {
	for name, change := range map[string]func(*eeg.Recording){
		"rate":       func(r *eeg.Recording) { r.Rate = 1.9 },
		"number":     func(r *eeg.Recording) { r.Events[0].Fields = `"urevent"=[4]` },
		"no numbers": func(r *eeg.Recording) { r.Events = []eeg.Event{{Text: "new"}} },
		"no table":   func(r *eeg.Recording) { r.Extras[0].Data = "2\n?\n?\n?" },
		"bad name":   func(r *eeg.Recording) { r.Extras[0].Data += ` "a b"=[1]` },
	} {
		rec := filetest.MustRead(t, designed(t, nil))
		change(rec)
		set, losses := written(t, rec)
		assert.Contains(t, losses, "no longer fits the original events (EEG.urevent)", name)
		assert.Equal(t, 1.0, set.Get("event", "urevent").Float(0), name)
		assert.Equal(t, 1.0, set.Get("urevent", "latency").Float(0), name)
	}
}

func TestFieldsGetNamesThatMATLABAccepts(t *testing.T) {
	long := strings.Repeat("n", 60)
	var list []eeg.Field
	for _, name := range []string{"reaction time", "reaction_time", "2é", "type", "epoch.x", "epoch.event", long} {
		list = append(list, eeg.Field{Name: name, Value: name})
	}
	rec := annotated()
	rec.Epochs = 2
	rec.Events = []eeg.Event{{Text: "go", Fields: eeg.NewFields(list...)}, {Fields: `"epoch.x"="other"`}}
	set, losses := written(t, rec)
	for i, column := range []string{
		"reaction_time_2", "reaction_time", "x2_", "type_2", "epoch_x", "epoch_event", long[:58],
	} {
		assert.Equal(t, list[i].Value, set.Get("event", column).Text())
		assert.Equal(t, list[i].Value, set.Get("epoch", "event"+column).Cell(0).Text())
	}
	assert.Equal(t, "go", set.Get("event", "type").Text())
	assert.Contains(t, losses, `"reaction_time_2", "x2_", "type_2"`)
	assert.Contains(t, losses, `in place of "reaction time", "2é", "type"`)
}

func TestWhatIsNotKeptIsNamed(t *testing.T) {
	text := matfile.NewText
	with := func(name string, value matfile.Array) matfile.Array { return matfile.NewStruct(vars{name: value}) }
	inEvent := func(value matfile.Array) vars {
		return vars{"event": matfile.NewStruct(vars{"latency": num(1), "x": value})}
	}
	for _, test := range []struct {
		want    string
		changes vars
	}{
		{`EEG.event ("x")`, inEvent(with("a", num(1)))},
		{`EEG.event ("x")`, inEvent(matfile.NewCell(num(1), text("a")))},
		{`EEG.event ("x")`, inEvent(matrix(2, 1, 2, 3, 4))},
		{`EEG.event ("x")`, inEvent(matrix(1, make([]float64, 1001)...))},
		{`EEG.epoch ("x")`, vars{"epoch": with("x", num(1))}},
		{"EEG.comments", vars{"comments": matfile.NewCell(text("a"), text("b"))}},
		{"EEG.history", vars{"history": matfile.NewCell(text("a"), text("b"))}},
		{`EEG.etc ("ic_classification")`, vars{"etc": with("ic_classification", with("ICLabel", num(1)))}},
		{"EEG.reject", vars{"reject": with("gcompreject", matrix(1, 0, 1))}},
		{"EEG.dipfit", vars{"dipfit": with("model", with("rv", num(1)))}},
		{"fiducials", vars{"chaninfo": with("nodatchans", with("labels", text("Nz")))}},
		{`EEG.chaninfo ("removedchans")`, vars{"chaninfo": with("removedchans", num(1))}},
		{`EEG.chanlocs ("impedance")`, vars{"chanlocs": matfile.NewStruct(nil, vars{"impedance": num(5)})}},
		{"EEG.urchanlocs", vars{"urchanlocs": matfile.NewStruct(nil, nil, vars{"labels": text("Cz")})}},
		{"EEG.eventdescription", vars{"eventdescription": matfile.NewCell(text(""), text("what"))}},
		{`EEG ("BIDS")`, vars{"BIDS": with("a", num(1))}},
		{"EEG.ref", vars{"ref": num(3)}},
		{"", vars{
			"reject": with("gcompreject", matrix(1, 0, 0)), "etc": with("eeglabvers", text("1")), "BIDS": {},
			"dipfit": with("model", matfile.Array{}), "times": num(0), "eventdescription": matfile.NewCell(text("")),
		}},
	} {
		b := dataset(t, test.changes)
		for _, file := range [][]byte{b, version73(t, b, 0)} {
			set, losses := written(t, filetest.MustRead(t, file))
			assert.Contains(t, losses, test.want)
			assert.Equal(t, test.want == "", losses == "", losses)
			assert.Equal(t, []string{"unmix"}, set.Get("etc").FieldNames())
			assert.Zero(t, set.Get("reject").Len()+set.Get("dipfit").Len())
		}
	}
}

func TestOtherLosses(t *testing.T) {
	for want, change := range map[string]func(*eeg.Recording){
		"the marks of bad channels":    func(r *eeg.Recording) { r.Channels[0].Bad = true },
		`description ("technician")`:   func(r *eeg.Recording) { r.Description = `"technician"="A" "run"=[1]` },
		"the reference get U+FFFD":     func(r *eeg.Recording) { r.Reference = "\xff" },
		"field is not UTF-8":           func(r *eeg.Recording) { r.Events[0].Fields = `"a"="\xff"` },
		"no gap come back with one: 1": func(r *eeg.Recording) { r.Gaps = nil },
		"no longer fits x": func(r *eeg.Recording) {
			r.Extras = []eeg.Extra{{Format: ".set", Name: "x", Data: "y"}}
		},
	} {
		rec := annotated()
		change(rec)
		_, losses := written(t, rec)
		assert.Contains(t, losses, want)
	}
}

func TestReference(t *testing.T) {
	text := matfile.NewText
	for _, test := range []struct {
		ref, first, second, want string
		lost                     bool
	}{
		{ref: "common"},
		{ref: "averef", first: "average", want: eeg.AverageReference},
		{ref: "Cz", want: "Cz"},
		{ref: "common", first: "M1 M2", second: "M1 M2", want: "M1, M2"},
		{ref: "left ear", want: "left ear"},
		{ref: "common", first: "F3", second: "F4", lost: true},
	} {
		rec := filetest.MustRead(t, dataset(t, vars{"ref": text(test.ref), "chanlocs": matfile.NewStruct(
			vars{"labels": text("M1"), "ref": text(test.first)}, vars{"labels": text("M2"), "ref": text(test.second)},
		)}))
		set, losses := written(t, rec)
		assert.Equal(t, test.want, rec.Reference)
		assert.Equal(t, cmp.Or(test.want, "common"), set.Get("ref").Text())
		assert.Equal(t, test.want, set.Get("chanlocs", "ref").Text())
		assert.Equal(t, test.lost, strings.Contains(losses, "chanlocs.ref"))
	}
}

// Editing fields in EEGLAB leaves the checksum of the timeline as it is.
func TestEditedFieldsAreRead(t *testing.T) {
	addField := func(row int) func(vars) {
		return func(set vars) {
			events := make([]vars, set["event"].Len())
			for i := range events {
				events[i] = vars{}
				for _, name := range set["event"].FieldNames() {
					events[i][name] = set["event"].Field(i, name)
				}
			}
			events[row]["new"] = num(1)
			set["event"] = matfile.NewStruct(events...)
		}
	}
	assert.Equal(t, eeg.Event{Onset: -3, Text: "early", Fields: `"new"=[1]`},
		edited(t, annotated(), addField(0)).Events[0])
	assert.Equal(t, eeg.Event{Onset: 3.195, Text: "boundary", Fields: `"new"=[1]`},
		edited(t, annotated(), addField(4)).Events[4], "the writer made up this row")
}

func TestEpochIsAFieldOfContinuousData(t *testing.T) {
	for epoch, want := range map[float64]eeg.Fields{1: "", 5: `"epoch"=[5]`} {
		events := matfile.NewStruct(vars{"latency": num(1), "epoch": num(epoch)})
		assert.Equal(t, want, filetest.MustRead(t, dataset(t, vars{"event": events})).Events[0].Fields)
	}
}

func TestJoinsOfMNE(t *testing.T) {
	text := matfile.NewText
	rec := filetest.MustRead(t, dataset(t, vars{"event": matfile.NewStruct(
		event(text("BAD boundary"), 4, 0), event(text("EDGE boundary"), 4, 0),
	)}))
	assert.Len(t, filetest.WriteAndRead(t, ".set", rec).Events, 2)
	for range 3 {
		assert.Equal(t, []eeg.Gap{{Sample: 3}}, rec.Gaps)
		set, losses := written(t, rec)
		assert.Empty(t, losses)
		assert.Equal(t, 3, set.Get("event").Len())
		assert.Equal(t, "boundary", set.Get("event", "type").Text())
		assert.Equal(t, 3.5, set.Get("event", "latency").Float(0))
		rec = edited(t, rec, func(set vars) { delete(set, "etc") })
	}

	resampled := dataset(t, vars{"event": matfile.NewStruct(event(text("boundary"), 3.1, 2))})
	assert.Equal(t, []eeg.Gap{{Sample: 2, Duration: 1}}, filetest.MustRead(t, resampled).Gaps)
}

func TestEventsOutsideTheirEpoch(t *testing.T) {
	row := func(label string, latency, epoch float64) vars {
		return vars{"type": matfile.NewText(label), "latency": num(latency), "epoch": num(epoch)}
	}
	read := func(fromMNE bool, events ...vars) *eeg.Recording {
		set := vars{"pnts": num(3), "trials": num(2), "xmin": num(-0.5), "event": matfile.NewStruct(events...)}
		if fromMNE {
			set["epoch"] = matfile.NewStruct(vars{"eventposition": num(0)}, nil)
		}
		return filetest.MustRead(t, dataset(t, set))
	}
	labels := []eeg.Event{{Onset: 0.5, Text: "a"}, {Onset: 2, Text: "b"}}
	assert.Equal(t, labels, read(true, row("a", 2, 0), row("b", 3, 1)).Events)
	rec := read(true, row("a", 0, 1), row("annotation", 2, 1), row("b", 3, 2))
	assert.Equal(t, labels, rec.Events)
	assert.Contains(t, rec.Extras[0].Name, "annotations")
	assert.Equal(t, labels, read(true, row("dummy", -3, 0), row("a", 0, 1), row("b", 3, 2)).Events)
	rec = read(false, row("a", 1, 1), row("b", 3, 2))
	assert.Equal(t, []eeg.Event{{Text: "a"}, {Onset: 1, Text: "b"}}, rec.Events)
	assert.Contains(t, filetest.Notes(rec), "outside the epoch that the dataset states for them: 1 of 2")
}

func TestEpochsFromMNEKeepTheirLabels(t *testing.T) {
	testenv.Thorough(t)
	python, dir := testenv.CurrentPeer(t, "python"), t.TempDir()
	run := func(script string) {
		cmd := exec.Command(python, "-c", `
import itertools, mne, numpy as np
rng = np.random.default_rng(1)
codes = rng.integers(1, 3, 20)
cases = enumerate(itertools.product([30, 101, 250], [[], [3], [0, 5, 6]], [False, True]))
`+script)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	run(`
for i, (step, dropped, annotated) in cases:
    raw = mne.io.RawArray(rng.normal(size=(2, 6000)) * 1e-5, mne.create_info(["C3", "C4"], 100, "eeg"))
    events = np.c_[60 + step * np.arange(20), 0 * codes, codes]
    if annotated and step > 100:
        raw.set_annotations(mne.Annotations(events[:, 0] / 100, 0, codes.astype(str)))
    mne.Epochs(raw, events, dict(left=1, right=2), -.2, .8, preload=True).drop(dropped).export(f"{i}.set")
`)
	for i := range 18 {
		rec := testenv.Must(eegfile.Read(filepath.Join(dir, fmt.Sprint(i, ".set"))))(t)
		require.NoError(t, eegfile.Write(filepath.Join(dir, fmt.Sprint(i, "out.set")), rec))
	}
	run(`
for i, (step, dropped, annotated) in cases:
    x = mne.read_epochs_eeglab(f"{i}out.set")
    name = {code: text for text, code in x.event_id.items()}
    want = [["left", "right"][c - 1] for c in np.delete(codes, dropped)]
    assert [name[c] for c in x.events[:, 2]] == want, (i, x.event_id)
    assert (x.events[:, 0] == 20 + 101 * np.arange(len(want))).all(), i
`)
}
