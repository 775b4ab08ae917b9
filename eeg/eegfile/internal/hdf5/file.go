// Package hdf5 reads the part of HDF5 that MATLAB writes, as The HDF Group's
// "HDF5 File Format Specification" describes it.
//
// That part is the format's earliest version: superblocks 0 and 1, object
// headers of version 1, groups with a symbol table, and datasets of numbers or
// object references that are compact, contiguous, or chunked and filtered by
// deflate, shuffle and fletcher32. Nothing is read before it is asked for, so
// other features are an [ErrUnsupported] only in the objects that use them.
package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
)

// Errors about a file's content wrap one of these.
var (
	ErrMalformed   = errors.New("malformed HDF5")
	ErrUnsupported = errors.New("unsupported HDF5")
)

const signature = "\x89HDF\r\n\x1a\n"

// An Address says where in a file an object is.
type Address uint64

// undefined is the address of what was never written.
const undefined Address = math.MaxUint64

// A File is an open HDF5 file. It serves one goroutine at a time.
type File struct {
	Root Address // of the group that holds all others

	r     *io.SectionReader // from the superblock on, where addresses count from
	spend func(bytes int64) error

	// Small objects lie close together, so one read serves many of them.
	window   []byte
	windowAt Address

	filters filterState
}

// Open reads the superblock of the file in r.
//
// The file calls spend before each allocation, and gives up if that fails. It
// also spends the bytes that it reads or unpacks and does not keep, so a limit
// on their sum bounds the time too, however the file's parts refer to each other.
func Open(r io.ReaderAt, size int64, spend func(bytes int64) error) (*File, error) {
	// A user block of 512 bytes, or twice that any number of times, may come first.
	for at := int64(0); at < size && at >= 0; at = max(512, 2*at) {
		f := &File{r: io.NewSectionReader(r, at, size-at), spend: spend}
		head := make([]byte, 100)
		n, err := f.r.ReadAt(head, 0)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if block, ok := bytes.CutPrefix(head[:n], []byte(signature)); ok {
			f.window = make([]byte, 0, 4<<10)
			return f, f.parseSuperblock(cursor{b: block})
		}
	}
	return nil, malformed("truncated, or without a superblock")
}

func (f *File) parseSuperblock(c cursor) error {
	version := c.uint(1)
	if version > 1 {
		return unsupported("a superblock of version %d", version)
	}
	c.take(4)
	addressSize, lengthSize := c.uint(1), c.uint(1)
	c.take(9 + 4*version)
	base := c.uint(8)
	c.take(8)
	end, driver := c.uint(8), c.address()
	c.take(8)
	f.Root = c.address()
	switch {
	case c.short:
		return malformed("truncated in the superblock")
	case addressSize != 8 || lengthSize != 8:
		return unsupported("addresses of %d bytes and lengths of %d", addressSize, lengthSize)
	case driver != undefined:
		return unsupported("a file in several parts")
	case end > base && end-base > uint64(f.r.Size()):
		return malformed("truncated: %d bytes are missing", end-base-uint64(f.r.Size()))
	}
	return nil
}

// within checks that the file has n bytes at an address.
func (f *File) within(at Address, n uint64) error {
	if size := uint64(f.r.Size()); uint64(at) > size || n > size-uint64(at) {
		return malformed("%d bytes at address %d lie beyond the end", n, at)
	}
	return nil
}

// read returns a copy of n bytes of the file.
func (f *File) read(at Address, n uint64) ([]byte, error) {
	if err := f.within(at, n); err != nil {
		return nil, err
	}
	b, err := f.allocate(n)
	if err != nil {
		return nil, err
	}
	return b, f.fill(b, at)
}

// fill reads bytes that are within the file.
func (f *File) fill(b []byte, at Address) error {
	if len(b) > cap(f.window) {
		return f.readFull(b, at)
	}
	if at < f.windowAt || at+Address(len(b)) > f.windowAt+Address(len(f.window)) {
		f.window, f.windowAt = f.window[:min(int64(cap(f.window)), f.r.Size()-int64(at))], at
		if err := f.readFull(f.window, at); err != nil {
			f.window = f.window[:0]
			return err
		}
	}
	copy(b, f.window[at-f.windowAt:])
	return nil
}

func (f *File) readFull(b []byte, at Address) error {
	n, err := f.r.ReadAt(b, int64(at))
	switch {
	case n == len(b):
		return nil
	case err == nil, errors.Is(err, io.EOF):
		return malformed("truncated while it was read")
	}
	return err
}

func (f *File) allocate(n uint64) ([]byte, error) {
	if err := f.spend(int64(min(n, math.MaxInt64))); err != nil {
		return nil, err
	}
	if n > math.MaxInt {
		return nil, unsupported("%d bytes are more than this platform can address", n)
	}
	return make([]byte, n), nil
}

// add is append, with the growth of the list paid for.
func add[T any](f *File, list []T, v T) ([]T, error) {
	const largestElement = 32
	if len(list) == cap(list) {
		n := max(4, 2*len(list))
		if err := f.spend(largestElement * int64(n)); err != nil {
			return nil, err
		}
		list = append(make([]T, 0, n), list...)
	}
	return append(list, v), nil
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnsupported, fmt.Sprintf(format, args...))
}
