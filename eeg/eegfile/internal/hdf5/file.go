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

// signature is what a superblock begins with.
const signature = "\x89HDF\r\n\x1a\n"

const (
	// minUserBlock is the least size of a user block, which may come before the
	// superblock. Its size is a power of two.
	minUserBlock = 512

	// maxSuperblockSize is the size in bytes of a superblock of version 1.
	maxSuperblockSize = 100

	// windowSize is how many bytes are read at a time for small objects.
	windowSize = 4 << 10
)

// An Address says where in a file an object is.
type Address uint64

// undefined is the address of what was never written.
const undefined Address = math.MaxUint64

// A File is an open HDF5 file. It serves one goroutine at a time.
type File struct {
	Root Address // of the group that holds all others

	r     *io.SectionReader       // begins at the superblock, which has the address 0
	spend func(bytes int64) error // see [Open]

	// window caches the bytes at the address windowAt. Small objects lie close
	// together, so one read serves many of them.
	window   []byte
	windowAt Address

	filters filterState
}

// Open reads the superblock of the file of size bytes in r.
//
// The File calls spend before each allocation, and gives up if that returns an error. It
// also calls it for bytes that it reads or unpacks and does not keep. So a limit on their
// sum bounds the time too, however the file's parts refer to each other.
func Open(r io.ReaderAt, size int64, spend func(bytes int64) error) (*File, error) {
	for at := int64(0); at < size && at >= 0; at = max(minUserBlock, 2*at) {
		f := &File{r: io.NewSectionReader(r, at, size-at), spend: spend}
		head := make([]byte, maxSuperblockSize)
		n, err := f.r.ReadAt(head, 0)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if block, ok := bytes.CutPrefix(head[:n], []byte(signature)); ok {
			f.window = make([]byte, 0, windowSize)
			return f, f.parseSuperblock(cursor{b: block})
		}
	}
	return nil, malformed("truncated, or without a superblock")
}

// parseSuperblock checks the fields after the signature, and sets f.Root.
func (f *File) parseSuperblock(c cursor) error {
	version := c.uint(1)
	if version > 1 {
		return unsupported("a superblock of version %d", version)
	}
	c.skip(4) // the versions of other structures
	statedAddressSize := c.uint(1)
	statedLengthSize := c.uint(1)
	c.skip(9 + 4*version) // parameters of B-trees, and flags
	base := c.uint(addressSize)
	c.skip(addressSize) // of the free space
	end := c.uint(addressSize)
	driver := c.address()
	c.skip(addressSize) // of the root group's name
	f.Root = c.address()

	size := uint64(f.r.Size())
	switch {
	case c.short:
		return malformed("truncated in the superblock")
	case statedAddressSize != addressSize || statedLengthSize != lengthSize:
		return unsupported("addresses of %d bytes and lengths of %d", statedAddressSize, statedLengthSize)
	case driver != undefined:
		return unsupported("a file in several parts")
	case end > base && end-base > size:
		return malformed("truncated: %d bytes are missing", end-base-size)
	}
	return nil
}

// checkBounds returns an error unless the file has n bytes at an address.
func (f *File) checkBounds(at Address, n uint64) error {
	if size := uint64(f.r.Size()); uint64(at) > size || n > size-uint64(at) {
		return malformed("%d bytes at address %d lie beyond the end", n, at)
	}
	return nil
}

// read returns a copy of the n bytes at an address.
func (f *File) read(at Address, n uint64) ([]byte, error) {
	if err := f.checkBounds(at, n); err != nil {
		return nil, err
	}
	b, err := f.allocate(n)
	if err != nil {
		return nil, err
	}
	return b, f.fill(b, at)
}

// fill fills b from an address, through the window if b is small enough. The caller must
// have checked the bounds.
func (f *File) fill(b []byte, at Address) error {
	if len(b) > cap(f.window) {
		return f.readFull(b, at)
	}
	inWindow := at >= f.windowAt && at+Address(len(b)) <= f.windowAt+Address(len(f.window))
	if !inWindow {
		remaining := f.r.Size() - int64(at)
		f.window = f.window[:min(int64(cap(f.window)), remaining)]
		f.windowAt = at
		if err := f.readFull(f.window, at); err != nil {
			f.window = f.window[:0]
			return err
		}
	}
	copy(b, f.window[at-f.windowAt:])
	return nil
}

// readFull fills b from an address, without the window.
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

// allocate returns n zero bytes, after passing n to spend.
func (f *File) allocate(n uint64) ([]byte, error) {
	if err := f.spend(int64(min(n, math.MaxInt64))); err != nil {
		return nil, err
	}
	if n > math.MaxInt {
		return nil, unsupported("%d bytes are more than this platform can address", n)
	}
	return make([]byte, n), nil
}

// clone returns a copy of b, after passing its length to spend.
func (f *File) clone(b []byte) ([]byte, error) {
	duplicate, err := f.allocate(uint64(len(b)))
	copy(duplicate, b)
	return duplicate, err
}

// appendCharged appends v to list. If the list has to grow, it first passes the new size
// to f.spend.
func appendCharged[T any](f *File, list []T, v T) ([]T, error) {
	const (
		largestElement = 32 // the size in bytes of a Member, the largest T in use
		minCapacity    = 4
	)
	if len(list) == cap(list) {
		n := max(minCapacity, 2*len(list))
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
