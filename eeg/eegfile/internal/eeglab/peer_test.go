package eeglab_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// manual returns the first lines in a language that follow a heading of the manual.
func manual(t *testing.T, heading, language string) string {
	t.Helper()
	page := strings.ReplaceAll(string(testenv.Must(os.ReadFile("../../../../docs/eeglab.md"))(t)), "\r\n", "\n")
	_, page, _ = strings.Cut(page, "# "+heading+"\n")
	_, page, found := strings.Cut(page, "```"+language+"\n")
	require.True(t, found)
	lines, _, _ := strings.Cut(page, "```")
	return lines
}

// A view is what MNE-Python makes of a dataset.
type view struct {
	Names, Types []string
	Places       [][]float64
	Start        float64
	Events       []eeg.Event
	Epochs       []string
	EpochSamples []int

	data, sources, maps, applied *mat.Dense
}

const viewScript = `
import json, mne, numpy as np, scipy.io
mne.set_log_level("error")
for i in range(count):
    name = f"{i}.set"
    EEG = scipy.io.loadmat(name)["EEG"][0, 0]
    if EEG["trials"] > 1:
        x, flat = mne.io.read_epochs_eeglab(name), np.hstack
        text = {code: text for text, code in x.event_id.items()}
        seen = dict(Start=x.tmin, Epochs=[text[code] for code in x.events[:, 2]], EpochSamples=x.events[:, 0].tolist())
    else:
        x, flat = mne.io.read_raw_eeglab(name, preload=True), np.array
        seen = dict(Events=[dict(Onset=a["onset"], Duration=np.nan_to_num(a["duration"]), Text=a["description"])
                            for a in x.annotations])
    places = [np.nan_to_num(c["loc"][:3]).tolist() for c in x.info["chs"]]
    seen.update(Names=x.ch_names, Types=x.get_channel_types(), Places=places)
    json.dump(seen, open(f"{i}.json", "w"))
    np.save(f"{i}data.npy", flat(x.get_data()) * 1e6)
    if len(EEG["icaweights"]) > 1:
        ica = mne.preprocessing.read_ica_eeglab(name)
        np.save(f"{i}sources.npy", flat(ica.get_sources(x).get_data()) * 1e6)
        np.save(f"{i}maps.npy", ica.get_components())
        if {"eeg"} == set(x.get_channel_types()):
            np.save(f"{i}applied.npy", flat(ica.apply(x, exclude=[1]).get_data()) * 1e6)
`

// viewInMNE writes the recordings and has MNE-Python open them.
func viewInMNE(t *testing.T, recs ...*eeg.Recording) []view {
	t.Helper()
	dir, views := t.TempDir(), make([]view, len(recs))
	path := func(i int, suffix string) string { return filepath.Join(dir, fmt.Sprint(i, suffix)) }
	for i, rec := range recs {
		require.NoError(t, eegfile.Write(path(i, ".set"), rec))
	}
	runPython(t, "mne", dir, fmt.Sprint("count = ", len(recs), viewScript))
	for i, rec := range recs {
		v := &views[i]
		require.NoError(t, json.Unmarshal(testenv.Must(os.ReadFile(path(i, ".json")))(t), v))
		matrices := map[string]**mat.Dense{
			"data": &v.data, "sources": &v.sources, "maps": &v.maps, "applied": &v.applied,
		}
		for name, m := range matrices {
			if _, err := os.Stat(path(i, name+".npy")); err == nil {
				*m = testenv.Must(eegfile.Read(path(i, name+".npy")))(t).Data
			}
		}
		require.Equal(t, rec.Names(), v.Names, i)
		require.True(t, mat.EqualApprox(rec.Data, v.data, 1e-7), i)
	}
	return views
}

