package eeglab_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// The classes of array and the types of element that the tests lay out by hand.
const (
	mxStruct, mxChar, mxDouble, mxSingle        = 2, 4, 6, 7
	miUint8, miSingle, miDouble, miArray, miZip = 2, 7, 9, 14, 15
)

func words(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, uint32(v))
	}
	return b
}

func element(kind int, data []byte) []byte {
	return slices.Concat(words(kind, len(data)), data, make([]byte, -len(data)&7))
}

// array lays out an array of which the last n bytes are yet to follow.
func array(name string, class, rows, cols int, body []byte, n int) []byte {
	b := slices.Concat(words(6, 8, class, 0, 5, 8, rows, cols), element(1, []byte(name)), body)
	return append(words(miArray, len(b)+n), b...)
}

// fieldNames lays out the beginning of a structure.
func fieldNames(names ...string) []byte {
	table := make([]byte, 16*len(names))
	for i, name := range names {
		copy(table[16*i:], name)
	}
	return append(element(5, words(16)), element(1, table)...)
}

// compressed returns a variable of head and then count times unit. It takes the
// place of an earlier one of its name.
func compressed(head, unit []byte, count int) []byte {
	var z bytes.Buffer
	w := zlib.NewWriter(&z)
	for _, _ = w.Write(head); count > 0; count-- { // a Buffer does not fail
		_, _ = w.Write(unit)
	}
	_ = w.Close()
	return append(words(miZip, z.Len()), z.Bytes()...)
}

// flat returns a dataset of 64 flat channels, stored in size bytes a value.
func flat(t *testing.T, class, kind, size, samples int) []byte {
	n := 64 * samples * size
	return append(dataset(t, vars{"nbchan": num(64), "pnts": num(float64(samples))}),
		compressed(array("data", class, 64, samples, words(kind, n), n), make([]byte, 64*size), samples)...)
}

// labelled returns a dataset whose two channels have a label of plain bytes.
func labelled(t *testing.T, rows int, unit string, count int) []byte {
	n := len(unit) * count
	label := array("", mxChar, rows, n/rows, element(miUint8, bytes.Repeat([]byte(unit), count)), 0)
	head := array("chanlocs", mxStruct, 1, 2, fieldNames("labels"), 2*len(label))
	return append(dataset(t, nil), compressed(head, label, 2)...)
}

