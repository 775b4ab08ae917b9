// Package store publishes sets of files in a shared folder, each set completely or not at
// all. It uses no locks, which a killed process could leave behind.
//
// The successive versions of a set live in a [Slot]. A process writes a new version into a
// draft folder, and commits it by renaming that folder to the slot's next number. Only one
// process can succeed in that rename. Any process that then finds the numbered folder moves
// its files to their public places. The numbered folders stay, each with its [Record], so
// that no number is ever used twice.
package store

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/internal/atomicfile"
)

// StateFolder is the name of the folder that holds the slots. Its presence identifies
// a folder of outputs.
const StateFolder = ".unmix"

// draftPrefix begins the name of every draft folder.
const draftPrefix = "draft-"

// A Slot holds the successive versions of one set of files. T is the type of the value that
// is stored with each version.
type Slot[T any] struct {
	private string // the folder of the drafts and the numbered versions
	public  string // the folder in which the files are published
}

// NewSlot returns the slot for name, a slash-separated path. Its files are published under
// root, in the folder that the path has: those of "x/a.edf" go to root/x.
func NewSlot[T any](root, name string) Slot[T] {
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	return Slot[T]{
		private: filepath.Join(root, StateFolder, id[:2], id[2:32]),
		public:  filepath.Dir(filepath.Join(root, filepath.FromSlash(name))),
	}
}

// Latest returns the record and the number of the newest version, after publishing any of
// its files that are not yet in place. The number is 0 if there is no version. A missing or
// damaged record is returned as the zero Record, without an error.
func (s Slot[T]) Latest() (Record[T], int, error) {
	entries, err := os.ReadDir(s.private)
	number := 0
	for _, e := range entries {
		n, _ := strconv.Atoi(e.Name()) // the name of a draft gives 0
		number = max(number, n)
	}
	if number == 0 {
		return Record[T]{}, 0, ignoreNotExist(err)
	}
	dir := s.versionFolder(number)
	r, err := readRecord[T](dir)
	if err != nil {
		return r, number, err
	}
	for _, f := range r.Files {
		// If the file is gone, it has been published already, perhaps by another process.
		if err := ignoreNotExist(s.publish(dir, f.Name)); err != nil {
			return r, number, err
		}
	}
	return r, number, nil
}

func (s Slot[T]) versionFolder(number int) string {
	return filepath.Join(s.private, strconv.Itoa(number))
}

// publish moves the named file from dir to the public folder.
func (s Slot[T]) publish(dir, name string) error {
	from := filepath.Join(dir, name)
	if _, err := os.Lstat(from); err != nil {
		return err
	}
	if err := os.MkdirAll(s.public, 0o777); err != nil {
		return err
	}
	return os.Rename(from, filepath.Join(s.public, name))
}

// Intact reports whether all files of a record are published and have their recorded sizes.
func (s Slot[T]) Intact(r Record[T]) bool {
	for _, f := range r.Files {
		info, err := os.Stat(filepath.Join(s.public, f.Name))
		if err != nil || info.Size() != f.Size {
			return false
		}
	}
	return true
}

// Draft creates an empty folder for the files of a new version, and returns its path.
func (s Slot[T]) Draft() (string, error) {
	dir := s.newDraftPath()
	return dir, os.MkdirAll(dir, 0o777)
}

func (s Slot[T]) newDraftPath() string {
	return filepath.Join(s.private, draftPrefix+rand.Text())
}

// Commit makes the files in a draft folder the newest version, stores value with them, and
// publishes them. The file named last is published after all others. The files of the
// previous version are removed, unless the draft is empty: then the new version keeps them.
//
// Commit first passes the latest record to keep, and commits nothing if that returns true.
// Either way it returns the record that is now the latest.
func (s Slot[T]) Commit(draft, last string, value T, keep func(latest Record[T]) bool) (Record[T], error) {
	files, err := listFiles(draft, last)
	if err != nil {
		return Record[T]{}, err
	}
	for {
		previous, number, err := s.Latest()
		if err != nil || keep(previous) {
			return previous, err
		}
		r := Record[T]{Value: value, Files: files}
		if files == nil {
			r.Files = previous.Files
		}
		s.removeObsolete(previous.Files, r.Files)
		if err := writeRecord(draft, r); err != nil {
			return r, err
		}

		next := s.versionFolder(number + 1)
		errRename := os.Rename(draft, next)
		if errRename == nil {
			_, _, err := s.Latest() // publishes the files
			return r, err
		}
		if _, err := os.Stat(next); err != nil {
			return r, errRename
		}
		// Another process has taken the number. Try again on top of its version.
	}
}

// removeObsolete removes the published files that are in previous but not in current.
// No later record would name them.
func (s Slot[T]) removeObsolete(previous, current []File) {
	for _, old := range previous {
		if !slices.ContainsFunc(current, func(f File) bool { return f.Name == old.Name }) {
			_ = os.Remove(filepath.Join(s.public, old.Name))
		}
	}
}

// listFiles returns the files in dir in reverse order of their names, but with the one
// named last at the end. It returns nil for an empty folder.
func listFiles(dir, last string) ([]File, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, e := range entries {
		info, err := e.Info()
		if err != nil {
			return nil, err
		}
		f := File{Name: e.Name(), Size: info.Size()}
		if f.Name == last {
			files = append(files, f)
		} else {
			files = slices.Insert(files, 0, f)
		}
	}
	return files, nil
}

// RemoveDrafts removes all drafts of the slot, including those of killed processes. A
// process that is still writing to one gets an error. A draft that cannot be removed is
// left for the next call.
func (s Slot[T]) RemoveDrafts() {
	entries, _ := os.ReadDir(s.private)
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), draftPrefix) {
			continue
		}
		// Renaming the draft first keeps its writer from committing it when it is half
		// removed.
		renamed := s.newDraftPath()
		if err := os.Rename(filepath.Join(s.private, e.Name()), renamed); err == nil {
			_ = os.RemoveAll(renamed)
		}
	}
}

// Save writes data to a file, completely or not at all. It leaves the file untouched if it
// already has those contents.
func Save(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return atomicfile.WriteBytes(path, data)
}

// ignoreNotExist returns err, or nil if err says that a file does not exist.
func ignoreNotExist(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
