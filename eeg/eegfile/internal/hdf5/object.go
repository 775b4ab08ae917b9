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

// maxBlocks bounds the number of blocks that a header is stored in. It is far more than
// any real header has.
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
	const prefixSize = 16
	prefix, err := f.read(at, prefixSize)
	if err != nil {
		return Object{}, err
	}
	if bytes.HasPrefix(prefix, []byte("OHDR")) {
		return Object{}, unsupported("an object header of version 2")
	}
	c := cursor{b: prefix}
	if version := c.uint(2); version != 1 {
		return Object{}, malformed("no object at address %d", at)
	}
	c.skip(6) // the counts of messages and of references; each block is read to its end

	o := Object{f: f}
	blocks := []extent{{at: at + prefixSize, size: c.uint(4)}}
	for i := 0; i < len(blocks); i++ {
		if i == maxBlocks {
			return Object{}, malformed("the object at address %d continues without end", at)
		}
		block, err := f.read(blocks[i].at, blocks[i].size)
		if err != nil {
			return Object{}, err
		}
		blocks, err = o.parseMessages(block, blocks, at)
		if err != nil {
			return Object{}, err
		}
	}
	return o, nil
}

// parseMessages keeps the messages in one block of the header of o. It appends to blocks
// any in which the header continues. at is the address of o, for errors.
func (o *Object) parseMessages(block []byte, blocks []extent, at Address) ([]extent, error) {
	c := cursor{b: block}
	for len(c.b) > 0 {
		kind := c.uint(2)
		size := c.uint(2)
		flags := c.uint(4)
		body := cursor{b: c.take(size)}

		var err error
		if kind == msgContinuation {
			next := extent{at: body.address(), size: body.uint(lengthSize)}
			blocks, err = appendCharged(o.f, blocks, next)
		} else {
			err = o.keep(kind, flags, body.b)
		}
		if err != nil {
			return nil, err
		}
		if c.short || body.short {
			return nil, malformed("a message overruns the object at address %d", at)
		}
	}
	return blocks, nil
}

// keep stores the body of a message in o, to be parsed when it is needed. It ignores the
// kinds of message that do not matter.
func (o *Object) keep(kind, flags uint64, body []byte) error {
	const sharedFlag = 2
	var err error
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
		o.attributes, err = appendCharged(o.f, o.attributes, body)
	case msgLinkInfo:
		return unsupported("a group of links, without a symbol table")
	case msgExternal:
		return unsupported("data in external files")
	default:
		return nil
	}
	if flags&sharedFlag != 0 {
		return unsupported("a shared message, such as a named datatype")
	}
	return err
}

// IsGroup reports whether o has members rather than values.
func (o *Object) IsGroup() bool { return o.symbolTable != nil }
