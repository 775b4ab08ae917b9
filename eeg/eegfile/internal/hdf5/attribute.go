package hdf5

// An attribute is an attribute message, cut into its parts.
type attribute struct {
	name                []byte
	shared              bool // the datatype or the dataspace is stored elsewhere
	datatype, dataspace []byte
	value               []byte // may be followed by padding
}

// parseAttribute cuts an attribute message into its parts.
func parseAttribute(message []byte) (attribute, error) {
	c := cursor{b: message}
	version := c.uint(1)
	flags := c.uint(1) // reserved in version 1
	nameSize := c.uint(2)
	datatypeSize := c.uint(2)
	dataspaceSize := c.uint(2)
	switch version {
	case 1:
		nameSize = padded(nameSize)
		datatypeSize = padded(datatypeSize)
		dataspaceSize = padded(dataspaceSize)
	case 2:
		// The name follows at once.
	case 3:
		c.skip(1) // the encoding of the name
	default:
		return attribute{}, malformed("an attribute of version %d", version)
	}
	attr := attribute{shared: version > 1 && flags != 0}
	attr.name = beforeNUL(c.take(nameSize))
	attr.datatype = c.take(datatypeSize)
	attr.dataspace = c.take(dataspaceSize)
	attr.value = c.b
	if c.short {
		return attribute{}, malformed("an attribute overruns its message")
	}
	return attr, nil
}

// Attribute returns the value of an attribute, or the zero Array if o has none
// of that name.
func (o *Object) Attribute(name string) (Array, error) {
	for _, message := range o.attributes {
		attr, err := parseAttribute(message)
		if err != nil {
			return Array{}, err
		}
		if string(attr.name) == name {
			return o.f.attributeValue(attr)
		}
	}
	return Array{}, nil
}

// attributeValue returns the value of attr, without Data if its kind is [Other].
func (f *File) attributeValue(attr attribute) (Array, error) {
	if attr.shared {
		return Array{}, unsupported("the attribute %s has a shared type or shape", attr.name)
	}
	a, err := f.describe(attr.datatype, attr.dataspace)
	if err != nil || a.Kind == Other {
		return a, err
	}
	c := cursor{b: attr.value}
	a.Data = c.take(a.bytes)
	if c.short {
		return Array{}, malformed("the attribute %s overruns its message", attr.name)
	}
	if a.bigEndian {
		// Convert a copy, as the message must stay as it is for the next call.
		a.Data, err = f.clone(a.Data)
		if err != nil {
			return Array{}, err
		}
		a.toLittleEndian()
	}
	return a, nil
}
