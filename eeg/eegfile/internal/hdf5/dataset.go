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
	chunk []byte  // chunked: a chunk's dimensions, then an element's size
}

// chunkDimSize is the size in bytes of each of a chunk's dimensions in a layout.
const chunkDimSize = 4

// parseLayout parses a layout message.
func parseLayout(c cursor) (layout, error) {
	var l layout
	switch version := c.uint(1); version {
	case 1, 2:
		rank := c.uint(1)
		l.class = c.uint(1)
		c.skip(5) // reserved
		if l.class != compact {
			l.at = c.address()
		}
		l.chunk = c.take(chunkDimSize * rank)
		if l.class == compact {
			size := c.uint(4)
			l.data = c.take(size)
		}
	case 3:
		l.class = c.uint(1)
		switch l.class {
		case compact:
			size := c.uint(2)
			l.data = c.take(size)
		case contiguous:
			l.at = c.address()
		case chunked:
			rank := c.uint(1)
			l.at = c.address()
			l.chunk = c.take(chunkDimSize * rank)
		}
	case 0:
		return layout{}, malformed("a dataset without a layout")
	default:
		return layout{}, unsupported("a data layout of version %d", version)
	}
	if c.short || l.class > chunked {
		return layout{}, malformed("a data layout of class %d is unknown or overruns its message", l.class)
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
	a.Data, err = o.readData(a, l)
	if err != nil {
		return Array{}, err
	}
	a.toLittleEndian()
	return a, nil
}

// readData returns the bytes of the array a, which is stored as l says.
func (o *Object) readData(a Array, l layout) ([]byte, error) {
	switch {
	case l.class == compact:
		if uint64(len(l.data)) != a.bytes {
			return nil, malformed("a dataset of %d bytes holds %d", a.bytes, len(l.data))
		}
		return o.f.clone(l.data)
	case l.at == undefined:
		return o.defaultData(a)
	case l.class == contiguous:
		return o.f.read(l.at, a.bytes)
	}
	// Chunks may be missing.
	data, err := o.defaultData(a)
	if err != nil {
		return nil, err
	}
	a.Data = data
	return data, o.readChunks(a, l)
}

// defaultData returns the bytes that the array a has where no values were stored. Each
// element is the dataset's fill value, or zero if there is none.
func (o *Object) defaultData(a Array) ([]byte, error) {
	value, ok := parseFillValue(o.fillValue)
	wrongSize := len(value) != 0 && len(value) != a.Size
	if !ok || wrongSize {
		return nil, malformed("a fill value does not fit elements of %d bytes", a.Size)
	}
	data, err := o.f.allocate(a.bytes)
	if err != nil {
		return nil, err
	}
	// Each copy doubles the part that is filled.
	filled := copy(data, value)
	for filled > 0 && filled < len(data) {
		filled += copy(data[filled:], data[:filled])
	}
	return data, nil
}

// parseFillValue returns the value in a fill value message, which may be nil or define
// none. It reports false if the message is too short.
func parseFillValue(message []byte) (value []byte, ok bool) {
	if message == nil {
		return nil, true
	}
	c := cursor{b: message}
	version := c.uint(1)
	var defined bool
	switch {
	case version < 3:
		c.skip(2) // when space is allocated, and when it is filled
		defined = c.uint(1) != 0
	case version == 3:
		const definedFlag = 0x20
		defined = c.uint(1)&definedFlag != 0
	}
	if defined {
		size := c.uint(4)
		value = c.take(size)
	}
	return value, !c.short
}
