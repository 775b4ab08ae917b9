package matfile

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/hdf5"
)

// The attributes with which MATLAB describes an array.
const (
	classAttribute = "MATLAB_class"
	emptyAttribute = "MATLAB_empty"
)

// A loader reads the arrays of a version 7.3 file. Each is an HDF5 object with its class
// in an attribute, and its dimensions in reverse. The arguments depth and want are as for
// a [parser].
//
// An object is read, and charged to the budget, as often as it is referred to. So the
// result is a tree, and the budget also bounds the time that any walk over it takes.
type loader struct {
	builder
	file *hdf5.File
}

// readHDF5 returns the selected variables of a version 7.3 file as the fields of a
// structure.
func readHDF5(r io.ReaderAt, size int64, want Fields, b builder) (Array, error) {
	file, err := hdf5.Open(r, size, b.budget.Spend)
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
	variables := slices.DeleteFunc(members, func(m hdf5.Member) bool { return m.Name[0] == '#' })
	return loader{builder: b, file: file}.structure(variables, 0, want)
}

// classOf returns the class of the array o.
func classOf(o *hdf5.Object) (Class, error) {
	name, err := o.Attribute(classAttribute)
	if err != nil {
		return 0, err
	}
	switch string(name.Text()) {
	case "double", "single", "logical", "canonical empty",
		"int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64":
		return Numeric, nil
	case "char":
		return Char, nil
	case "cell":
		return Cell, nil
	case "struct":
		return Struct, nil
	case "":
		return 0, malformed("an array has no MATLAB_class")
	}
	return Other, nil
}

// array reads the array o, of any class.
func (l loader) array(o *hdf5.Object, depth int, want Fields) (Array, error) {
	if err := checkDepth(depth); err != nil {
		return Array{}, err
	}
	if want.isPresence() {
		return l.presence(o)
	}
	class, err := classOf(o)
	if err != nil {
		return Array{}, err
	}
	if class == Struct && o.IsGroup() {
		members, err := o.Members()
		if err != nil {
			return Array{}, err
		}
		return l.structure(members, depth, want)
	}
	if class == Other || o.IsGroup() { // a group of numbers is a sparse matrix
		return l.scalar(Other)
	}
	empty, err := o.Attribute(emptyAttribute)
	if err != nil {
		return Array{}, err
	}
	if empty.Uint(0) != 0 {
		return l.empty(o, class)
	}
	return l.dataset(o, class, depth, want)
}

// presence returns what [Presence] makes of the array o.
func (l loader) presence(o *hdf5.Object) (Array, error) {
	empty, err := o.Attribute(emptyAttribute)
	if err != nil || empty.Uint(0) != 0 {
		return Array{}, err
	}
	return l.scalar(Other)
}

// empty reads an array that is marked as empty, whose dataset holds its dimensions.
func (l loader) empty(o *hdf5.Object, class Class) (Array, error) {
	stored, err := o.Read()
	if err != nil {
		return Array{}, err
	}
	dims, err := allocate[int](l.budget, int64(max(minDims, len(stored.Data)/stored.Size)))
	if err != nil {
		return Array{}, err
	}
	for i := range dims {
		dims[i] = int(min(stored.Uint(i), math.MaxInt32))
	}
	if !slices.Contains(dims, 0) {
		// A structure array without fields is marked as empty whatever its size.
		fieldless := class == Struct && len(dims) == 2 && dims[0] <= math.MaxInt32/dims[1]
		if !fieldless {
			return Array{}, malformed("an array with elements is marked as empty")
		}
	}
	return Array{Class: class, Dims: dims}, nil
}

// numberTypes has the type of value for each kind of HDF5 number, by its size in bytes.
var numberTypes = map[hdf5.Kind][9]dataType{
	hdf5.Int:   {1: miInt8, 2: miInt16, 4: miInt32, 8: miInt64},
	hdf5.Uint:  {1: miUint8, 2: miUint16, 4: miUint32, 8: miUint64},
	hdf5.Float: {4: miSingle, 8: miDouble},
}

// dataset reads numbers, text or a cell array from the dataset o.
func (l loader) dataset(o *hdf5.Object, class Class, depth int, want Fields) (Array, error) {
	stored, err := o.Describe()
	if err != nil {
		return Array{}, err
	}
	dims, err := l.dims(stored)
	if err != nil {
		return Array{}, err
	}
	a := Array{Class: class, Dims: dims}
	typesBySize, holdsNumbers := numberTypes[stored.Kind]
	switch {
	case class == Numeric && stored.Kind == hdf5.Other: // complex numbers are stored as pairs
		return l.scalar(Other)
	case class == Numeric && holdsNumbers:
		a.kind = typesBySize[stored.Size]
		stored, err = o.Read()
		a.data = stored.Data
	case class == Char && stored.Kind == hdf5.Uint && stored.Size <= 4:
		err = l.text(&a, o, stored.Size)
	case class == Cell && stored.Kind == hdf5.Reference:
		err = l.cells(&a, o, depth, want)
	default:
		err = malformed("the elements of an array of size %v do not fit its MATLAB_class", a.Dims)
	}
	return a, err
}

