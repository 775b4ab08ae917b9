package eeglab_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

type vars = map[string]matfile.Array

// matrix returns a matrix from its values, row by row.
func matrix(rows int, v ...float64) matfile.Array {
	return matfile.NewMatrix(rows, len(v)/rows, mat.NewDense(rows, len(v)/rows, v).At)
}

func num(v float64) matfile.Array { return matrix(1, v) }

func signals() *mat.Dense {
	return mat.NewDense(2, 6, []float64{1, 2, 3, 4, 5, 6, -1, -2, -3, -4, -5, -6.5})
}

// dataset returns a dataset of signals at 2 Hz, with some fields changed.
func dataset(t testing.TB, changes vars) []byte {
	fields := vars{
		"nbchan": num(2), "pnts": num(6), "trials": num(1), "srate": num(2), "xmin": num(0),
		"data": matfile.NewMatrix(2, 6, signals().At),
	}
	maps.Copy(fields, changes)
	return testenv.Must(matfile.Marshal(fields))(t)
}

func event(kind matfile.Array, latency, duration float64) vars {
	return vars{"type": kind, "latency": num(latency), "duration": num(duration)}
}

func TestSETFindsItsSamples(t *testing.T) {
	filetest.CheckBlocks(t, dataset(t, nil), signals())

	set := &fstest.MapFile{Data: dataset(t, vars{"data": matfile.NewText(`C:\study\a.fdt`)})}
	fdt := &fstest.MapFile{Data: testenv.Must(binary.Append(nil, binary.LittleEndian,
		[]float32{1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6.5}))(t)}
	other := &fstest.MapFile{Data: make([]byte, 48)}
	filetest.CheckBlocksFS(t, fstest.MapFS{"d/a.set": set, "d/a.fdt": fdt}, "d/a.set", signals())
	filetest.CheckBlocksFS(t, fstest.MapFS{"b.set": set, "a.fdt": fdt}, "b.set", signals())
	renamed := fstest.MapFS{"b.set": set, "b.fdt": fdt, "a.fdt": other}
	filetest.CheckBlocksFS(t, renamed, "b.set", signals())
	assert.Contains(t, testenv.Must(eegfile.ReadFS(renamed, "b.set"))(t).Notes[0], `read from "b.fdt"`)

	_, err := eegfile.ReadFS(fstest.MapFS{"b.set": set}, "b.set")
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.ErrorContains(t, err, `"a.fdt", which must be in the same folder`)
	for _, size := range []int{0, 44, 56} {
		_, err = eegfile.ReadFS(fstest.MapFS{"a.set": set, "a.fdt": {Data: make([]byte, size)}}, "a.set")
		assert.ErrorIs(t, err, eegfile.ErrCorrupt)
	}
}

func TestSETEvents(t *testing.T) {
	text := matfile.NewText
	events := vars{"event": matfile.NewStruct(
		event(text("boundary"), 0.5, 8),
		event(num(12), 6, 1),
		event(text("boundary"), 3.5, 10),
		event(num(-99), 3.5, 2),
		event(text("boundary"), 5, math.NaN()),
		vars{"type": text("lost")},
		event(text("boundary"), 6.5, 1),
	)}
	rec := filetest.MustRead(t, dataset(t, events))
	assert.Equal(t, []eeg.Event{
		{Onset: -0.25, Text: "boundary"}, {Onset: 1.25, Text: "boundary"}, {Onset: 1.25, Text: "-99"},
		{Onset: 2, Text: "boundary"}, {Onset: 2.5, Duration: 0.5, Text: "12"}, {Onset: 2.75, Text: "boundary"},
	}, rec.Events)
	assert.Equal(t, []eeg.Gap{{Sample: 3, Duration: 6}, {Sample: 4}}, rec.Gaps)
	assert.Contains(t, rec.Notes, "Events without a latency were left out: 1 of 7.")
	assert.Zero(t, rec.Epochs)

	maps.Copy(events, vars{"pnts": num(3), "trials": num(2), "xmin": num(-0.5)})
	rec = filetest.MustRead(t, dataset(t, events))
	assert.Equal(t, []eeg.Gap{{Sample: 4}}, rec.Gaps, "the join of two epochs is no gap")
	assert.Equal(t, 2, rec.Epochs)
	assert.Equal(t, -0.5, rec.EpochStart)

	rec = filetest.MustRead(t, dataset(t, vars{"event": matfile.NewStruct(event(matrix(1, 1, 2), 1, 0))}))
	assert.Contains(t, strings.Join(rec.Notes, " "), "have no text: 1 of 1")
}

