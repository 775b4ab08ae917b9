package amica_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ica/icatest"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

func decompose(t *testing.T, b amica.Backend, x mat.Matrix, opt ica.Options) *amica.Result {
	t.Helper()
	return testenv.Must(b.Decompose(t.Context(), x, opt))(t)
}

func last(x []float64) float64 { return x[len(x)-1] }

func TestConformance(t *testing.T) {
	require.NoError(t, icatest.Check(amica.Backend{}))
	if !testing.Short() {
		require.NoError(t, icatest.Check(amica.Backend{Solver: amica.Classic}))
	}
	for _, b := range []amica.Backend{
		{Solver: 2}, {Models: -1}, {Models: 65}, {Terms: -1}, {Terms: 17},
		{MinShape: 0.5}, {MinShape: 1.8, MaxShape: 1.2}, {MaxShape: math.NaN()},
		{Reject: -3}, {Reject: math.NaN()}, {CheckpointInterval: -1},
	} {
		_, err := b.Fit(t.Context(), mat.NewDense(1, 9, nil), ica.Options{})
		require.ErrorIs(t, err, ica.ErrOption, "%+v", b)
	}
}

// twoHumps is a bimodal source of unit variance.
func twoHumps(rng *rand.Rand, dst []float64) error {
	for i := range dst {
		dst[i] = 0.8*float64(2*rng.IntN(2)-1) + 0.6*rng.NormFloat64()
	}
	return nil
}

func TestRecoversDensities(t *testing.T) {
	hump := distuv.Normal{Mu: 0.8, Sigma: 0.6}
	truths := []func(y float64) float64{
		distuv.Laplace{Scale: 1 / math.Sqrt2}.Prob,
		func(y float64) float64 { return distuv.Gamma{Alpha: 4, Beta: 2}.Prob(y + 2) },
		func(y float64) float64 { return (hump.Prob(y) + hump.Prob(-y)) / 2 },
	}
	m := fittest.Mix(t, 1, 30000, simulate.Laplace(), simulate.Gamma(4), twoHumps)
	r := decompose(t, amica.Backend{Terms: 4}, m.X, ica.Options{}) // three cannot follow the gamma's edge
	for _, p := range testenv.Must(metrics.Match(r.S, m.S))(t) {
		distance := 0.0 // in total variation
		for y := -8.0; y < 8; y += 0.01 {
			got := r.Mixture.Models[0].Densities[p.Estimate].Prob(y * math.Copysign(1, p.Correlation))
			distance += math.Abs(got-truths[p.Truth](y)) * 0.01 / 2
		}
		t.Log(distance)
		require.Less(t, distance, 0.025, "source %d", p.Truth)
	}
}

func TestBeatsFixedDensities(t *testing.T) {
	testenv.Long(t)
	wins := 0
	for seed := range uint64(20) {
		sources := []simulate.Source{simulate.Gamma(2), simulate.Gamma(4), simulate.Gamma(8)}
		m := fittest.Mix(t, seed, 5000, append(sources, simulate.Bimodal(), twoHumps)...)
		score := func(b ica.Backend) float64 {
			return fittest.Amari(t, fittest.Fit(t, b, m.X, ica.Options{Seed: seed}), m)
		}
		if score(amica.Backend{}) < min(score(fastica.Backend{}), score(infomax.Backend{})) {
			wins++
		}
	}
	t.Log(wins, "of 20")
	require.GreaterOrEqual(t, wins, 18)
}

func TestLikelihoodIsThatOfTheModel(t *testing.T) {
	x := fittest.Mix(t, 1, 2001, fittest.Varied(4)...).X
	for _, components := range []int{4, 3} {
		b := amica.Backend{Models: 2, Terms: 2, MinShape: 1.3, MaxShape: 1.7}
		r := decompose(t, b, x, ica.Options{MaxIter: 30, Components: components})
		want := make([]float64, 2001)
		for _, m := range r.Mixture.Models {
			var gram mat.Dense
			gram.Mul(m.A.T(), m.A)
			s := testenv.Must(m.Transform(x))(t)
			for j := range want {
				p := m.Prior / math.Sqrt(mat.Det(&gram))
				for i, d := range m.Densities {
					p *= d.Prob(s.At(i, j))
					require.Len(t, d, 2)
					require.InDelta(t, 1.5, d[0].Shape, 0.2+1e-12)
				}
				want[j] += p
			}
		}
		for j := range want {
			want[j] = math.Log(want[j])
		}
		require.InDeltaSlice(t, want, testenv.Must(r.Mixture.LogLikelihood(x))(t), 1e-8)
		require.InDelta(t, stat.Mean(want, nil)/float64(components), last(r.Trace), 1e-6)
		require.Equal(t, r.W, r.Mixture.Models[0].W)
	}
	_, err := new(amica.Mixture).Probabilities(x)
	require.ErrorIs(t, err, ica.ErrShape)
}

