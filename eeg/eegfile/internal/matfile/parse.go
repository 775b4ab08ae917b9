package matfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
)

const tagSize = 8

// A parser reads the elements of a Level 5 file in order. Its methods take the
// position at which the enclosing array ends, and refuse whatever claims to
// reach beyond it.
type parser struct {
	maker
	r     io.Reader
	at    int64 // bytes read
	order binary.ByteOrder
	zlib  io.Reader

	word    [tagSize]byte // the last tag
	scratch [4 << 10]byte // for values that are converted at once
	skipped [4 << 10]byte
}

func (p *parser) read(b []byte) error {
	p.at += int64(len(b))
	_, err := io.ReadFull(p.r, b)
	return err
}

func (p *parser) skipTo(end int64) (err error) {
	for p.at < end && err == nil {
		err = p.read(p.skipped[:min(end-p.at, int64(len(p.skipped)))])
	}
	return err
}

func (p *parser) tag() (dataType, int64, error) {
	err := p.read(p.word[:])
	return dataType(p.order.Uint32(p.word[:])), int64(p.order.Uint32(p.word[4:])), err
}

// lasting returns room for n bytes that are kept.
func (p *parser) lasting(n int64) ([]byte, error) { return allocate[byte](p.budget, n) }

// passing returns room for n bytes, which the next call may reuse. These are
// texts, names and the like, and so share the limit on text.
func (p *parser) passing(n int64) ([]byte, error) {
	if n <= int64(len(p.scratch)) {
		return p.scratch[:n], nil
	}
	if err := p.checkText(n); err != nil {
		return nil, err
	}
	return p.lasting(n)
}

// values reads an element of numbers or characters into room, as little-endian.
func (p *parser) values(end int64, room func(n int64) ([]byte, error)) (dataType, []byte, error) {
	kind, n, err := p.tag()
	if err != nil {
		return 0, nil, err
	}
	follow := n
	if small := kind >> 16; small > 4 {
		return 0, nil, malformed("a small element of %d bytes", small)
	} else if small > 0 { // the data are in the tag
		kind, n, follow = kind&0xffff, int64(small), 0
	}
	size := kind.size()
	if size == 0 || n%int64(size) != 0 {
		return 0, nil, malformed("an element of type %d with %d bytes", kind, n)
	}
	if follow > end-p.at {
		return 0, nil, malformed("an element of %d bytes overruns its array", n)
	}
	data, err := room(n)
	if err != nil {
		return 0, nil, err
	}
	if follow == 0 {
		copy(data, p.word[4:])
	} else if err := p.read(data); err != nil {
		return 0, nil, err
	}
	for i := 0; p.order == binary.BigEndian && i < len(data); i += size {
		slices.Reverse(data[i : i+size])
	}
	return kind, data, p.skipTo(min(p.at+(-follow&7), end))
}

// integers reads an element of least to most 32-bit integers, none negative.
func (p *parser) integers(end int64, what string, least, most int) ([]int, error) {
	kind, data, err := p.values(end, p.passing)
	if err != nil {
		return nil, err
	}
	if n := len(data) / 4; kind != miInt32 && kind != miUint32 || n < least || n > most {
		return nil, malformed("%s of type %d with %d bytes", what, kind, len(data))
	}
	list, err := allocate[int](p.budget, int64(len(data)/4))
	for i := range list {
		if list[i] = int(int32(binary.LittleEndian.Uint32(data[4*i:]))); list[i] < 0 {
			return nil, malformed("negative %s", what)
		}
	}
	return list, err
}

// A header is what arrays of all classes begin with.
type header struct {
	flags int
	dims  []int
	name  string
}

func (p *parser) header(end int64) (h header, err error) {
	if p.at == end { // an empty matrix may be a bare tag
		return h, nil
	}
	kind, flags, err := p.values(end, p.passing)
	if err != nil {
		return h, err
	}
	if len(flags) != 8 || kind.size() != 4 {
		return h, malformed("array flags of type %d with %d bytes", kind, len(flags))
	}
	if h.flags = int(binary.LittleEndian.Uint16(flags)); h.flags&0xff != mxOpaque {
		if h.dims, err = p.integers(end, "dimensions", 2, 64); err != nil {
			return h, err
		}
	}
	_, name, err := p.values(end, p.passing)
	if err != nil {
		return h, err
	}
	h.name, err = p.name(name)
	return h, err
}

