// Package format is the contract between package eegfile and its formats: a
// [Format] turns an [Input] into a [Source], and an [Output] into files. It also
// holds the conventions that all of them follow for errors, names and units.
package format

import (
	"path/filepath"
	"strings"
)

// A Format describes one file format: how to recognise, read and write its files.
type Format struct {
	// Names are what messages call the format and its variants. The first is the Format
	// of the [eeg.Extra] values that its reader makes.
	Names []string

	// Recognise reports whether a file is of this format, given up to 256 of its
	// first bytes. It returns an error for a file that belongs to a recording in
	// this format, but is not the one to open.
	Recognise func(head []byte) (bool, error)

	// Fallback is set if the format has no signature in its first bytes. It is
	// then tried only after the formats that have one.
	Fallback bool

	// Transposable says that Open heeds [Input.Transpose].
	Transposable bool

	// Open parses and checks the header of a file that Recognise accepted.
	Open func(*Input) (*Source, error)

	// DataExtensions and HeaderExtension are set if the format may keep its samples
	// in a separate file, which cannot be recognised by its content. They are the
	// extensions of such data files, and that of the header file to open instead.
	DataExtensions  []string
	HeaderExtension string

	// Write writes a recording, atomically. It is nil if the format is only read.
	Write func(*Output) error

	// Losses returns a sentence for each part of the recording that Open would not
	// give back after Write, and for each that Open would understand but other
	// programs would not. It reads no samples.
	Losses func(*Output) []string

	// Extensions, in lower case, are the endings of a path that select Write.
	Extensions []string

	// Companions are the extensions of the files that Write puts beside the path.
	Companions []string

	// Preferred is set if messages should suggest this format for writing before
	// the others.
	Preferred bool
}

// Files lists the files that Write creates or replaces for path: path itself,
// then its companions.
func (f Format) Files(path string) []string {
	files := []string{path}
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	for _, ext := range f.Companions {
		files = append(files, stem+ext)
	}
	return files
}