func TestMNEOpensWhatIsWritten(t *testing.T) {
	testenv.Thorough(t)
	testenv.Python(t, "mne")
	epoched, single := annotated(), annotated()
	epoched.Epochs, epoched.EpochStart, epoched.Gaps = 4, -0.125, nil
	epoched.Events = []eeg.Event{{Onset: 0.125, Text: "go"}, {Onset: 0.29, Text: "7"}, {Onset: 2.01, Text: "😀"}}
	single.Epochs, single.EpochStart = 1, -0.2
	recs := []*eeg.Recording{annotated(), epoched, single}
	for seed := range uint64(60) {
		recs = append(recs, randomRecording(t, seed))
	}
	views := viewInMNE(t, recs...)

	assert.Equal(t, []string{"eeg", "eog", "misc", "stim"}, views[0].Types)
	assert.InDeltaSlice(t, []float64{-0.03, 0.08, 0.01}, views[0].Places[0], 1e-12)
	want := []eeg.Event{
		{Text: "early (at -3 s)"}, {Onset: 0.29, Text: "007"}, {Onset: 0.5025, Duration: 0.25, Text: "眨眼😀"},
		{Onset: 1.495, Duration: 0.75, Text: "boundary"}, {Onset: 3.195, Text: "boundary"}, {Onset: 3.5, Text: "event"},
	}
	assert.Equal(t, want, views[0].Events)
	assert.Equal(t, want, views[2].Events)
	assert.Equal(t, []string{"go/7", "epoch", "😀", "epoch"}, views[1].Epochs)
	assert.Equal(t, []int{13, 113, 202, 313}, views[1].EpochSamples)
	assert.InDelta(t, -0.12, views[1].Start, 1e-12)
}

// fitted returns rec with a decomposition of the named channels.
func fitted(t *testing.T, rec *eeg.Recording, components int, names []string) *eeg.Recording {
	t.Helper()
	out := *rec
	x := testenv.Must(rec.Pick(names...))(t).Data
	options := ica.Options{Components: components, MaxIter: 10}
	out.ICA = &testenv.Must(fastica.Backend{}.Fit(t.Context(), x, options))(t).Model
	out.ICA.Channels = names
	return &out
}

// withoutFirst removes the first component from the samples and from the model.
func withoutFirst(t *testing.T, rec *eeg.Recording) *eeg.Recording {
	t.Helper()
	out := testenv.Must(rec.Remove(rec.ICA, 0))(t)
	m := out.ICA
	k, n := m.W.Dims()
	m.W, m.A = m.W.Slice(1, k, 0, n).(*mat.Dense), m.A.Slice(0, n, 1, k).(*mat.Dense)
	return out
}

func TestMNEFindsOurSources(t *testing.T) {
	testenv.Thorough(t)
	testenv.Python(t, "mne")
	for _, file := range []string{"eeg/eeglab_data.set", "eegmmidb/S001R03.edf"} {
		t.Run(filepath.Base(file), func(t *testing.T) {
			rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/"+file)))(t)
			all := rec.Names()
			some := slices.Clone(all[1:13])
			slices.Reverse(some)

			// An average reference and an interpolated channel each cost a rank.
			poor := testenv.Must(rec.Pick(all...))(t)
			floats.AddTo(poor.Data.RawRowView(0), poor.Data.RawRowView(1), poor.Data.RawRowView(2))
			for j := range poor.Data.RawMatrix().Cols {
				column := mat.Col(nil, j, poor.Data)
				floats.AddConst(-floats.Sum(column)/float64(len(column)), column)
				poor.Data.SetCol(j, column)
			}
			names := []string{"full", "subset", "rank", "PCA", "rank and PCA"}
			recs := []*eeg.Recording{
				fitted(t, rec, 0, all),
				fitted(t, rec, 0, some),
				fitted(t, poor, 0, all),
				fitted(t, rec, 5, all),
				fitted(t, poor, 5, all),
			}
			for i := range len(recs) {
				names, recs = append(names, names[i]+", one removed"), append(recs, withoutFirst(t, recs[i]))
			}
			for i := range len(recs) {
				epochs := testenv.Must(recs[i].Epoch(rec.Events[0].Text, -0.1, 0.2))(t)
				names, recs = append(names, names[i]+", in epochs"), append(recs, epochs)
			}
			for i, v := range viewInMNE(t, recs...) {
				checkSources(t, names[i], recs[i], v)
			}
		})
	}
	rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/formats/mne/test_epochs_onefile.set")))(t)
	rec = fitted(t, rec, 0, rec.Names())
	checkSources(t, "stored epochs", rec, viewInMNE(t, rec)[0])
}

