package dimension_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// ruleData returns data whose covariance has exactly these eigenvalues.
func ruleData(t *testing.T, samples int, values ...float64) *mat.Dense {
	n := len(values)
	z := testenv.Must(ica.Whiten(t.Context(), miprestMix(t, 0, n, samples, n).X, ica.Options{}))(t).S
	z.Apply(func(i, _ int, v float64) float64 { return v * math.Sqrt(values[i]) }, z)
	var x mat.Dense
	x.Mul(testenv.Must(simulate.OrthogonalMixing(0, n, n))(t), z)
	return &x
}

func ruleNoisy(t *testing.T, seed uint64, channels, samples int, snr float64) *mat.Dense {
	x := miprestMix(t, seed, channels, samples, 0, fittest.Varied(5)...).X
	return testenv.Must(simulate.AddNoise(seed, x, snr))(t)
}

func TestRuleClosedForms(t *testing.T) {
	// The mean is 20, the sticks are 45.7, 25.7, 15.7, 9 and 4, and e^H is 3.51.
	falling := []float64{47, 24, 15.5, 13, 0.5}
	for _, c := range []struct {
		rule   dimension.Rule
		values []float64
		want   int
	}{
		{dimension.KaiserGuttman, falling, 2},
		{dimension.Jolliffe, falling, 3},
		{dimension.BrokenStick, falling, 1},
		{dimension.BrokenStick, []float64{46, 26, 16, 8.9, 3.1}, 3},
		{dimension.InformationDimension, falling, 4},
		{dimension.InformationDimension, []float64{1, 1, 1, 0, 0}, 3},
		{dimension.KaiserGuttman, []float64{1, 1, 1}, 0},
		{dimension.Minka, []float64{1, 1, 1}, 0},
		{dimension.Minka, []float64{5, 1.01, 1, 0, 0, 0}, 3}, // no noise
		{dimension.Minka, []float64{9, 5, 1.01, 1, 1, 0}, 2}, // an average reference
		// With two channels MDL finds a source if n·log(a/g) > log n, which
		// for n = 1000 is from a ratio of 1.2654.
		{dimension.MDL, []float64{1.26, 1}, 0},
		{dimension.MDL, []float64{1.27, 1}, 1},
	} {
		for _, unit := range []float64{1, 1e-13} {
			x := ruleData(t, 1000, c.values...)
			x.Scale(unit, x)
			require.Equal(t, c.want, testenv.Must(c.rule.Count(t.Context(), x, 0))(t), "%v of %v", c.rule, c.values)
		}
	}
}

// For two channels both rules test a correlation, whose 5% point for 100
// samples is 0.197.
func TestRuleChanceLevel(t *testing.T) {
	z := ruleData(t, 100, 1, 1)
	for _, rule := range []dimension.Rule{dimension.ParallelAnalysis, dimension.RandomLambda} {
		for r, want := range map[float64][2]int{0.17: {0, 0}, 0.197: {2, 18}, 0.23: {20, 20}} {
			var x mat.Dense
			x.Mul(mat.NewDense(3, 2, []float64{50, 0, r, math.Sqrt(1 - r*r), 0, 0}), z) // and a flat channel
			found := 0
			for seed := range uint64(20) {
				found += testenv.Must(rule.Count(t.Context(), &x, seed))(t)
			}
			require.True(t, want[0] <= found && found <= want[1], "%v found r = %v with %d seeds of 20", rule, r, found)
		}
	}
}

func TestRuleRatesAtZeroDecibels(t *testing.T) {
	for _, rule := range []dimension.Rule{dimension.Minka, dimension.MDL} {
		right := 0
		for seed := range uint64(40) {
			if testenv.Must(rule.Count(t.Context(), ruleNoisy(t, seed, 30, 512, 0), 0))(t) == 5 {
				right++
			}
		}
		t.Logf("%v: %d of 40", rule, right)
		require.GreaterOrEqual(t, right, 36)
	}
}

func TestRuleMinkaAgreesWithScikitLearn(t *testing.T) {
	python := testenv.Python(t, "sklearn")
	var data [][]float64
	var got, want []int
	for seed := range uint64(60) {
		x := ruleNoisy(t, seed, 10, 80, float64(seed%10))
		data = append(data, x.RawMatrix().Data)
		got = append(got, testenv.Must(dimension.Minka.Count(t.Context(), x, 0))(t))
	}
	cmd := exec.Command(python, "-c", `
import json, sys, numpy
from sklearn.decomposition import PCA
print([int(PCA("mle").fit(numpy.reshape(x, (10, -1)).T).n_components_) for x in json.load(sys.stdin)])`)
	cmd.Stdin = bytes.NewReader(testenv.Must(json.Marshal(data))(t))
	require.NoError(t, json.Unmarshal(testenv.Must(cmd.Output())(t), &want))
	t.Log(want)
	for i := range got {
		got[i] = max(got[i], 1) // scikit-learn never answers 0
	}
	require.Equal(t, want, got)
}

func TestRuleConsensus(t *testing.T) {
	x := ruleData(t, 500, 40, 30, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1)
	v := testenv.Must(dimension.Consensus(t.Context(), x, 0))(t)
	require.Equal(t, 2, v.Components)
	require.Empty(t, v.Warnings)

	x = ruleData(t, 100, 1.2, 1.1, 1.05, 0.9, 0.9, 0.85)
	v = testenv.Must(dimension.Consensus(t.Context(), x, 0))(t)
	require.Equal(t, 2, v.Components, "the median of 0, 0, 0, 3, 6 and 6")
	require.True(t, v.Warned(dimension.WarnSplit))
	require.Len(t, v.Answers, 6)
	for rule, n := range v.Answers {
		require.Equal(t, n, testenv.Must(rule.Count(t.Context(), x, 0))(t))
	}
}

func TestRuleErrors(t *testing.T) {
	x := ruleData(t, 50, 2, 1)
	_, err := dimension.Rule(0).Count(t.Context(), x, 0)
	require.ErrorIs(t, err, ica.ErrOption)
	_, err = dimension.Consensus(t.Context(), nil, 0)
	require.ErrorIs(t, err, ica.ErrShape)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = dimension.RandomLambda.Count(ctx, x, 0)
	require.ErrorIs(t, err, context.Canceled)
	x.Set(1, 1, math.NaN())
	_, err = dimension.MDL.Count(t.Context(), x, 0)
	require.ErrorIs(t, err, ica.ErrNonFinite)
}

func ExampleRule_Count() {
	mix, err := simulate.Mix(1, 30, 2000, simulate.Laplace(), simulate.Uniform(), simulate.Gaussian())
	if err != nil {
		panic(err)
	}
	x, err := simulate.AddNoise(1, mix.X, 0)
	if err != nil {
		panic(err)
	}
	fmt.Println(dimension.Minka.Count(context.Background(), x, 0))
	// Output: 3 <nil>
}
