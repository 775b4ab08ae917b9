package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFailureLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	require.NoError(t, WriteBytes(path, []byte("old")))
	full := errors.New("disk full")
	require.Equal(t, full, Write(path, func(f *os.File) error {
		_, _ = f.WriteString("ne")
		return full
	}))
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, "old", string(text))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)
	require.ErrorContains(t, WriteBytes(dir, nil), "not a regular file")
	require.ErrorIs(t, WriteBytes(filepath.Join(dir, "absent", "a"), nil), os.ErrNotExist)
}

func TestProtectedFileStays(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o444))
	require.ErrorIs(t, WriteBytes(path, []byte("new")), os.ErrPermission)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, "old", string(text))
}

func TestLinksStay(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.Mkdir("d", 0o777))
	links := map[string]string{"first": "d/second", "d/second": "file", "lost": "absent/file", "loop": "loop"}
	for link, target := range links {
		if err := os.Symlink(target, link); err != nil {
			t.Skip(err)
		}
	}
	for _, want := range []string{"made", "replaced"} {
		require.NoError(t, WriteBytes("first", []byte(want)))
		text, err := os.ReadFile("d/file")
		require.NoError(t, err)
		require.Equal(t, want, string(text))
	}
	require.ErrorIs(t, WriteBytes("lost", nil), os.ErrNotExist)
	require.ErrorContains(t, WriteBytes("loop", nil), "form a loop")
	for _, link := range []string{"first", "d/second", "lost", "loop"} {
		_, err := os.Readlink(link)
		require.NoError(t, err)
	}
}
