package matfile

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/hdf5test"
	"github.com/unmix/unmix/internal/testing/testenv"
)

type (
	ref     = hdf5test.Reference
	members = map[string]ref
)

func class(name string) hdf5test.Attributes { return hdf5test.Attributes{"MATLAB_class": name} }

func emptyArray(f *hdf5test.File, name string, dims ...uint64) ref {
	return f.Dataset([]int{len(dims)}, dims, hdf5test.Attributes{"MATLAB_class": name, "MATLAB_empty": uint8(1)})
}

func cellOf(f *hdf5test.File, cells ...ref) ref {
	return f.Dataset([]int{len(cells), 1}, cells, class("cell"))
}

func sample73(chunk int) []byte {
	const nowhere = 1 << 40
	f := &hdf5test.File{Chunk: chunk}
	seven, none := f.Dataset([]int{1, 1}, []float64{7}, class("double")), emptyArray(f, "canonical empty", 0, 0)
	column := func(values ...ref) ref { return f.Dataset([]int{len(values), 1}, values, nil) }
	cell := cellOf(f,
		f.Group(members{"skip": seven}, class("function_handle")),
		f.Group(members{"jc": seven}, class("double")), // sparse
		f.Dataset([]int{1, 1}, []uint64{1}, class("string")),
		f.Dataset([]int{2, 2}, []uint16{'a', 'c', 'b', '仰'}, class("char")),
		f.Dataset([]int{1, 1}, []uint8{1}, class("logical")),
		emptyArray(f, "struct", 1, 0),
		f.Group(members{"skip": column(seven, seven, seven)}, class("struct")),
		f.Group(members{"a": cellOf(f, seven, seven)}, class("struct")),
	)
	return f.Bytes(members{
		"skip": nowhere,
		"x":    f.Dataset([]int{2, 1, 3}, []int16{1, 2, 3, 4, 5, -6}, class("int16")),
		"s": f.Group(members{
			"a": column(seven, none), "skip": nowhere,
			"b": column(f.Dataset([]int{3, 1}, []uint16{'µ', 0xd83e, 0xdde0}, class("char")), cell),
		}, class("struct")),
	})
}

func TestVersion73(t *testing.T) {
	for chunk := range 3 {
		file := testenv.Must(parse(sample73(chunk)))(t)
		x, s := file.Field(0, "x"), file.Field(0, "s")
		assert.Equal(t, []int{3, 1, 2}, x.Dims)
		assert.Equal(t, []float64{2, -6}, []float64{x.Float(1), x.Float(5)})
		assert.Equal(t, []int{1, 2}, s.Dims)
		assert.Equal(t, 7.0, s.Field(0, "a").Float(0))
		assert.Equal(t, []int{0, 0}, s.Field(1, "a").Dims)
		assert.Equal(t, "µ🧠", s.Field(0, "b").Text())
		cell := s.Field(1, "b").Cell
		assert.Equal(t, []Class{Other, Other, Other}, []Class{cell(0).Class, cell(1).Class, cell(2).Class})
		assert.Equal(t, "ab\nc仰", cell(3).Text())
		assert.Equal(t, 1.0, cell(4).Float(0))
		assert.Equal(t, Array{Class: Struct, Dims: []int{1, 0}}, cell(5))
		assert.Equal(t, Array{Class: Struct, Dims: []int{1, 3}}, cell(6))
		lengths := []int{cell(7).Len(), cell(7).Field(0, "a").Len()}
		assert.Equal(t, []int{1, 2}, lengths, "a cell array in a single structure")
	}
}

func TestVersion73Refusals(t *testing.T) {
	for text, c := range map[string]struct {
		x    func(f *hdf5test.File, one ref) ref
		kind error
	}{
		"contain themselves": {func(f *hdf5test.File, _ ref) ref { return cellOf(f, f.Next(), f.Next()) }, ErrLimit},
		"over 2 MiB": {func(f *hdf5test.File, x ref) ref { // 10¹² arrays
			for range 12 {
				x = cellOf(f, slices.Repeat([]ref{x}, 10)...)
			}
			return x
		}, ErrLimit},
		"a text of": {func(f *hdf5test.File, _ ref) ref {
			return f.Dataset([]int{1 << 20, 1}, []uint16{1}, class("char"))
		}, ErrLimit},
		"does not fit its structure": {func(f *hdf5test.File, one ref) ref {
			return f.Group(members{"a": one, "b": f.Dataset([]int{2, 1}, []ref{one, one}, nil)}, class("struct"))
		}, ErrMalformed},
		"no MATLAB_class": {func(f *hdf5test.File, _ ref) ref {
			return f.Dataset([]int{1}, []uint16{65}, nil)
		}, ErrMalformed},
		"do not fit its MATLAB_c": {func(f *hdf5test.File, _ ref) ref {
			return f.Dataset([]int{1}, []uint64{96}, class("cell"))
		}, ErrMalformed},
		"marked as empty": {func(f *hdf5test.File, _ ref) ref { return emptyArray(f, "double", 2, 3) }, ErrMalformed},
		"beyond the end":  {func(f *hdf5test.File, _ ref) ref { return cellOf(f, 1<<40) }, ErrMalformed},
	} {
		f := new(hdf5test.File)
		b := f.Bytes(members{"x": c.x(f, f.Dataset([]int{1, 1}, []float64{1}, class("double")))})
		_, err := Read(bytes.NewReader(b), int64(len(b)), nil, &Budget{Limit: 2 << 20})
		assert.ErrorIs(t, err, c.kind, text)
		assert.ErrorContains(t, err, text)
	}

	b := sample73(0)
	b[512+8] = 2
	_, err := parse(b)
	require.ErrorIs(t, err, ErrUnsupported)
	assert.ErrorContains(t, err, "superblock of version 2")
}
