package conformance

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// gapped returns x with a NaN in some samples, and x without those samples.
func gapped(x *mat.Dense) (with, without *mat.Dense, missing func(sample int) bool) {
	missing = func(t int) bool { return t%97 == 0 || t > 230 && t < 500 }
	channels, samples := x.Dims()
	var kept []float64
	for t := range samples {
		if !missing(t) {
			kept = append(kept, mat.Col(nil, t, x)...)
		}
	}
	return mapped(x, func(i, t int, v float64) float64 {
		if missing(t) && i == t%channels {
			return math.NaN()
		}
		return v
	}), mat.DenseCopyOf(mat.NewDense(len(kept)/channels, channels, kept).T()), missing
}

func TestMissingValues(t *testing.T) {
	whole := sparse(t, 1, 4, 4, 2000).X
	x, complete, missing := gapped(whole)
	same := func(t *testing.T, want, got *mat.Dense) {
		want = mapped(want, func(_, j int, v float64) float64 {
			if missing(j) {
				return math.NaN()
			}
			return v
		})
		require.True(t, floats.Same(want.RawMatrix().Data, got.RawMatrix().Data))
	}
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		opt := ica.Options{MaxIter: 10}
		_, err := b.Fit(t.Context(), x, opt)
		require.ErrorIs(t, err, ica.ErrNonFinite)
		want := fittest.Fit(t, b, complete, opt)
		require.Equal(t, want.W, fittest.Fit(t, b, ica.WithNaN(x), opt).W)
		opt.SkipNaN = true
		r := fittest.Fit(t, b, x, opt)
		require.Equal(t, want.W, r.W)
		same(t, testenv.Must(r.Transform(whole))(t), r.S)

		_, err = r.Transform(x)
		require.ErrorIs(t, err, ica.ErrNonFinite)
		same(t, r.S, testenv.Must(r.Transform(ica.WithNaN(x)))(t))
		same(t, testenv.Must(r.Remove(whole, 0))(t), testenv.Must(r.Remove(ica.WithNaN(x), 0))(t))
		filter, dst := testenv.Must(r.KeepFilter(0))(t), mat.DenseCopyOf(x)
		require.ErrorIs(t, filter.Apply(dst, x), ica.ErrNonFinite)
		filter.PassNaN = true
		require.NoError(t, filter.Apply(dst, x))
		same(t, testenv.Must(r.Keep(whole, 0))(t), dst)

		dst.Set(1, 1, math.Inf(1))
		_, err = b.Fit(t.Context(), dst, opt)
		require.ErrorIs(t, err, ica.ErrNonFinite)
		_, err = b.Fit(t.Context(), x.Slice(0, 4, 240, 480), opt)
		require.ErrorContains(t, err, "only 0 samples")
	})
	r := testenv.Must(amica.Backend{Models: 2}.Decompose(t.Context(), x, ica.Options{MaxIter: 3, SkipNaN: true}))(t)
	same(t, testenv.Must(r.Mixture.Probabilities(whole))(t), r.Probabilities)
}

func TestCountingWithMissingValues(t *testing.T) {
	m := sparse(t, 1, 8, 3, 900)
	x, complete, _ := gapped(m.X)
	_, y, _ := gapped(m.S)
	want := append(estimators(y.RawRowView(0), nil), rule{dimension.Minka}, dimension.Auto{})
	for i, e := range append(estimators(m.S.RawRowView(0), nil), rule{dimension.Minka}, dimension.Auto{}) {
		require.Equal(t, testenv.Must(want[i].Estimate(t.Context(), complete, fastica.Backend{}))(t),
			testenv.Must(e.Estimate(t.Context(), ica.WithNaN(x), fastica.Backend{}))(t))
	}
}

func TestShareOfVariance(t *testing.T) {
	_, x := noisy(t, 1, 12, 3, 2000, 30)
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		w := func(opt ica.Options) *mat.Dense { return fittest.Fit(t, b, x, opt).W }
		require.Equal(t, w(ica.Options{Components: 3, MaxIter: 2}), w(ica.Options{Variance: 0.99, MaxIter: 2}))
		require.Equal(t, w(ica.Options{MaxIter: 1}), w(ica.Options{Variance: 1, MaxIter: 1}))
		invalid := []ica.Options{{Variance: 99}, {Variance: math.NaN()}, {Variance: 0.9, Components: 2}, {Sign: 2}}
		for _, opt := range invalid {
			_, err := b.Fit(t.Context(), x, opt)
			require.ErrorIs(t, err, ica.ErrOption)
		}
	})
}

func TestSignBySkew(t *testing.T) {
	m := fittest.Mix(t, 1, 3000, repeated(simulate.Gamma(1), 4)...)
	negated := mapped(m.X, func(_, _ int, v float64) float64 { return -v }) // one of the two goes against SignPeak
	eachBackend(t, func(t *testing.T, b ica.Backend) {
		for _, x := range []*mat.Dense{m.X, negated} {
			r := fittest.Fit(t, b, x, ica.Options{Sign: ica.SignSkew, MaxIter: 20})
			require.True(t, mat.Equal(r.S, testenv.Must(r.Transform(x))(t)))
			for j := range r.S.RawMatrix().Rows {
				require.Positive(t, stat.Skew(r.S.RawRowView(j), nil))
				require.InDelta(t, 1, mat.Dot(r.W.RowView(j), r.A.ColView(j)), 1e-9)
			}
		}
	})
}

func TestKeep(t *testing.T) {
	m, x := noisy(t, 1, 6, 3, 5000, 40)
	x = mapped(x, func(i, _ int, v float64) float64 { return v + float64(i) })
	r := fittest.Fit(t, infomax.Backend{}, x, ica.Options{Components: 3})
	kept := testenv.Must(r.Keep(x, 2, 0, 2))(t)
	var sum mat.Dense
	sum.Add(kept, testenv.Must(r.Remove(x, 0, 2))(t))
	require.True(t, mat.EqualApprox(&sum, mapped(x, func(i, _ int, v float64) float64 { return v + r.Mean[i] }), 1e-12))
	// One component is one true source in every channel.
	one, best := testenv.Must(r.Keep(x, 1))(t), 0.0
	for source := range 3 {
		best = max(best, math.Abs(stat.Correlation(one.RawRowView(4), m.S.RawRowView(source), nil)))
	}
	require.Greater(t, best, 0.995)
	_, err := r.Keep(x, 3)
	require.ErrorIs(t, err, ica.ErrOption)
}
