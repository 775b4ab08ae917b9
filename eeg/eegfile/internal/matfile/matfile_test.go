package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func parse(b []byte) (Array, error) {
	want := Fields{}
	for _, name := range []string{"x", "s", "a", "b", "p", "q", "longer"} {
		want[name] = want
	}
	return Read(bytes.NewReader(b), int64(len(b)), want, &Budget{Limit: 32 << 20})
}

// A fileBuilder lays out elements as the specification draws them, apart from the
// package's writer.
type fileBuilder struct{ binary.ByteOrder }

var little = fileBuilder{binary.LittleEndian}

func (o fileBuilder) bytes(v any) []byte {
	b, err := binary.Append(nil, o.ByteOrder, v)
	if err != nil {
		panic(err)
	}
	return b
}

func (o fileBuilder) element(kind uint32, v any) []byte {
	data := o.bytes(v)
	b := o.bytes([]uint32{kind, uint32(len(data))})
	if len(data) > 0 && len(data) <= 4 {
		b = o.bytes(uint32(len(data))<<16 | kind)
	}
	b = append(b, data...)
	return append(b, make([]byte, -len(b)&7)...)
}

func (o fileBuilder) array(name string, flags uint32, rows, cols int32, body ...[]byte) []byte {
	return o.element(14, slices.Concat(o.element(6, []uint32{flags, 0}), o.element(5, []int32{rows, cols}),
		o.element(1, []byte(name)), slices.Concat(body...)))
}

func (o fileBuilder) compress(b []byte) []byte {
	var z bytes.Buffer
	w := zlib.NewWriter(&z)
	_, _ = w.Write(b) // a Buffer does not fail
	_ = w.Close()
	return append(o.bytes([]uint32{15, uint32(z.Len())}), z.Bytes()...)
}

func (o fileBuilder) file(variables ...[]byte) []byte {
	description := bytes.Repeat([]byte(" "), 124)
	versionAndOrder := o.bytes([]uint16{0x100, 'M'<<8 | 'I'})
	return slices.Concat(description, versionAndOrder, slices.Concat(variables...))
}

func (o fileBuilder) sample() []byte {
	seven := o.array("", 6, 1, 1, o.element(2, uint8(7)))
	fieldNames := o.element(1, []byte("a\x00\x00\x00\x00skip\x00b\x00\x00\x00\x00"))
	opaque := slices.Concat(o.element(6, []uint32{17, 0}), o.element(1, []byte{}), o.element(1, []byte("MCOS")))
	return o.array("s", 2, 1, 2, o.element(5, int32(5)), fieldNames,
		seven, seven, o.array("", 4, 1, 3, o.element(4, []uint16{'µ', 0xd83e, 0xdde0})),
		o.element(14, []byte{}), seven, o.array("", 1, 4, 1,
			o.array("", 6|0x800, 1, 1, o.element(9, 1.0), o.element(9, 2.0)),
			o.element(14, opaque),
			o.array("", 4, 2, 2, o.element(18, []uint32{'a', 'c', 'b', '仰'})),
			seven))
}

func TestLayouts(t *testing.T) {
	for _, o := range []fileBuilder{little, {binary.BigEndian}} {
		for kind, v := range map[uint32]any{
			1: []int8{-3, 5}, 3: []int16{-3, 5}, 5: []int32{-3, 5}, 12: []int64{-3, 5},
			7: []float32{-3, 5}, 9: []float64{-3, 5},
			2: []uint8{200, 5}, 4: []uint16{200, 5}, 6: []uint32{200, 5}, 13: []uint64{200, 5},
		} {
			x := o.array("x", 6, 1, 2, o.element(kind, v))
			first := -3.0
			if slices.Contains([]uint32{2, 4, 6, 13}, kind) {
				first = 200
			}
			for _, b := range [][]byte{o.file(x, o.sample()), o.file(o.compress(x), o.compress(o.sample()))} {
				file, err := parse(b)
				require.NoError(t, err)
				x, s := file.Field(0, "x"), file.Field(0, "s")
				assert.Equal(t, []float64{first, 5}, []float64{x.Float(0), x.Float(1)})
				assert.True(t, math.IsNaN(x.Float(2)))
				assert.Equal(t, 7.0, s.Field(0, "a").Float(0))
				assert.Equal(t, "µ🧠", s.Field(0, "b").Text())
				assert.False(t, s.Has("skip"))
				assert.Zero(t, s.Field(1, "a").Len())
				cell := s.Field(1, "b")
				assert.Equal(t, []Class{Other, Other}, []Class{cell.Cell(0).Class, cell.Cell(1).Class})
				assert.Equal(t, "ab\nc仰", cell.Cell(2).Text())
				assert.Equal(t, 7.0, cell.Cell(3).Float(0))
			}
		}
	}
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var random func(depth int) Array
	random = func(depth int) Array {
		switch rng.IntN(min(4, 2+depth)) {
		case 0:
			return NewMatrix(1+rng.IntN(3), 1+rng.IntN(3), func(_, _ int) float64 { return rng.NormFloat64() })
		case 1:
			return NewText(string([]rune("aµ仰bcd😀fg")[:1+rng.IntN(9)]))
		case 2:
			return NewCell(random(depth-1), random(depth-1))
		}
		return NewStruct(
			map[string]Array{"p": random(depth - 1), "q": random(0)},
			map[string]Array{"p": random(0), "q": random(0)},
		)
	}
	for range 100 {
		want := map[string]Array{"a": random(3), "longer": random(3)}
		b, err := Marshal(want)
		require.NoError(t, err)
		got, err := parse(b)
		require.NoError(t, err)
		require.Equal(t, NewStruct(want), got)
	}
	_, err := Marshal(map[string]Array{"": {}})
	assert.ErrorContains(t, err, "name")
	_, err = Marshal(map[string]Array{"a": {Class: Other}})
	assert.ErrorContains(t, err, "can be written")
}

