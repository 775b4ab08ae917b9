package matfile

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
)

const (
	// deflateRatio is the most bytes that one byte of deflate can unpack to.
	deflateRatio = 1032

	// variableCost is the bytes to charge for the readers that each variable needs.
	variableCost = 192
)

// readLevel5 returns the selected variables of a Level 5 file as the fields of a
// structure. The file has size bytes, in the given byte order.
func readLevel5(r io.ReaderAt, size int64, order binary.ByteOrder, want Fields, b builder) (Array, error) {
	p := &parser{builder: b, order: order}
	file := Array{Class: Struct, Dims: []int{1, 1}}
	buffered := bufio.NewReader(nil)
	for offset := int64(headerSize); offset < size; {
		if err := b.budget.Spend(variableCost); err != nil {
			return Array{}, err
		}
		p.r = io.NewSectionReader(r, offset, size-offset)
		kind, n, err := p.tag()
		if err != nil {
			return Array{}, err
		}
		offset += tagSize
		if n > size-offset {
			return Array{}, malformed("truncated: a variable of %d bytes begins %d bytes before the end",
				n, size-offset)
		}
		buffered.Reset(io.NewSectionReader(r, offset, n))
		p.r = buffered
		if err := p.variable(&file, kind, n, want); err != nil {
			return Array{}, err
		}
		offset += n
		if kind != miCompressed {
			offset += padding(n)
		}
	}
	return file, nil
}

// variable reads a top-level element, whose tag gave kind and storedSize, and adds it to
// file. Of a variable that want does not select, it reads no more than the name.
func (p *parser) variable(file *Array, kind dataType, storedSize int64, want Fields) error {
	size := storedSize
	compressed := kind == miCompressed
	if compressed {
		err := p.startInflating()
		if err != nil {
			return err
		}
		kind, size, err = p.tag()
		if err != nil {
			return err
		}
	}
	if kind != miMatrix {
		return malformed("an element of type %d where a variable should be", kind)
	}
	end := p.pos + size
	h, err := p.header(end)
	if err != nil {
		return err
	}
	within, selected := want.within(h.name)
	if !selected {
		return nil
	}
	// All sizes within the variable are checked against its own, so this check bounds
	// them by the size of the file.
	if size > deflateRatio*storedSize {
		return malformed("variable %.64q cannot unpack from %d bytes to %d", h.name, storedSize, size)
	}
	values, err := p.addField(file, h.name, 1)
	if err != nil {
		return err
	}
	if within.isPresence() {
		values[0], err = p.presence(h)
		return err
	}
	values[0], err = p.body(h, end, 0, within)
	if err != nil {
		return err
	}
	if compressed {
		return p.finishInflating(h.name)
	}
	return nil
}

// startInflating puts a decompressor in front of p.r. One is reused for all variables,
// because its window is far larger than the smallest of them.
func (p *parser) startInflating() error {
	var err error
	if z, ok := p.zlib.(zlib.Resetter); ok {
		err = z.Reset(p.r, nil)
	} else {
		p.zlib, err = zlib.NewReader(p.r)
	}
	p.r = p.zlib
	return err
}

// finishInflating reads to the end of the compressed stream of the named variable, which
// verifies its checksum. No more than padding may be left.
func (p *parser) finishInflating(name string) error {
	_, err := io.CopyN(io.Discard, p.r, alignment)
	if err == nil {
		return malformed("variable %.64q is longer than its tag says", name)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