// checkSources compares MNE's sources, maps and positions with ours. It takes
// off the constant that the manual states, and nothing that is fitted.
func checkSources(t *testing.T, name string, rec *eeg.Recording, v view) {
	t.Helper()
	ordered := slices.DeleteFunc(rec.Names(), func(n string) bool { return !slices.Contains(rec.ICA.Channels, n) })
	m := testenv.Must(rec.ICA.Align(ordered))(t)
	assert.True(t, mat.EqualApprox(m.A, v.maps, 1e-6), name)

	want := testenv.Must(rec.Components(rec.ICA))(t).Data
	var offset mat.VecDense
	require.NoError(t, offset.SolveVec(m.A, mat.NewVecDense(len(m.Mean), m.Mean)))
	worst := 0.0
	for k := range offset.Len() {
		floats.AddConst(offset.AtVec(k), want.RawRowView(k))
		worst = max(worst, floats.Distance(want.RawRowView(k), v.sources.RawRowView(k), math.Inf(1)))
	}
	t.Logf("%s: %d components differ by at most %.1g", name, offset.Len(), worst)
	assert.Less(t, worst, 1e-4, name)

	onlyEEG := !slices.ContainsFunc(rec.Channels, func(c eeg.Channel) bool { return c.Kind != eeg.EEG })
	if k, n := m.W.Dims(); k == n && onlyEEG {
		m.Mean = make([]float64, n)
		m = testenv.Must(m.Align(rec.Names()))(t)
		assert.True(t, mat.EqualApprox(testenv.Must(m.Remove(rec.Data, 1))(t), v.applied, 1e-3), name)
	}
	for i, c := range rec.Channels {
		p := r3.Vec{X: v.Places[i][0], Y: v.Places[i][1], Z: v.Places[i][2]}
		if c.Position == nil {
			assert.Zero(t, p, c.Name)
		} else if c.Kind == eeg.EEG {
			assert.InDelta(t, 1, r3.Cos(p, *c.Position), 1e-12, c.Name)
			assert.InDelta(t, 0.085, r3.Norm(p), 0.02, c.Name)
		}
	}
}

// A dataset that EEGLAB made is the reference for the fields that only it reads.
func TestRewrittenFieldsAreEEGLABs(t *testing.T) {
	dir := t.TempDir()
	raw := testenv.Shared(t, "data/eeg/eeglab_data.set")
	epoched := testenv.Shared(t, "data/formats/mne/test_epochs_onefile.set")
	for name, path := range map[string]string{"raw.set": raw, "epoched.set": epoched} {
		require.NoError(t, eegfile.Write(filepath.Join(dir, name), testenv.Must(eegfile.Read(path))(t)))
	}
	runPython(t, "scipy", dir, fmt.Sprintf("raw, epoched = %q, %q", raw, epoched)+`
import numpy as np, scipy.io
def load(name):
    m = scipy.io.loadmat(name, simplify_cells=True)
    return m.get("EEG", m)
def same(table, *names):
    assert len(ours[table]) == len(theirs[table]), table
    for name in names:
        a, b = (np.hstack([row[name] for row in EEG[table]]) for EEG in (ours, theirs))
        equal = (a == b).all() if isinstance(a[0], str) else np.allclose(a.astype(float), b.astype(float), atol=1e-6)
        assert equal, (table, name, a, b)
ours, theirs = load("raw.set"), load(raw)
for EEG in ours, theirs:
    for c in EEG["chanlocs"]:
        c["direction"] = np.array([c[name] for name in "XYZ"]) / np.linalg.norm([c[name] for name in "XYZ"])
        for name in "theta", "sph_theta":
            c[name] = c["radius"] * np.array([np.cos(np.radians(c[name])), np.sin(np.radians(c[name]))])
assert np.allclose([c["sph_radius"] for c in ours["chanlocs"]], 85)
same("chanlocs", "direction", "theta", "radius", "sph_theta", "sph_phi")
same("event", "type", "latency", "urevent", "position")
same("urevent", "type", "latency", "position")
assert (ours["history"], ours["setname"]) == (theirs["history"], theirs["setname"])
assert ours["comments"] == "\n".join(line.rstrip() for line in theirs["comments"]).rstrip()
ours, theirs = load("epoched.set"), load(epoched)
same("event", "latency", "epoch", "value", "urevent")
same("urevent", "type", "value", "latency", "duration")
same("epoch", "event", "eventtype", "eventlatency", "eventduration", "eventvalue", "eventurevent")
assert np.allclose([ours["xmin"], ours["xmax"]], [theirs["xmin"], theirs["xmax"]])
`)
}

