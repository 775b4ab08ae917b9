package conformance

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// rule lets an eigenvalue rule take the estimators' tests.
type rule struct{ dimension.Rule }

func (r rule) Estimate(ctx context.Context, x mat.Matrix, _ ica.Backend) (*dimension.Result, error) {
	n, err := r.Count(ctx, x, 0)
	return &dimension.Result{Components: n}, err
}

func estimators(y []float64, progress func(done, total int)) []dimension.Estimator {
	return []dimension.Estimator{
		dimension.CWICA{Repetitions: 3, Progress: progress},
		dimension.Blocks{Progress: progress},
		dimension.DurbinWatson{Progress: progress},
		dimension.CorrY{Y: y, Progress: progress},
		dimension.MIPReSt{Runs: 2, Subsamples: 3, Surrogates: 19, Progress: progress},
	}
}

func TestEstimatorsOnHostileData(t *testing.T) {
	testenv.Thorough(t)
	m := sparse(t, 1, 9, 3, 1000)
	all := append(estimators(m.S.RawRowView(0), nil), dimension.Auto{})
	for r := dimension.KaiserGuttman; r <= dimension.MDL; r++ {
		all = append(all, rule{r})
	}
	lost := lostRank(t, m.X)
	noise := fittest.Mix(t, 1, 1000, slices.Repeat([]simulate.Source{simulate.Gaussian()}, 8)...).X
	var flat mat.Dense
	flat.Stack(m.X, mat.NewDense(2, 1000, slices.Concat(slices.Repeat([]float64{7}, 1000), m.X.RawRowView(0))))
	lost["flat and duplicated"] = &flat

	for i, e := range all {
		t.Run(fmt.Sprintf("%d-%T", i, e), func(t *testing.T) {
			estimate := func(name string, x mat.Matrix) *dimension.Result {
				r, err := e.Estimate(t.Context(), x, fastica.Backend{})
				require.NoError(t, err, name)
				require.Zero(t, floats.Sum(r.Curve)*0, name)
				return r
			}
			want := estimate("plain", m.X).Components
			for name, x := range lost {
				require.LessOrEqual(t, estimate(name, x).Components, 3, name)
			}
			for name, f := range units {
				// Principal components, and so most answers, depend on relative units.
				if got := estimate(name, mapped(m.X, f)).Components; name == "EEG and MEG" {
					require.LessOrEqual(t, got, 3)
				} else {
					require.Equal(t, want, got, name)
				}
			}
			for name, f := range distorted {
				require.LessOrEqual(t, estimate(name, mapped(m.X, f)).Components, 9, name)
			}
			r := estimate("Gaussian", noise)
			if _, isRule := e.(rule); !isRule {
				noneOrWarned := r.Components == 0 || len(r.Warnings) > 0
				require.True(t, noneOrWarned, "%d components in Gaussian noise, with no warning", r.Components)
			}
			for _, bad := range badData(m.X) {
				_, err := e.Estimate(t.Context(), bad.x, fastica.Backend{})
				require.ErrorIs(t, err, bad.want, bad.name)
			}
			if r, err := e.Estimate(t.Context(), m.X.Slice(0, 1, 0, 1000), fastica.Backend{}); err != nil {
				require.ErrorIs(t, err, ica.ErrShape)
			} else {
				require.LessOrEqual(t, r.Components, 1)
			}
		})
	}
}

func TestEstimatorsStopCleanly(t *testing.T) {
	m := sparse(t, 1, 8, 3, 500)
	for _, e := range append(estimators(m.S.RawRowView(0), nil), dimension.Auto{}) {
		cancelEverywhere(t, func(ctx context.Context) error {
			_, err := e.Estimate(ctx, m.X, fastica.Backend{})
			return err
		})
	}
	for _, e := range estimators(m.S.RawRowView(0), func(int, int) { panic(errBoom) }) {
		_, err := e.Estimate(t.Context(), m.X, fastica.Backend{})
		require.ErrorIs(t, err, errBoom)
	}
}
