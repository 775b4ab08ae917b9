package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"os"
)

// A record file consists of the header and the gob encoding of a Record. Later releases
// must be able to read it.
const (
	recordName   = ".record"
	headerPrefix = "unmix study record " // followed by the number of the format
	header       = headerPrefix + "1\n"
)

// A Record describes one version of a set of files.
type Record[T any] struct {
	Value T      // what the caller of Commit stored with the files
	Files []File // in the order in which they are published
}

// A File is a member of a set.
type File struct {
	Name string // without any folder
	Size int64  // in bytes

	// Sum is the SHA-256 hash of the contents. It is zero in the records of a release that
	// stored only sizes.
	Sum [sha256.Size]byte
}

// readRecord reads a record file. If that is missing or damaged, it returns the zero
// Record and no error.
func readRecord[T any](path string) (Record[T], error) {
	raw, errRead := os.ReadFile(path)
	body, knownFormat := bytes.CutPrefix(raw, []byte(header))
	if knownFormat {
		var r Record[T]
		if err := gob.NewDecoder(bytes.NewReader(body)).Decode(&r); err == nil {
			return r, nil
		}
	} else if bytes.HasPrefix(raw, []byte(headerPrefix)) {
		return Record[T]{}, errors.New(
			"a newer release has written this recording's outputs; use that, or another folder")
	}
	return Record[T]{}, ignoreNotExist(errRead)
}

// writeRecord writes r as a record file.
func writeRecord[T any](path string, r Record[T]) error {
	contents := bytes.NewBufferString(header)
	if err := gob.NewEncoder(contents).Encode(r); err != nil {
		return err
	}
	return Save(path, contents.Bytes())
}
