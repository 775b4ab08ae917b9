package dimension_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

// miprestMix mixes the sources and some Gaussian ones after them.
func miprestMix(
	t *testing.T, seed uint64, channels, samples, gaussians int, sources ...simulate.Source,
) *simulate.Mixture {
	all := slices.Concat(sources, slices.Repeat([]simulate.Source{simulate.Gaussian()}, gaussians))
	return testenv.Must(simulate.Mix(seed, channels, samples, all...))(t)
}

// miprestFOBI is a deterministic backend written from public names alone: the
// eigenvectors of E[|z|²·z·zᵀ].
func miprestFOBI(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	return ica.Run(ctx, x, opt, func(_ context.Context, p *ica.Problem) (ica.Solution, error) {
		z := mat.DenseCopyOf(p.Z.T())
		for i := range z.RawMatrix().Rows {
			floats.Scale(floats.Norm(z.RawRowView(i), 2), z.RawRowView(i))
		}
		var c mat.SymDense
		var eigen mat.EigenSym
		var v mat.Dense
		c.SymOuterK(1, z.T())
		eigen.Factorize(&c, true)
		eigen.VectorsTo(&v)
		return ica.Solution{B: mat.DenseCopyOf(v.T()), Stop: ica.StopConverged}, nil
	})
}

func TestMIPReStRates(t *testing.T) {
	t.Parallel()
	two := []simulate.Source{simulate.Sech(), simulate.Bimodal()}
	speech := slices.Repeat([]simulate.Source{simulate.Speech()}, 5)
	for _, c := range []struct {
		name                string
		backend             ica.Backend
		channels, gaussians int
		sources             []simulate.Source
		long                bool
	}{
		{"FastICA", fastica.Backend{}, 5, 3, two, true},
		{"FastICA", fastica.Backend{}, 10, 3, two, true},
		{"FastICA", fastica.Backend{}, 15, 5, speech, true},
		{"FastICA", fastica.Backend{}, 5, 5, nil, true},
		{"FastICA", fastica.Backend{}, 3, 1, two, true},
		{"FastICA", fastica.Backend{}, 4, 0, fittest.Varied(4), true},
		{"JADE", jade.Backend{}, 5, 3, two, true},
		{"JADE", jade.Backend{}, 5, 5, nil, false},
		{"FOBI", backendFunc(miprestFOBI), 4, 2, []simulate.Source{simulate.Laplace(), simulate.Uniform()}, true},
	} {
		t.Run(fmt.Sprintf("%s/%d+%d in %d", c.name, len(c.sources), c.gaussians, c.channels), func(t *testing.T) {
			if c.long {
				testenv.Thorough(t)
			}
			t.Parallel()
			want := slices.Concat(
				slices.Repeat([]dimension.Class{dimension.NonGaussian}, len(c.sources)),
				slices.Repeat([]dimension.Class{dimension.Gaussian}, c.gaussians),
				slices.Repeat([]dimension.Class{dimension.Spurious}, c.channels-len(c.sources)-c.gaussians))
			right, byRules := 0, 0
			for seed := range uint64(10) {
				x := miprestMix(t, seed, c.channels, 5000, c.gaussians, c.sources...).X
				m := dimension.MIPReSt{Runs: 3, Seed: seed, Workers: 1}
				s := testenv.Must(m.Split(t.Context(), x, c.backend))(t)
				slices.Sort(s.Classes)
				countsRight := s.Components == len(c.sources) && s.GaussianDimension == c.gaussians
				if countsRight && slices.Equal(s.Classes, want) {
					right++
				}
				if s.Rules != nil && s.Rules.Components == c.gaussians {
					byRules++
				}
			}
			t.Logf("right in %d of 10; the six rules' Gaussian dimension in %d", right, byRules)
			require.GreaterOrEqual(t, right, 9)
		})
	}
}

func TestMIPReStSubspaces(t *testing.T) {
	mix := miprestMix(t, 1, 8, 5000, 3, simulate.Laplace(), simulate.Uniform())
	m := dimension.MIPReSt{Runs: 4, Subsamples: 6}
	s := testenv.Must(m.Split(t.Context(), mix.X, fastica.Backend{}))(t)
	require.Equal(t, 2, s.Components)
	require.Empty(t, s.Warnings, "stability alone finds the sources")
	sources := testenv.Must(s.Model.Transform(mix.X))(t)
	require.Greater(t, fittest.WorstMatch(t, sources, mix.S.Slice(0, 2, 0, 5000)), 0.99)

	var inside mat.Dense
	truth := mix.A.Slice(0, 8, 2, 5)
	inside.Mul(s.GaussianBasis.T(), truth)
	require.InEpsilon(t, mat.Norm(truth, 2), mat.Norm(&inside, 2), 0.01)
	rest := testenv.Must(s.Model.Remove(mix.X, 0, 1))(t)
	jolliffe := testenv.Must(dimension.Jolliffe.Count(t.Context(), rest, 0))(t)
	require.Equal(t, jolliffe, s.Rules.Answers[dimension.Jolliffe])

	require.Equal(t, 6, s.Delta.RawMatrix().Rows)
	require.Less(t, mat.Max(s.Delta.ColView(0)), 0.01)
	require.Greater(t, mat.Max(s.Delta.ColView(4)), 0.01)
	require.Equal(t, []float64{0, 0, 0}, s.R[5:])
	require.Greater(t, s.Curve[1], 0.995)
	require.Less(t, s.Curve[2], 0.99)
	require.Equal(t, &s.Result, testenv.Must(m.Estimate(t.Context(), mix.X, fastica.Backend{}))(t))
}

