package hdf5_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg/eegfile/internal/hdf5"
	"github.com/unmix/unmix/internal/testing/hdf5test"
	"github.com/unmix/unmix/internal/testing/testenv"
)

var errSpent = errors.New("spent")

// A dataset is the value of an object, and of its attribute "note".
type dataset struct{ value, note hdf5.Array }

// readAll returns the datasets of a file by their paths, within a limit in bytes.
func readAll(b []byte, limit int64) (map[string]dataset, error) {
	f, err := hdf5.Open(bytes.NewReader(b), int64(len(b)), func(n int64) error {
		if n > limit {
			return errSpent
		}
		limit -= n
		return nil
	})
	if err != nil {
		return nil, err
	}
	all := make(map[string]dataset)
	var visit func(path string, m hdf5.Member) error
	visit = func(path string, m hdf5.Member) error {
		o, err := f.Member(m)
		if err != nil || len(path) > 200 {
			return err
		}
		if !o.IsGroup() {
			value, err1 := o.Read()
			note, err2 := o.Attribute("note")
			all[path] = dataset{value, note}
			return errors.Join(err1, err2)
		}
		members, err := o.Members()
		for i := 0; i < len(members) && err == nil; i++ {
			err = visit(path+"/"+members[i].Name, members[i])
		}
		return err
	}
	return all, visit("", hdf5.Member{At: f.Root})
}

// checkAny checks what must hold of any input.
func checkAny(t *testing.T, b []byte) {
	all, err := readAll(b, 4<<20)
	if err != nil {
		aboutContent := errors.Is(err, hdf5.ErrMalformed) || errors.Is(err, hdf5.ErrUnsupported)
		require.True(t, aboutContent || errors.Is(err, errSpent), err)
		return
	}
	for path, d := range all {
		for _, a := range []hdf5.Array{d.value, d.note} {
			size := a.Size
			for _, n := range a.Dims {
				size *= n
			}
			if a.Kind != hdf5.Other {
				require.Equal(t, size, len(a.Data), path)
			}
		}
	}
}

func sample(chunk int) []byte {
	f := hdf5test.File{Chunk: chunk}
	small := f.Dataset([]int{3, 2}, []int16{1, 2, 3, 4, 5, -1}, hdf5test.Attributes{"a": uint8(1), "note": "hello"})
	large := f.Dataset([]int{5, 60}, slices.Repeat([]uint8{1, 2, 3}, 100), nil)
	group := f.Group(map[string]hdf5test.Reference{"large": large}, nil)
	return f.Bytes(map[string]hdf5test.Reference{"small": small, "g": group})
}

func TestLayouts(t *testing.T) {
	for chunk := range 5 {
		all := testenv.Must(readAll(sample(chunk), 1<<20))(t)
		small := all["/small"]
		assert.Equal(t, []any{hdf5.Int, 2, []int{3, 2}}, []any{small.value.Kind, small.value.Size, small.value.Dims})
		assert.Equal(t, []byte{1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 255, 255}, small.value.Data)
		assert.Equal(t, "hello", string(small.note.Text()))
		assert.Equal(t, slices.Repeat([]uint8{1, 2, 3}, 100), all["/g/large"].value.Data)
	}
}

func TestChunksMaySkipTheirFilter(t *testing.T) {
	f := hdf5test.File{Chunk: 2, PlainChunks: []int{0, 2}}
	values := []uint8{1, 2, 3, 4, 5, 6, 7}
	b := f.Bytes(map[string]hdf5test.Reference{"x": f.Dataset([]int{7}, values, nil)})
	assert.Equal(t, values, testenv.Must(readAll(b, 1<<20))(t)["/x"].value.Data)
}

