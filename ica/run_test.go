package ica_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

var backend = fastica.Backend{}

func TestWhitenIsPCA(t *testing.T) {
	x := fittest.Mix(t, 1, 3001, fittest.Varied(7)...).X
	var pc stat.PC
	require.True(t, pc.PrincipalComponents(x.T(), nil))
	variances := pc.VarsTo(nil)
	var vectors mat.Dense
	pc.VectorsTo(&vectors)
	for _, k := range []int{1, 3, 7} {
		r := testenv.Must(ica.Whiten(t.Context(), x, ica.Options{Components: k}))(t)
		require.Len(t, r.ExplainedVariance, k)
		for j := range k {
			require.InDelta(t, variances[j]/floats.Sum(variances), r.ExplainedVariance[j], 1e-12)
			cosine := mat.Dot(r.A.ColView(j), vectors.ColView(j)) / mat.Norm(r.A.ColView(j), 2)
			require.InDelta(t, 1, math.Abs(cosine), 1e-9)
		}
	}
}

func TestAnyShapeIsWhite(t *testing.T) {
	for _, channels := range []int{1, 3, 19, 71, 257} {
		for _, samples := range []int{channels + 300, 721, 960} {
			x := fittest.Mix(t, uint64(samples), samples, fittest.Varied(channels)...).X
			r := fittest.Fit(t, backend, x, ica.Options{MaxIter: 2, RankTol: 1e-7})
			var cov mat.Dense
			cov.Mul(r.S, r.S.T())
			cov.Apply(func(i, j int, v float64) float64 {
				if i == j {
					return v/float64(samples) - 1
				}
				return v / float64(samples)
			}, &cov)
			require.Less(t, mat.Norm(&cov, math.Inf(1)), 1e-4, "%d × %d", channels, samples)
			back := testenv.Must(r.Inverse(r.S))(t)
			require.True(t, mat.EqualApprox(back, x, 1e-7), "%d × %d", channels, samples)
			if testing.Short() {
				break
			}
		}
	}
}

func TestOmit(t *testing.T) {
	clean := fittest.Mix(t, 2, 3000, fittest.Varied(3)...).X
	dirty := mat.NewDense(3, 3510, nil)
	dirty.Apply(func(i, j int, _ float64) float64 {
		switch {
		case j >= 10 && j < 1010:
			return clean.At(i, j-10)
		case j >= 1510:
			return clean.At(i, j-510)
		}
		return 1e5 * float64(i+j)
	}, dirty)
	omit := []ica.Span{
		{Start: 1200, End: 1510},
		{Start: 0, End: 10},
		{Start: 1010, End: 1300},
		{Start: 5, End: 5},
		{Start: 2000, End: 2000},
	}
	got, want := fittest.Fit(t, backend, dirty, ica.Options{Omit: omit}), fittest.Fit(t, backend, clean, ica.Options{})
	require.Equal(t, want.W, got.W)
	require.Equal(t, want.S.At(1, 0), got.S.At(1, 10))

	dirty.Set(1, 1100, math.NaN())
	require.Nil(t, fittest.Fit(t, backend, dirty, ica.Options{Omit: omit, NoSources: true}).S)
	dirty.Set(2, 1600, math.NaN())
	_, err := backend.Fit(t.Context(), dirty, ica.Options{Omit: omit})
	require.ErrorContains(t, err, "channel 2, sample 1600")
	_, err = backend.Fit(t.Context(), dirty, ica.Options{Omit: []ica.Span{{Start: 2, End: 3510}}})
	require.ErrorContains(t, err, "leaves 2 samples")
}