// name returns the characters of b before any NUL.
func (p *parser) name(b []byte) (string, error) {
	b, _, _ = bytes.Cut(b, []byte{0})
	if err := p.budget.Spend(int64(len(b))); err != nil {
		return "", err
	}
	return string(b), nil
}

// body reads the rest of an array.
func (p *parser) body(h header, end int64, depth int, want Fields) (a Array, err error) {
	a.Dims = h.dims
	count := 1.0
	for _, d := range h.dims {
		count = min(count*float64(d), math.MaxInt64)
	}
	switch class := h.flags & 0xff; {
	case h.dims == nil && class != mxOpaque:
	case h.flags&mxComplex != 0, class != mxCell && class != mxStruct && class != mxChar && (class < mxDouble || class > mxUint64):
		a, err = p.other()
	case count > math.MaxInt32:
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
		// The type need not be the class: MATLAB stores whole doubles as integers.
		a.kind, a.data, err = p.values(end, p.lasting)
		if err == nil && (a.kind >= miUTF8 || len(a.data)/a.kind.size() != a.Len()) {
			err = malformed("an array of size %v has %d bytes of type %d", a.Dims, len(a.data), a.kind)
		}
	}
	if err != nil {
		return Array{}, err
	}
	return a, p.skipTo(end)
}

// child reads an array within another into dst, or passes over it if that is nil.
func (p *parser) child(dst *Array, end int64, depth int, want Fields) error {
	kind, n, err := p.tag()
	if err != nil {
		return err
	}
	if kind != miMatrix || n > end-p.at {
		return malformed("an element of type %d with %d bytes where an array should be", kind, n)
	}
	if end = p.at + n; dst == nil {
		return p.skipTo(end)
	}
	if err := checkDepth(depth + 1); err != nil {
		return err
	}
	h, err := p.header(end)
	if err == nil {
		*dst, err = p.body(h, end, depth+1, want)
	}
	return err
}

// fits checks that there is room for n arrays, before any is made for them.
func (p *parser) fits(n, end int64) error {
	if n > (end-p.at)/tagSize {
		return malformed("%d arrays overrun the one that holds them", n)
	}
	return nil
}

func (p *parser) cells(a *Array, end int64, depth int, want Fields) (err error) {
	if err := p.fits(int64(a.Len()), end); err != nil {
		return err
	}
	a.cells, err = allocate[Array](p.budget, int64(a.Len()))
	for i := 0; i < len(a.cells) && err == nil; i++ {
		err = p.child(&a.cells[i], end, depth, want)
	}
	return err
}

// A column is a field of a structure array while it is read.
type column struct {
	values []Array // nil if it is passed over
	want   Fields
}

func (p *parser) fields(a *Array, end int64, depth int, want Fields) error {
	columns, err := p.columns(a, end, want)
	for i := 0; len(columns) > 0 && i < a.Len(); i++ {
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
	return err
}

// columns reads the names of the fields, and adds those that are wanted to a.
func (p *parser) columns(a *Array, end int64, want Fields) ([]column, error) {
	widths, err := p.integers(end, "field name length", 1, 1)
	if err != nil {
		return nil, err
	}
	_, table, err := p.values(end, p.passing)
	if err != nil || len(table) == 0 {
		return nil, err
	}
	width := widths[0]
	if width == 0 || len(table)%width != 0 {
		return nil, malformed("%d bytes of field names that are %d long", len(table), width)
	}
	count := int64(len(table) / width)
	if err := p.fits(count*int64(a.Len()), end); err != nil {
		return nil, err
	}
	columns, err := allocate[column](p.budget, count)
	for i := range columns {
		name, err := p.name(table[i*width:][:width])
		if err == nil && want.selects(name) && !a.Has(name) { // of namesakes, the first
			columns[i].want = want[name]
			columns[i].values, err = p.addField(a, name, a.Len())
		}
		if err != nil {
			return nil, err
		}
	}
	return columns, err
}

func (p *parser) text(a *Array, end int64) error {
	kind, data, err := p.values(end, p.passing)
	if err != nil {
		return err
	}
	switch kind {
	case miUTF8, miInt8, miUint8, miUTF16, miUint16, miUTF32:
		return p.setText(a, data, kind.size())
	}
	return malformed("text of type %d", kind)
}
