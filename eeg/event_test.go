package eeg_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestBadSpans(t *testing.T) {
	rec := &eeg.Recording{Data: mat.NewDense(1, 100, nil), Rate: 10, Channels: []eeg.Channel{{Name: "Cz"}}}
	rec.Events = []eeg.Event{
		{Onset: -1, Duration: 2, Text: "BAD_start"},
		{Onset: 0.5, Duration: 1, Text: "bad"},
		{Onset: 3, Duration: 1, Text: "not bad"},
		{Onset: 9, Duration: 5, Text: "Bad end"},
	}
	require.Equal(t, []ica.Span{{Start: 0, End: 15}, {Start: 90, End: 100}}, testenv.Must(rec.BadSpans())(t))

	_, err := new(eeg.Recording).BadSpans()
	require.ErrorIs(t, err, eeg.ErrInvalid)
}
