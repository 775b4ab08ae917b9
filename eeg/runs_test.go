package eeg_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// threeRuns cuts a session into runs of 20 s, and returns the brain's part of each.
func threeRuns(t *testing.T) (runs []*eeg.Recording, brains []*mat.Dense) {
	rec, sim := scalpRecording(t, 1, simulate.ScalpOptions{Rate: 128, Seconds: 60})
	for from := 0; from < 3*2560; from += 2560 {
		cut := func(x *mat.Dense) *mat.Dense { return mat.DenseCopyOf(x.Slice(0, 32, from, from+2560)) }
		runs = append(runs, &eeg.Recording{Data: cut(rec.Data), Rate: 128, Channels: slices.Clone(rec.Channels)})
		brains = append(brains, cut(sim.Brain))
	}
	return runs, brains
}

func TestCleanRunsGivesEachRunBack(t *testing.T) {
	runs, brains := threeRuns(t)
	names := runs[0].Names()
	for i := range names { // the amplifier settled elsewhere
		floats.AddConst(float64(900*(i%7)), runs[1].Data.RawRowView(i))
	}
	runs[1].Events = []eeg.Event{{Onset: -5, Text: "early"}, {Onset: 18, Duration: 9, Text: "BAD"}}
	runs[1].Gaps = []eeg.Gap{{Sample: 1000, Duration: 2}}
	backwards := slices.Clone(names)
	slices.Reverse(backwards)
	runs[2] = testenv.Must(runs[2].Pick(backwards...))(t)
	runs[2].Data = runs[2].Data.Grow(1, 0).(*mat.Dense)
	runs[2].Channels = append(runs[2].Channels, eeg.Channel{Name: "Status", Kind: eeg.Trigger})

	opt := eeg.CleanOptions{ICA: ica.Options{MaxIter: 40}}
	session, cleaned, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, opt)
	require.NoError(t, err)
	require.NoError(t, session.Cleaned.Validate())
	assert.Equal(t, []eeg.Gap{{Sample: 2560}, {Sample: 3560, Duration: 2}, {Sample: 5120}}, session.Original.Gaps)
	assert.Contains(t, session.Omitted, ica.Span{Start: 38 * 128, End: 40 * 128})
	require.Len(t, cleaned, 3)
	for i, run := range runs {
		assert.Equal(t, run.Channels, cleaned[i].Channels)
		assert.Equal(t, run.Events, cleaned[i].Events)
		assert.Equal(t, run.Gaps, cleaned[i].Gaps)
		before, after := testenv.Must(run.Pick(names...))(t).Data, testenv.Must(cleaned[i].Pick(names...))(t).Data
		assert.Less(t, cleanDistance(after, brains[i]), 0.4*cleanDistance(before, brains[i]))
		for row := range names {
			assert.InDelta(t, stat.Mean(before.RawRowView(row), nil), stat.Mean(after.RawRowView(row), nil), 1e-6)
		}
		assert.True(t, mat.Equal(session.Fit.W, cleaned[i].ICA.W))
		sources := testenv.Must(cleaned[i].Components(cleaned[i].ICA))(t)
		assert.InDelta(t, 0, stat.Mean(sources.Data.RawRowView(0), nil), 1e-6)
	}
}

func TestAChannelBadInOneRunIsBadInAll(t *testing.T) {
	runs, _ := threeRuns(t)
	clear(rowOf(runs[1], "Cz"))
	opt := eeg.CleanOptions{ICA: ica.Options{MaxIter: 5}}
	session, cleaned, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, opt)
	require.NoError(t, err)
	wantBad := []eeg.BadChannel{{Name: "Cz", Reason: "in run 2, flat for over half of the time"}}
	assert.Equal(t, wantBad, session.BadChannels)
	assert.Equal(t, rowOf(runs[0], "Cz"), rowOf(cleaned[0], "Cz"))
}

func TestCleanRunsRefusesUnlikeRuns(t *testing.T) {
	const unlikeRates = "run 3 against run 1: eeg: invalid recording: the rates are 256 and 128"
	for want, spoil := range map[string]func(*eeg.Recording){
		unlikeRates:                           func(r *eeg.Recording) { r.Rate = 256 },
		"only one is cut into epochs":         func(r *eeg.Recording) { r.Epochs = 2 },
		`only one has the channel "X"`:        func(r *eeg.Recording) { r.Channels[3].Name = "X" },
		`"Fz" is EEG in "mV"`:                 func(r *eeg.Recording) { r.Channels[5].Unit = "mV" },
		`"Fz" is EEG in "µV" in one, and ECG`: func(r *eeg.Recording) { r.Channels[5].Kind = eeg.ECG },
		"run 3: ":                             func(r *eeg.Recording) { r.Data = nil },
	} {
		runs, _ := threeRuns(t)
		spoil(runs[2])
		_, _, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, eeg.CleanOptions{})
		assert.ErrorIs(t, err, eeg.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	_, _, err := eeg.CleanRuns(t.Context(), nil, fastica.Backend{}, eeg.CleanOptions{})
	assert.ErrorIs(t, err, ica.ErrOption)
}