func TestSETChannels(t *testing.T) {
	text := matfile.NewText
	locs := matfile.NewStruct(
		vars{"labels": text("VEOG "), "type": text("EEG"), "X": num(3), "Y": num(4), "Z": num(12)},
		vars{"labels": text("E2"), "type": text("trig"), "theta": num(90), "radius": num(0.5)},
	)
	for nose, want := range map[string][]r3.Vec{
		"+X": {{X: -4, Y: 3, Z: 12}, {X: 13}},
		"-X": {{X: 4, Y: -3, Z: 12}, {X: -13}},
		"+Y": {{X: 3, Y: 4, Z: 12}, {Y: -13}},
		"-Y": {{X: -3, Y: -4, Z: 12}, {Y: 13}},
	} {
		chaninfo := matfile.NewStruct(vars{"nosedir": text(nose)})
		rec := filetest.MustRead(t, dataset(t, vars{"chanlocs": locs, "chaninfo": chaninfo}))
		for i := range rec.Channels {
			assert.InDelta(t, 0, r3.Norm(r3.Sub(want[i], *rec.Channels[i].Position)), 1e-12, nose)
			rec.Channels[i].Position = nil
		}
		assert.Equal(t, []eeg.Channel{
			{Name: "VEOG", Kind: eeg.EOG, Unit: eeg.Microvolt},
			{Name: "E2", Kind: eeg.Trigger},
		}, rec.Channels)
	}
	assert.Nil(t, filetest.MustRead(t, dataset(t, nil)).Channels[0].Position)
}

func TestSETRefusals(t *testing.T) {
	filetest.CheckRefused(t, dataset(t, vars{"pnts": num(2e7)}), eegfile.ErrCorrupt, "data has size [2 6]")
	transposed := dataset(t, vars{"data": matfile.NewMatrix(6, 2, signals().T().At)})
	filetest.CheckRefused(t, transposed, eegfile.ErrCorrupt, "data has size [6 2]")
	filetest.CheckRefused(t, dataset(t, vars{"nbchan": num(1e9)}), eegfile.ErrCorrupt, "nbchan is")
	filetest.CheckRefused(t, dataset(t, vars{"trials": num(math.NaN())}), eegfile.ErrCorrupt, "trials is NaN")
	filetest.CheckRefused(t, dataset(t, vars{"srate": num(0)}), eegfile.ErrCorrupt, "srate is 0")
	oneLabel := dataset(t, vars{"chanlocs": matfile.NewStruct(vars{})})
	filetest.CheckRefused(t, oneLabel, eegfile.ErrCorrupt, "chanlocs describes 1")
	filetest.CheckRefused(t, dataset(t, vars{"data": {}}), eegfile.ErrNoSignals, "no data")
	filetest.CheckRefused(t, dataset(t, vars{"data": matfile.NewText("a.dat")}), eegfile.ErrUnsupported, "not an .fdt")
	filetest.CheckRefused(t, dataset(t, vars{"nbchan": {}}), eegfile.ErrUnsupported, "not an EEGLAB dataset")
	filetest.CheckRefused(t, dataset(t, vars{"EEG": matfile.NewStruct(nil, nil)}), eegfile.ErrUnsupported, "2 datasets")
	filetest.CheckRefused(t, dataset(t, nil)[:200], eegfile.ErrCorrupt, "truncated")
}

