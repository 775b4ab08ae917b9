package csv

import (
	"bytes"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// sniffSize is the number of leading bytes from which a file is judged to be text, and
// its encoding to be UTF-16. A flaw further on gets an error that names its line.
const sniffSize = 64

// recognise reports whether a file that begins with head could be a table: it is text,
// with no control characters but tab, line end, form feed and escape.
func recognise(head []byte) (bool, error) {
	text, _, err := toUTF8(head[:min(len(head), sniffSize)])
	isBinary := func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\n\f\x1b", r) }
	return err == nil && !strings.ContainsFunc(text, isBinary), nil
}

// readText returns the text of f as [toUTF8] decodes it, and reports whether its
// encoding was guessed.
func readText(f *format.Input) (text string, guessed bool, err error) {
	if f.Size > math.MaxInt {
		return "", false, format.TooLarge()
	}
	// The beginning is decoded first, so that a large file of another kind is refused
	// without being loaded.
	const trialSize = 4096
	for _, size := range []int64{min(f.Size, trialSize), f.Size} {
		b := make([]byte, size)
		err = format.ReadAt(f, b, 0)
		if err == nil {
			text, guessed, err = toUTF8(b)
		}
		if err == nil && guessed && size == f.Size {
			err = refuseDamagedUTF8(b)
		}
		if err != nil {
			return "", false, err
		}
	}
	return text, guessed, nil
}

// toUTF8 decodes the bytes of a file to UTF-8, with \n for line ends. It reports
// whether the encoding was guessed, which means that it was read as Windows-1252.
func toUTF8(b []byte) (text string, guessed bool, err error) {
	const (
		byteOrderMark = "\ufeff"
		dosEndOfFile  = "\x1a"
	)
	if wide := wideEncoding(b); wide != nil {
		b, err = wide.NewDecoder().Bytes(b)
	}
	if err != nil || bytes.IndexByte(b, 0) >= 0 {
		return "", false, format.Errorf(format.ErrUnsupported,
			"this is neither a known binary format nor text in UTF-8, UTF-16 or a code page; "+
				"export it as EDF, or as CSV in UTF-8")
	}
	b = bytes.TrimLeft(b, byteOrderMark)
	b = bytes.TrimSuffix(b, []byte(dosEndOfFile))
	text = format.DecodeText(b)

	// \r\r\n comes from a program that writes \r\n to a file in Windows' text mode.
	lineEnds := []string{"\r\r\n", "\r\n", "\n\r", "\r"}
	if !strings.ContainsAny(text, "\r\n") {
		// Unicode's own line ends count only in a file that has no others.
		lineEnds = []string{"\u0085", "\u2028", "\u2029"}
	}
	for _, end := range lineEnds {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return text, !utf8.Valid(b), nil
}

// wideEncoding returns the UTF-16 or UTF-32 that b is in, or nil. Without a byte-order
// mark, UTF-16 is recognised by the zero bytes of its ASCII characters.
func wideEncoding(b []byte) encoding.Encoding {
	const evenOffsets, oddOffsets = 0, 1
	head := string(b[:min(len(b), sniffSize)])
	hasUTF32Mark := strings.HasPrefix(head, "\xff\xfe\x00\x00") || strings.HasPrefix(head, "\x00\x00\xfe\xff")
	hasUTF16Mark := strings.HasPrefix(head, "\xff\xfe") || strings.HasPrefix(head, "\xfe\xff")
	// With UseBOM, a byte-order mark overrides the order that is given here.
	switch {
	case hasUTF32Mark:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case hasUTF16Mark, hasZerosAt(head, oddOffsets):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case hasZerosAt(head, evenOffsets):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// hasZerosAt reports whether the bytes of head whose offsets have the given parity, 0
// or 1, look like the high bytes of UTF-16. Either the first two of them are zero, or
// over half of them are, and far more than of the other bytes.
func hasZerosAt(head string, parity int) bool {
	const minRatio = 8
	if len(head) >= 4 && head[parity] == 0 && head[parity+2] == 0 {
		return true
	}
	var zeros, otherZeros int
	for i := range len(head) {
		if head[i] != 0 {
			continue
		}
		if i%2 == parity {
			zeros++
		} else {
			otherZeros++
		}
	}
	return zeros > len(head)/4 && zeros > minRatio*otherZeros
}

// refuseDamagedUTF8 returns an error if b has bytes that are invalid in UTF-8, but at
// least as many valid characters beyond ASCII. Read as Windows-1252, all of those valid
// characters would be garbled.
func refuseDamagedUTF8(b []byte) error {
	var valid, invalid, firstInvalid int
	for i := 0; i < len(b); {
		r, size := utf8.DecodeRune(b[i:])
		switch {
		case size > 1:
			valid++
		case r == utf8.RuneError:
			if invalid == 0 {
				firstInvalid = i
			}
			invalid++
		}
		i += size
	}
	if invalid == 0 || invalid > valid {
		return nil
	}
	line := 1 + bytes.Count(b[:firstInvalid], []byte("\n"))
	return format.Errorf(format.ErrCorrupt, "line %d has the byte %#x in text that is otherwise UTF-8; "+
		"retype that character, and save the file as UTF-8", line, b[firstInvalid])
}
