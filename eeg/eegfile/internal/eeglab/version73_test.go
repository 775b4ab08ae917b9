package eeglab_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/hdf5test"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// version73 returns the dataset of a Level 5 file as MATLAB saves it with -v7.3.
// Unless chunk is 0, numbers are compressed.
func version73(t testing.TB, level5 []byte, chunk int) []byte {
	type ref = hdf5test.Reference
	var f hdf5test.File
	var save func(a matfile.Array) ref
	reversed := func(a matfile.Array) []int {
		dims := slices.Clone(a.Dims)
		slices.Reverse(dims)
		return dims
	}
	members := func(a matfile.Array) map[string]ref {
		all := make(map[string]ref)
		for _, name := range a.FieldNames() {
			var column []ref
			for i := 0; i < a.Len() && a.Has(name); i++ {
				column = append(column, save(a.Field(i, name)))
			}
			if len(column) > 1 {
				all[name] = f.Dataset(reversed(a), column, nil)
			} else if column != nil {
				all[name] = column[0]
			}
		}
		return all
	}
	save = func(a matfile.Array) ref {
		class := hdf5test.Attributes{"MATLAB_class": []string{"double", "char", "cell", "struct"}[a.Class]}
		switch {
		case a.Len() == 0:
			class["MATLAB_empty"] = uint8(1)
			return f.Dataset([]int{2}, []uint64{0, 0}, class)
		case a.Class == matfile.Struct:
			return f.Group(members(a), class)
		case a.Class == matfile.Char:
			units := utf16.Encode([]rune(a.Text()))
			return f.Dataset([]int{len(units), 1}, units, class)
		case a.Class == matfile.Cell:
			cells := make([]ref, a.Len())
			for i := range cells {
				cells[i] = save(a.Cell(i))
			}
			return f.Dataset(reversed(a), cells, class)
		}
		values := make([]float64, a.Len())
		for i := range values {
			values[i] = a.Float(i)
		}
		if len(values) > 8 {
			f.Chunk = chunk
			defer func() { f.Chunk = 0 }()
		}
		return f.Dataset(reversed(a), values, class)
	}
	budget := &matfile.Budget{Limit: 1 << 30}
	file := testenv.Must(matfile.Read(bytes.NewReader(level5), int64(len(level5)), nil, budget))(t)
	return f.Bytes(members(file))
}

func TestVersion73RoundTrip(t *testing.T) {
	filetest.CheckBlocks(t, version73(t, dataset(t, nil), 4), signals())
	path := filepath.Join(t.TempDir(), "a.set")
	for seed := range uint64(20) {
		require.NoError(t, eegfile.Write(path, randomRecording(t, seed)))
		require.NoError(t, os.WriteFile(path, version73(t, testenv.Must(os.ReadFile(path))(t), int(seed%3)), 0o600))
		got := testenv.Must(eegfile.Read(path))(t)
		got.Notes = nil
		require.Equal(t, randomRecording(t, seed), got, "seed %d", seed)
	}
}

func TestVersion73Refusals(t *testing.T) {
	b := version73(t, dataset(t, nil), 0)
	filetest.CheckRefused(t, b[:len(b)-1], eegfile.ErrCorrupt, "truncated")
	filetest.CheckRefused(t, filetest.Patched(b, 520, "\x03"), eegfile.ErrUnsupported, "superblock of version 3")
}

