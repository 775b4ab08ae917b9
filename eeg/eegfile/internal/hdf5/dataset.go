package hdf5

// The classes of layout.
const (
	compact    = 0
	contiguous = 1
	chunked    = 2
)

// A layout says where the values of a dataset are.
type layout struct {
	class uint64
	at    Address // contiguous: of the values; chunked: of their B-tree
	data  []byte  // compact
	chunk []byte  // chunked: a chunk's dimensions, then an element's size, 4 bytes each
}

func parseLayout(c cursor) (l layout, err error) {
	switch version := c.uint(1); version {
	case 1, 2:
		rank := c.uint(1)
		l.class = c.uint(1)
		if c.take(5); l.class != compact {
			l.at = c.address()
		}
		if l.chunk = c.take(4 * rank); l.class == compact {
			l.data = c.take(c.uint(4))
		}
	case 3:
		switch l.class = c.uint(1); l.class {
		case compact:
			l.data = c.take(c.uint(2))
		case contiguous:
			l.at = c.address()
		case chunked:
			rank := c.uint(1)
			l.at, l.chunk = c.address(), c.take(4*rank)
		}
	case 0:
		return l, malformed("a dataset without a layout")
	default:
		return l, unsupported("a data layout of version %d", version)
	}
	if c.short || l.class > chunked {
		return l, malformed("a data layout of class %d is unknown or overruns its message", l.class)
	}
	return l, nil
}

// Describe returns the array of a dataset without its Data.
func (o *Object) Describe() (Array, error) {
	if o.datatype == nil || o.dataspace == nil {
		return Array{}, malformed("an object is neither a group nor a dataset")
	}
	return o.f.describe(o.datatype, o.dataspace)
}

// Read returns the array of a dataset, without Data if its kind is [Other].
func (o *Object) Read() (Array, error) {
	a, err := o.Describe()
	if err != nil || a.Kind == Other || a.bytes == 0 {
		return a, err
	}
	l, err := parseLayout(cursor{b: o.layout})
	if err != nil {
		return Array{}, err
	}
	switch {
	case l.class == compact && uint64(len(l.data)) != a.bytes:
		err = malformed("a dataset of %d bytes holds %d", a.bytes, len(l.data))
	case l.class == compact:
		a.Data, err = o.f.allocate(a.bytes)
		copy(a.Data, l.data)
	case l.class == contiguous && l.at != undefined:
		a.Data, err = o.f.read(l.at, a.bytes)
	default:
		if a.Data, err = o.unwritten(a); err == nil && l.at != undefined {
			err = o.readChunks(a, l)
		}
	}
	if err != nil {
		return Array{}, err
	}
	a.toLittleEndian()
	return a, nil
}

// unwritten returns the values that a dataset has where none were stored.
func (o *Object) unwritten(a Array) ([]byte, error) {
	const hasValue = 0x20
	var value []byte
	c := cursor{b: o.fillValue}
	if version := c.uint(1); version < 3 && c.uint(3)>>16 != 0 || version == 3 && c.uint(1)&hasValue != 0 {
		value = c.take(c.uint(4))
	}
	if o.fillValue != nil && c.short || len(value) != 0 && len(value) != a.Size {
		return nil, malformed("a fill value does not fit elements of %d bytes", a.Size)
	}
	data, err := o.f.allocate(a.bytes)
	for n := copy(data, value); 0 < n && n < len(data); {
		n += copy(data[n:], data[:n])
	}
	return data, err
}