func TestSETDoubtfulICA(t *testing.T) {
	identity := matrix(2, 1, 0, 0, 1)
	for note, fields := range map[string]vars{
		"3 components for 2 channels": {"icaweights": matrix(3, 1, 2, 3, 4, 5, 7), "icasphere": identity},
		"linearly dependent":          {"icaweights": matrix(2, 1, 2, 2, 4), "icasphere": identity},
		"do not fit 1 channels":       {"icaweights": identity, "icasphere": identity, "icachansind": num(2)},
		"lists channel 3":             {"icaweights": identity, "icasphere": identity, "icachansind": matrix(1, 1, 3)},
		"icasphere is empty":          {"icaweights": identity},
		"has a NaN":                   {"icaweights": matrix(1, 1, math.NaN()), "icasphere": identity},
	} {
		rec := filetest.MustRead(t, dataset(t, fields))
		assert.Nil(t, rec.ICA, note)
		assert.Contains(t, strings.Join(rec.Notes, " "), note)
	}
	wrongInverse := vars{"icaweights": matrix(1, 3, 4), "icasphere": identity, "icawinv": matrix(2, 1, 1)}
	rec := filetest.MustRead(t, dataset(t, wrongInverse))
	assert.InDeltaSlice(t, []float64{0.12, 0.16}, mat.Col(nil, 0, rec.ICA.A), 1e-15)
	assert.Contains(t, strings.Join(rec.Notes, " "), "pseudoinverse")
}

func TestSETPublicFiles(t *testing.T) {
	// Each epoch has an event at its time 0.
	rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/formats/mne/test_epochs_onefile.set")))(t)
	require.Len(t, rec.Events, 7)
	for epoch, event := range []int{0, 2, 3, 6} {
		assert.InDelta(t, float64(8*epoch)/rec.Rate-rec.EpochStart, rec.Events[event].Onset, 1e-12)
	}

	rec = testenv.Must(eegfile.Read(testenv.Shared(t, "data/eeg/eeglab_data.set")))(t)
	at := make(map[string]r3.Vec)
	for _, c := range rec.Channels {
		at[c.Name] = *c.Position
	}
	assert.Greater(t, min(at["FPz"].Y, -at["Oz"].Y, at["T8"].X, -at["T7"].X, at["Cz"].Z), 0.99)
	assert.Equal(t, eeg.EOG, rec.Channels[1].Kind)
}

func runPython(t *testing.T, module, dir, script string) {
	t.Helper()
	cmd := exec.Command(testenv.Python(t, module), "-c", script)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
}

// TestSETFromSciPy mixes known sources, stores the true decomposition in each
// layout, and expects the sources and the maps back.
func TestSETFromSciPy(t *testing.T) {
	dir := t.TempDir()
	runPython(t, "scipy", dir, `
import itertools, numpy as np, scipy.io
rng = np.random.default_rng(1)
cases = itertools.product([(5, [0, 1, 2, 3, 4]), (3, [0, 1, 2, 3, 4]), (2, [4, 0, 3])], *[(False, True)] * 4)
for i, ((k, rows), compress, nested, epoched, fdt) in enumerate(cases):
    s, a = rng.laplace(size=(k, 60)), rng.normal(size=(len(rows), k))
    x = rng.normal(size=(5, 60))
    x[rows] = a @ s
    sphere = rng.normal(size=(k, len(rows)))
    weights = np.linalg.inv(sphere @ a)
    x = x.astype("<f4")
    x.T.tofile(f"{i}.fdt") if fdt else None
    trials = 3 if epoched else 1
    eeg = dict(nbchan=5., pnts=60 / trials, trials=trials, srate=100., xmin=-.1 if epoched else 0.,
        data=f"{i}.fdt" if fdt else x.reshape(5, 3, 20).transpose(0, 2, 1) if epoched else x,
        chanlocs=np.array([(f"µ{c}",) for c in range(5)], dtype=[("labels", "O")]),
        event=np.array([("仰卧", 11.)], dtype=[("type", "O"), ("latency", "O")]), etc=dict(z=1j),
        icaweights=weights, icasphere=sphere, icawinv=a, icachansind=np.array(rows) + 1.)
    scipy.io.savemat(f"{i}.set", dict(EEG=eeg) if nested else eeg, do_compression=compress)
    for name, v in dict(s=s, a=a, x=x, bound=abs(weights @ sphere) @ abs(x[rows]) * 2.**-23).items():
        np.save(f"{i}{name}.npy", v)
`)
	for i := range 48 {
		read := func(suffix string) *eeg.Recording {
			return testenv.Must(eegfile.Read(filepath.Join(dir, fmt.Sprint(i, suffix))))(t)
		}
		rec := read(".set")
		require.NoError(t, rec.Validate())
		require.NoError(t, rec.ICA.Validate())
		assert.Empty(t, rec.Notes)
		assert.Equal(t, 3*(i>>1&1), rec.Epochs)
		assert.Equal(t, []eeg.Event{{Onset: 0.1, Text: "仰卧"}}, rec.Events)
		assert.True(t, mat.Equal(read("x.npy").Data, rec.Data), i)
		assert.True(t, mat.Equal(read("a.npy").Data, rec.ICA.A), i)

		x := mat.NewDense(len(rec.ICA.Channels), 60, nil)
		for row, name := range rec.ICA.Channels {
			x.SetRow(row, rec.Data.RawRowView(slices.Index(rec.Names(), name)))
		}
		// The samples were rounded to float32, which bounds the error.
		s := testenv.Must(rec.ICA.Transform(x))(t)
		assert.True(t, mat.EqualApprox(read("s.npy").Data, s, mat.Max(read("bound.npy").Data)), i)
	}
}

