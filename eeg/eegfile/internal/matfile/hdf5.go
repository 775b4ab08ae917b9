package matfile

import (
	"io"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/hdf5"
)

// A loader reads the arrays of a version 7.3 file. Each is an HDF5 object with
// its class in an attribute, and its dimensions in reverse.
//
// An object is read, and paid for, as often as it is referred to. So the result
// is a tree, and no walk of it takes longer than the budget allowed for.
type loader struct {
	maker
	file *hdf5.File
}

func readHDF5(r io.ReaderAt, size int64, want Fields, m maker) (Array, error) {
	file, err := hdf5.Open(r, size, m.budget.Spend)
	if err != nil {
		return Array{}, err
	}
	root, err := file.Object(file.Root)
	if err != nil {
		return Array{}, err
	}
	members, err := root.Members()
	if err != nil {
		return Array{}, err
	}
	// The groups #refs# and #subsystem# hold what the variables refer to.
	members = slices.DeleteFunc(members, func(m hdf5.Member) bool { return m.Name[0] == '#' })
	return loader{m, file}.structure(members, 0, want)
}

func (l loader) array(o *hdf5.Object, depth int, want Fields) (Array, error) {
	if err := checkDepth(depth); err != nil {
		return Array{}, err
	}
	name, err := o.Attribute("MATLAB_class")
	if err != nil {
		return Array{}, err
	}
	class := Other
	switch string(name.Text()) {
	case "double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64", "canonical empty":
		class = Numeric
	case "char":
		class = Char
	case "cell":
		class = Cell
	case "struct":
		class = Struct
	case "":
		return Array{}, malformed("an array has no MATLAB_class")
	}
	switch {
	case class == Struct && o.IsGroup():
		members, err := o.Members()
		if err != nil {
			return Array{}, err
		}
		return l.structure(members, depth, want)
	case class == Other, o.IsGroup(): // a group of numbers is a sparse matrix
		return l.other()
	}
	switch empty, err := o.Attribute("MATLAB_empty"); {
	case err != nil:
		return Array{}, err
	case empty.Uint(0) != 0:
		return l.empty(o, class)
	}
	return l.dataset(o, class, depth, want)
}

// empty reads an array without elements, whose dataset holds its dimensions.
func (l loader) empty(o *hdf5.Object, class Class) (a Array, err error) {
	v, err := o.Read()
	if err != nil {
		return a, err
	}
	a.Class = class
	if a.Dims, err = allocate[int](l.budget, int64(max(2, len(v.Data)/v.Size))); err != nil {
		return a, err
	}
	for i := range a.Dims {
		a.Dims[i] = int(min(v.Uint(i), math.MaxInt32))
	}
	// A structure without fields is stored in this way whatever its size.
	if !slices.Contains(a.Dims, 0) && (class != Struct || len(a.Dims) > 2 || a.Dims[0] > math.MaxInt32/a.Dims[1]) {
		return a, malformed("an array with elements is marked as empty")
	}
	return a, nil
}

// numberTypes has the type of value for each kind and size of HDF5 element.
var numberTypes = map[hdf5.Kind][9]dataType{
	hdf5.Int:   {1: miInt8, 2: miInt16, 4: miInt32, 8: miInt64},
	hdf5.Uint:  {1: miUint8, 2: miUint16, 4: miUint32, 8: miUint64},
	hdf5.Float: {4: miSingle, 8: miDouble},
}

func (l loader) dataset(o *hdf5.Object, class Class, depth int, want Fields) (a Array, err error) {
	v, err := o.Describe()
	if err != nil {
		return a, err
	}
	a.Class = class
	if a.Dims, err = l.dims(v); err != nil {
		return a, err
	}
	types, number := numberTypes[v.Kind]
	switch {
	case class == Numeric && v.Kind == hdf5.Other: // complex numbers are pairs
		return l.other()
	case class == Numeric && number:
		a.kind = types[v.Size]
		v, err = o.Read()
		a.data = v.Data
	case class == Char && v.Kind == hdf5.Uint && v.Size <= 4:
		if err := l.checkText(int64(a.Len() * v.Size)); err != nil {
			return a, err
		}
		if v, err = o.Read(); err == nil {
			err = l.setText(&a, v.Data, v.Size)
		}
	case class == Cell && v.Kind == hdf5.Reference:
		if a.cells, err = allocate[Array](l.budget, int64(a.Len())); err == nil {
			err = l.follow(a.cells, o, depth, want)
		}
	default:
		err = malformed("the elements of an array of size %v do not fit its MATLAB_class", a.Dims)
	}
	return a, err
}

// dims returns the dimensions of v as MATLAB has them: reversed, and at least two.
func (l loader) dims(v hdf5.Array) ([]int, error) {
	dims, err := allocate[int](l.budget, int64(max(2, len(v.Dims))))
	if err != nil {
		return nil, err
	}
	dims[0], dims[1] = 1, 1
	slices.Reverse(dims[:copy(dims, v.Dims)])
	return dims, nil
}

// follow fills dst with the arrays that a dataset of references points to.
func (l loader) follow(dst []Array, references *hdf5.Object, depth int, want Fields) error {
	v, err := references.Read()
	if err != nil {
		return err
	}
	for i := range dst {
		o, err := l.file.Object(hdf5.Address(v.Uint(i)))
		if err != nil {
			return err
		}
		if dst[i], err = l.array(&o, depth+1, want); err != nil {
			return err
		}
	}
	return nil
}

// structure reads a structure array, whose fields are the members of a group.
// Their names are also in the attribute MATLAB_fields, which adds only an order.
func (l loader) structure(members []hdf5.Member, depth int, want Fields) (Array, error) {
	a, err := l.other()
	if a.Class = Struct; err != nil {
		return a, err
	}
	// Without a field that is wanted, another must tell the size.
	none := !slices.ContainsFunc(members, func(m hdf5.Member) bool { return want.selects(m.Name) })
	for _, m := range members {
		if !want.selects(m.Name) && (!none || depth == 0) {
			continue
		}
		o, err := l.file.Member(m)
		if err != nil {
			return a, err
		}
		dims, err := l.columnDims(&o)
		switch {
		case err != nil:
			return a, err
		case dims != nil && a.fields == nil && depth > 0:
			a.Dims = dims
		case dims != nil && !slices.Equal(dims, a.Dims), dims == nil && a.Len() != 1:
			return a, malformed("the field %.64q does not fit its structure of size %v", m.Name, a.Dims)
		}
		if none {
			break
		}
		values, err := l.addField(&a, m.Name, a.Len())
		switch {
		case err != nil:
		case dims != nil:
			err = l.follow(values, &o, depth, want[m.Name])
		default:
			values[0], err = l.array(&o, depth+1, want[m.Name])
		}
		if err != nil {
			return a, err
		}
	}
	return a, nil
}

// columnDims returns the dimensions of a field that has a reference for each
// element of its structure array, or nil if o is the value in a single structure.
// Only the lack of a class tells the first from a cell array.
func (l loader) columnDims(o *hdf5.Object) ([]int, error) {
	class, err := o.Attribute("MATLAB_class")
	if err != nil || class.Text() != nil || o.IsGroup() {
		return nil, err
	}
	v, err := o.Describe()
	if err != nil || v.Kind != hdf5.Reference {
		return nil, err
	}
	return l.dims(v)
}
