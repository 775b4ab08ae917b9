package study_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg/study"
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

func TestOtherFIFFilesAreSkipped(t *testing.T) {
	s := newStudy(t, "cleaned_ica.fif", "cleaned_ica.edf")
	others := strings.Fields("x-ave.fif x-ica.fif x_trans.fif x-cov.fif.gz x-fwd.fif x-eve.fif x-bem-sol.fif")
	for _, name := range append(others, "wave.fif") {
		write(t, filepath.Join(s.Folder, name), strings.Repeat("Fp1 Fp2 Cz\n", 300))
	}
	for _, s.Include = range [][]string{nil, {"*.fif*", "*.edf"}} {
		entries, err := s.Run(t.Context(), study.Shard{})
		require.ErrorIs(t, err, study.ErrFailed)
		byStatus := map[study.Status][]string{}
		for _, e := range entries {
			byStatus[e.Status] = append(byStatus[e.Status], e.Path)
		}
		assert.ElementsMatch(t, others, byStatus[study.Skipped])
		assert.Equal(t, []string{"wave.fif"}, byStatus[study.Failed])
		assert.FileExists(t, filepath.Join(s.Out, "cleaned_ica.fif-clean.vhdr"))
		assert.FileExists(t, filepath.Join(s.Out, "cleaned_ica.edf-clean.vhdr"))
	}
}