// text reads the characters of a from the dataset o, whose code units have unitSize bytes.
func (l loader) text(a *Array, o *hdf5.Object, unitSize int) error {
	if err := l.checkText(int64(a.Len() * unitSize)); err != nil {
		return err
	}
	stored, err := o.Read()
	if err != nil {
		return err
	}
	return l.setText(a, stored.Data, unitSize)
}

// cells reads the elements of the cell array a, which the dataset o refers to.
func (l loader) cells(a *Array, o *hdf5.Object, depth int, want Fields) error {
	cells, err := allocate[Array](l.budget, int64(a.Len()))
	if err != nil {
		return err
	}
	a.cells = cells
	return l.followReferences(cells, o, depth, want)
}

// dims returns the dimensions of stored as MATLAB has them: reversed, and at least two.
func (l loader) dims(stored hdf5.Array) ([]int, error) {
	rank := len(stored.Dims)
	dims, err := allocate[int](l.budget, int64(max(minDims, rank)))
	if err != nil {
		return nil, err
	}
	dims[0], dims[1] = 1, 1
	copy(dims, stored.Dims)
	slices.Reverse(dims[:rank])
	return dims, nil
}

// followReferences fills dst with the arrays that the dataset o refers to. depth is that
// of the array that holds them.
func (l loader) followReferences(dst []Array, o *hdf5.Object, depth int, want Fields) error {
	references, err := o.Read()
	if err != nil {
		return err
	}
	for i := range dst {
		target, err := l.file.Object(hdf5.Address(references.Uint(i)))
		if err != nil {
			return err
		}
		dst[i], err = l.array(&target, depth+1, want)
		if err != nil {
			return err
		}
	}
	return nil
}

// structure reads a structure array whose fields are members, those of a group. Their
// names are also in the attribute MATLAB_fields, which is ignored as it adds only an order.
//
// The group does not state the array's size. In a single structure, each member is the
// value of its field. In any other array, each is a dataset of references to the values,
// and has the array's size.
func (l loader) structure(members []hdf5.Member, depth int, want Fields) (Array, error) {
	a, err := l.scalar(Struct)
	if err != nil {
		return Array{}, err
	}
	for _, m := range members {
		within, selected := want.within(m.Name)
		if !selected {
			continue
		}
		err := l.field(&a, m, depth, within)
		if within.isPresence() && errors.Is(err, hdf5.ErrUnsupported) {
			err = l.unreadField(&a, m.Name)
		}
		if err != nil {
			return Array{}, err
		}
	}
	// If no field is wanted, the first member still has to give the size.
	if a.fields == nil && len(members) > 0 && depth > 0 {
		if _, _, err := l.openField(&a, members[0], depth); err != nil {
			return Array{}, err
		}
	}
	return a, nil
}

// field reads the member m as a field of the structure array a. want is the selection
// within the field.
func (l loader) field(a *Array, m hdf5.Member, depth int, want Fields) error {
	o, isReferences, err := l.openField(a, m, depth)
	if err != nil {
		return err
	}
	values, err := l.addField(a, m.Name, a.Len())
	if err != nil {
		return err
	}
	if isReferences {
		return l.followReferences(values, &o, depth, want)
	}
	values[0], err = l.array(&o, depth+1, want)
	return err
}

// unreadField adds a field to the structure array a that is present in its first element,
// with a value that cannot be read.
func (l loader) unreadField(a *Array, name string) error {
	values, err := l.addField(a, name, a.Len())
	if err == nil && len(values) > 0 {
		values[0], err = l.scalar(Other)
	}
	return err
}

// openField returns the object of m, a field of the structure array a, and whether it
// holds a reference for each element. The first field sets the size of a, and later ones
// must match it. The file itself, at depth 0, is always 1 × 1.
func (l loader) openField(a *Array, m hdf5.Member, depth int) (o hdf5.Object, isReferences bool, err error) {
	o, err = l.file.Member(m)
	if err != nil {
		return o, false, err
	}
	dims, err := l.referenceDims(&o)
	if err != nil {
		return o, false, err
	}
	isReferences = dims != nil
	fits := a.Len() == 1
	if isReferences {
		if a.fields == nil && depth > 0 {
			a.Dims = dims
		}
		fits = slices.Equal(dims, a.Dims)
	}
	if !fits {
		return o, false, malformed("the field %.64q does not fit its structure of size %v", m.Name, a.Dims)
	}
	return o, isReferences, nil
}

// referenceDims returns the dimensions of the field o if it has a reference for each
// element of its structure array, or nil if o is the value in a single structure. Such
// references differ from a cell array only in that they have no class.
func (l loader) referenceDims(o *hdf5.Object) ([]int, error) {
	class, err := o.Attribute(classAttribute)
	if err != nil {
		return nil, err
	}
	if class.Text() != nil || o.IsGroup() {
		return nil, nil
	}
	stored, err := o.Describe()
	if err != nil {
		return nil, err
	}
	if stored.Kind != hdf5.Reference {
		return nil, nil
	}
	return l.dims(stored)
}