// Each chunk skips another subset of the filters, which shows which bit stands for which.
func TestFilterMasksFromH5py(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.h5")
	out, err := exec.Command(testenv.Python(t, "h5py"), "-c", `
import h5py, numpy as np, sys, zlib
x = np.arange(64, dtype="u1").view("<u2")
with h5py.File(sys.argv[1], "w", userblock_size=512) as f:
    d = f.create_dataset("x", x.shape, x.dtype, chunks=(8,), shuffle=True, compression="gzip")
    for mask, chunk in enumerate(x.view("u1").reshape(4, 8, 2)):
        b = (chunk if mask & 1 else chunk.T).tobytes()
        d.id.write_direct_chunk((8 * mask,), b if mask & 2 else zlib.compress(b), mask)
assert (h5py.File(sys.argv[1])["x"][()] == x).all()
`, path).CombinedOutput()
	require.NoError(t, err, "%s", out)
	got := testenv.Must(readAll(testenv.Must(os.ReadFile(path))(t), 1<<20))(t)["/x"].value.Data
	require.Len(t, got, 64)
	for i, v := range got {
		assert.EqualValues(t, i, v)
	}
}

func TestTruncations(t *testing.T) {
	b := sample(2)
	for n := range b {
		_, err := readAll(b[:n], 1<<20)
		require.ErrorIs(t, err, hdf5.ErrMalformed, n)
		require.ErrorContains(t, err, "truncated", n)
	}
}

func TestCirclesEnd(t *testing.T) {
	const base = 512
	le := binary.LittleEndian

	// The root's only message becomes a continuation that points to itself.
	b := sample(0)
	message := len(b) - 24
	le.PutUint16(b[message:], 0x10)
	le.PutUint64(b[message+8:], uint64(message-base))
	le.PutUint64(b[message+16:], 24)
	_, err := readAll(b, 1<<20)
	assert.ErrorContains(t, err, "continues without end")

	b = sample(0)
	node := bytes.LastIndex(b, []byte("TREE"))
	b[node+5] = 1
	le.PutUint64(b[node+32:], uint64(node-base))
	_, err = readAll(b, 1<<20)
	assert.ErrorContains(t, err, "no fitting B-tree node")

	// The second chunk claims the place of the first.
	b = sample(2)
	le.PutUint64(b[bytes.Index(b, []byte("TREE"))+24+40+8:], 0)
	_, err = readAll(b, 1<<20)
	assert.ErrorContains(t, err, "out of order")
}

// h5py runs a script in a new folder, and returns a reader of the files there.
func h5py(t *testing.T, script string) func(name string) []byte {
	t.Helper()
	cmd := exec.Command(testenv.Python(t, "h5py"), "-c", "import h5py, numpy as np\n"+script)
	cmd.Dir = t.TempDir()
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return func(name string) []byte { return testenv.Must(os.ReadFile(filepath.Join(cmd.Dir, name)))(t) }
}

// randomDatasets writes a.h5, and what h5py reads from it: the shapes as text,
// and the values end to end.
const randomDatasets = `
rng = np.random.default_rng(1)
def pick(*choices): return choices[rng.integers(len(choices))]
with h5py.File("a.h5", "w", userblock_size=block) as f:
    for i in range(count):
        shape = tuple(int(n) for n in rng.integers(1, side, rng.integers(1, 4)))
        dtype = pick("<", ">") + pick("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")
        options = dict(fillvalue=pick(None, 7))
        if i % 4 > 1:
            chunks = tuple(int(rng.integers(1, n + 2)) // pick(1, 4) or 1 for n in shape)
            options.update(chunks=chunks, maxshape=(None,) * len(shape),
                compression=pick(None, "gzip"), shuffle=pick(False, True), fletcher32=pick(False, True))
        elif i % 4 and np.prod(shape) < 4000:
            options["dcpl"] = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            options["dcpl"].set_layout(h5py.h5d.COMPACT)
        d = f.create_dataset(str(i), shape, dtype, **options)
        rows = pick(shape[0], shape[0], shape[0] // 2)
        if rows:
            d[:rows] = (rng.normal(size=(rows,) + shape[1:]) * 1e4).astype("i8").astype(dtype)
    for i in range(count):  # too late to fit into the headers
        for name in "abc":
            f[str(i)].attrs[name] = "of variable length"
        f[str(i)].attrs["note"] = np.array(i, pick("<u4", ">u4"))
with h5py.File("a.h5") as f, open("shapes", "w", newline="") as shapes, open("values", "wb") as values:
    for i in range(count):
        d = f[str(i)]
        print(d.dtype.kind, d.dtype.itemsize, *d.shape, file=shapes)
        values.write(d[()].astype(d.dtype.newbyteorder("<")).tobytes())
`

