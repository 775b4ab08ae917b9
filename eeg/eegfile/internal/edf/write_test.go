package edf_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/filetest"
)

func TestWriteEDFProperties(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for i := range 66 {
		rate := []float64{100, 128, 256, 257, 2048, 44100, 0.5, 173.61, 1e6 / 3000, 600.614990234375, 499.7071}[i%11]
		samples := 1 + rng.IntN(3000)
		rec := filetest.Sample(uint64(i), samples, rate)
		floats.Scale(math.Pow10(rng.IntN(30)-15), rec.Data.RawRowView(0))
		rec.Start = time.Date(1970+2*i, 1, 2, 3, 4, 5, i%2*rng.IntN(1e9), time.UTC)
		for j := range rng.IntN(50) {
			rec.Events = append(rec.Events, eeg.Event{
				Onset: float64(j-1) / 3, Duration: rng.Float64(), Text: strings.Repeat("é", 1+rng.IntN(60)),
			})
		}
		got := filetest.WriteAndRead(t, ".edf", rec)
		require.Empty(t, got.Notes)
		require.Empty(t, got.Gaps)
		require.Equal(t, rec.Start, got.Start)
		require.InDelta(t, float64(samples), float64(samples)/got.Rate*rate, 0.01)
		for c, channel := range rec.Channels {
			filetest.CheckWrittenRow(t, ".edf", channel, rec.Data.RawRowView(c), got.Data.RawRowView(c))
		}
		require.Equal(t, samples, got.Data.RawMatrix().Cols)
		require.Empty(t, got.Extras)
		if rate == math.Trunc(rate) {
			require.Equal(t, rate, got.Rate)
		}
		require.Len(t, got.Events, len(rec.Events))
		for j, e := range rec.Events {
			require.Equal(t, e.Text, got.Events[j].Text)
			require.InDelta(t, e.Onset, got.Events[j].Onset, 1e-9)
		}
	}
}
