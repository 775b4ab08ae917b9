package eeg_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/infomax"
)

func TestTooFewChannelsSaysWhy(t *testing.T) {
	rec := &eeg.Recording{
		Data: mat.NewDense(3, 6000, nil), Rate: 100,
		Channels: []eeg.Channel{{Name: "a", Bad: true}, {Name: "b"}, {Name: "c"}},
	}
	_, err := eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{})
	require.ErrorContains(t, err, `3 bad (2 of them, such as "b"`)
	for i := range rec.Channels {
		rec.Channels[i].Kind = eeg.Other
	}
	_, err = eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{})
	require.ErrorContains(t, err, fmt.Sprint("3 ", eeg.Other))
}
