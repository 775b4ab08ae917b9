package eegfile_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestWrittenEventsStillCutTheSameEpochs(t *testing.T) {
	data := mat.NewDense(1, 300, nil)
	data.Set(0, 100, 1)
	data.Set(0, 200, 2)
	texts := []string{"blink", "12", "Stimulus/S  1", "left/go/fast", "/x", "a,b", `"quoted"`, "-1", "=x", "Größe"}
	for _, text := range texts {
		rec := &eeg.Recording{
			Data: data, Rate: 100, Channels: []eeg.Channel{{Name: "Fpz", Unit: eeg.Microvolt}},
			Events: []eeg.Event{{Onset: 1, Text: text}, {Onset: 1, Text: "tone"}, {Onset: 2, Text: text}},
		}
		for _, ext := range []string{".vhdr", ".set", ".edf", ".csv", ".tsv"} {
			path := filepath.Join(t.TempDir(), "a"+ext)
			require.NoError(t, eegfile.Write(path, rec))
			epochs, err := testenv.Must(eegfile.Read(path))(t).Epoch(text, 0, 0.01)
			if assert.NoError(t, err, ext) {
				assert.Equal(t, []float64{1, 0, 2, 0}, epochs.Data.RawRowView(0), ext+" "+text)
			}
		}
	}
}

func TestNilAndZeroValuesGetErrors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	second := func(_ any, err error) error { return err }
	for i, err := range []error{
		second(eegfile.Read("")), second(eegfile.Open("")), second(eegfile.ReadLocs("")),
		second(eegfile.ReadFS(nil, "a")), second(eegfile.OpenFS(nil, "a")), second(eegfile.ReadLocsFS(nil, "a")),
		eegfile.Write(path+".edf", &eeg.Recording{}), eegfile.WriteBlocks(path+".edf", nil, nil),
		eegfile.ExportModel(path+".mat", nil), eegfile.ExportModel(path+".mat", &ica.Model{}),
	} {
		assert.Error(t, err, i)
	}
	for _, f := range []*eegfile.File{nil, {}} {
		assert.Empty(t, f.Files())
		assert.Error(t, f.Info().Validate())
		assert.Error(t, f.ReadBlock(nil, 0))
		assert.Error(t, f.ReadBlock(mat.NewDense(1, 1, nil), 0))
		assert.Error(t, eegfile.WriteBlocks(path+".edf", &eeg.Recording{}, f))
		assert.NotPanics(t, func() { _ = f.Close() })
	}
}
