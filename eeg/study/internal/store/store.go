// Package store publishes sets of files in a shared folder, each set completely or not at
// all. It uses no locks, which a killed process could leave behind.
//
// The successive versions of a set live in a [Slot]. A process writes a new version into a
// draft folder, and commits it by renaming that folder to the slot's next number. Only one
// process can succeed in that rename. Any process that then finds the numbered folder moves
// its files to their public places. The numbered folders stay, each with its [Record], so
// that no number is ever used twice.
//
// The store replaces only files that it has published and that are unchanged since, unless
// it is told to overwrite.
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
	return Slot[T]{
		private: slotFolder(root, name),
		public:  filepath.Dir(filepath.Join(root, filepath.FromSlash(name))),
	}
}

// Latest returns the record and the number of the newest version, after publishing any of
// its files that are not yet in place. The number is 0 if there is no version. A missing or
// damaged record is returned as the zero Record, without an error.
func (s Slot[T]) Latest() (Record[T], int, error) {
	number, err := latestNumber(s.private)
	if number == 0 {
		return Record[T]{}, 0, err
	}
	r, err := s.Version(number)
	if err != nil {
		return r, number, err
	}
	dir := s.versionFolder(number)
	for _, f := range r.Files {
		// If the file is gone, it has been published already, perhaps by another process.
		if err := ignoreNotExist(s.publish(dir, f.Name)); err != nil {
			return r, number, err
		}
	}
	if info, err := os.Stat(filepath.Join(dir, recordName)); err == nil {
		s.markRewritten(r.Files, info.ModTime())
	}
	return r, number, nil
}

// Version returns the record of the version with the given number, from 1.
func (s Slot[T]) Version(number int) (Record[T], error) {
	return readRecord[T](filepath.Join(s.versionFolder(number), recordName))
}

// slotFolder returns the private folder of the slot for name.
func slotFolder(root, name string) string {
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	return filepath.Join(root, StateFolder, id[:2], id[2:32])
}

// latestNumber returns the number of the newest version in a slot's folder, or 0.
func latestNumber(folder string) (int, error) {
	entries, err := os.ReadDir(folder)
	number := 0
	for _, e := range entries {
		n, _ := strconv.Atoi(e.Name()) // any other name gives 0
		number = max(number, n)
	}
	return number, ignoreNotExist(err)
}

// Records returns the newest record of each slot under root, and that of its failure if it
// has one. It passes over the slots with the names in except, and what it cannot read.
func Records[T any](root string, except []string) []Record[T] {
	skip := map[string]bool{}
	for _, name := range except {
		skip[slotFolder(root, name)] = true
	}
	state := filepath.Join(root, StateFolder)
	folders, _ := fs.Glob(os.DirFS(state), "??/*") // the pattern is valid

	var records []Record[T]
	for _, folder := range folders {
		s := Slot[T]{private: filepath.Join(state, filepath.FromSlash(folder))}
		if skip[s.private] {
			continue
		}
		number, _ := latestNumber(s.private)
		if r, err := s.Version(number); err == nil && number > 0 {
			records = append(records, r)
		}
		if value, failed := s.Failure(number); failed {
			records = append(records, Record[T]{Value: value})
		}
	}
	return records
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

// Draft creates an empty folder for the files of a new version, and returns its path.
func (s Slot[T]) Draft() (string, error) {
	dir := s.newDraftPath()
	return dir, os.MkdirAll(dir, 0o777)
}

func (s Slot[T]) newDraftPath() string {
	return filepath.Join(s.private, draftPrefix+rand.Text())
}

// A Change describes a new version of a set.
type Change[T any] struct {
	// Draft is the folder that holds the new files. If it is empty, the new version has
	// the files of the previous one.
	Draft string
	Last  string // the name of the file that is published after all others
	Value T      // stored with the files

	// Needless is given the latest record. If it returns true, nothing is committed.
	Needless func(latest Record[T]) bool

	// Overwrite allows replacing files that the store did not write, or that have changed.
	Overwrite bool
}

// Commit makes a draft the newest version, publishes its files, and removes those that only
// the previous version had. It returns the record that is now the latest. If a file is in
// the way, it changes nothing and returns a [Conflict].
func (s Slot[T]) Commit(c Change[T]) (Record[T], error) {
	files, err := listFiles(c.Draft, c.Last)
	if err != nil {
		return Record[T]{}, err
	}
	for {
		previous, number, err := s.Latest()
		if err != nil || c.Needless(previous) {
			return previous, err
		}
		r := Record[T]{Value: c.Value, Files: files}
		if files == nil {
			r.Files = s.withSums(previous.Files)
		}
		err = s.commitAs(number+1, c, previous, r)
		if err == nil {
			_, _, err := s.Latest() // publishes the files
			return r, err
		}
		if newest, _ := latestNumber(s.private); newest == number {
			return previous, err
		}
		// Another process has committed meanwhile. Try again on top of its version.
	}
}

// commitAs turns a draft into the version with the given number, whose record is r.
func (s Slot[T]) commitAs(number int, c Change[T], previous, r Record[T]) error {
	if !c.Overwrite {
		if err := s.checkDraft(c.Draft, previous); err != nil {
			return err
		}
	}
	if err := writeRecord(filepath.Join(c.Draft, recordName), r); err != nil {
		return err
	}
	s.removeObsolete(previous.Files, r.Files)
	return os.Rename(c.Draft, s.versionFolder(number))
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
		if f.Sum, err = hashFile(filepath.Join(dir, f.Name)); err != nil {
			return nil, err
		}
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
