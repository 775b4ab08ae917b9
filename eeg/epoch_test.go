package eeg_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestEpochBaselineAverage(t *testing.T) {
	r := signalOf(1, 30, func(t float64) float64 { return t * t }, signalZero)
	r.Channels[1].Kind = eeg.Trigger
	for j, code := range map[int]float64{5: 1, 6: 2, 20: 1} {
		r.Data.Set(1, j, code)
	}
	r.Gaps = []eeg.Gap{{Sample: 12}}
	r.Events = []eeg.Event{
		{Onset: 0, Text: "go"}, {Onset: 5.2, Text: "go"}, {Onset: 6, Duration: 9, Text: "key"},
		{Onset: 10, Text: "go"}, {Onset: 20, Text: "go"}, {Onset: 28, Text: "go"}, {Onset: 1e300, Text: "go"},
	}
	e := testenv.Must(r.Epoch("go", -1, 2))(t)
	assert.Equal(t, []float64{16, 25, 36, 49, 361, 400, 441, 484}, e.Data.RawRowView(0))
	wantEvents := []eeg.Event{{Onset: 1, Text: "go"}, {Onset: 2, Duration: 2, Text: "key"}, {Onset: 5, Text: "go"}}
	assert.Equal(t, wantEvents, e.Events)
	wantNote := `Dropped 4 of 6 epochs around "go": ` +
		"3 ran past an end of the recording and 1 across a gap or an epoch boundary."
	assert.Equal(t, []string{wantNote}, e.Notes)
	assert.Equal(t, 2, e.Epochs)
	assert.Equal(t, -1.0, e.EpochStart)
	assert.Empty(t, e.Gaps)

	again := testenv.Must(e.Epoch("go", 1, 2))(t)
	assert.Equal(t, []float64{36, 49, 441, 484}, again.Data.RawRowView(0))
	assert.ErrorContains(t, signalErr(e.Epoch("go", 0, 3)), "1 across a gap or an epoch boundary")

	b := testenv.Must(e.Baseline(-1, 0))(t)
	assert.Equal(t, []float64{-4.5, 4.5, 15.5, 28.5, -19.5, 19.5, 60.5, 103.5}, b.Data.RawRowView(0))
	assert.Equal(t, e.Data.RawRowView(1), b.Data.RawRowView(1))

	a := testenv.Must(b.Average())(t)
	assert.Equal(t, []float64{-12, 12, 38, 66, 0, 1, 0, 0}, a.Data.RawMatrix().Data)
	assert.Equal(t, []eeg.Event{{Onset: 1, Text: "go"}}, a.Events)
	assert.Equal(t, 1, a.Epochs)
	require.NoError(t, a.Validate())
}

func TestEpochErrors(t *testing.T) {
	r, continuous := signalFull(), signalOf(100, 100, signalRamp)
	assert.ErrorContains(t, signalErr(r.Epoch("stop", 0, 1)), `choose from ["go"]`)
	assert.ErrorContains(t, signalErr(r.Epoch("go", 1, 0)), "earlier time first")
	assert.ErrorContains(t, signalErr(r.Epoch("go", math.NaN(), 0)), "earlier time first")
	assert.ErrorContains(t, signalErr(r.Epoch("go", -1e308, 1e308)), "in seconds")
	assert.ErrorContains(t, signalErr(continuous.Epoch("go", 0, 1)), "no events")
	assert.ErrorContains(t, signalErr(continuous.Average()), "with Epoch first")
	assert.ErrorContains(t, signalErr(continuous.Baseline(0, 1)), "with Epoch first")
	for _, span := range [][2]float64{{-1, 0}, {0, 3}, {1, 0}, {0.001, 0.002}, {math.NaN(), 1}} {
		assert.ErrorContains(t, signalErr(r.Baseline(span[0], span[1])), "between 0 and 1.995 s")
	}
	r.Gaps[0].Sample = 500
	assert.ErrorContains(t, signalErr(r.Average()), "epoch 1 has a gap")
}

func ExampleRecording_Epoch() {
	// A drifting channel that responds with 5 µV, 300 ms after each tone.
	rec := signalOf(100, 1000, signalRamp)
	for second := 1; second < 9; second++ {
		rec.Events = append(rec.Events, eeg.Event{Onset: float64(second), Text: "tone"})
		rec.Data.RawRowView(0)[100*second+30] += 5
	}

	trials, err := rec.Epoch("tone", -0.2, 0.5)
	if err != nil {
		log.Fatal(err)
	}
	if trials, err = trials.Baseline(-0.2, 0); err != nil {
		log.Fatal(err)
	}
	erp, err := trials.Average()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d trials: %.1f µV at %.1f s\n", trials.Epochs, erp.Data.At(0, 50), erp.EpochStart+50/erp.Rate)
	// Output: 8 trials: 5.4 µV at 0.3 s
}
