// Package filetest holds the checks that the tests of the file formats share.
// They go through the public API of package eegfile.
package filetest

import (
	"io/fs"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
)

// Read reads a file with the content b.
func Read(b []byte) (*eeg.Recording, error) {
	return eegfile.ReadFS(fstest.MapFS{"file": {Data: b}}, "file")
}

// MustRead returns the recording in b, which must be valid.
func MustRead(t *testing.T, b []byte) *eeg.Recording {
	t.Helper()
	rec, err := Read(b)
	require.NoError(t, err)
	require.NoError(t, rec.Validate())
	return rec
}

// CheckRefused checks that reading b fails with an error that wraps kind and contains
// text, and that it allocates less than a megabyte.
func CheckRefused(t *testing.T, b []byte, kind error, text string) {
	t.Helper()
	const maxAllocated = 1 << 20 // bytes
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Read(b)
	runtime.ReadMemStats(&after)
	assert.ErrorIs(t, err, kind, text)
	assert.ErrorContains(t, err, text)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(maxAllocated), text)
}

// CheckBlocks checks that the file with the content b holds the samples want, when
// read whole and in random blocks. It also checks that reading a block neither
// allocates nor writes outside the block.
func CheckBlocks(t *testing.T, b []byte, want *mat.Dense) {
	t.Helper()
	CheckBlocksFS(t, fstest.MapFS{"file": {Data: b}}, "file", want)
}

// CheckBlocksFS is like [CheckBlocks] for the file called name in fsys.
func CheckBlocksFS(t *testing.T, fsys fs.FS, name string, want *mat.Dense) {
	t.Helper()
	rec, err := eegfile.ReadFS(fsys, name)
	require.NoError(t, err)
	require.NoError(t, rec.Validate())
	require.True(t, mat.Equal(want, rec.Data))
	f, err := eegfile.OpenFS(fsys, name)
	require.NoError(t, err)
	rng := rand.New(rand.NewPCG(uint64(len(rec.Data.RawMatrix().Data)), 0))
	channels, samples := want.Dims()
	const blocks = 8
	for range blocks {
		from := rng.IntN(samples)
		n := 1 + rng.IntN(samples-from)
		// A column of zeros on either side shows a write outside the block.
		padded := mat.NewDense(channels, n+2, nil)
		dst := padded.Slice(0, channels, 1, n+1).(*mat.Dense)
		require.Zero(t, testing.AllocsPerRun(10, func() { err = f.ReadBlock(dst, from) }))
		require.NoError(t, err)
		require.True(t, mat.Equal(want.Slice(0, channels, from, from+n), dst), "%d samples from %d", n, from)
		require.Zero(t, mat.Norm(padded.ColView(0), 1)+mat.Norm(padded.ColView(n+1), 1))
	}
}

// Fuzz checks that, if b is read without an error, the result is a valid recording
// with no more values than the file has bytes.
func Fuzz(t *testing.T, b []byte) {
	if rec, err := Read(b); err == nil {
		require.NoError(t, rec.Validate())
		require.LessOrEqual(t, len(rec.Data.RawMatrix().Data), len(b))
	}
}

// Patched returns a copy of b with text written over it at offset.
func Patched(b []byte, offset int, text string) []byte {
	b = append([]byte(nil), b...)
	copy(b[offset:], text)
	return b
}

// Notes returns the notes of rec, joined by line ends.
func Notes(rec *eeg.Recording) string { return strings.Join(rec.Notes, "\n") }

// CheckTruncations checks that the file with the content b can be read, and that
// cutting it short at any byte gives an error.
func CheckTruncations(t *testing.T, b []byte) {
	t.Helper()
	MustRead(t, b)
	for n := range b {
		_, err := Read(b[:n])
		require.Error(t, err, "%d of %d bytes", n, len(b))
	}
}