// TestVersion73FromH5py has each layout saved by SciPy and by h5py, the second
// with what a MAT-file may hold besides.
func TestVersion73FromH5py(t *testing.T) {
	testenv.Python(t, "scipy")
	dir := t.TempDir()
	runPython(t, "h5py", dir, `
import h5py, itertools, numpy as np, scipy.io
rng, numbers = np.random.default_rng(1), itertools.count()
def save(group, name, v):
    def references(values):
        return np.array([[save(f.require_group("#refs#"), str(next(numbers)), x).ref] for x in values], h5py.ref_dtype)
    if isinstance(v, dict) or isinstance(v, np.ndarray) and v.dtype.names:
        o, kind, names = group.create_group(name), "struct", list(v) if isinstance(v, dict) else v.dtype.names
        letters = np.array([np.array(list(n), "S1") for n in names] + [None], "O")[:-1]
        o.attrs.create("MATLAB_fields", letters, dtype=h5py.vlen_dtype("S1"))
        for n in names:
            save(o, n, v[n]) if isinstance(v, dict) else o.create_dataset(n, data=references(v[n]))
    else:
        x = np.atleast_2d(np.frombuffer(v.encode("utf-16le"), "u2") if isinstance(v, str) else v)
        kind = "char" if isinstance(v, str) else "single" if x.dtype == "f4" else "double"
        options = dict(chunks=(2,) * x.ndim, compression="gzip") if x.size > 20 else {}
        o = group.create_dataset(name, data=x.T if x.size else np.array(x.shape, "u8"), **options)
        if not x.size:
            o.attrs["MATLAB_empty"] = np.uint8(1)
    o.attrs["MATLAB_class"] = np.bytes_(kind)
    return o
def table(names, *rows):
    return np.array(list(rows), [(n, "O") for n in names.split()])
for i, (nested, epoched, fdt) in enumerate(itertools.product([False, True], repeat=3)):
    x, w = rng.normal(size=(3, 60)).astype("<f4"), rng.normal(size=(2, 2))
    x.T.tofile(f"{i}.fdt")
    eeg = dict(nbchan=3., pnts=20. if epoched else 60., trials=3. if epoched else 1., srate=100., xmin=-.1 * epoched,
        data=f"{i}.fdt" if fdt else x.reshape(3, 3, 20).transpose(0, 2, 1) if epoched else x,
        chanlocs=table("labels type X Y Z", ("µ", "", 1., 2., 3.), ("b", "ECG", [], [], []), ("c", [], 3., 2., 1.)),
        event=table("type latency duration", ("仰卧", 11., []), (7., 25., 2.), ("boundary", 30.5, 4.), (1j, 50., 0.)),
        icaweights=w, icasphere=np.eye(2), icawinv=np.linalg.inv(w), icachansind=[3., 1.], etc=dict(data=1j))
    variables = dict(EEG=eeg) if nested else eeg
    scipy.io.savemat(f"{i}.set", variables)
    with h5py.File(f"{i}.mat", "w", userblock_size=512) as f:
        for name, v in variables.items():
            save(f, name, v)
        etc = f["EEG/etc" if nested else "etc"]
        etc["model"], etc["type"] = etc, h5py.SoftLink("/nowhere")
        etc.create_dataset("start", data=x, compression="lzf")
    with open(f"{i}.mat", "r+b") as f:
        f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
`)
	for i := range 8 {
		want := testenv.Must(eegfile.Read(filepath.Join(dir, fmt.Sprint(i, ".set"))))(t)
		require.NotNil(t, want.ICA)
		require.Len(t, want.Events, 4)
		require.Equal(t, []eeg.Extra{{Format: ".set", Name: `EEG.etc ("data")`}}, want.Extras)
		want.Extras[0].Name = `EEG.etc ("data", "model", "start", "type")`
		assert.Equal(t, want, testenv.Must(eegfile.Read(filepath.Join(dir, fmt.Sprint(i, ".mat"))))(t), i)
	}
}

