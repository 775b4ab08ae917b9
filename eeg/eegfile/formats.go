package eegfile

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/brainvision"
	"github.com/unmix/unmix/eeg/eegfile/internal/csv"
	"github.com/unmix/unmix/eeg/eegfile/internal/edf"
	"github.com/unmix/unmix/eeg/eegfile/internal/eeglab"
	"github.com/unmix/unmix/eeg/eegfile/internal/fif"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/npy"
	"github.com/unmix/unmix/eeg/eegfile/internal/wav"
)

// formats returns the table of formats, in the order in which messages list them.
// As a variable, it would keep every reader in programs that only draw figures.
func formats() []format.Format {
	return []format.Format{
		edf.Format,
		brainvision.Format,
		eeglab.Format,
		fif.Format,
		csv.Format,
		wav.Format,
		npy.Format,
	}
}

// recognise returns the format of a file that begins with head.
func recognise(head []byte) (format.Format, error) {
	if err := refuseUnreadable(head); err != nil {
		return format.Format{}, err
	}
	// The formats with a signature are tried first, and then the fallbacks.
	for _, fallback := range []bool{false, true} {
		for _, f := range formats() {
			if f.Fallback != fallback {
				continue
			}
			if ok, err := f.Recognise(head); ok || err != nil {
				return f, err
			}
		}
	}
	return format.Format{}, unknownFormatError(head)
}

// refuseUnreadable returns an error if the file that begins with head is empty,
// compressed, or in a foreign format. Otherwise it returns nil.
func refuseUnreadable(head []byte) error {
	const (
		zipMagic  = "PK\x03\x04"
		gzipMagic = "\x1f\x8b"
	)
	switch {
	case len(head) == 0:
		return format.Errorf(ErrCorrupt, "the file is empty; copy or export it again")
	case bytes.HasPrefix(head, []byte(zipMagic)):
		return format.Errorf(ErrUnsupported,
			"this is a zip archive or .npz; unpack it, or open it with archive/zip and use ReadFS")
	case bytes.HasPrefix(head, []byte(gzipMagic)) && !fif.MayBeCompressed(head):
		return format.Errorf(ErrUnsupported, "the file is compressed with gzip; unpack it first")
	}
	return refuseForeignContent(head)
}

// unknownFormatError returns the error for a file that begins with head and that no
// format recognises. The error lists the formats that are read.
func unknownFormatError(head []byte) error {
	const bytesShown = 8
	var names, dataExtensions, headerExtensions []string
	for _, f := range formats() {
		names = append(names, f.Names...)
		if f.HeaderExtension != "" {
			dataExtensions = append(dataExtensions, f.DataExtensions...)
			headerExtensions = append(headerExtensions, f.HeaderExtension)
		}
	}
	shown := head[:min(len(head), bytesShown)]
	return format.Errorf(ErrUnsupported, "it begins with %q, which is not %s; "+
		"export the recording as one of these, or if this is an %s file, name the %s beside it",
		shown, format.JoinOr(names), format.JoinOr(dataExtensions), format.JoinOr(headerExtensions))
}

// writerFor returns the format that the extension of path selects for writing.
func writerFor(path string) (format.Format, error) {
	endsPath := func(ext string) bool { return strings.HasSuffix(strings.ToLower(path), ext) }
	var preferred, others []string
	for _, f := range formats() {
		switch {
		case slices.ContainsFunc(f.Extensions, endsPath):
			return f, nil
		case f.Preferred:
			preferred = append(preferred, f.Extensions...)
		default:
			others = append(others, f.Extensions...)
		}
	}
	choices := format.JoinOr(append(preferred, others...))
	return format.Format{}, format.Errorf(ErrUnsupported,
		"cannot write the format %q; end the name in %s", filepath.Ext(path), choices)
}