func TestRank(t *testing.T) {
	for seed := range uint64(20) {
		// Average-referenced channels, stored in ways that hide the lost rank.
		x := fittest.Mix(t, seed, 2000, fittest.Varied(8)...).X
		for j := range 2000 {
			column := mat.Col(nil, j, x)
			floats.AddConst(-stat.Mean(column, nil), column)
			x.SetCol(j, column)
		}
		for name, store := range map[string]func(i int, v float64) float64{
			"float32":         func(_ int, v float64) float64 { return float64(float32(v)) },
			"float32, offset": func(_ int, v float64) float64 { return float64(float32(v + 1e4)) },
			"16 bits": func(i int, v float64) float64 {
				step := 4e-4 + 1e-5*float64(i)
				return step*math.Round(v/step) + 0.3
			},
			"8 bits":            func(_ int, v float64) float64 { return math.Round(v*30) / 30 },
			"integers, float32": func(_ int, v float64) float64 { return float64(float32(0.1 * math.Round(v*300))) },
		} {
			var stored mat.Dense
			stored.Apply(func(i, _ int, v float64) float64 { return store(i, v) }, x)
			white := testenv.Must(ica.Whiten(t.Context(), &stored, ica.Options{}))(t)
			require.Equal(t, 7, white.Rank, "%s, seed %d", name, seed)
			_, err := backend.Fit(t.Context(), &stored, ica.Options{Components: 8})
			var rank *ica.RankError
			require.ErrorAs(t, err, &rank)
			require.Equal(t, &ica.RankError{Components: 8, Rank: 7}, rank)
			if name == "16 bits" {
				require.Equal(t, 8, testenv.Must(ica.Whiten(t.Context(), &stored, ica.Options{RankTol: 1e-7}))(t).Rank)
			}
		}
	}
}

func TestRareSpikesAreNotFlat(t *testing.T) {
	x := fittest.Mix(t, 1, 5000, fittest.Varied(3)...).X
	clear(x.RawRowView(1))
	x.Set(1, 4321, 1e-200)
	require.Equal(t, 3, fittest.Fit(t, backend, x, ica.Options{}).Rank)
}

func TestWarnings(t *testing.T) {
	for samples, want := range map[int]bool{269: true, 270: false} {
		r := fittest.Fit(t, backend, fittest.Mix(t, 1, samples, fittest.Varied(3)...).X, ica.Options{})
		require.Equal(t, want, r.Warned(ica.WarnFewSamples))
	}
	x := fittest.Mix(t, 1, 5000, fittest.Varied(3)...).X
	require.Empty(t, fittest.Fit(t, backend, x, ica.Options{}).Warnings)
	require.True(t, fittest.Fit(t, backend, x, ica.Options{MaxIter: 1}).Warned(ica.WarnNotConverged))
}

func TestGaussianWarningRates(t *testing.T) {
	for _, shape := range [][2]int{{2, 1000}, {5, 20000}, {15, 512}} {
		hits, falseAlarms := 0, 0
		for seed := range uint64(20) {
			sources := slices.Repeat([]simulate.Source{simulate.Gaussian()}, shape[0])
			warned := func() bool {
				x := fittest.Mix(t, seed, shape[1], sources...).X
				return fittest.Fit(t, backend, x, ica.Options{MaxIter: 50}).Warned(ica.WarnGaussian)
			}
			if warned() {
				hits++
			}
			sources[0] = simulate.GeneralizedGaussian(0.6)
			if warned() {
				falseAlarms++
			}
		}
		require.GreaterOrEqual(t, hits, 19, "%v", shape)
		require.LessOrEqual(t, falseAlarms, 1, "%v", shape)
	}
}

func TestProgress(t *testing.T) {
	m := fittest.Mix(t, 1, 5000, fittest.Varied(4)...)
	var trace []float64
	var last *mat.Dense
	r := fittest.Fit(t, backend, m.X, ica.Options{Progress: func(p ica.Progress) {
		trace, last = append(trace, p.Objective), p.W()
		require.Len(t, trace, p.Iteration)
	}})
	require.Equal(t, trace, r.Trace)
	require.Len(t, trace, r.Iterations)
	var s mat.Dense
	s.Mul(last, m.X)
	require.InDelta(t, 1, fittest.WorstMatch(t, &s, r.S), 1e-12)

	boom := errors.New("boom")
	_, err := backend.Fit(t.Context(), m.X, ica.Options{Progress: func(ica.Progress) { panic(boom) }})
	require.ErrorIs(t, err, ica.ErrPanic)
	require.ErrorIs(t, err, boom)
}