func TestVersion73FromMATLAB(t *testing.T) {
	dir, path := t.TempDir(), testenv.Shared(t, "data/formats/mne/test_raw_h5.set")
	runPython(t, "h5py", dir, fmt.Sprintf("path = %q", path)+`
import h5py, json, os, numpy as np
f = h5py.File(path)
EEG = f["EEG"]
def column(name): return [f[r][()].ravel() for r in EEG[name][()].flat]
def texts(name): return ["".join(map(chr, v)) for v in column(name)]
rate = EEG["srate"][0, 0]
fdt = os.path.join(os.path.dirname(path), "".join(map(chr, EEG["data"][()].flat)))
np.save("x.npy", np.fromfile(fdt, "<f4").reshape(int(EEG["pnts"][0, 0]), -1).T)
events = [dict(Text=text, Onset=(at[0] - 1) / rate) for text, at in zip(texts("event/type"), column("event/latency"))]
for e, position in zip(events, column("event/position")):
    e["Fields"] = f'"position"=[{position[0]:g}]' if position.dtype.kind == "f" else ""
json.dump(dict(Rate=rate, Times=EEG["times"][()].ravel().tolist(), Events=events), open("a.json", "w"))
`)
	var want struct {
		Rate   float64
		Times  []float64
		Events []eeg.Event
	}
	require.NoError(t, json.Unmarshal(testenv.Must(os.ReadFile(filepath.Join(dir, "a.json")))(t), &want))
	rec := testenv.Must(eegfile.Read(path))(t)
	assert.True(t, mat.Equal(testenv.Must(eegfile.Read(filepath.Join(dir, "x.npy")))(t).Data, rec.Data))
	assert.Equal(t, []any{want.Rate, want.Events}, []any{rec.Rate, rec.Events})

	// The times are what MATLAB has compressed, in several chunks.
	b := testenv.Must(os.ReadFile(path))(t)
	file := testenv.Must(matfile.Read(bytes.NewReader(b), int64(len(b)), nil, eeglab.BudgetFor(0)))(t)
	require.Len(t, want.Times, rec.Data.RawMatrix().Cols)
	for i, ms := range want.Times {
		require.Equal(t, ms, file.Field(0, "EEG").Field(0, "times").Float(i))
	}
}

// MATLAB saved these epochs with their samples inside the file.
func TestVersion73EpochsFromMATLAB(t *testing.T) {
	for _, name := range []string{"eeglab_hdf5.set", "small_test_hdf5.set"} {
		dir, path := t.TempDir(), testenv.Shared(t, "data/formats/matlab73/"+name)
		runPython(t, "h5py", dir, fmt.Sprintf("path = %q", path)+`
import h5py, json, numpy as np
f = h5py.File(path)
EEG = f.get("EEG", f)
def column(name): return [f[r][()].ravel() for r in EEG[name][()].flat]
def numbers(name): return [v.item() if v.size == 1 else None for v in column(name)]
def text(v): return "".join(map(chr, v.flat))
rate, x = EEG["srate"][0, 0], EEG["data"][()]
np.save("x.npy", np.vstack(x).T.astype(float))
events = [dict(Text=f"{kind:g}", Onset=(at - 1) / rate, Fields=f'"urevent"=[{number:g}]')
          for kind, at, number in zip(*(numbers("event/" + n) for n in ("type", "latency", "urevent")))]
channels = [dict(Name=text(label), Unit="µV", Position=None if x is None else dict(X=-y, Y=x, Z=z))
            for label, x, y, z in zip(column("chanlocs/labels"), *(numbers("chanlocs/" + n) for n in "XYZ"))]
json.dump(dict(Rate=rate, Epochs=len(x), EpochStart=EEG["xmin"][0, 0], Reference=text(EEG["ref"][()]),
    Events=events, Channels=channels, Title=text(EEG["setname"][()])), open("a.json", "w"))
`)
		var want struct {
			eeg.Recording
			Title string
		}
		require.NoError(t, json.Unmarshal(testenv.Must(os.ReadFile(filepath.Join(dir, "a.json")))(t), &want))
		rec := testenv.Must(eegfile.Read(path))(t)
		assert.True(t, mat.Equal(testenv.Must(eegfile.Read(filepath.Join(dir, "x.npy")))(t).Data, rec.Data), name)
		assert.Equal(t, []any{want.Rate, want.Epochs, want.EpochStart, want.Reference, want.Events, want.Title},
			[]any{rec.Rate, rec.Epochs, rec.EpochStart, rec.Reference, rec.Events, rec.Description.Get("title")})
		require.Equal(t, want.Names(), rec.Names())
		for i, c := range want.Channels {
			assert.Equal(t, c.Position, rec.Channels[i].Position, c.Name)
		}
	}
}
