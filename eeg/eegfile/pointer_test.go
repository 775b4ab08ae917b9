package eegfile_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
)

const annexLink = "../../.git/annex/objects/Xx/Yy/MD5E-s1000--0.eeg/MD5E-s1000--0.eeg"

// A pointer in the place of a data file would otherwise be read as a few samples, and one
// in the place of a marker file as a recording without events.
func TestAPointerInThePlaceOfAnyFileIsNamed(t *testing.T) {
	text := func(content string) func(string) error {
		return func(path string) error { return os.WriteFile(path, []byte(content), 0o600) }
	}
	pointers := []struct {
		put  func(path string) error
		want string
	}{
		{text(annexLink), "git annex get"},
		{text("/annex/objects/SHA256E-s1000--00.eeg\n"), "git annex get"},
		{text("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1000\n"), "git lfs pull"},
		{func(path string) error { return os.Symlink(annexLink, path) }, "git annex get"},
	}
	for _, pointer := range pointers {
		for _, ext := range writeExtensions {
			path := filepath.Join(t.TempDir(), "x"+ext)
			for _, file := range eegfile.OutputFiles(path) {
				require.NoError(t, eegfile.Write(path, filetest.Sample(1, 100, 100)))
				require.NoError(t, os.Remove(file))
				require.NoError(t, pointer.put(file))
				_, err := eegfile.Read(path)
				require.ErrorIs(t, err, eegfile.ErrUnsupported, file)
				require.ErrorContains(t, err, filepath.Base(file)+" is only a")
				require.ErrorContains(t, err, pointer.want)
				require.NoError(t, os.Remove(file))
			}
		}
	}
}

func TestDanglingLinksDoNotExist(t *testing.T) {
	for target, isPointer := range map[string]bool{annexLink: true, "elsewhere.cnt": false} {
		path := filepath.Join(t.TempDir(), "x.cnt")
		require.NoError(t, os.Symlink(target, path))
		_, err := eegfile.Read(path)
		require.ErrorIs(t, err, fs.ErrNotExist)
		if isPointer {
			require.ErrorContains(t, err, "git-annex pointer")
		} else {
			require.NotContains(t, err.Error(), "pointer")
		}
	}
}
