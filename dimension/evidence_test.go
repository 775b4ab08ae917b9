package dimension_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/simulate"
)

// The CW_ICA paper's study: 8 EEG-like sources in 30 channels × 512 samples.
func TestSearchAccuracy(t *testing.T) {
	testenv.Thorough(t)
	t.Parallel()
	cwica := func([]float64) dimension.Estimator { return dimension.CWICA{Max: 10, Repetitions: 5, Workers: 1} }
	corrY := func(y []float64) dimension.Estimator { return dimension.CorrY{Max: 12, Y: y} }
	for _, c := range []struct {
		name    string
		build   func(y []float64) dimension.Estimator
		backend ica.Backend
		want    int
	}{
		{"CWICA/fastica", cwica, fastica.Backend{}, 23},
		{"CWICA/infomax", cwica, infomax.Backend{}, 23},
		{"CWICA/jade", cwica, jade.Backend{}, 23},
		{"Blocks", func([]float64) dimension.Estimator { return dimension.Blocks{Max: 12} }, fastica.Backend{}, 20},
		{"CorrY", corrY, fastica.Backend{}, 20},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for _, snr := range []float64{math.Inf(1), 20} {
				right := 0
				for seed := range uint64(25) {
					m := testenv.Must(simulate.Mix(seed, 30, 512, simulate.EEGSources(256)...))(t)
					x := testenv.Must(simulate.AddNoise(seed, m.X, snr))(t)
					if testenv.Must(c.build(m.S.RawRowView(7)).Estimate(t.Context(), x, c.backend))(t).Components == 8 {
						right++
					}
				}
				t.Logf("%v dB: %d of 25", snr, right)
				require.GreaterOrEqual(t, right, c.want)
			}
		})
	}
}

func TestCWICAEvidence(t *testing.T) {
	x, s := searchWaves(t, 1, 13, math.Inf(1))
	r := testenv.Must(dimension.CWICA{}.Estimate(t.Context(), x, fastica.Backend{}))(t)
	require.Equal(t, []int{2, 3, 4, 5, 6}, r.Tried)
	require.Equal(t, slices.Repeat([]int{4}, 10), r.Votes)
	for _, curve := range append(r.Curves, r.Curve) {
		require.InDeltaSlice(t, []float64{1, 0, 0}, curve[2:], 0.01)
	}

	var one mat.Dense
	one.Outer(1, x.ColView(0), s.RowView(0))
	require.Equal(t, 1, testenv.Must(dimension.CWICA{}.Estimate(t.Context(), &one, fastica.Backend{}))(t).Components)

	split := 0
	for seed := range uint64(10) {
		sources := slices.Repeat([]simulate.Source{simulate.Laplace()}, 20)
		noise := testenv.Must(simulate.Sources(seed, 300, sources...))(t)
		r = testenv.Must(dimension.CWICA{Repetitions: 12}.Estimate(t.Context(), noise, backendFunc(ica.Whiten)))(t)
		require.Len(t, r.Votes, 12)
		if r.Warned(dimension.WarnSplit) {
			split++
		}
	}
	require.GreaterOrEqual(t, split, 8)
}

// Spearman's correlation cannot see a rising function of a component, and Pearson's can.
func TestSearchCorrelation(t *testing.T) {
	x, _ := searchWaves(t, 1, 12, 20)
	cubed := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		r, err := fastica.Backend{}.Fit(ctx, x, opt)
		if err == nil {
			r.S.Apply(func(_, _ int, v float64) float64 { return v * v * v }, r.S)
		}
		return r, err
	})
	for _, by := range []dimension.Correlation{dimension.Spearman, dimension.Pearson} {
		for _, e := range []dimension.Estimator{
			dimension.CWICA{Correlation: by, Repetitions: 1},
			dimension.Blocks{Correlation: by},
		} {
			plain := testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t)
			bent := testenv.Must(e.Estimate(t.Context(), x, cubed))(t)
			require.Equal(t, by == dimension.Spearman, floats.EqualApprox(plain.Curve, bent.Curve, 1e-9))
		}
	}
}

func TestBlocksEvidence(t *testing.T) {
	x, _ := searchWaves(t, 1, 31, 30)
	e := dimension.Blocks{Count: 4, Correlation: dimension.Pearson}
	r := testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t)
	require.Equal(t, 4, r.Components)
	require.Len(t, r.Matches, 7)
	for i, matches := range r.Matches {
		require.Len(t, matches, 6*r.Tried[i])
		require.Equal(t, slices.Min(matches), r.Curve[i])
		require.Equal(t, slices.Max(matches), matches[0])
	}
	require.Greater(t, r.Matches[4][23], 0.9)
	require.Less(t, r.Matches[4][24], 0.3)
}

func TestDurbinWatson(t *testing.T) {
	for _, snr := range []float64{10, 20, 40} {
		right := 0
		for seed := range uint64(25) {
			x, _ := searchWaves(t, seed, 16, snr)
			r := testenv.Must(dimension.DurbinWatson{Max: 6}.Estimate(t.Context(), x, fastica.Backend{}))(t)
			if r.Components == 4 {
				right++
			}
		}
		require.GreaterOrEqual(t, right, 24, "%v dB", snr)
	}

	// The map agrees with the formula on the residual itself.
	x, _ := searchWaves(t, 1, 9, 20)
	x.SetRow(8, slices.Repeat([]float64{0.1}, 600))
	r := testenv.Must(dimension.DurbinWatson{}.Estimate(t.Context(), x, fastica.Backend{}))(t)
	fit := testenv.Must(fastica.Backend{}.Fit(t.Context(), x, ica.Options{Components: 3}))(t)
	residual := testenv.Must(fit.Remove(x, 0, 1, 2))(t)
	for i := range 8 {
		v := residual.RawRowView(i)
		want := math.Pow(floats.Distance(v[1:], v[:599], 2), 2) / (600 * stat.PopVariance(v, nil))
		require.InEpsilon(t, want, r.Map.At(3, i), 1e-9)
	}
	require.Equal(t, 2.0, r.Map.At(3, 8))
}

func TestCorrY(t *testing.T) {
	x, s := searchWaves(t, 1, 10, 30)
	estimate := func(e dimension.CorrY) *dimension.Result {
		return testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t)
	}
	y := s.RawRowView(2)
	r := estimate(dimension.CorrY{Y: y})
	require.Equal(t, 4, r.Components)
	require.Greater(t, slices.Min(r.Curve[3:]), 0.99, "the plateau")

	flipped := estimate(dimension.CorrY{Y: floats.ScaleTo(make([]float64, len(y)), -1e200, y)})
	require.Equal(t, 4, flipped.Components)
	require.InDeltaSlice(t, r.Curve, flipped.Curve, 1e-12)

	// A backend that is right about Y only roughly, until it has 7 components.
	rough := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		if opt.Components < 7 {
			return ica.Whiten(ctx, x, opt)
		}
		return fastica.Backend{}.Fit(ctx, x, opt)
	})
	require.Equal(t, 7, testenv.Must(dimension.CorrY{Y: y}.Estimate(t.Context(), x, rough))(t).Components)
	require.Equal(t, 4, testenv.Must(dimension.CorrY{Y: y, Tol: 0.9}.Estimate(t.Context(), x, rough))(t).Components)
}