// reducedModel returns a reduced model whose A is not the pseudoinverse of W.
func reducedModel() *ica.Model {
	return &ica.Model{
		W:        mat.NewDense(3, 4, []float64{1, 0, 0, 2, 0, 2, 0, 1, 1, 0, 1, 2}),
		A:        mat.NewDense(4, 3, []float64{-1, 0, -4, -0.5, 0.5, -1, -1, 0, 1, 1, 0, 2}),
		Mean:     []float64{1, -2, 3, 0.5},
		Channels: []string{"Oz", "Fµ仰", "EOG left", "C"},
	}
}

// TestExportModelInMNE runs the lines that the manual gives.
func TestExportModelInMNE(t *testing.T) {
	lines := manual(t, "Exporting a model", "python")
	dir, m := t.TempDir(), reducedModel()
	require.True(t, eeglab.Inverts(m.W, m.A))
	require.NoError(t, eegfile.ExportModel(filepath.Join(dir, "model.mat"), m))
	runPython(t, "mne", dir, `
import mne, numpy as np
x = np.random.default_rng(1).normal(size=(5, 40)) * 20
info = mne.create_info(["C", "other", "Oz", "EOG left", "Fµ仰"], 100, ["eeg", "eeg", "eeg", "eog", "eeg"])
raw = mne.io.RawArray(x * 1e-6, info)
`+lines+`
assert (m["icasphere"] == np.eye(4)).all()
assert (raw.get_data("other") == x[1] * 1e-6).all()
np.save("x.npy", x[[2, 4, 3, 0]])
np.save("sources.npy", sources)
np.save("clean.npy", raw.get_data()[[2, 4, 3, 0]] * 1e6)
`)
	read := func(name string) *mat.Dense { return testenv.Must(eegfile.Read(filepath.Join(dir, name)))(t).Data }
	x := read("x.npy")
	assert.True(t, mat.EqualApprox(testenv.Must(m.Transform(x))(t), read("sources.npy"), 1e-10))
	assert.True(t, mat.EqualApprox(testenv.Must(m.Remove(x, 0, 2))(t), read("clean.npy"), 1e-10))
}

func TestExportModelRefusals(t *testing.T) {
	dir := t.TempDir()
	assert.ErrorContains(t, eegfile.ExportModel(filepath.Join(dir, "m.set"), reducedModel()), "end the name in .mat")
	assert.ErrorIs(t, eegfile.ExportModel(filepath.Join(dir, "m.mat"), nil), ica.ErrShape)
	assert.ErrorIs(t, eegfile.ExportModel(filepath.Join(dir, "absent", "m.mat"), reducedModel()), fs.ErrNotExist)
	assert.Empty(t, testenv.Must(os.ReadDir(dir))(t))
}

