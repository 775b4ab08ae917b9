package cli

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

func TestFitStabilityDescribesTheSavedModel(t *testing.T) {
	u := newUser(t)
	noise := simulate.Gaussian()
	x := testenv.Must(simulate.Mix(1, 5, 2000, simulate.Laplace(), noise, noise, noise, noise))(t).X
	u.write("y.npy", plain(x))
	const line = "fit y.npy -backend fastica -seed 3 -stability"
	opt := ica.Options{Seed: 3}
	want := testenv.Must(dimension.Stability{}.Measure(t.Context(), x, fastica.Backend{}, opt))(t)
	require.False(t, mat.EqualApprox(want.W, u.libraryW(fastica.Backend{}, x, opt), 1e-6), "the test needs two models")

	s := summaryOf[fitSummary](u, line)
	require.Equal(t, want.Index, s.Stability.Index)
	model := testenv.Must(ica.Load(s.Files["model"]))(t)
	require.True(t, mat.Equal(want.W, model.W))
	require.Equal(t, s.Channels, model.Channels)
	require.True(t, mat.Equal(testenv.Must(want.Transform(x))(t), u.read(s.Files["sources"]).Data))

	total := 0.0
	for i := range 5 {
		total += stat.PopVariance(x.RawRowView(i), nil)
	}
	text := u.run(line)
	for i, index := range want.Index {
		require.InDelta(t, math.Pow(mat.Norm(want.A.ColView(i), 2), 2)/total, s.ExplainedVariance[i], 1e-9)
		verdict := map[bool]string{true: "stable", false: "unstable"}[index >= dimension.StableIndex]
		require.Regexp(t, fmt.Sprintf(`IC%d +%.3f  %s\n`, i, index, verdict), text)
	}
}

func TestFitStabilityWarnsOfFitsThatDidNotConverge(t *testing.T) {
	u := newUser(t)
	require.Nil(t, summaryOf[fitSummary](u, "fit x.npy").Stability)
	require.Empty(t, summaryOf[fitSummary](u, "fit x.npy -stability").Warnings)
	s := summaryOf[fitSummary](u, "fit x.npy -stability -max-iter 1")
	require.Equal(t, 31, s.Stability.NotConverged)
	require.Contains(t, fmt.Sprint(s.Warnings), "31 of the 31 fits")
}