// switching returns data whose mixing matrix changes every 500 samples.
func switching(t *testing.T, seed uint64, a []*mat.Dense) *mat.Dense {
	x := fittest.Mix(t, seed, 20000, fittest.Varied(6)...).S
	for from := 0; from < 20000; from += 500 {
		part := x.Slice(0, 6, from, from+500).(*mat.Dense)
		part.Mul(a[from/500%2], mat.DenseCopyOf(part))
	}
	return x
}

func TestTwoModels(t *testing.T) {
	testenv.Long(t)
	good := 0
	for seed := range uint64(10) {
		a := []*mat.Dense{
			testenv.Must(simulate.RandomMixing(2*seed, 6, 6))(t),
			testenv.Must(simulate.RandomMixing(2*seed+1, 6, 6))(t),
		}
		r := decompose(t, amica.Backend{Models: 2}, switching(t, seed, a), ica.Options{Seed: seed})
		amari := func(model, truth int) float64 {
			return testenv.Must(metrics.Amari(r.Mixture.Models[model].W, a[truth]))(t)
		}
		first := 0
		if amari(1, 0) < amari(0, 0) {
			first = 1
		}
		right, p := 0.0, testenv.Must(r.Mixture.Probabilities(switching(t, 100+seed, a)))(t).RawRowView(first)
		for j := range p {
			if smooth := stat.Mean(p[max(0, j-25):min(len(p), j+25)], nil); (smooth > 0.5) == (j/500%2 == 0) {
				right += 1 / float64(len(p))
			}
		}
		worst := max(amari(first, 0), amari(1-first, 1))
		t.Logf("Amari %.4f, %.1f%% of new samples right, %d iterations", worst, 100*right, r.Iterations)
		if worst < 0.02 && right > 0.9 {
			good++
		}
		require.InDelta(t, r.Mixture.Models[0].Prior, stat.Mean(r.Probabilities.RawRowView(0), nil), 0.01)
	}
	require.GreaterOrEqual(t, good, 9)
}

func TestFitSaysThatThereAreMoreModels(t *testing.T) {
	x := fittest.Mix(t, 1, 1000, fittest.Varied(2)...).X
	require.True(t, fittest.Fit(t, amica.Backend{Models: 2}, x, ica.Options{MaxIter: 5}).Warned(ica.WarnBackend))
	require.False(t, fittest.Fit(t, amica.Backend{}, x, ica.Options{MaxIter: 5}).Warned(ica.WarnBackend))
}

func TestRejection(t *testing.T) {
	m := fittest.Mix(t, 1, 10000, fittest.Varied(4)...)
	rng := rand.New(rand.NewPCG(1, 1))
	for j := 3000; j < 3050; j++ {
		for i := range 4 {
			m.X.Set(i, j, 300*rng.NormFloat64())
		}
	}
	opt := ica.Options{Omit: []ica.Span{{Start: 100, End: 200}}}
	kept, r := decompose(t, amica.Backend{}, m.X, opt), decompose(t, amica.Backend{Reject: 5}, m.X, opt)
	require.Empty(t, kept.Rejected)
	coversBurst := func(s ica.Span) bool { return s.Start <= 3000 && s.End >= 3050 }
	require.True(t, slices.ContainsFunc(r.Rejected, coversBurst), "%v", r.Rejected)
	require.Less(t, len(r.Rejected), 100)
	require.Less(t, fittest.Amari(t, &r.Result, m), 0.02)
	require.Greater(t, last(r.Trace), last(kept.Trace))
}

func TestEEG32(t *testing.T) {
	testenv.Thorough(t)
	var reached []float64
	for _, r := range fittest.EEG32(t, amica.Backend{}, 5, "amica-fortran", 0.01) {
		reached = append(reached, last(r.Trace))
		gains := floats.SubTo(make([]float64, len(r.Trace)-1), r.Trace[1:], r.Trace[:len(r.Trace)-1])
		require.Positive(t, floats.Min(gains)+1e-7)
	}
	t.Log(reached)
	require.GreaterOrEqual(t, testenv.Median(reached), -2.9045)
}

func TestClassicFollowsTheFortranTrace(t *testing.T) {
	testenv.Thorough(t)
	r := fittest.Fit(t, amica.Backend{Solver: amica.Classic}, testenv.EEG32(t), ica.Options{MaxIter: 250})
	for iteration, want := range map[int]float64{49: -2.91553, 99: -2.90830, 249: -2.90528} {
		require.InDelta(t, want, r.Trace[iteration-1], 1e-3, "iteration %d", iteration)
	}
}

func BenchmarkFit(b *testing.B) { fittest.Benchmarks(b, amica.Backend{}) }
