package eeg

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestImplausibleFlagsGetAWarning(t *testing.T) {
	for _, test := range []struct {
		artifact     Artifact
		flagged, all int
		opt          CleanOptions
		want         string
	}{
		{artifact: Heart, flagged: 3, all: 30},
		{artifact: Heart, flagged: 4, all: 30, want: "4 components were flagged as heart"},
		{artifact: Heart, flagged: 8, all: 30, opt: CleanOptions{Remove: []int{0}}},
		{artifact: Eye, flagged: 6, all: 30},
		{artifact: Eye, flagged: 7, all: 30, want: "as eye"},
		{artifact: LineNoise, flagged: 4, all: 30},
		{artifact: LineNoise, flagged: 5, all: 30, want: "as line noise"},
		{artifact: Muscle, flagged: 4, all: 8},
		{artifact: Muscle, flagged: 5, all: 8, want: "5 of 8"},
		{artifact: Muscle, flagged: 10, all: 30},
		{artifact: SingleChannel, flagged: 11, all: 30, want: "11 of 30"},
	} {
		var c Cleaning
		for k := range test.all {
			c.Scores = append(c.Scores, make([]Score, numArtifacts))
			c.Scores[k][test.artifact].Flagged = k < test.flagged
		}
		require.NoError(t, c.chooseComponents(test.opt))
		if test.want == "" {
			require.Empty(t, c.Warnings, test)
			require.True(t, test.opt.Remove != nil || len(c.Removed) == test.flagged, test)
			continue
		}
		require.Less(t, len(c.Removed), test.flagged, "doubt removes less")
		require.Len(t, c.Warnings, 1, test)
		require.Contains(t, c.Warnings[0], test.want)
	}
}