func TestRefusals(t *testing.T) {
	o := little
	// claim returns the start of an array that says it holds n bytes.
	claim := func(name string, n uint32) []byte {
		b := o.array(name, 9, 1, int32(n), o.bytes([]uint32{2, n}))
		copy(b[4:], o.bytes(uint32(len(b)-8)+n))
		return b
	}
	nested := o.array("", 1, 0, 0)
	for range 40 {
		nested = o.array("", 1, 1, 1, nested)
	}
	checksum := o.compress(o.sample())
	checksum[len(checksum)-1]++
	bare := o.file()
	bare[125] = 2
	text := o.compress(o.array("x", 4, 1, 2<<20, o.element(16, make([]byte, 2<<20))))
	bomb := o.compress(append(claim("x", 80<<20), make([]byte, 80<<20)...))

	for name, c := range map[string]struct {
		file []byte
		want error
	}{
		"lying variable":   {o.file(claim("x", 1<<30)), ErrMalformed},
		"lying compressed": {o.file(o.compress(claim("x", 50<<20))), ErrMalformed},
		"lying element":    {o.file(o.array("x", 9, 1, 1<<30, o.bytes([]uint32{2, 1 << 30}))), ErrMalformed},
		"lying dimensions": {o.file(o.array("x", 6, 1<<15, 1<<15, o.element(9, 1.0))), ErrMalformed},
		"lying cell":       {o.file(o.array("x", 1, 1<<15, 1<<15)), ErrMalformed},
		"negative size":    {o.file(o.array("x", 6, -1, -1, o.element(9, 1.0))), ErrMalformed},
		"no name length": {
			o.file(o.array("x", 2, 1, 1, o.element(5, int32(0)), o.element(1, []byte("a")))),
			ErrMalformed,
		},
		"checksum":         {o.file(checksum), ErrMalformed},
		"bomb":             {o.file(bomb), ErrLimit},
		"nesting":          {o.file(o.array("x", 1, 1, 1, nested)), ErrLimit},
		"bare version 7.3": {bare, ErrMalformed},
		"long text":        {o.file(text), ErrLimit},
		"skipped unread":   {o.file(o.compress(claim("skip", 1<<30))), nil},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := parse(c.file)
		runtime.ReadMemStats(&after)
		assert.ErrorIs(t, err, c.want, name)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20), name)
	}

	// A bomb of many arrays, none of them large.
	_, err := parse(o.file(o.compress(o.array("x", 1, 1, 1<<20, bytes.Repeat(o.element(14, []byte{}), 1<<20)))))
	assert.ErrorIs(t, err, ErrLimit)

	for _, b := range [][]byte{o.file(o.sample()), o.file(o.compress(o.sample()))} {
		for n := range b {
			if _, err := parse(b[:n]); n != headerSize { // a file may have no variables
				require.ErrorIs(t, err, ErrMalformed, "%d of %d bytes", n, len(b))
			}
		}
	}
}

// FuzzRead checks that errors are typed, and that arrays hold what they claim.
func FuzzRead(f *testing.F) {
	for _, o := range []fileBuilder{little, {binary.BigEndian}} {
		f.Add(o.file(o.sample()))
		f.Add(o.file(o.compress(o.sample())))
	}
	f.Add(sample73(0))
	f.Add(sample73(1))
	var check func(*testing.T, Array)
	check = func(t *testing.T, a Array) {
		if a.Class == Numeric {
			require.Len(t, a.data, a.Len()*a.kind.size())
		}
		_, _ = a.Text(), a.Float(a.Len()-1)
		for _, cell := range a.cells {
			check(t, cell)
		}
		for _, f := range a.fields {
			require.Len(t, f.values, a.Len())
			for _, v := range f.values {
				check(t, v)
			}
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		a, err := parse(b)
		if err != nil {
			require.Contains(t, err.Error(), "MAT-file")
		}
		check(t, a)
	})
}
