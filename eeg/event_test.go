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

func TestMarks(t *testing.T) {
	for text, want := range map[string]struct{ bad, join bool }{
		"BAD_move":                  {bad: true},
		"bad left/right":            {bad: true},
		"Bad Interval/Userdefined":  {bad: true},
		"Comment/BAD_move":          {bad: true},
		"/BAD_move":                 {bad: true},
		"Comment/Comment/BAD_move":  {bad: true},
		"BAD boundary":              {bad: true, join: true},
		"Comment/BAD boundary":      {bad: true, join: true},
		"Comment/EDGE boundary":     {join: true},
		"Bad Interval/BAD boundary": {bad: true, join: true},
		"EDGE boundary/gap":         {join: true},
		"Boundary":                  {join: true},
		"Stimulus/bad_word":         {},
		"word/boundary":             {},
		"boundary tone":             {},
		"Comment/not bad":           {},
		"Comment/Baden":             {},
		"Comment/badé":              {},
		"Comment/bad":               {bad: true},
		"Comment/bad, eyes":         {bad: true},
		"Baden":                     {bad: true},
		"Comment/":                  {},
	} {
		e := eeg.Event{Text: text}
		require.Equal(t, want.bad, e.MarksBad(), text)
		require.Equal(t, want.join, e.MarksJoin(), text)
	}
}
