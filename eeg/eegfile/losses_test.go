package eegfile_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// traits each give a bare recording one thing that a format may lose.
var traits = func() map[string]func(*eeg.Recording) {
	event := func(e eeg.Event) func(*eeg.Recording) {
		return func(r *eeg.Recording) {
			r.Events = append(r.Events, e)
			slices.SortStableFunc(r.Events, func(a, b eeg.Event) int { return int(1e4 * (a.Onset - b.Onset)) })
		}
	}
	start := func(year int, zone *time.Location) func(*eeg.Recording) {
		return func(r *eeg.Recording) { r.Start = time.Date(year, 3, 4, 5, 6, 7, 0, zone) }
	}
	return map[string]func(*eeg.Recording){
		"nothing":    func(*eeg.Recording) {},
		"name":       func(r *eeg.Recording) { r.Channels[0].Name = "Cz" },
		"µV":         func(r *eeg.Recording) { r.Channels[0].Unit = eeg.Microvolt },
		"percent":    func(r *eeg.Recording) { r.Channels[1].Unit, r.Channels[1].Kind = "%", eeg.Other },
		"degrees":    func(r *eeg.Recording) { r.Channels[1].Unit, r.Channels[1].Kind = "°C", eeg.Other },
		"ECG":        func(r *eeg.Recording) { r.Channels[1].Kind = eeg.ECG },
		"misnamed":   func(r *eeg.Recording) { r.Channels[0].Name = "EOG" },
		"position":   func(r *eeg.Recording) { r.Channels[0].Position = &r3.Vec{Z: 1} },
		"event":      event(eeg.Event{Onset: 0.5, Text: "left/hand"}),
		"between":    event(eeg.Event{Onset: 0.6013, Text: "a=1"}),
		"outside":    event(eeg.Event{Onset: -3, Text: "early"}),
		"duration":   event(eeg.Event{Onset: 0.7, Duration: 0.2, Text: `C:\1dir`}),
		"brief":      event(eeg.Event{Onset: 0.8, Duration: 0.013, Text: "brief"}),
		"of channel": event(eeg.Event{Onset: 0.9, Text: "pop", Channel: "ch1"}),
		"two lines":  event(eeg.Event{Onset: 1.1, Text: "a\nb"}),
		"gap":        func(r *eeg.Recording) { r.Gaps = []eeg.Gap{{Sample: 130}} },
		"long gap": func(r *eeg.Recording) {
			r.Gaps = []eeg.Gap{{Sample: 70, Duration: 2.5}, {Sample: 160, Duration: 1}}
		},
		"epochs":   func(r *eeg.Recording) { r.Epochs = 3 },
		"baseline": func(r *eeg.Recording) { r.Epochs, r.EpochStart = 3, -0.2 },
		"late":     func(r *eeg.Recording) { r.Epochs, r.EpochStart = 3, 0.5 },
		"start":    start(2021, time.UTC),
		"1970":     start(1970, time.UTC),
		"zone":     start(2021, time.FixedZone("", 3600)),
		"model": func(r *eeg.Recording) {
			one := mat.NewDense(1, 1, []float64{1})
			r.ICA = &ica.Model{W: one, A: one, Mean: []float64{0}, Channels: []string{"ch1"}}
		},
	}
}()

// outline prints what Losses answers for.
func outline(r *eeg.Recording) string {
	round := func(v float64) float64 { return math.Round(v*1e5)/1e5 + 0 }
	summary := fmt.Sprint(r.Data.RawMatrix().Cols, r.Rate, r.Epochs, round(r.EpochStart), r.Start.UTC(), r.ICA != nil)
	lines := []string{summary}
	for _, c := range r.Channels {
		lines = append(lines, fmt.Sprintf("%q %q %v %v", c.Name, c.Unit, c.Kind, c.Position != nil))
	}
	for _, e := range r.Events {
		if !slices.Contains([]string{"boundary", "New Segment/", "Time 0/"}, e.Text) {
			lines = append(lines, fmt.Sprintf("%v %v %q %q", round(e.Onset), round(e.Duration), e.Text, e.Channel))
		}
	}
	for _, g := range r.Gaps {
		lines = append(lines, fmt.Sprint(g.Sample, round(g.Duration)))
	}
	return strings.Join(lines, "\n")
}

// TestLossesAreWhatARoundTripChanges tries each trait, and random sets of them.
func TestLossesAreWhatARoundTripChanges(t *testing.T) {
	names := slices.Sorted(maps.Keys(traits))
	sets := slices.Collect(slices.Chunk(names, 1))
	rng := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		order := rng.Perm(len(names))
		sets = append(sets, []string{names[order[0]], names[order[1]], names[order[2]]})
	}
	for _, set := range sets {
		rec := &eeg.Recording{
			Data:     filetest.Sample(1, 300, 100).Data.Slice(0, 2, 0, 300).(*mat.Dense),
			Rate:     100,
			Channels: []eeg.Channel{{Name: "ch0"}, {Name: "ch1"}},
		}
		for _, name := range set {
			traits[name](rec)
		}
		for _, ext := range writeExtensions {
			losses := slices.DeleteFunc(testenv.Must(eegfile.Losses("x"+ext, rec))(t), func(s string) bool {
				return strings.HasPrefix(s, "Other programs") || strings.Contains(s, `get an event "boundary"`)
			})
			want, got := outline(rec), outline(filetest.WriteAndRead(t, ext, rec))
			assert.Equal(t, want != got, len(losses) > 0, "%s %q: %q\n%s\nbecame\n%s", ext, set, losses, want, got)
		}
	}
	_, err := eegfile.Losses("x.gdf", filetest.Sample(1, 10, 100))
	require.ErrorIs(t, err, eegfile.ErrUnsupported)
	_, err = eegfile.Losses("x.edf", nil)
	require.ErrorIs(t, err, eeg.ErrInvalid)
}

func TestPaddedEpochsComeBack(t *testing.T) {
	rec := filetest.Sample(1, 3*77, 256)
	rec.Epochs = 3
	got := filetest.WriteAndRead(t, ".edf", rec)
	require.Equal(t, []int{3, 3 * 77, 2}, []int{got.Epochs, got.Data.RawMatrix().Cols, len(got.Events)})
	rec.Epochs = 0
	require.Contains(t, fmt.Sprint(eegfile.Losses("x.edf", rec)), "1 more")
}
