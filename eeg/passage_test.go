package eeg_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func markedBad(r *eeg.Recording) (names []string) {
	for _, c := range r.Channels {
		if c.Bad {
			names = append(names, c.Name)
		}
	}
	return names
}

func markBad(r *eeg.Recording, name string) { r.Channels[slices.Index(r.Names(), name)].Bad = true }

func TestCleanHeedsAndSetsTheMarksOfBadChannels(t *testing.T) {
	rec, _ := scalpRecording(t, 1, cleanSmall)
	markBad(rec, "C3")
	clear(rowOf(rec, "P8"))

	c := cleanQuickly(t, rec, eeg.CleanOptions{})
	require.NotContains(t, c.Fit.Channels, "C3")
	require.ElementsMatch(t, []string{"C3", "P8"}, markedBad(c.Cleaned))
	require.Equal(t, []string{"C3"}, markedBad(c.Original))

	require.Empty(t, markedBad(cleanQuickly(t, rec, eeg.CleanOptions{Interpolate: true}).Cleaned))
	chosen := []string{"C3", "C4", "Fp1"}
	require.Equal(t, chosen, cleanQuickly(t, rec, eeg.CleanOptions{Channels: chosen}).Fit.Channels)
}

func TestEachRunKeepsItsMetadata(t *testing.T) {
	runs, _ := threeRuns(t)
	for i, run := range runs {
		fields := eeg.NewFields(eeg.Field{Name: "run", Value: "abc"[i:]})
		run.Reference = "M1"
		run.Description = fields
		run.Events = []eeg.Event{{Onset: 1, Text: "go", Fields: fields}}
		run.Extras = []eeg.Extra{{Format: "FIF", Name: "the projectors", Data: string(fields)}}
	}
	markBad(runs[1], "C3")

	for reference, average := range map[string]bool{"M1": false, eeg.AverageReference: true} {
		opt := eeg.CleanOptions{ICA: ica.Options{MaxIter: 10}, AverageReference: average, NoMarks: true}
		session, cleaned, err := eeg.CleanStreams(t.Context(), streamsOf(runs...), fastica.Backend{}, opt)
		require.NoError(t, err)
		require.Equal(t, reference, session.Cleaned.Reference)
		for i, run := range runs {
			got := cleaned[i].Info
			require.Equal(t, reference, got.Reference)
			require.Equal(t, run.Description, got.Description)
			require.Equal(t, run.Events, got.Events)
			require.Equal(t, run.Extras, got.Extras)
			require.Equal(t, []string{"C3"}, markedBad(got), "a channel that is bad in one run is cleaned in none")
		}
	}
}

func TestTheStatedReferenceIsNoDeadChannel(t *testing.T) {
	rec, _ := scalpRecording(t, 1, cleanSmall)
	clear(rowOf(rec, "P8"))
	clear(rowOf(rec, "T7"))
	rec.Reference = "t7"
	bad := testenv.Must(rec.BadChannels())(t)
	require.Len(t, bad, 1)
	require.Equal(t, "P8", bad[0].Name)
}

func TestMarkedChannelsSpoilNoOthers(t *testing.T) {
	rec, _ := scalpRecording(t, 1, cleanSmall)
	markBad(rec, "C3")
	markBad(rec, "Cz")
	without := testenv.Must(rec.Drop("C3"))(t)

	interpolated := testenv.Must(rec.Interpolate("Cz"))(t)
	require.Equal(t, []string{"C3"}, markedBad(interpolated))
	require.InDeltaSlice(t, rowOf(testenv.Must(without.Interpolate("Cz"))(t), "Cz"), rowOf(interpolated, "Cz"), 1)

	average := testenv.Must(rec.Rereference())(t)
	require.Equal(t, eeg.AverageReference, average.Reference)
	require.Equal(t, rowOf(testenv.Must(without.Rereference())(t), "Pz"), rowOf(average, "Pz"))

	_, err := testenv.Must(rec.Pick("C3", "Cz"))(t).Rereference()
	require.ErrorContains(t, err, "every EEG channel is marked as bad")
}

func TestTheReferenceFollowsItsChannels(t *testing.T) {
	rec := &eeg.Recording{Data: mat.NewDense(3, 2, nil), Channels: []eeg.Channel{{Name: "1"}, {Name: "2"}, {Name: "3"}}}
	rec = testenv.Must(rec.Rereference("1", "3"))(t)
	require.Equal(t, "1, 3", rec.Reference)
	require.Equal(t, "M1, M2", testenv.Must(rec.WithNames("M1", "Cz", "M2"))(t).Reference)
}

func TestAnAverageKeepsTheFieldsThatAllTrialsShare(t *testing.T) {
	rec := &eeg.Recording{Data: mat.NewDense(1, 4, nil), Rate: 1, Epochs: 2, Channels: []eeg.Channel{{Name: "Cz"}}}
	condition := eeg.Field{Name: "condition", Value: "left"}
	rec.Events = []eeg.Event{
		{Onset: 0, Text: "go", Fields: eeg.NewFields(eeg.Field{Name: "rt", Value: "0.4"}, condition)},
		{Onset: 2, Text: "go", Fields: eeg.NewFields(eeg.Field{Name: "rt", Value: "0.5"}, condition)},
	}
	require.Equal(t, []eeg.Event{{Text: "go", Fields: eeg.NewFields(condition)}}, testenv.Must(rec.Average())(t).Events)
}

func TestAStoredICAThatIsReplacedIsNamed(t *testing.T) {
	rec, _ := scalpRecording(t, 1, cleanSmall)
	rec = testenv.Must(rec.Pick("Fp1", "Fp2", "C3", "C4"))(t)
	first := cleanQuickly(t, rec, eeg.CleanOptions{})
	require.NotContains(t, fmt.Sprint(first.Notes), "stored ICA")

	rec.ICA = &first.Fit.Model
	require.Contains(t, fmt.Sprint(cleanQuickly(t, rec, eeg.CleanOptions{}).Notes), "stored ICA")
	require.NotContains(t, fmt.Sprint(cleanQuickly(t, rec, eeg.CleanOptions{Model: rec.ICA}).Notes), "stored ICA")
	session, _, err := eeg.CleanStreams(t.Context(), streamsOf(rec, rec), fastica.Backend{}, eeg.CleanOptions{})
	require.NoError(t, err)
	require.Equal(t, 1, strings.Count(fmt.Sprint(session.Notes), "stored ICA"))
}
