package hdf5

import "bytes"

// The types of message in an object's header that matter here.
const (
	msgDataspace    = 0x01
	msgLinkInfo     = 0x02
	msgDatatype     = 0x03
	msgFillValue    = 0x05
	msgExternal     = 0x07
	msgLayout       = 0x08
	msgFilters      = 0x0b
	msgAttribute    = 0x0c
	msgContinuation = 0x10
	msgSymbolTable  = 0x11
)

// maxBlocks is far more than the pieces that any header is stored in.
const maxBlocks = 1 << 10

// An Object is the header of a group or a dataset.
type Object struct {
	f *File

	// The bodies of its messages, each nil if it is absent.
	dataspace, datatype, fillValue, layout, filters, symbolTable []byte

	attributes [][]byte
}

// An extent is a stretch of the file.
type extent struct {
	at   Address
	size uint64
}

// Object reads the header at an address.
func (f *File) Object(at Address) (Object, error) {
	o := Object{f: f}
	prefix, err := f.read(at, 16)
	if err != nil {
		return o, err
	}
	if bytes.HasPrefix(prefix, []byte("OHDR")) {
		return o, unsupported("an object header of version 2")
	}
	c := cursor{b: prefix}
	if c.uint(2) != 1 {
		return o, malformed("no object at address %d", at)
	}
	c.take(6) // with the count of messages, which the blocks make needless
	blocks := []extent{{at + 16, c.uint(4)}}
	for i := 0; i < len(blocks); i++ {
		if i == maxBlocks {
			return o, malformed("the object at address %d continues without end", at)
		}
		block, err := f.read(blocks[i].at, blocks[i].size)
		if err != nil {
			return o, err
		}
		for c = (cursor{b: block}); len(c.b) > 0; {
			kind, size, flags := c.uint(2), c.uint(2), c.uint(4)
			body := cursor{b: c.take(size)}
			if kind == msgContinuation {
				blocks, err = add(f, blocks, extent{body.address(), body.uint(8)})
			} else {
				err = o.keep(kind, flags, body.b)
			}
			if err != nil {
				return o, err
			}
			if c.short || body.short {
				return o, malformed("a message overruns the object at address %d", at)
			}
		}
	}
	return o, nil
}

// keep notes a message, to be parsed when it is needed.
func (o *Object) keep(kind, flags uint64, body []byte) (err error) {
	const shared = 2
	switch kind {
	case msgDataspace:
		o.dataspace = body
	case msgDatatype:
		o.datatype = body
	case msgFillValue:
		o.fillValue = body
	case msgLayout:
		o.layout = body
	case msgFilters:
		o.filters = body
	case msgSymbolTable:
		o.symbolTable = body
	case msgAttribute:
		o.attributes, err = add(o.f, o.attributes, body)
	case msgLinkInfo:
		return unsupported("a group of links, without a symbol table")
	case msgExternal:
		return unsupported("data in external files")
	default:
		return nil
	}
	if flags&shared != 0 {
		return unsupported("a shared message, such as a named datatype")
	}
	return err
}

// IsGroup reports whether o has members rather than values.
func (o *Object) IsGroup() bool { return o.symbolTable != nil }

// Attribute returns the value of an attribute, or the zero Array if o has none
// of that name.
func (o *Object) Attribute(name string) (Array, error) {
	for _, body := range o.attributes {
		c := cursor{b: body}
		version, flags := c.uint(1), c.uint(1)
		nameSize, typeSize, spaceSize := c.uint(2), c.uint(2), c.uint(2)
		switch version {
		case 1:
			flags, nameSize, typeSize, spaceSize = 0, padded(nameSize), padded(typeSize), padded(spaceSize)
		case 2:
		case 3:
			c.take(1) // the encoding of the name
		default:
			return Array{}, malformed("an attribute of version %d", version)
		}
		its, datatype, dataspace := c.take(nameSize), c.take(typeSize), c.take(spaceSize)
		if c.short {
			return Array{}, malformed("an attribute overruns its message")
		}
		if string(beforeNUL(its)) != name {
			continue
		}
		if flags != 0 {
			return Array{}, unsupported("the attribute %s has a shared type or shape", name)
		}
		a, err := o.f.describe(datatype, dataspace)
		if err != nil || a.Kind == Other {
			return a, err
		}
		if a.Data = c.take(a.bytes); c.short {
			return Array{}, malformed("the attribute %s overruns its message", name)
		}
		if a.bigEndian { // the message must stay as it is, for the next call
			data, err := o.f.allocate(a.bytes)
			if err != nil {
				return Array{}, err
			}
			a.Data = append(data[:0], a.Data...)
			a.toLittleEndian()
		}
		return a, nil
	}
	return Array{}, nil
}

func beforeNUL(b []byte) []byte {
	if i := bytes.IndexByte(b, 0); i >= 0 {
		return b[:i]
	}
	return b
}