func runOctave(t *testing.T, dir, script string) {
	t.Helper()
	octave, err := exec.LookPath("octave-cli")
	if err != nil || testing.Short() {
		t.Skip("runs Octave")
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "script.m"), []byte(script), 0o600))
	cmd := exec.Command(octave, "--no-init-file", "--no-history", "--quiet", "script.m")
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
}

func TestOctaveLoadsAndSavesADataset(t *testing.T) {
	dir, rec := t.TempDir(), annotated()
	rec.Epochs, rec.EpochStart = 4, -0.1
	require.NoError(t, eegfile.Write(filepath.Join(dir, "a.set"), rec))
	runOctave(t, dir, `
load('-mat', 'a.set');
assert({EEG.chanlocs.labels}, {'Fpéαz', 'x😀y', 'Flat', 'Trigger'});
assert({EEG.chanlocs.X}, {80, -60, [], []});
assert({EEG.event.type}, {'early (at -3 s)', '007', '眨眼😀', 'boundary', 'epoch', 'boundary', 'event'});
assert([EEG.event.latency], [1 30 51.25 150.5 211 320.5 351], 1e-12);
assert([EEG.event.duration], [0 0 25 75 0 NaN 0]);
assert([EEG.event.epoch], [1 1 1 2 3 4 4]);
assert(EEG.epoch(1).eventlatency, {-100, 190, 402.5}, 1e-9);
assert(EEG.epoch(1).eventduration, {0, 0, 250});
assert(EEG.epoch(3).eventtype, {'epoch'});
assert(EEG.icachansind, [1 2]);
EEG.data = reshape(fread(fopen(EEG.data), Inf, 'float32', 0, 'ieee-le'), EEG.nbchan, EEG.pnts, EEG.trials);
save('-v7', 'b.set', '-struct', 'EEG');
`)
	read := func(name string) *eeg.Recording { return testenv.Must(eegfile.Read(filepath.Join(dir, name)))(t) }
	assert.Equal(t, read("a.set"), read("b.set"))
}

// TestExportModelInOctave runs the lines that the manual gives for EEGLAB, with
// a stand-in for its eeg_checkset.
func TestExportModelInOctave(t *testing.T) {
	dir, m := t.TempDir(), reducedModel()
	m.Channels[0], m.Channels[3] = "Fpéαz", "x😀y"
	require.NoError(t, eegfile.ExportModel(filepath.Join(dir, "model.mat"), m))
	lines := manual(t, "Exporting a model", "matlab")
	runOctave(t, dir, `
eeg_checkset = @(EEG) EEG;
EEG.chanlocs = struct('labels', {'x😀y', 'other', 'Fpéαz', 'EOG left', 'Fµ仰'});
EEG.etc = []; EEG.reject = []; EEG.dipfit = [];
`+lines+`
assert(EEG.icachansind, [3 5 4 1]);
assert(EEG.icaweights * EEG.icasphere, [1 0 0 2; 0 2 0 1; 1 0 1 2]);
assert(EEG.icaweights * EEG.icawinv, eye(3));
EEG.etc = struct('ic_classification', 1, 'other', 2);
EEG.reject.gcompreject = [0 1 0];
EEG.dipfit = struct('model', 1, 'hdmfile', 'head');
`+lines+`
assert(EEG.etc, struct('other', 2));
assert(isempty(EEG.reject.gcompreject));
assert(EEG.dipfit, struct('model', [], 'hdmfile', 'head'));
`)
}
