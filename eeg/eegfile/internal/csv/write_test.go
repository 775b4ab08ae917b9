package csv_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestWriteTableText(t *testing.T) {
	rec := &eeg.Recording{
		Data: mat.NewDense(3, 3, []float64{1.5, math.NaN(), math.Inf(1), -1e-7, 16777217, 0, 1, 2, 4}), Rate: 2,
		Channels: []eeg.Channel{{Name: "@a", Unit: "µV"}, {Name: "b (left)"}, {Name: "3"}},
		Events: []eeg.Event{
			{Onset: -3, Text: "early"},
			{Onset: 0.5, Text: "=1+1"},
			{Onset: 0.6, Text: "two\nlines"},
			{Onset: 1},
		},
	}
	path := filepath.Join(t.TempDir(), "x.CSV")
	require.NoError(t, eegfile.Write(path, rec))
	require.Equal(t, `time (s),'@a (µV),b (left) (),"3 ()",event
0,1.5,-1e-07,1,"early (at -3 s)"
0.5,NaN,16777217,2,"'=1+1; two lines"
1,Inf,0,4,event
`, string(testenv.Must(os.ReadFile(path))(t)))

	rec.Rate, rec.Events = 0, nil
	require.Equal(t, rec.Channels, filetest.WriteAndRead(t, ".tsv", rec).Channels)
}
