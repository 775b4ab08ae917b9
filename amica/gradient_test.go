package amica

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// withFit calls check with a fit whose parameters are far from any optimum.
func withFit(t *testing.T, models int, check func(ctx context.Context, f *fit)) {
	x := fittest.Mix(t, 1, 701, fittest.Varied(5)...).X
	solve := func(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
		f := testenv.Must(newFit(t.Context(), Backend{Models: models, Terms: 2, MinShape: 1.2, MaxShape: 2}, p))(t)
		f.Stage = engine.Exact
		for range models {
			f.Current = append(f.Current, f.newModel(p.Start, 0.2))
		}
		check(ctx, f)
		return ica.Solution{B: p.Start, Stop: ica.StopConverged}, nil
	}
	testenv.Must(ica.Run(t.Context(), x, ica.Options{}, solve))(t)
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for _, models := range []int{1, 3} {
		for _, rejecting := range []bool{false, true} {
			withFit(t, models, func(ctx context.Context, f *fit) {
				for i := 0; rejecting && i < 701; i++ {
					f.Rejected = append(f.Rejected, i%3 == 0)
				}
				at := testenv.Must(f.evaluate(ctx, f.Current))(t)
				rng := rand.New(rand.NewPCG(1, 1))
				jump := make([]float64, len(at.gradient))
				for i := range jump {
					jump[i] = 0.2 * rng.NormFloat64()
				}
				at = testenv.Must(at.Move(ctx, jump))(t)
				loss := func(i int, h float64) float64 {
					step := make([]float64, len(at.gradient))
					step[i] = h
					return testenv.Must(at.Move(ctx, step))(t).loss
				}
				for i, g := range at.gradient {
					if within := i % (len(at.gradient) / models); within < 25 && within%6 == 0 {
						continue // E's diagonal is not a coordinate
					}
					difference := (loss(i, 1e-6) - loss(i, -1e-6)) / 2e-6
					require.InDelta(t, difference, g, 1e-6, "%d models, coordinate %d", models, i)
				}

				f.Stage = engine.Single
				single := testenv.Must(f.evaluate(ctx, at.models))(t)
				require.InDelta(t, at.loss, single.loss, 1e-5)
				require.InDeltaSlice(t, at.gradient, single.gradient, 1e-4)
			})
		}
	}
}

func TestDegenerateTermsStayFinite(t *testing.T) {
	withFit(t, 2, func(ctx context.Context, f *fit) {
		m := f.Current[0]
		clear(m.B[:5])
		m.B[0] = 1
		m.Densities[0][0] = Term{Weight: 0.5, Location: f.z.At(0, 7), Scale: minScale, Shape: 1.2} // on a sample
		m.Densities[1][0] = Term{Weight: minWeight, Location: maxLocation, Scale: minScale, Shape: 2}
		f.Current[1].Densities[2] = Density{{0.5, 1e4, 1, 2}, {0.5, -1e4, 1, 2}} // a model that explains nothing
		for _, f.Solver = range []Solver{QuasiNewton, Classic} {
			for _, f.Stage = range []engine.Stage{engine.Single, engine.Exact} {
				f.Memory.Size, f.Ridge, f.Ceiling, f.Rate = 5, 1, 1, 0.1
				start := f.Current
				for range 5 {
					at := testenv.Must(f.iterate(ctx, nil))(t)
					require.True(t, engine.Finite(f.Trace) && (at == nil || engine.Finite(at.gradient)))
				}
				f.Current = start
			}
		}
	})
}
