package csv_test

import (
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg/eegfile"
)

var errDisk = errors.New("the disk failed")

// A failingFS has files of which only the first bytes can be read.
type failingFS struct{ fs.FS }

func (f failingFS) Open(name string) (fs.File, error) {
	file, err := f.FS.Open(name)
	return failingFile{file}, err
}

type failingFile struct{ fs.File }

func (f failingFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > 10_000 {
		return 0, errDisk
	}
	return f.File.(io.ReaderAt).ReadAt(p, offset)
}

func TestAFailedReadIsNotTakenForTheEndOfATable(t *testing.T) {
	for _, header := range []string{"a (µV),b\n", "a (\xb5V),b\n"} {
		files := fstest.MapFS{"t.csv": {Data: []byte(header + strings.Repeat("1,2\n", 5000))}}
		_, err := eegfile.ReadFS(failingFS{files}, "t.csv")
		require.ErrorIs(t, err, errDisk, header)
	}
}
