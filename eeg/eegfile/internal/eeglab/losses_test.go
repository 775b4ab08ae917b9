package eeglab_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestLossesAreWhatARoundTripChanges(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(60) {
		rec := randomRecording(t, seed)
		rec.Start = rec.Start.In(pick(rng, time.UTC, time.FixedZone("IST", 19800), time.FixedZone("AMT", 1172)))
		if len(rec.Events) > 0 {
			e := &rec.Events[0]
			*pick(rng, &e.Text, &e.Channel) = pick(rng, "caf\xe9", "\ufffd", "a\x00", " ")
		}
		losses := testenv.Must(eegfile.Losses("a.set", rec))(t)
		losses = slices.DeleteFunc(losses, func(s string) bool { return strings.Contains(s, "MNE-Python") })
		got := filetest.WriteAndRead(t, ".set", rec)

		require.True(t, rec.Start.Equal(got.Start), seed)
		changed := 0
		for word, same := range map[string]bool{
			"not UTF-8":     assert.ObjectsAreEqual(rec.Events, got.Events),
			"no start time": rec.Start.IsZero(),
			"in UTC":        rec.Start.IsZero() || rec.Start.Format(time.DateTime) == got.Start.Format(time.DateTime),
		} {
			require.Equal(t, !same, strings.Contains(strings.Join(losses, " "), word), "seed %d: %s", seed, word)
			if !same {
				changed++
			}
		}
		require.Len(t, losses, changed, seed)
		got.Events, got.Start, got.Notes = rec.Events, rec.Start, nil
		require.Equal(t, rec, got, seed)
	}
}

func TestTypeOutlivesARoundTrip(t *testing.T) {
	text := matfile.NewText
	rec := filetest.MustRead(t, dataset(t, vars{"chanlocs": matfile.NewStruct(
		vars{"labels": text("Cz")}, vars{"labels": text("EXG1"), "type": text("ECG")},
	)}))
	assert.Equal(t, eeg.ECG, filetest.WriteAndRead(t, ".set", rec).Channels[1].Kind)
	assert.Nil(t, testenv.Must(eegfile.Losses("a.set", rec))(t))
}

func TestLossesNameWhatMNEMisreads(t *testing.T) {
	rec := filetest.Sample(1, 100, 100)
	rec.Channels[1].Name, rec.Channels[1].Kind, rec.Channels[1].Unit = "MEG", eeg.Other, "T"
	rec.Channels[3].Name = "STI"
	losses := func() string { return strings.Join(testenv.Must(eegfile.Losses("a.set", rec))(t), "\n") }
	rec.Events = []eeg.Event{{Text: "BAD_move"}}
	assert.Regexp(t, `"MEG".*"STI".* too small`, losses())
	assert.NotContains(t, losses(), "reject")
	rec.Events = []eeg.Event{{Text: "Comment/BAD_move"}, {Text: "5", Channel: "STI"}}
	assert.Regexp(t, `reject.*"Comment/BAD_move"`, losses())
	assert.NotContains(t, losses(), "STI")
}
