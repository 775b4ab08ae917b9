package matfile

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
)

const (
	// deflateRatio is the most bytes that one byte of deflate can stand for.
	deflateRatio = 1032

	// variableCost covers the readers that are set up for each variable.
	variableCost = 192
)

// readLevel5 reads the variables that follow the header of a Level 5 file.
func readLevel5(r io.ReaderAt, size int64, order binary.ByteOrder, want Fields, m maker) (Array, error) {
	p := &parser{maker: m, order: order}
	file := Array{Class: Struct, Dims: []int{1, 1}}
	buffered := bufio.NewReader(nil)
	for at := int64(headerSize); at < size; {
		if err := m.budget.Spend(variableCost); err != nil {
			return file, err
		}
		p.r = io.NewSectionReader(r, at, size-at)
		kind, n, err := p.tag()
		if err != nil {
			return file, err
		}
		if at += 8; n > size-at {
			return file, malformed("truncated: a variable of %d bytes begins %d bytes before the end", n, size-at)
		}
		buffered.Reset(io.NewSectionReader(r, at, n))
		p.r = buffered
		at += n
		if kind != miCompressed {
			at += -n & 7
		}
		if err := p.variable(&file, kind, n, want); err != nil {
			return file, err
		}
	}
	return file, nil
}

// variable adds to file a top-level element whose tag has been read. Of one
// that is not wanted, it reads no more than the name.
func (p *parser) variable(file *Array, kind dataType, stored int64, want Fields) (err error) {
	n, compressed := stored, kind == miCompressed
	if compressed {
		if err := p.inflate(); err != nil {
			return err
		}
		if kind, n, err = p.tag(); err != nil {
			return err
		}
	}
	if kind != miMatrix {
		return malformed("an element of type %d where a variable should be", kind)
	}
	end := p.at + n
	h, err := p.header(end)
	if err != nil || !want.selects(h.name) {
		return err
	}
	// All sizes within are checked against this one, so none is a mere claim.
	if n > deflateRatio*stored {
		return malformed("variable %.64q cannot unpack from %d bytes to %d", h.name, stored, n)
	}
	value, err := p.addField(file, h.name, 1)
	if err != nil {
		return err
	}
	if value[0], err = p.body(h, end, 0, want[h.name]); err != nil || !compressed {
		return err
	}
	// The checksum is verified at the end of the stream, after any padding.
	switch _, err := io.CopyN(io.Discard, p.r, 8); {
	case err == nil:
		return malformed("variable %.64q is longer than its tag says", h.name)
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}

// inflate puts a decompressor in front of p.r. One serves all variables, as its
// window is far larger than the smallest of them.
func (p *parser) inflate() (err error) {
	if z, ok := p.zlib.(zlib.Resetter); ok {
		err = z.Reset(p.r, nil)
	} else {
		p.zlib, err = zlib.NewReader(p.r)
	}
	p.r = p.zlib
	return err
}
