package examples_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTrack(t *testing.T) {
	out := succeeds(t, "track")
	require.Contains(t, out, "still learning")
	require.Regexp(t, `120 s: .* tracker leaves [ 1]\d%; the first model leaves [5-9]\d%`, out)
}
