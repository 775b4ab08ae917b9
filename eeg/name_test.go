package eeg_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestNamesWithPadding(t *testing.T) {
	rec := &eeg.Recording{Data: mat.NewDense(6, 1, nil), Rate: 1}
	for _, name := range []string{"F4..", "C3.", "C3..", "Pz.", "Pz", "..."} {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name})
	}
	require.Equal(t, "F4", eeg.DisplayName("F4.."))
	require.Equal(t, "...", eeg.DisplayName("..."))

	require.Equal(t, []string{"F4..", "Pz", "C3."}, testenv.Must(rec.Pick("F4", "Pz", "C3."))(t).Names())
	require.Equal(t, rec.Names()[1:], testenv.Must(rec.Drop("F4"))(t).Names())
	_, err := rec.Pick("C3")
	require.ErrorIs(t, err, ica.ErrOption, "two channels are shown as C3")
	_, err = rec.Pick("f4")
	require.ErrorContains(t, err, `do you mean "F4"?`)
	_, err = rec.Pick("F4", "F4..")
	require.ErrorContains(t, err, "listed twice")
}
