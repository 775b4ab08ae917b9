package format

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// A FileSet holds the files of one recording, so that they are closed together.
type FileSet struct {
	fsys  fs.FS
	names []string
	files []fs.File
}

// NewFileSet returns an empty set of files in fsys, or on disk if that is nil.
func NewFileSet(fsys fs.FS) *FileSet { return &FileSet{fsys: fsys} }

// Open opens the file called name for random access, and adds it to s. A file that
// can only be read in order, such as a pipe or a member of a zip archive, is copied
// into memory.
//
// Open passes the first bytes of the file to accept, and returns its error if it has
// one. It does so before any copy, as a stream of the wrong kind may never end.
// A pointer to content that has not been fetched gives a [PointerError].
func (s *FileSet) Open(name string, accept func(head []byte) error) (*Input, error) {
	return s.open(name, func(head []byte) error {
		if err := refusePointer(name, head); err != nil {
			return err
		}
		return accept(head)
	})
}

// open is Open without the check of the first bytes for a pointer.
func (s *FileSet) open(name string, accept func(head []byte) error) (*Input, error) {
	f, err := s.openFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		if pointerErr := s.refuseAnnexLink(name); pointerErr != nil {
			return nil, fmt.Errorf("%w: %w", fs.ErrNotExist, pointerErr)
		}
	}
	if err != nil {
		return nil, err
	}
	s.names = append(s.names, name)
	s.files = append(s.files, f)
	stat, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if stat.IsDir() {
		return nil, Errorf(ErrUnsupported, "this is a directory; name a file in it")
	}
	r, ok := f.(io.ReaderAt)
	if !ok || !stat.Mode().IsRegular() {
		return s.readIntoMemory(f, name, accept)
	}
	in := &Input{ReaderAt: r, Size: stat.Size(), Name: name, set: s}
	head, err := in.Head()
	if err != nil {
		return nil, err
	}
	return in, accept(head)
}

// readIntoMemory completes Open for a file that can only be read in order.
func (s *FileSet) readIntoMemory(f io.Reader, name string, accept func(head []byte) error) (*Input, error) {
	head, err := io.ReadAll(io.LimitReader(f, HeadSize))
	if err != nil {
		return nil, err
	}
	if err := accept(head); err != nil {
		return nil, err
	}
	all, err := io.ReadAll(io.MultiReader(bytes.NewReader(head), f))
	if err != nil {
		return nil, err
	}
	return &Input{ReaderAt: bytes.NewReader(all), Size: int64(len(all)), Name: name, set: s}, nil
}

func (s *FileSet) openFile(name string) (fs.File, error) {
	if s.fsys == nil {
		return os.Open(name)
	}
	return s.fsys.Open(name)
}

func (s *FileSet) stat(name string) (fs.FileInfo, error) {
	if s.fsys == nil {
		return os.Stat(name)
	}
	return fs.Stat(s.fsys, name)
}

// Names returns the paths of the files in the order they were opened. The
// caller must not change them.
func (s *FileSet) Names() []string { return s.names }

// Closed reports whether no file is open.
func (s *FileSet) Closed() bool { return s.files == nil }

// Close closes the files. Further calls do nothing.
func (s *FileSet) Close() error {
	var errs []error
	for _, f := range s.files {
		errs = append(errs, f.Close())
	}
	s.files = nil
	return errors.Join(errs...)
}
