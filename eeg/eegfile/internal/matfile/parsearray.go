package matfile

import (
	"encoding/binary"
	"math"
)

// An array has from minDims to maxDims dimensions.
const (
	minDims = 2
	maxDims = 64
)

// A header is what arrays of all classes begin with.
type header struct {
	flags int
	dims  []int // nil for a bare tag, and for the class mxOpaque
	name  string
}

// class returns the class in the flags, such as mxCell.
func (h header) class() int { return h.flags & classMask }

// isSupported reports whether the array holds real numbers, text, cells or structures.
func (h header) isSupported() bool {
	class := h.class()
	numeric := class >= mxDouble && class <= mxUint64
	known := numeric || class == mxChar || class == mxCell || class == mxStruct
	return known && h.flags&mxComplex == 0
}

// length returns the number of elements, capped at math.MaxInt64.
func (h header) length() float64 {
	n := 1.0
	for _, d := range h.dims {
		n = min(n*float64(d), math.MaxInt64)
	}
	return n
}

// header reads the flags, dimensions and name of an array whose tag has been read.
func (p *parser) header(end int64) (header, error) {
	if p.pos == end { // an empty matrix may be a bare tag
		return header{}, nil
	}
	kind, flags, err := p.values(end, p.scratchBuffer)
	if err != nil {
		return header{}, err
	}
	if len(flags) != 2*wordSize || kind.size() != wordSize {
		return header{}, malformed("array flags of type %d with %d bytes", kind, len(flags))
	}
	h := header{flags: int(binary.LittleEndian.Uint16(flags))}
	if h.class() != mxOpaque {
		h.dims, err = p.integers(end, "dimensions", minDims, maxDims)
		if err != nil {
			return header{}, err
		}
	}
	_, name, err := p.values(end, p.scratchBuffer)
	if err != nil {
		return header{}, err
	}
	h.name, err = p.name(name)
	return h, err
}

// body reads the rest of the array that h is the header of.
func (p *parser) body(h header, end int64, depth int, want Fields) (Array, error) {
	a := Array{Dims: h.dims}
	var err error
	class := h.class()
	switch {
	case h.dims == nil && class != mxOpaque:
		// A bare tag is the empty matrix.
	case want.isPresence():
		a, err = p.presence(h)
	case !h.isSupported():
		a, err = p.scalar(Other)
	case h.length() > math.MaxInt32:
		err = malformed("an array of size %v", h.dims)
	case class == mxCell:
		a.Class = Cell
		err = p.cells(&a, end, depth, want)
	case class == mxStruct:
		a.Class = Struct
		err = p.fields(&a, end, depth, want)
	case class == mxChar:
		a.Class = Char
		err = p.text(&a, end)
	default:
		a.Class = Numeric
		err = p.numbers(&a, end)
	}
	if err != nil {
		return Array{}, err
	}
	return a, p.skipTo(end)
}

// presence returns what [Presence] makes of the array that h is the header of.
func (p *parser) presence(h header) (Array, error) {
	isEmpty := h.class() != mxOpaque && (h.dims == nil || h.length() == 0)
	if isEmpty {
		return Array{}, nil
	}
	return p.scalar(Other)
}

// numbers reads the values of the numeric array a. Their type need not match the array's
// class, as MATLAB stores doubles that are whole numbers as integers.
func (p *parser) numbers(a *Array, end int64) error {
	kind, data, err := p.values(end, p.newBuffer)
	if err != nil {
		return err
	}
	isText := kind >= miUTF8
	if isText || len(data)/kind.size() != a.Len() {
		return malformed("an array of size %v has %d bytes of type %d", a.Dims, len(data), kind)
	}
	a.kind = kind
	a.data = data
	return nil
}

// text reads the characters of a.
func (p *parser) text(a *Array, end int64) error {
	kind, data, err := p.values(end, p.scratchBuffer)
	if err != nil {
		return err
	}
	switch kind {
	case miUTF8, miInt8, miUint8, miUTF16, miUint16, miUTF32:
		return p.setText(a, data, kind.size())
	}
	return malformed("text of type %d", kind)
}

// child reads a cell, or the value of a field, into dst. If dst is nil, it skips the
// array. end and depth are those of the parent.
func (p *parser) child(dst *Array, end int64, depth int, want Fields) error {
	kind, size, err := p.tag()
	if err != nil {
		return err
	}
	if kind != miMatrix || size > end-p.pos {
		return malformed("an element of type %d with %d bytes where an array should be", kind, size)
	}
	childEnd := p.pos + size
	if dst == nil {
		return p.skipTo(childEnd)
	}
	if err := checkDepth(depth + 1); err != nil {
		return err
	}
	h, err := p.header(childEnd)
	if err != nil {
		return err
	}
	*dst, err = p.body(h, childEnd, depth+1, want)
	return err
}

// checkRoom returns an error unless the tags of n arrays fit before end. Call it before
// allocating memory for them.
func (p *parser) checkRoom(n, end int64) error {
	if n > (end-p.pos)/tagSize {
		return malformed("%d arrays overrun the one that holds them", n)
	}
	return nil
}

// cells reads the elements of the cell array a.
func (p *parser) cells(a *Array, end int64, depth int, want Fields) error {
	n := int64(a.Len())
	if err := p.checkRoom(n, end); err != nil {
		return err
	}
	cells, err := allocate[Array](p.budget, n)
	if err != nil {
		return err
	}
	for i := range cells {
		if err := p.child(&cells[i], end, depth, want); err != nil {
			return err
		}
	}
	a.cells = cells
	return nil
}

// A column is a field of a structure array while it is read.
type column struct {
	values []Array // its value in each element; nil if the field is skipped
	want   Fields  // the selection within those
}

// fields reads the elements of the structure array a. The file has all fields of the
// first element, then all of the second, and so on.
func (p *parser) fields(a *Array, end int64, depth int, want Fields) error {
	columns, err := p.columns(a, end, want)
	if err != nil {
		return err
	}
	if len(columns) == 0 {
		return nil // the length may be huge, since the elements take no room
	}
	for i := range a.Len() {
		for _, c := range columns {
			var dst *Array
			if c.values != nil {
				dst = &c.values[i]
			}
			if err := p.child(dst, end, depth, c.want); err != nil {
				return err
			}
		}
	}
	return nil
}

// columns reads the names of the fields of a, and returns a column for each. It adds
// those that want selects to a. Of several fields with one name, only the first is added.
func (p *parser) columns(a *Array, end int64, want Fields) ([]column, error) {
	widths, err := p.integers(end, "field name length", 1, 1)
	if err != nil {
		return nil, err
	}
	width := widths[0] // of each name, with its padding
	_, names, err := p.values(end, p.scratchBuffer)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, nil
	}
	if width == 0 || len(names)%width != 0 {
		return nil, malformed("%d bytes of field names that are %d long", len(names), width)
	}
	count := int64(len(names) / width)
	if err := p.checkRoom(count*int64(a.Len()), end); err != nil {
		return nil, err
	}
	columns, err := allocate[column](p.budget, count)
	if err != nil {
		return nil, err
	}
	for i := range columns {
		name, err := p.name(names[i*width : (i+1)*width])
		if err != nil {
			return nil, err
		}
		within, selected := want.within(name)
		if !selected || a.Has(name) {
			continue
		}
		values, err := p.addField(a, name, a.Len())
		if err != nil {
			return nil, err
		}
		columns[i] = column{values: values, want: within}
	}
	return columns, nil
}
