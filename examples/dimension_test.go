package examples_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

func TestDimensionRefusals(t *testing.T) {
	require.Contains(t, fails(t, "dimension", "-backend", "pca"), "choose from")
	require.Contains(t, fails(t, "dimension", "-max", "99"), "Max is 99")
	require.Contains(t, fails(t, "dimension", "absent.edf"), "absent.edf")
	require.Contains(t, fails(t, "dimension", "-study", "-runs", "0"), "at least 1")
	require.Contains(t, fails(t, "dimension", "-runs", "3"), "belongs to -study")
}

func TestDimension(t *testing.T) {
	testenv.Thorough(t)
	out := succeeds(t, "dimension", "-max", "10")
	require.Regexp(t, `(?s)\nAuto +8\n.*\nCW_ICA +8\n.*votes.*\nICA-by-Blocks +8\n.*\nICA_corr_y .*`+
		`\nMIPReSt .*\nMinka +8\n.*finds 2 non-Gaussian sources and 3 .*SOBI `, out)
	mix := testenv.Must(simulate.Mix(0, 5, 5000, simulate.Laplace(), simulate.Uniform(),
		simulate.Autoregressive(0.9), simulate.Autoregressive(0.5), simulate.Autoregressive(-0.6)))(t)
	var found [3]float64
	testenv.Must(fmt.Sscan(out[strings.LastIndex(out, " by ")+4:], &found[0], &found[1], &found[2]))(t)
	slices.Sort(found[:])
	for i, r := range found { // against each true source's own correlation, to the digit shown
		s := mix.S.RawRowView(4 - i)
		require.InDelta(t, stat.Correlation(s[1:], s[:len(s)-1], nil), r, 0.01)
	}
}

func TestDimensionStudyAndRealFiles(t *testing.T) {
	testenv.Thorough(t)
	out := succeeds(t, "dimension", "-study", "-runs", "1")
	require.Regexp(t, `(?s)\| jade, 20 dB \| 1 \|.*\| 2048 samples \| 1 \|`, out)
	out = fails(t, "dimension", "-known", "none", testenv.Shared(t, "data/eeg/eeg32.npy"))
	require.Contains(t, out, `no channel "none"`)
	out = succeeds(t, "dimension", testenv.Shared(t, "data/iris.csv"))
	require.Regexp(t, `(?s)\nCW_ICA +- .*\nMIPReSt +1\n`, out)
}
