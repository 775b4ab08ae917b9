package fastica_test

import (
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ica/icatest"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

var (
	solvers   = []fastica.Solver{fastica.Symmetric, fastica.Deflation, fastica.PicardO}
	contrasts = []fastica.Contrast{fastica.LogCosh{}, fastica.Exp{}, fastica.Cube{}}
)

type contrastFunc func(y float64) (value, first, second float64)

func (f contrastFunc) Eval(y float64) (value, first, second float64) { return f(y) }

func TestConformance(t *testing.T) {
	for _, solver := range solvers {
		for _, contrast := range contrasts {
			t.Run(fmt.Sprintf("%d/%T", solver, contrast), func(t *testing.T) {
				require.NoError(t, icatest.Check(fastica.Backend{Solver: solver, Contrast: contrast}))
			})
		}
	}
	_, err := fastica.Backend{Solver: -1}.Fit(t.Context(), mat.NewDense(1, 9, nil), ica.Options{})
	require.ErrorIs(t, err, ica.ErrOption)
}

func TestOwnContrast(t *testing.T) {
	m := fittest.Mix(t, 1, 5003, fittest.Varied(5)...)
	start := testenv.Must(ica.Whiten(t.Context(), m.X, ica.Options{}))(t).W
	for _, c := range contrasts {
		want := fittest.Fit(t, fastica.Backend{Contrast: c}, m.X, ica.Options{Start: start})
		got := fittest.Fit(t, fastica.Backend{Contrast: contrastFunc(c.Eval)}, m.X, ica.Options{Start: start})
		require.True(t, mat.EqualApprox(want.W, got.W, 1e-7), "%T", c)
		require.InEpsilonSlice(t, want.Trace, got.Trace, 1e-5)
	}

	// Skewness separates what is not symmetric.
	skewed := fittest.Mix(t, 1, 20000, simulate.Gamma(2), simulate.Gamma(3), simulate.Gamma(4))
	skew := contrastFunc(func(y float64) (float64, float64, float64) { return y * y * y / 3, y * y, 2 * y })
	bySkewness := fittest.Fit(t, fastica.Backend{Contrast: skew}, skewed.X, ica.Options{})
	require.Less(t, fittest.Amari(t, bySkewness, skewed), 0.03)

	nan := contrastFunc(func(y float64) (float64, float64, float64) { return 0, math.Sqrt(y), 0 })
	_, err := fastica.Backend{Contrast: nan}.Fit(t.Context(), m.X, ica.Options{})
	require.ErrorIs(t, err, ica.ErrNumerical)
}

func TestSeedAndTol(t *testing.T) {
	x := fittest.Mix(t, 1, 5000, fittest.Varied(6)...).X
	for _, solver := range solvers {
		b := fastica.Backend{Solver: solver}
		loose, tight := fittest.Fit(t, b, x, ica.Options{Tol: 1e-2}), fittest.Fit(t, b, x, ica.Options{Tol: 1e-14})
		require.True(t, tight.Converged)
		require.Less(t, loose.Iterations, tight.Iterations)
		require.NotEqual(t, loose.Trace[0], fittest.Fit(t, b, x, ica.Options{Seed: 1}).Trace[0])
	}
}

func TestAwkwardWidths(t *testing.T) {
	for _, n := range []int{3, 19, 71} {
		if n > 19 {
			testenv.Long(t)
		}
		m := fittest.Mix(t, uint64(n), 20001, fittest.Varied(n)...)
		r := fittest.Fit(t, fastica.Backend{}, m.X, ica.Options{})
		require.Less(t, fittest.Amari(t, r, m), 0.02, "%d channels", n)
	}
}

// Few samples make sources dependent enough for the plain step to swing.
func TestConvergesOnShortData(t *testing.T) {
	converged := 0
	for seed := range uint64(40) {
		sources := append(fittest.Varied(3), simulate.Gaussian(), simulate.Gaussian(), simulate.Gaussian())
		x := fittest.Mix(t, seed, 200, sources...).X
		if fittest.Fit(t, fastica.Backend{}, x, ica.Options{Seed: seed}).Converged {
			converged++
		}
	}
	t.Log(converged, "of 40")
	require.GreaterOrEqual(t, converged, 38)
}

func TestSyn64(t *testing.T) {
	testenv.Thorough(t)
	m := fittest.Syn64(t)
	amari := fittest.Amari(t, fittest.Fit(t, fastica.Backend{}, m.X, ica.Options{}), m)
	t.Log(amari)
	require.Less(t, amari, 0.003)
}

func TestEEG32(t *testing.T) {
	testenv.Thorough(t)
	fittest.EEG32(t, fastica.Backend{}, 20, "fastica-sklearn", 0.02)
}

func TestPicardO(t *testing.T) {
	x := fittest.Mix(t, 1, 5000, fittest.Varied(6)...).X
	for _, contrast := range contrasts {
		want := fittest.Fit(t, fastica.Backend{Contrast: contrast}, x, ica.Options{Tol: 1e-14})
		got := fittest.Fit(t, fastica.Backend{Contrast: contrast, Solver: fastica.PicardO}, x, ica.Options{})
		require.Greater(t, fittest.WorstMatch(t, got.S, want.S), 1-1e-8)
		require.NotEqual(t, want.Trace[1], got.Trace[1])
	}
	fittest.EEG32(t, fastica.Backend{Solver: fastica.PicardO}, 5, "fastica-sklearn", 0.02)
}

func TestSpeech(t *testing.T) {
	const header, samples = 44, 50000 // 8-bit mono
	s := mat.NewDense(3, samples, nil)
	for i, name := range []string{"source5", "source7", "source9"} {
		wav := testenv.Must(os.ReadFile(testenv.Shared(t, "data/speech/"+name+".wav")))(t)
		for j, v := range wav[header:] {
			s.Set(i, j, float64(v))
		}
	}
	for seed := range uint64(10) {
		var x mat.Dense
		x.Mul(testenv.Must(simulate.RandomMixing(seed, 3, 3))(t), s)
		worst := fittest.WorstMatch(t, fittest.Fit(t, fastica.Backend{}, &x, ica.Options{Seed: seed}).S, s)
		t.Log(worst)
		require.Greater(t, worst, 0.99)
	}
}

func BenchmarkFit(b *testing.B) { fittest.Benchmarks(b, fastica.Backend{}) }
