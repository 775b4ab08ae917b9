package format

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// A clone of a data set, such as one of OpenNeuro's, has a small pointer in the place of
// each large file until that is fetched. These match the first bytes of pointers.
var (
	// git-annex writes the path of the content, or the text of a symbolic link to it
	// where the file system has no links.
	annexPointer = regexp.MustCompile(
		`^(/annex/objects/|(\.\.[/\\])*\.git[/\\](modules[/\\].*)?annex[/\\]objects[/\\])`)
	lfsPointer = regexp.MustCompile(`^version https://(git-lfs|hawser)\.github\.com/spec/`)
)

// A PointerError says that a file only points to content that has not been fetched. It
// wraps [ErrUnsupported].
type PointerError struct {
	name string // of the file, without its folder
	lfs  bool   // the pointer is Git LFS's, and not git-annex's
}

func (e *PointerError) Error() string {
	if e.lfs {
		return e.name + " is only a Git LFS pointer; fetch its content with `git lfs pull` in the data set's folder"
	}
	return e.name + " is only a git-annex pointer; " +
		"fetch its content with `datalad get .` or `git annex get .` in its folder"
}

func (e *PointerError) Unwrap() error { return ErrUnsupported }

// refusePointer returns an error if head, the first bytes of the file at path, are those
// of a pointer.
func refusePointer(path string, head []byte) error {
	isLFS := lfsPointer.Match(head)
	if !isLFS && !annexPointer.Match(head) {
		return nil
	}
	return &PointerError{name: filepath.Base(path), lfs: isLFS}
}

// refuseAnnexLink returns an error if the file at path, which could not be found, is a
// symbolic link to content of git-annex. Links in an fs.FS are not looked at.
func (s *FileSet) refuseAnnexLink(path string) error {
	if s.fsys != nil {
		return nil
	}
	target, err := os.Readlink(path)
	if err != nil || !strings.Contains(filepath.ToSlash(target), "/annex/objects/") {
		return nil
	}
	return &PointerError{name: filepath.Base(path)}
}
