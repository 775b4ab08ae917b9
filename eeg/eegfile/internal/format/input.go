package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
)

// HeadSize is the number of leading bytes that tell the formats apart.
const HeadSize = 256

// An Input is one open file of a recording.
type Input struct {
	io.ReaderAt
	Size int64
	Name string // its path, on disk or in the fs.FS

	// Rate is the sampling rate in Hz that the caller gave, or 0. Only a format that
	// would otherwise estimate the rate needs it. For the others, package eegfile
	// fills in a missing rate, and refuses a file that states a different one.
	Rate float64

	// Transpose asks a [Format] that is Transposable to exchange channels and samples.
	Transpose bool

	set *FileSet
}

// Head returns the first bytes of f, by which its format is recognised.
func (f *Input) Head() ([]byte, error) {
	head := make([]byte, min(f.Size, HeadSize))
	return head, ReadAt(f, head, 0)
}

// Sibling opens the file called name in the folder of f. If there is no such file,
// the error wraps [fs.ErrNotExist].
//
// Any folders in name, in Unix or Windows notation, are dropped. The name comes from
// a header, and an untrusted file must not be able to read files elsewhere.
func (f *Input) Sibling(name string) (*Input, error) {
	base := name[strings.LastIndexAny(name, `/\:`)+1:]
	if !filepath.IsLocal(base) || base == "." || strings.ContainsRune(base, 0) {
		return nil, fmt.Errorf("%.100q is not a file name: %w", name, fs.ErrNotExist)
	}
	dir, _ := f.Split()
	stat, err := f.set.stat(dir + base)
	if err != nil {
		// A file that is yet to be fetched must not pass for one that the recording lacks.
		return nil, cmp.Or(f.set.refuseAnnexLink(dir+base), err)
	}
	if !stat.Mode().IsRegular() {
		return nil, Errorf(ErrUnsupported, "%q is not a regular file; put the recording's own file in its place", base)
	}
	return f.set.Open(dir+base, func([]byte) error { return nil })
}

// Split returns the folder of f, with its final separator, and the file name.
func (f *Input) Split() (dir, base string) {
	if f.set.fsys == nil {
		return filepath.Split(f.Name)
	}
	return path.Split(f.Name)
}

// ReadAt fills p with the bytes of r that begin at offset off. If r ends too early,
// the error wraps [ErrCorrupt].
func ReadAt(r io.ReaderAt, p []byte, off int64) error {
	n, err := r.ReadAt(p, off)
	switch {
	case n == len(p):
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return Errorf(ErrCorrupt, "truncated before byte %d; copy or export it again", off+int64(len(p)))
	}
	return err
}
