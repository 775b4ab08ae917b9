package brainvision

import (
	"bufio"
	"bytes"
	"io"
	"math"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// lineFiller holds the characters that are trimmed from a line besides white space:
// the byte order mark, NUL, and the end-of-file mark of DOS.
const lineFiller = "\ufeff\x00\x1a"

// trimLine returns line without the white space and [lineFiller] around it.
func trimLine(line string) string { return strings.TrimSpace(strings.Trim(line, lineFiller)) }

// decodeUTF16 returns a reader that converts r to UTF-8 if head, the first bytes of r,
// looks like UTF-16. Otherwise it returns r.
//
// Without a byte order mark, UTF-16 is recognised by the zero bytes of its first two
// characters.
func decodeUTF16(r io.Reader, head []byte) io.Reader {
	if len(head) < 4 {
		return r
	}
	markedLittle := head[0] == 0xff && head[1] == 0xfe
	markedBig := head[0] == 0xfe && head[1] == 0xff
	looksLittle := head[0] != 0 && head[1] == 0 && head[3] == 0
	looksBig := head[0] == 0 && head[1] != 0 && head[2] == 0
	switch {
	case markedLittle, looksLittle:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r)
	case markedBig, looksBig:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r)
	}
	return r
}

// headAsUTF8 returns head, the first bytes of a file, converted to UTF-8 if they are
// UTF-16.
func headAsUTF8(head []byte) []byte {
	text, _ := io.ReadAll(decodeUTF16(bytes.NewReader(head), head)) // neither reader fails
	return text
}

// eachLine calls do with each line of f, trimmed and numbered from 1, and stops at the
// first error. It reports whether the last line is empty or has its line end, which
// may be LF, CR or CR LF.
func eachLine(f *format.Input, do func(number int, line string) error) (terminated bool, err error) {
	head, err := f.Head()
	if err != nil {
		return false, err
	}
	var splitter lineSplitter
	scanner := bufio.NewScanner(decodeUTF16(io.NewSectionReader(f, 0, f.Size), head))
	scanner.Buffer(nil, math.MaxInt) // a line may hold a whole channel
	scanner.Split(splitter.split)

	var line string
	for number := 1; scanner.Scan(); number++ {
		// The entry Codepage is ignored. Writers often get it wrong, and the bytes
		// show whether they are UTF-8 or Windows-1252.
		text := format.DecodeText(scanner.Bytes())
		line = trimLine(text)
		if err := do(number, line); err != nil {
			return false, err
		}
	}
	return splitter.terminated || line == "", scanner.Err()
}

// A lineSplitter splits text at LF, CR and CR LF.
type lineSplitter struct {
	terminated bool // the latest line had a line end
}

// split is a [bufio.SplitFunc].
func (s *lineSplitter) split(b []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(b, "\r\n")
	switch {
	case end >= 0 && bytes.HasPrefix(b[end:], []byte("\r\n")):
		s.terminated = true
		return end + 2, b[:end], nil
	case end >= 0 && (end+1 < len(b) || atEOF): // the last byte of b may be half of a CR LF
		s.terminated = true
		return end + 1, b[:end], nil
	case atEOF && len(b) > 0:
		s.terminated = false
		return len(b), b, nil
	}
	return 0, nil, nil
}
