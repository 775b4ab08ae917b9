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
	"strings"
)

// These lie in the [StateFolder].
const (
	// ledgerFolder has an empty file for each content that a shared file has ever had.
	// Its name is a hash of the file's name and a hash of that content.
	ledgerFolder = "written"

	// backupFolder keeps the shared files of a release that had no ledger.
	backupFolder = "before-upgrade"
)

// A Shared file belongs to no slot, and any process may write it at any time, as it may
// a study's table. Each content is entered in a ledger before it is published. So a content
// that the ledger lacks comes from someone else.
type Shared struct {
	Root string
	Name string // slash-separated and relative to Root

	// Signature is a text that this file always had in the releases without a ledger.
	Signature string

	// Essential, unless empty, is a text with which the file serves its purpose. As long as
	// it has that text, a file that someone has edited is left as it is.
	Essential string
}

func (s Shared) path() string { return filepath.Join(s.Root, filepath.FromSlash(s.Name)) }

// Exists reports whether the file's name is in use.
func (s Shared) Exists() bool { return isPresent(s.path()) }

// Conflict returns why the file must not be replaced, or nil if it may be.
func (s Shared) Conflict() *Conflict {
	if !s.Exists() {
		return nil
	}
	contents, err := os.ReadFile(s.path())
	if err == nil && isPresent(s.ledgerEntry(contents)) {
		return nil
	}
	if s.serves(contents) {
		return nil
	}
	if s.wasEverWritten() {
		// Look again, since another process may just have taken the file over.
		if err == nil && isPresent(s.ledgerEntry(contents)) {
			return nil
		}
		return &Conflict{Path: s.path(), Cause: causeChanged}
	}
	hasSignature := s.Signature != "" && bytes.Contains(contents, []byte(s.Signature))
	if hasSignature && isPresent(filepath.Join(s.Root, StateFolder)) {
		return nil
	}
	return &Conflict{Path: s.path(), Cause: causeForeign}
}

// Save publishes new contents, completely or not at all. Unless overwrite is true, it
// returns a [Conflict] if the file must not be replaced.
func (s Shared) Save(contents []byte, overwrite bool) error {
	if !overwrite {
		if conflict := s.Conflict(); conflict != nil {
			return conflict
		}
	}
	old, errOld := os.ReadFile(s.path())
	isUnknown := errOld == nil && !isPresent(s.ledgerEntry(old))
	if isUnknown && s.serves(old) {
		return nil
	}
	if isUnknown && !overwrite {
		// Only its signature vouches for the file, and a user may have edited it.
		backup := filepath.Join(s.Root, StateFolder, backupFolder, filepath.FromSlash(s.Name))
		if err := errors.Join(create(backup, old), create(s.ledgerEntry(old), nil)); err != nil {
			return err
		}
	}
	if err := create(s.ledgerEntry(contents), nil); err != nil {
		return err
	}
	if errOld == nil && bytes.Equal(old, contents) {
		return nil
	}

	// The temporary file lies out of sight, in case the process is killed.
	temporary := TemporaryPath(s.Root)
	defer func() { _ = os.Remove(temporary) }()
	if err := errors.Join(Save(temporary, contents), os.MkdirAll(filepath.Dir(s.path()), 0o777)); err != nil {
		return err
	}
	return os.Rename(temporary, s.path())
}

// Holds reports whether the file has the given contents.
func (s Shared) Holds(contents []byte) bool {
	old, err := os.ReadFile(s.path())
	return err == nil && bytes.Equal(old, contents)
}

// Remove removes the file if it has contents that Save has published, and reports whether it did.
func (s Shared) Remove() bool {
	contents, err := os.ReadFile(s.path())
	return err == nil && isPresent(s.ledgerEntry(contents)) && os.Remove(s.path()) == nil
}

func (s Shared) serves(contents []byte) bool {
	return s.Essential != "" && bytes.Contains(contents, []byte(s.Essential))
}

// TemporaryPath returns an unused path in the state folder under root.
func TemporaryPath(root string) string { return filepath.Join(root, StateFolder, "tmp-"+rand.Text()) }

func (s Shared) ledgerPrefix() string { return fmt.Sprintf("%.8x-", sha256.Sum256([]byte(s.Name))) }

func (s Shared) ledgerEntry(contents []byte) string {
	name := fmt.Sprintf("%s%.16x", s.ledgerPrefix(), sha256.Sum256(contents))
	return filepath.Join(s.Root, StateFolder, ledgerFolder, name)
}

// wasEverWritten reports whether the ledger has any content of the file.
func (s Shared) wasEverWritten() bool {
	entries, _ := os.ReadDir(filepath.Join(s.Root, StateFolder, ledgerFolder))
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), s.ledgerPrefix()) {
			return true
		}
	}
	return false
}

// create writes a file and its folders, unless the file exists.
func create(path string, contents []byte) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return Save(path, contents)
}