func TestMIPReStTakesSensorNoiseForSpurious(t *testing.T) {
	testenv.Thorough(t)
	t.Parallel()
	right := 0
	for seed := range uint64(10) {
		x := miprestMix(t, seed, 7, 2000, 2, simulate.Laplace(), simulate.Uniform()).X
		x = testenv.Must(simulate.AddNoise(seed, x, 30))(t)
		m := dimension.MIPReSt{Runs: 2, Seed: seed, Workers: 1}
		s := testenv.Must(m.Split(t.Context(), x, fastica.Backend{}))(t)
		if s.Components == 2 && s.GaussianDimension == 2 {
			right++
		}
	}
	require.GreaterOrEqual(t, right, 9)
}

func TestMIPReStSettings(t *testing.T) {
	x := miprestMix(t, 0, 4, 600, 2, simulate.Laplace(), simulate.Uniform()).X
	split := func(m dimension.MIPReSt) (s *dimension.Subspaces, fits int64) {
		var count atomic.Int64
		var last, all int
		m.Progress = func(done, total int) {
			if done <= last || done > total {
				t.Errorf("progress went from %d to %d of %d", last, done, total)
			}
			last, all = done, total
		}
		counting := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
			count.Add(1)
			return fastica.Backend{}.Fit(ctx, x, opt)
		})
		s = testenv.Must(m.Split(t.Context(), x, counting))(t)
		require.Positive(t, last)
		require.Equal(t, all, last)
		return s, count.Load()
	}
	base, fits := split(dimension.MIPReSt{Runs: 2, Surrogates: 19, Workers: 1})
	same, _ := split(dimension.MIPReSt{Runs: 2, Surrogates: 19, Workers: 2})
	require.Equal(t, base, same)
	other, _ := split(dimension.MIPReSt{Runs: 2, Surrogates: 19, Seed: 1})
	require.NotEqual(t, base.Stability, other.Stability)
	for _, m := range []dimension.MIPReSt{{Runs: 20, Surrogates: 19}, {Runs: 2, Surrogates: 199}} {
		_, more := split(m)
		require.Greater(t, more, fits+100)
	}
}

func TestMIPReStErrors(t *testing.T) {
	x := miprestMix(t, 0, 3, 200, 3).X
	for _, m := range []dimension.MIPReSt{
		{Runs: 1},
		{Subsamples: -1},
		{Surrogates: 5},
		{Surrogates: math.MaxInt},
		{Workers: -1},
	} {
		_, err := m.Estimate(t.Context(), x, jade.Backend{})
		require.ErrorIs(t, err, ica.ErrOption)
	}
	for _, bad := range []mat.Matrix{nil, (*mat.Dense)(nil).T(), x.Slice(0, 3, 0, 8)} {
		_, err := dimension.MIPReSt{}.Split(t.Context(), bad, jade.Backend{})
		require.ErrorIs(t, err, ica.ErrShape)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := dimension.MIPReSt{Progress: func(int, int) { cancel() }}.Split(ctx, x, jade.Backend{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestMIPReStExplainsABackendThatRefusesGaussianData(t *testing.T) {
	x := miprestMix(t, 0, 3, 2000, 0, simulate.Laplace(), simulate.Uniform(), simulate.Laplace()).X
	_, err := dimension.MIPReSt{Runs: 2}.Estimate(t.Context(), x, ordering.Backend{StopAtGaussian: true})
	require.ErrorIs(t, err, ordering.ErrGaussian)
	require.ErrorContains(t, err, "needs a backend that also fits Gaussian data")
}

// The three species make one direction multimodal.
func TestMIPReStIris(t *testing.T) {
	testenv.Long(t)
	text := testenv.Must(os.ReadFile(testenv.Shared(t, "data/iris.csv")))(t)
	var values []float64
	for _, field := range strings.Fields(strings.ReplaceAll(string(text), ",", " "))[4:] {
		values = append(values, testenv.Must(strconv.ParseFloat(field, 64))(t))
	}
	for seed := range uint64(2) {
		x := mat.NewDense(150, 4, values).T()
		s := testenv.Must(dimension.MIPReSt{Seed: seed}.Split(t.Context(), x, fastica.Backend{}))(t)
		t.Logf("%v, stability %.3f, rules %v, %v", s.Classes, s.Stability, s.Rules.Answers, s.Warnings)
		require.Equal(t, 1, s.Components, "the paper's answer")
	}
}

func ExampleMIPReSt_Split() {
	g := simulate.Gaussian()
	mix, err := simulate.Mix(1, 10, 5000, simulate.Laplace(), simulate.Uniform(), g, g, g)
	if err != nil {
		panic(err)
	}
	s, err := dimension.MIPReSt{}.Split(context.Background(), mix.X, jade.Backend{})
	if err != nil {
		panic(err)
	}
	fmt.Println(s.Components, "non-Gaussian and", s.GaussianDimension, "Gaussian")
	// Output: 2 non-Gaussian and 3 Gaussian
}
