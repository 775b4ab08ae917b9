package eeglab_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestCutFDTEndsTheEvents(t *testing.T) {
	text := matfile.NewText
	set := dataset(t, vars{"data": text("a.fdt"), "event": matfile.NewStruct(
		event(text("boundary"), 2.5, 2),
		event(text("last"), 4, 0),
		event(text("boundary"), 4.5, 2),
		event(text("gone"), 5, 0),
	)})
	files := fstest.MapFS{"a.set": {Data: set}, "a.fdt": {Data: make([]byte, 39)}}
	rec := testenv.Must(eegfile.Reader{FS: files, Partial: true}.Read("a.set"))(t)
	assert.Equal(t, []eeg.Event{{Onset: 0.75, Text: "boundary"}, {Onset: 1.5, Text: "last"}}, rec.Events)
	assert.Equal(t, []eeg.Gap{{Sample: 2, Duration: 1}}, rec.Gaps)
	for _, note := range []string{"left out: 2 of 4", "its 2 parts", `"a.fdt" has 39 bytes`, "The 4 whole samples"} {
		assert.Contains(t, filetest.Notes(rec), note)
	}
}

func TestCutFDTKeepsWhatIsWhole(t *testing.T) {
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	path := filepath.Join(dir, "a.set")
	for seed := range uint64(60) {
		rec := randomRecording(t, seed)
		require.NoError(t, eegfile.Write(path, rec))
		channels, samples := rec.Data.Dims()
		size := rng.IntN(4 * channels * samples)
		require.NoError(t, os.Truncate(filepath.Join(dir, "a.fdt"), int64(size)))
		whole, epochs := size/4/channels, 0
		if rec.Epochs > 0 {
			epochs = whole / (samples / rec.Epochs)
			whole = epochs * (samples / rec.Epochs)
		}

		_, refusal := eegfile.Read(path)
		got, err := eegfile.Reader{Partial: true}.Read(path)
		if whole == 0 {
			require.ErrorIs(t, err, eegfile.ErrCorrupt, seed)
			require.NotErrorIs(t, refusal, eegfile.ErrCutShort, seed)
			continue
		}
		require.ErrorIs(t, refusal, eegfile.ErrCutShort, seed)
		require.NoError(t, err, seed)
		require.NoError(t, got.Validate(), seed)
		require.True(t, mat.Equal(rec.Data.Slice(0, channels, 0, whole), got.Data), seed)
		require.Equal(t,
			[]any{epochs, rec.Start, rec.ICA, rec.Channels},
			[]any{got.Epochs, got.Start, got.ICA, got.Channels}, seed)
		for _, e := range rec.Events {
			if at := e.Onset * rec.Rate; at < float64(whole)-0.6 || at > float64(whole)-0.4 {
				require.Equal(t, at < float64(whole)-0.5, slices.Contains(got.Events, e), seed)
			}
		}
	}
}
