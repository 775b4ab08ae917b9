package eegfile_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestTranspose(t *testing.T) {
	const rows = 70_000 // more than an array may have channels
	rec := &eeg.Recording{Data: mat.NewDense(rows, 2, nil), Rate: 1}
	rec.Data.Apply(func(i, j int, _ float64) float64 { return float64(2*i + j) }, rec.Data)
	for i := range rows {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: fmt.Sprint(i)})
	}
	path := filepath.Join(t.TempDir(), "x.npy")
	require.NoError(t, eegfile.Write(path, rec))
	reader := eegfile.Reader{Transpose: true}
	got := testenv.Must(reader.Read(path))(t)
	require.True(t, mat.Equal(rec.Data.T(), got.Data))
	require.Empty(t, got.Notes)

	got.Rate, got.Epochs = 1, 2
	for _, name := range []string{"epochs.npy", "other.set"} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, eegfile.Write(path, got))
		_, err := reader.Read(path)
		require.ErrorIs(t, err, ica.ErrOption, name)
	}
}