func TestRunRefusesBadSolutions(t *testing.T) {
	x := fittest.Mix(t, 1, 500, fittest.Varied(2)...).X
	for want, bs := range map[error][]*mat.Dense{
		ica.ErrShape: {nil, mat.NewDense(2, 3, nil)},
		ica.ErrNumerical: {
			mat.NewDense(2, 2, []float64{1, 1, 2, 2}),
			mat.NewDense(2, 2, []float64{1, 0, 0, math.NaN()}),
		},
	} {
		for _, b := range bs {
			_, err := ica.Run(t.Context(), x, ica.Options{}, func(context.Context, *ica.Problem) (ica.Solution, error) {
				return ica.Solution{B: b, Stop: ica.StopConverged}, nil
			})
			require.ErrorIs(t, err, want)
		}
	}
}

func TestModelRefusesBadInput(t *testing.T) {
	x := fittest.Mix(t, 1, 500, fittest.Varied(3)...).X
	m := &fittest.Fit(t, backend, x, ica.Options{}).Model
	_, err := m.Transform(x.T())
	require.ErrorContains(t, err, "transposed?")
	_, err = m.Inverse(x.Slice(0, 2, 0, 9))
	require.ErrorIs(t, err, ica.ErrShape)
	_, err = m.Remove(x, 3)
	require.ErrorIs(t, err, ica.ErrOption)
	_, err = new(ica.Model).Remove(x)
	require.ErrorIs(t, err, ica.ErrShape)
	require.Equal(t, testenv.Must(m.Remove(x, 1))(t), testenv.Must(m.Remove(x, 1, 1))(t))
	x.Set(1, 499, math.Inf(-1))
	_, err = m.Transform(x)
	require.Equal(t, &ica.NonFiniteError{Channel: 1, Sample: 499, Value: math.Inf(-1)}, err)
}

// counted counts the reads of a matrix.
type counted struct {
	mat.Matrix
	reads int
}

func (c *counted) At(i, j int) float64 {
	c.reads++
	return c.Matrix.At(i, j)
}

func TestPrepareSavesAPassAndChangesNothing(t *testing.T) {
	x := &counted{Matrix: fittest.Mix(t, 1, 1000, fittest.Varied(4)...).X}
	p := testenv.Must(ica.Prepare(t.Context(), x, ica.Options{Workers: 1}))(t)
	require.Equal(t, 4, p.Rank())
	for _, opt := range []ica.Options{{}, {Components: 2}, {Omit: []ica.Span{{Start: 0, End: 500}}}, {RankTol: 0.5}} {
		opt.Workers, opt.NoSources, x.reads = 1, true, 0
		got := fittest.Fit(t, backend, p, opt)
		require.Equal(t, opt.Omit == nil && opt.RankTol == 0, x.reads == 4000)
		require.Equal(t, fittest.Fit(t, backend, x, opt), got)
	}
	_, err := backend.Fit(t.Context(), &ica.Prepared{}, ica.Options{})
	require.ErrorIs(t, err, ica.ErrShape)
}

func TestAlign(t *testing.T) {
	x := fittest.Mix(t, 1, 500, fittest.Varied(4)...).X
	m := &fittest.Fit(t, backend, x.Slice(0, 3, 0, 500), ica.Options{}).Model
	_, err := m.Align([]string{"a", "b", "c"})
	require.ErrorContains(t, err, "no channel names")
	m.Channels = []string{"a", "b", "c"}
	want := testenv.Must(m.Remove(x.Slice(0, 3, 0, 500), 0))(t)

	shuffled := mat.NewDense(4, 500, slices.Concat(x.RawRowView(2), x.RawRowView(3), x.RawRowView(0), x.RawRowView(1)))
	got := testenv.Must(testenv.Must(m.Align([]string{"c", "extra", "a", "b"}))(t).Remove(shuffled, 0))(t)
	require.InDeltaSlice(t, want.RawRowView(0), got.RawRowView(2), 1e-12)
	require.Equal(t, x.RawRowView(3), got.RawRowView(1))

	_, err = m.Align([]string{"c", "a"})
	require.ErrorContains(t, err, `lack the model's channels ["b"]`)
	_, err = m.Align([]string{"a", "b", "c", "a"})
	require.ErrorContains(t, err, "twice")
}