func allocatedBy(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// The limit holds for any file if no kind of content takes more than is paid for it.
func TestAllocationsArePaidFor(t *testing.T) {
	testenv.Thorough(t)
	testenv.Long(t) // and not for the race detector, under which pools drop their buffers
	const n = 10000
	text, rng := matfile.NewText, rand.New(rand.NewPCG(1, 2))
	many := func(v vars) matfile.Array { return matfile.NewStruct(slices.Repeat([]vars{v}, n)...) }
	random := func(rows, cols int) matfile.Array {
		return matfile.NewMatrix(rows, cols, func(int, int) float64 { return rng.NormFloat64() })
	}
	model := func(components, channels int) []byte {
		return dataset(t, vars{
			"nbchan": num(float64(channels)), "data": random(channels, 6),
			"icaweights": random(components, components),
			"icasphere":  random(components, channels),
			"icawinv":    random(channels, components),
		})
	}
	path, ours := filepath.Join(t.TempDir(), "a.set"), annotated()
	ours.Data, ours.Gaps = mat.NewDense(4, 3, nil), nil
	ours.Events = slices.Repeat([]eeg.Event{{Text: "go", Channel: "Flat"}}, n/4)
	require.NoError(t, eegfile.Write(path, ours))

	zeros := matfile.NewMatrix(2, 20*n, func(int, int) float64 { return 0 })
	nested := matfile.NewCell(matfile.NewStruct(vars{"a": {}}))
	manyWords := vars{"labels": text(strings.Repeat("a\x01", 5*n))}
	withFields := func(v vars) []byte {
		v["latency"] = num(1)
		table := matfile.NewStruct(slices.Repeat([]vars{v}, n/20)...)
		return dataset(t, vars{"event": table, "urevent": table})
	}
	wide := vars{"latency": num(1)}
	for i := range n {
		wide[fmt.Sprint("field", i)] = num(1)
	}
	files := map[string][]byte{
		"samples":       dataset(t, vars{"pnts": num(20 * n), "data": zeros}),
		"boundaries":    dataset(t, vars{"event": many(event(text("boundary"), 2.5, 1))}),
		"long numbers":  dataset(t, vars{"event": many(event(num(5e-324), 1, 1))}),
		"structures":    dataset(t, vars{"event": many(vars{"type": nested})}),
		"fields":        withFields(vars{"rt": num(0.123456789), "condition": text("left"), "b": {}, "c": num(1)}),
		"many fields":   dataset(t, vars{"event": matfile.NewStruct(wide), "etc": matfile.NewStruct(wide)}),
		"long fields":   withFields(vars{"a": text(strings.Repeat("é", 500))}),
		"escapes":       withFields(vars{"a": text(strings.Repeat("\x01", 500))}),
		"vectors":       withFields(vars{"a": random(1, 100)}),
		"short numbers": withFields(vars{"a": matrix(1, make([]float64, 500)...)}),
		"comments":      dataset(t, vars{"comments": text(strings.Repeat("\x01", 10*n)), "ref": manyWords["labels"]}),
		"namesakes": dataset(t, vars{"nbchan": num(n), "data": random(n, 6),
			"chanlocs": many(vars{"labels": text("a"), "theta": num(1), "radius": num(1)})}),
		"words":       dataset(t, vars{"chanlocs": matfile.NewStruct(manyWords, manyWords)}),
		"full ICA":    model(182, 182), // just over a power of two in elements
		"reduced ICA": model(2, 725),
		"written":     testenv.Must(os.ReadFile(path))(t),
	}
	for _, name := range []string{"samples", "boundaries", "structures", "words", "written"} {
		files[name+", version 7.3"] = version73(t, files[name], 1000)
	}
	epochs := make([]vars, n/5)
	for i := range epochs {
		epochs[i] = vars{"latency": num(float64(i + 1)), "a": random(1, 20), "b": text("left")}
	}
	files["epochs"] = dataset(t, vars{"pnts": num(1), "trials": num(n / 5), "data": random(2, n/5),
		"event": matfile.NewStruct(epochs...), "epoch": matfile.NewStruct(epochs...)})
	files["bytes"] = flat(t, mxDouble, miUint8, 1, n)
	files["rows of text"] = labelled(t, 5*n, "a", 10*n)
	files["not UTF-8"] = labelled(t, 1, "\x80a", 5*n)
	emptyVariable := compressed(array("xmin", mxDouble, 0, 0, words(miDouble, 0), 0), nil, 0)
	files["variables"] = append(dataset(t, nil), bytes.Repeat(emptyVariable, n)...)

	for name, b := range files {
		fsys := fstest.MapFS{"a.set": {Data: b}, "a.fdt": {Data: make([]byte, 48)}}
		in := testenv.Must(format.NewFileSet(fsys).Open("a.set", func([]byte) error { return nil }))(t)
		var err error
		allocated := allocatedBy(func() { _, err = eegfile.ReadFS(fsys, "a.set") })
		require.NoError(t, err, name)
		budget := eeglab.BudgetFor(in.Size)
		testenv.Must(eeglab.OpenWithin(in, budget))(t)
		t.Logf("%s: %d kB allocated, %d kB paid for", name, allocated>>10, budget.Spent>>10)
		assert.LessOrEqual(t, allocated, budget.Spent, name)

		small := &matfile.Budget{Limit: budget.Spent / 2}
		allocated = allocatedBy(func() { _, err = eeglab.OpenWithin(in, small) })
		assert.ErrorIs(t, err, eegfile.ErrUnsupported, name)
		assert.LessOrEqual(t, allocated, small.Limit, name)
	}
}

func TestHugeLabelIsRefusedUnread(t *testing.T) {
	filetest.CheckRefused(t, labelled(t, 2<<20, "a", 4<<20), eegfile.ErrUnsupported, "a text of 4194304 bytes")
}

func TestLimitCountsTheRecording(t *testing.T) {
	testenv.Long(t)
	// 32 MiB when unpacked, but 256 MiB more as float64.
	b := flat(t, mxDouble, miUint8, 1, 1<<19)
	var err error
	allocated := allocatedBy(func() { _, err = filetest.Read(b) })
	assert.ErrorIs(t, err, eegfile.ErrUnsupported)
	assert.ErrorContains(t, err, "MiB of memory")
	assert.Less(t, allocated, int64(33<<20))

	rec := filetest.MustRead(t, flat(t, mxSingle, miSingle, 4, 1<<18))
	assert.Equal(t, 1<<18, rec.Data.RawMatrix().Cols)
}

func TestManyEventsAreRead(t *testing.T) {
	testenv.Thorough(t)
	// Events that are all alike make the smallest file, and so the lowest limit.
	const n = 300000
	number := array("", mxDouble, 1, 1, element(miUint8, []byte{3}), 0)
	row := slices.Concat(array("", mxChar, 1, 8, element(miUint8, []byte("stimulus")), 0), number, number, number)
	names := fieldNames("type", "latency", "duration", "urevent")
	events := compressed(array("event", mxStruct, 1, n, names, n*len(row)), row, n)
	rec := filetest.MustRead(t, append(dataset(t, nil), events...))
	require.Len(t, rec.Events, n)
	assert.Equal(t, eeg.Event{Onset: 1, Duration: 1.5, Text: "stimulus", Fields: `"urevent"=[3]`}, rec.Events[n-1])
}
