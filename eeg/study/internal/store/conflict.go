package store

import (
	"crypto/sha256"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// A Conflict is a file that must not be replaced. It wraps [fs.ErrExist].
type Conflict struct {
	Path  string
	Cause string // completes a sentence that begins with the path
}

// The causes of a conflict that the store can tell.
const (
	causeForeign = "was not written by this study"
	causeChanged = "has been changed since this study wrote it"
)

func (c *Conflict) Error() string { return c.Path + " " + c.Cause }

func (c *Conflict) Unwrap() error { return fs.ErrExist }

// A Condition tells how a published file compares with its record, without reading it.
type Condition int

// The conditions.
const (
	SameSize Condition = iota
	Missing
	Shorter
	Longer
	Rewritten // of the same size, but known to have changed; see markRewritten
)

// Path returns where the file with the given name is published.
func (s Slot[T]) Path(name string) string { return filepath.Join(s.public, name) }

// Condition returns that of a file of a record.
func (s Slot[T]) Condition(f File) Condition {
	info, err := os.Stat(s.Path(f.Name))
	switch {
	case err != nil:
		return Missing
	case info.Size() < f.Size:
		return Shorter
	case info.Size() > f.Size:
		return Longer
	case f.Sum == rewrittenSum:
		return Rewritten
	}
	return SameSize
}

// Unchanged reports whether a file of a record is published with its recorded contents.
// It reads the whole file. If the record has no hash, the size decides.
func (s Slot[T]) Unchanged(f File) bool {
	if s.Condition(f) != SameSize {
		return false
	}
	if f.Sum == [sha256.Size]byte{} {
		return true
	}
	sum, err := hashFile(s.Path(f.Name))
	return err == nil && sum == f.Sum
}

// Conflicts returns the files that are in the way of a version with the given names, which
// is to follow previous.
func (s Slot[T]) Conflicts(previous Record[T], names []string) []*Conflict {
	var conflicts []*Conflict
	for _, f := range previous.Files {
		if isPresent(s.Path(f.Name)) && !s.Unchanged(f) {
			conflicts = append(conflicts, &Conflict{Path: s.Path(f.Name), Cause: causeChanged})
		}
	}
	for _, name := range names {
		isRecorded := slices.ContainsFunc(previous.Files, func(f File) bool { return f.Name == name })
		if !isRecorded && isPresent(s.Path(name)) {
			conflicts = append(conflicts, &Conflict{Path: s.Path(name), Cause: causeForeign + " for this input"})
		}
	}
	return conflicts
}

// checkDraft returns the first conflict that publishing a draft would run into. A file that
// equals its replacement or is a broken-off copy of it is none: nothing would be lost.
func (s Slot[T]) checkDraft(draft string, previous Record[T]) error {
	entries, err := os.ReadDir(draft)
	if err != nil {
		return err
	}
	var names []string
	for _, e := range entries {
		if e.Name() != recordName {
			names = append(names, e.Name())
		}
	}
	if names == nil {
		return nil // no file is replaced
	}
	for _, conflict := range s.Conflicts(previous, names) {
		if !isCopyOf(conflict.Path, filepath.Join(draft, filepath.Base(conflict.Path))) {
			return conflict
		}
	}
	return nil
}

// rewrittenSum stands for the hash of contents that were replaced before it could be taken.
var rewrittenSum = [sha256.Size]byte{0: 1}

// markRewritten sets the Sum of those files without one whose times show that they were
// written again. A file is older than its record, whose time is given. In a copied folder all
// files may be newer, but if only some are, those have been changed.
func (s Slot[T]) markRewritten(files []File, recorded time.Time) {
	// A copy may also take the record between two of the files, but seldom this much earlier.
	const copyTime = time.Minute

	var newer []int
	someAreOlder := false
	for i, f := range files {
		if f.Sum != [sha256.Size]byte{} {
			continue
		}
		if info, err := os.Stat(s.Path(f.Name)); err == nil {
			someAreOlder = someAreOlder || info.ModTime().Before(recorded)
			if info.ModTime().After(recorded.Add(copyTime)) {
				newer = append(newer, i)
			}
		}
	}
	if someAreOlder {
		for _, i := range newer {
			files[i].Sum = rewrittenSum
		}
	}
}

// withSums returns the files, with the hashes that an earlier release did not record.
func (s Slot[T]) withSums(files []File) []File {
	files = slices.Clone(files)
	for i, f := range files {
		if f.Sum == [sha256.Size]byte{} && s.Condition(f) == SameSize {
			files[i].Sum, _ = hashFile(s.Path(f.Name)) // after an error it stays unknown
		}
	}
	return files
}

// isCopyOf reports whether the file part has the contents of the file whole, or only their
// beginning. A beginning of whole lines does not count, as a user may have deleted the rest.
func isCopyOf(part, whole string) bool {
	partInfo, errPart := os.Lstat(part)
	wholeInfo, errWhole := os.Stat(whole)
	if errPart != nil || errWhole != nil || !partInfo.Mode().IsRegular() {
		return false
	}
	size := partInfo.Size()
	if size < wholeInfo.Size() && endsInNewline(part, size) {
		return false
	}
	partSum, errPart := hashFile(part)
	wholeSum, errWhole := hashBeginning(whole, size)
	return errPart == nil && errWhole == nil && partSum == wholeSum
}

func endsInNewline(path string, size int64) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	var last [1]byte
	_, err = f.ReadAt(last[:], size-1) // fails for an empty file
	return err == nil && last[0] == '\n'
}

func hashFile(path string) ([sha256.Size]byte, error) { return hashBeginning(path, math.MaxInt64) }

// hashBeginning returns the hash of the first n bytes of a file, or of all if it has fewer.
func hashBeginning(path string, n int64) (sum [sha256.Size]byte, err error) {
	f, err := os.Open(path)
	if err != nil {
		return sum, err
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, io.LimitReader(f, n)); err != nil {
		return sum, err
	}
	return [sha256.Size]byte(hash.Sum(nil)), nil
}

// isPresent reports whether path is in use, if only by a link that leads nowhere.
func isPresent(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