func TestAgreesWithH5py(t *testing.T) {
	const count = 400 // enough for a group's B-tree to have two levels
	file := h5py(t, fmt.Sprint("count, side, block = ", count, ", 24, 2048", randomDatasets))
	all, values := testenv.Must(readAll(file("a.h5"), 1<<28))(t), file("values")
	require.Len(t, all, count)
	var shapes []byte
	for i := range count {
		d := all[fmt.Sprint("/", i)]
		kindLetters := map[hdf5.Kind]string{hdf5.Int: "i ", hdf5.Uint: "u ", hdf5.Float: "f "}
		shapes = fmt.Append(shapes, kindLetters[d.value.Kind], d.value.Size)
		for _, n := range d.value.Dims {
			shapes = fmt.Append(shapes, " ", n)
		}
		shapes = append(shapes, '\n')
		require.True(t, bytes.HasPrefix(values, d.value.Data), i)
		require.Equal(t, uint64(i), d.note.Uint(0))
		values = values[len(d.value.Data):]
	}
	assert.Empty(t, values)
	assert.Equal(t, string(file("shapes")), string(shapes))
}

func TestDamageIsSurvived(t *testing.T) {
	b := h5py(t, "count, side, block = 16, 6, 0"+randomDatasets)("a.h5")
	var used []int // most of a B-tree node is zeros that nothing reads
	for i := 4; i < len(b); i++ {
		if binary.LittleEndian.Uint32(b[i-4:]) != 0 {
			used = append(used, i)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		damaged := slices.Clone(b)
		for range 1 + rng.IntN(3) {
			damaged[used[rng.IntN(len(used))]] = []byte{0, 1, 2, 255, byte(rng.Uint32())}[rng.IntN(5)]
		}
		checkAny(t, damaged)
	}
}

func TestOtherFeaturesAreNamed(t *testing.T) {
	file := h5py(t, `
x = np.arange(100.)
def new(name, **options): return h5py.File(name, "w", **options)
with new("superblock of version 3", libver="latest") as f: pass
with new("object header of version 2") as f: f.create_group("g", track_order=True)
with new("lzf") as f: f.create_dataset("x", data=x, compression="lzf")
with new("soft link") as f: f["x"] = h5py.SoftLink("/y")
with new("group of links") as f: f["x"] = h5py.ExternalLink("other", "/y")
with new("external files") as f: f.create_dataset("x", (1,), "f8", external=[("other", 0, 8)])
with new("neither IEEE") as f: f["x"] = x.astype("f2")
with new("named datatype") as f:
    f["y"] = x.dtype
    f.create_dataset("x", data=x, dtype=f["y"])
with new("checksum") as f: f.create_dataset("x", data=np.frombuffer(b"needle!", "u1"), fletcher32=True)
`)
	for _, name := range []string{
		"superblock of version 3", "object header of version 2", "lzf", "soft link",
		"group of links", "external files", "neither IEEE", "named datatype",
	} {
		_, err := readAll(file(name), 1<<20)
		assert.ErrorIs(t, err, hdf5.ErrUnsupported, name)
		assert.ErrorContains(t, err, name)
	}
	_, err := readAll(bytes.Replace(file("checksum"), []byte("needle"), []byte("noodle"), 1), 1<<20)
	assert.ErrorContains(t, err, "fails its checksum")
}

func FuzzRead(f *testing.F) {
	f.Add(sample(0)[512:])
	f.Add(sample(2))
	f.Fuzz(checkAny)
}
