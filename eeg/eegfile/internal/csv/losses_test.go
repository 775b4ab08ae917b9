package csv_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func plainRecording(samples int, channels ...eeg.Channel) *eeg.Recording {
	rec := &eeg.Recording{Data: mat.NewDense(len(channels), samples, nil), Rate: 100, Channels: channels}
	rec.Data.Apply(func(_, j int, _ float64) float64 { return float64(j) }, rec.Data)
	return rec
}

// describe prints all that a round trip should keep, short of rounding.
func describe(r *eeg.Recording) string {
	text := fmt.Sprintf("%.8g %v %d %.6f %v %v",
		r.Rate, r.Channels, r.Epochs, r.EpochStart, r.Start, r.Data.RawMatrix().Data)
	for _, e := range r.Events {
		text += fmt.Sprintf(" %.6f+%g %q %q", e.Onset, e.Duration, e.Text, e.Channel)
	}
	for _, g := range r.Gaps {
		text += fmt.Sprintf(" %d:%.6f", g.Sample, g.Duration)
	}
	return text
}

func TestLossesNameTheirCause(t *testing.T) {
	for want, change := range map[string]func(*eeg.Recording){
		"the start time":          func(r *eeg.Recording) { r.Start = time.Unix(1e9, 0) },
		"the durations of events": func(r *eeg.Recording) { r.Events = []eeg.Event{{Text: "a", Duration: 1}} },
		"no place for gaps":       func(r *eeg.Recording) { r.Rate, r.Gaps = 0, []eeg.Gap{{Sample: 3}} },
		`"Cz (mV)" becomes`:       func(r *eeg.Recording) { r.Channels[0].Unit = "mV" },
		`["a" "b"]`:               func(r *eeg.Recording) { r.Events = []eeg.Event{{Text: "a; b"}} },
		`an event "boundary": 1`:  func(r *eeg.Recording) { r.Gaps = []eeg.Gap{{Sample: 3}} },
		"with a gap: 1":           func(r *eeg.Recording) { r.Events = []eeg.Event{{Onset: 0.03, Text: "boundary"}} },
		"single epoch":            func(r *eeg.Recording) { r.Epochs = 1 },
	} {
		rec := plainRecording(10, eeg.Channel{Name: "Cz"})
		change(rec)
		losses := testenv.Must(eegfile.Losses("x.csv", rec))(t)
		if assert.Len(t, losses, 1, want) {
			assert.Contains(t, losses[0], want)
		}
	}
}

// Losses is empty just if the recording comes back; kinds and joins always do.
func TestLossesAreExact(t *testing.T) {
	names := strings.Split("Cz|EXG1|ECG|event|Marker0|Trigger|time|t|index|Sample Index|COUNTER|Interpolated|"+
		"#1|%|NA|12:30|7|a (b)|a|x {ECG}|"+
		"Alpha_TP9|RAW_TP9|RAW_TP10|MarkerType|MarkerValueInt|'=x|a_mV|sep=;|fs", "|")
	texts := []string{"go", "7", "0", "NA", "a; b", " a", "'=x", "-1", "boundary", "#x", "a,b", "12:30", "Total", ""}
	whole := 0
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var channels []eeg.Channel
		for _, i := range rng.Perm(len(names))[:1+rng.IntN(6)] {
			unit := []string{"", "", "µV", "s", "%"}[rng.IntN(5)]
			channels = append(channels, eeg.Channel{Name: names[i], Unit: unit, Kind: eeg.Kind(rng.IntN(6))})
		}
		n := []int{1, 2, 4, 12, 200}[rng.IntN(5)]
		rec := plainRecording(n, channels...)
		rec.Rate = []float64{0, 0.5, 173.61, 250, 44100}[rng.IntN(5)]
		if n%2 == 0 && rng.IntN(4) == 0 {
			rec.Epochs, rec.EpochStart = 1+rng.IntN(2), -0.2
		}
		often := []float64{0, 0, 0.02, 0.3, 1}
		for i, events, gaps := 0, often[rng.IntN(5)], often[rng.IntN(5)]; i < n; i++ {
			if rec.Rate > 0 && rng.Float64() < events {
				text := texts[rng.IntN(len(texts))]
				rec.Events = append(rec.Events, eeg.Event{Onset: float64(i) / rec.Rate, Text: text})
			}
			if i > 0 && rng.Float64() < gaps {
				samples := []float64{0, 0.3, 1, 2.5, 900}[rng.IntN(5)]
				rec.Gaps = append(rec.Gaps, eeg.Gap{Sample: i, Duration: samples / math.Max(rec.Rate, 0.5)})
			}
		}
		ext := []string{".csv", ".tsv"}[seed%2]
		losses, got := testenv.Must(eegfile.Losses("x"+ext, rec))(t), filetest.WriteAndRead(t, ext, rec)
		if losses == nil {
			whole++
			require.Equal(t, describe(rec), describe(got), seed)
		} else {
			require.NotEqual(t, describe(rec), describe(got), "%d: %q", seed, losses)
		}
		if !strings.Contains(strings.Join(losses, " "), "as a trigger channel") {
			require.Equal(t, rec.Channels, got.Channels, seed)
		}
		for _, g := range rec.Gaps {
			if got.Rate > 0 && g.Sample%(n/max(1, rec.Epochs)) != 0 {
				kept := slices.ContainsFunc(got.Gaps, func(h eeg.Gap) bool { return h.Sample == g.Sample })
				require.True(t, kept, "%d: %v became %v", seed, rec.Gaps, got.Gaps)
			}
		}
	}
	assert.Greater(t, whole, 100)
}
