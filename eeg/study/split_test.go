package study_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestSplitFIFCountsOnce(t *testing.T) {
	s := newStudy(t, "a.fif", "a-1.fif", "b.fif.gz", "c_split-01_eeg.fif")
	s.Format = "fif"
	// A link to a previous file, before the last tag, makes a file a later part.
	link := testenv.Must(binary.Append(nil, binary.BigEndian,
		[]int32{104, 3, 4, 0, 118, 115, 3, 4, 0, 1, 117, 3, 4, 0, 0, 105, 3, 4, 0, 118}))(t)
	whole := testenv.Must(os.ReadFile(filepath.Join(s.Folder, "a.fif")))(t)
	later := slices.Insert(whole, len(whole)-16, link...)
	for _, name := range []string{"a-2.fif", "c_split-02_eeg.fif"} {
		require.NoError(t, os.WriteFile(filepath.Join(s.Folder, name), later, 0o666))
	}
	assert.ElementsMatch(t, []string{"a.fif", "a-1.fif", "b.fif.gz", "c_split-01_eeg.fif"}, redone(t, s))
	assert.FileExists(t, filepath.Join(s.Out, "b-clean.fif"))
}