// EEGLAB stores a reduction to three of five dimensions as a 3 × 5 sphere.
func TestReducedSETModelRemovesAndStarts(t *testing.T) {
	const samples = 4000
	s := testenv.Must(simulate.Sources(1, samples, simulate.Laplace(), simulate.Laplace(), simulate.Laplace()))(t)
	a := testenv.Must(simulate.ConditionedMixing(1, 5, 3, 4))(t)
	var x, sphere, weights mat.Dense
	x.Mul(a, s)
	sphere.CloneFrom(a.T())
	weights.Mul(&sphere, a)
	require.NoError(t, weights.Inverse(&weights))
	rec := filetest.MustRead(t, dataset(t, vars{
		"nbchan": num(5), "pnts": num(samples), "srate": num(100), "data": matfile.NewMatrix(5, samples, x.At),
		"icaweights": matfile.NewMatrix(3, 3, weights.At), "icasphere": matfile.NewMatrix(3, 5, sphere.At),
		"icawinv": matfile.NewMatrix(5, 3, a.At),
	}))

	var want mat.Dense
	flat := mat.DenseCopyOf(s)
	for j, mean := 0, stat.Mean(s.RawRowView(1), nil); j < samples; j++ {
		flat.Set(1, j, mean)
	}
	want.Mul(a, flat)
	assert.True(t, mat.EqualApprox(&want, testenv.Must(rec.Remove(rec.ICA, 1))(t).Data, 1e-9))

	ctx, start := context.Background(), ica.Options{Start: rec.ICA.W, MaxIter: 1}
	fit := testenv.Must(infomax.Backend{}.Fit(ctx, rec.Data, start))(t)
	assert.Less(t, testenv.Must(metrics.Amari(fit.W, a))(t), 0.05, "one step is enough only from the answer")
	options := eeg.CleanOptions{ICA: start, Channels: rec.ICA.Channels}
	c := testenv.Must(eeg.Clean(ctx, rec, infomax.Backend{}, options))(t)
	assert.Less(t, testenv.Must(metrics.Amari(c.Fit.W, a))(t), 0.05)
}

func FuzzSET(f *testing.F) {
	text, identity := matfile.NewText, matrix(2, 1, 0, 0, 1)
	f.Add(dataset(f, vars{"data": text("a.fdt"), "pnts": num(3), "trials": num(2)}))
	f.Add(dataset(f, vars{
		"icaweights": matrix(1, 3, 4), "icasphere": identity, "icawinv": identity, "icachansind": matrix(1, 2, 1),
	}))
	f.Add(dataset(f, vars{
		"event":    matfile.NewStruct(event(text("boundary"), 3.5, 2)),
		"chanlocs": matfile.NewStruct(vars{"labels": text("Cz"), "X": num(1), "Y": num(1), "Z": num(1)}, nil),
	}))
	f.Add(version73(f, dataset(f, vars{"event": matfile.NewStruct(event(text("a"), 1, 0), event(num(1), 2, 0))}), 0))
	f.Add(dataset(f, vars{
		"data": text("a.fdt"), "pnts": num(4), "trials": num(2),
		"event": matfile.NewStruct(event(text("boundary"), 6.5, 2)),
	}))
	f.Add(designed(f, nil))
	written := filepath.Join(f.TempDir(), "a.set")
	rec := annotated()
	rec.Data, rec.Gaps = mat.NewDense(4, 3, nil), []eeg.Gap{{Sample: 1}}
	require.NoError(f, eegfile.Write(written, rec))
	f.Add(testenv.Must(os.ReadFile(written))(f))
	f.Fuzz(func(t *testing.T, b []byte) {
		files := fstest.MapFS{"a.set": {Data: b}, "a.fdt": {Data: make([]byte, 48)}}
		rec, err := eegfile.Reader{FS: files, Partial: true}.Read("a.set")
		if err != nil {
			return
		}
		require.NoError(t, rec.Validate())
		_, _ = eegfile.Losses("a.set", rec) // It may refuse, but not panic.
		if rec.ICA != nil {
			require.NoError(t, rec.ICA.Validate())
		}
	})
}
