package eeglab_test

import (
	"io/fs"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const locs = "% a cap\r\n2 -90 .5 T7..\r1\t0\t0.5\tFpz\n\n3 90 0 Cz\n4 NaN NaN left EOG"

func readLocs(text string) ([]eeg.Channel, error) {
	return eegfile.ReadLocsFS(fstest.MapFS{"x": {Data: []byte(text)}}, "x")
}

func TestLocs(t *testing.T) {
	channels, err := readLocs(locs)
	require.NoError(t, err)
	require.Equal(t, []string{"Fpz", "T7", "Cz", "left EOG"}, (&eeg.Recording{Channels: channels}).Names())
	for i, want := range []r3.Vec{{Y: 1}, {X: -1}, {Z: 1}} {
		assert.InDelta(t, 0, r3.Norm(r3.Sub(want, *channels[i].Position)), 1e-15)
	}
	assert.Equal(t, eeg.Channel{Name: "left EOG", Kind: eeg.EOG}, channels[3])

	for _, text := range []string{
		"", "1 0 0.5", "1 0 85 Fz", "1 Inf 0 Fz", "1 0.1 0.2 0.9 Fz", "1 0 0 A\n1 0 0 B", "1 0 0 A\n2 0 0 A",
	} {
		_, err := readLocs(text)
		assert.ErrorIs(t, err, eegfile.ErrCorrupt, text)
	}
	_, err = eegfile.ReadLocs(filepath.Join(t.TempDir(), "absent.locs"))
	assert.ErrorIs(t, err, fs.ErrNotExist)
	_, err = eegfile.ReadLocsFS(nil, "x")
	assert.ErrorContains(t, err, "nil file system")
}

// Two caps of the 10-20 system, in two notations, must put a label in one place.
func TestLocsAgreeWithBrainVision(t *testing.T) {
	channels, err := eegfile.ReadLocs(testenv.Shared(t, "data/eeg/eeglab_chan32.locs"))
	require.NoError(t, err)
	rec, err := eegfile.Read(testenv.Shared(t, "data/formats/eeglab-samples/testbva.vhdr"))
	require.NoError(t, err)
	common := 0
	for _, a := range channels {
		for _, b := range rec.Channels {
			if a.Name == b.Name {
				common++
				assert.Greater(t, r3.Cos(*a.Position, *b.Position), 0.99, a.Name) // 8°
			}
		}
	}
	assert.Greater(t, common, 20)
}

func FuzzLocs(f *testing.F) {
	f.Add(locs)
	f.Fuzz(func(t *testing.T, text string) {
		if channels, err := readLocs(text); err == nil {
			rec := &eeg.Recording{Data: mat.NewDense(len(channels), 1, nil), Channels: channels}
			require.NoError(t, rec.Validate())
		}
	})
}
