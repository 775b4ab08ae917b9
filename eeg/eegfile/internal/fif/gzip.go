package fif

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

const gzipMagic = "\x1f\x8b"

// expansionLimit returns how many bytes a file of the given size may stand for, through
// compression or through skipped samples. The numbers are those that hold for a .set.
func expansionLimit(size int64) int64 {
	const base, ratio = 256 << 20, 300
	return base + ratio*min(size, 1<<50)
}

// MayBeCompressed reports whether head, the first bytes of a file, may be those of a FIF file
// that is compressed with gzip.
func MayBeCompressed(head []byte) bool {
	if !bytes.HasPrefix(head, []byte(gzipMagic)) {
		return false
	}
	first := make([]byte, len(magic))
	unpacked, err := gzip.NewReader(bytes.NewReader(head))
	if err == nil {
		_, err = io.ReadFull(unpacked, first)
	}
	// A long file name and a table of codes can fill the whole head.
	undecided := len(head) == format.HeadSize && (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF))
	return undecided || string(first) == magic
}

// unpack returns the content of a compressed file, which is in memory since gzip cannot be
// read out of order. Complete is false if the file ends too early.
func unpack(f *format.Input) (content *chain, complete bool, err error) {
	const maxPiece = 1 << 20
	limit := min(expansionLimit(f.Size), maxFileSize)
	unpacked, err := gzip.NewReader(io.NewSectionReader(f, 0, f.Size))
	content = &chain{}
	for err == nil {
		var piece bytes.Buffer
		piece.Grow(int(min(content.size, maxPiece)) + bytes.MinRead)
		_, err = io.CopyN(&piece, unpacked, maxPiece)
		if content.size == 0 && piece.Len() >= len(magic) && !bytes.HasPrefix(piece.Bytes(), []byte(magic)) {
			return nil, false, format.Errorf(format.ErrUnsupported, "the file is compressed with gzip; unpack it first")
		}
		content.add(bytes.NewReader(piece.Bytes()), 0, int64(piece.Len()))
		if content.size > limit {
			return nil, false, format.Errorf(format.ErrUnsupported,
				"it would take over %d MiB of memory to unpack; unpack it with gunzip first", limit>>20)
		}
	}
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return content, errors.Is(err, io.EOF), nil
	case errors.As(err, new(*fs.PathError)):
		return nil, false, err
	}
	return nil, false, corruptError("it cannot be unpacked (%v)", err)
}
