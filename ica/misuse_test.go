package ica_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestNilsAndZeroValues(t *testing.T) {
	var reader *columns
	for _, x := range []mat.Matrix{
		ica.Stream(reader), &ica.Prepared{}, new(ica.Prepared).T(), (*ica.Prepared)(nil).T(),
		(*mat.VecDense)(nil).TVec(), (*mat.BandDense)(nil).TBand(),
	} {
		_, err := backend.Fit(t.Context(), x, ica.Options{})
		require.ErrorIs(t, err, ica.ErrShape)
		_, err = blinkModel().Transform(x)
		require.ErrorIs(t, err, ica.ErrShape)
	}
	_, err := ica.PickRows(reader, 0)
	require.ErrorIs(t, err, ica.ErrShape)
	_, err = testenv.Must(blinkModel().TransformFilter())(t).Reader(reader)
	require.ErrorIs(t, err, ica.ErrShape)
	_, err = new(ica.Filter).Reader(&columns{blinkModel().W})
	require.ErrorIs(t, err, ica.ErrOption)

	require.Error(t, blinkModel().Encode((*bytes.Buffer)(nil)))
	_, err = ica.Decode((*bytes.Buffer)(nil))
	require.ErrorIs(t, err, ica.ErrFormat)

	require.Zero(t, new(ica.Prepared).Rank())
	require.False(t, (*ica.Result)(nil).Warned(ica.WarnGaussian))
	require.ErrorIs(t, new(ica.Problem).Step(nil, 0, 0), ica.ErrOption)
	_, _, err = new(ica.Problem).Model(ica.Solution{B: blinkModel().W})
	require.ErrorIs(t, err, ica.ErrOption)
}

func TestFaultySolutions(t *testing.T) {
	x := fittest.Mix(t, 1, 100, fittest.Varied(2)...).X
	run := func(s ica.Solution) (*ica.Result, error) {
		solve := func(context.Context, *ica.Problem) (ica.Solution, error) { return s, nil }
		return ica.Run(t.Context(), x, ica.Options{}, solve)
	}
	b := mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	for _, s := range []ica.Solution{{B: b}, {B: b, Stop: 9}, {B: b, Stop: ica.StopConverged, Iterations: -1}} {
		_, err := run(s)
		require.ErrorIs(t, err, ica.ErrOption)
	}
	for _, v := range []float64{0, math.NaN(), math.Inf(1)} {
		_, err := run(ica.Solution{B: mat.NewDense(2, 2, []float64{1, 0, 0, v}), Stop: ica.StopConverged})
		require.ErrorIs(t, err, ica.ErrNumerical)
		require.ErrorContains(t, err, "row 1 of the solver's B")
	}

	// A solver may return the same slice from every fit.
	shared := make([]ica.Warning, 4)
	r := testenv.Must(run(ica.Solution{B: b, Stop: ica.StopMaxIter, Warnings: shared[:1]}))(t)
	require.True(t, r.Warned(ica.WarnNotConverged))
	require.Equal(t, make([]ica.Warning, 4), shared)
}

func TestOmittedNaNIsFoundBeforeTheFit(t *testing.T) {
	x := fittest.Mix(t, 1, 2000, fittest.Varied(3)...).X
	x.Set(1, 700, math.NaN())
	steps := 0
	opt := ica.Options{Omit: []ica.Span{{Start: 300, End: 701}}, Progress: func(ica.Progress) { steps++ }}
	_, err := backend.Fit(t.Context(), x, opt)
	var bad *ica.NonFiniteError
	require.ErrorAs(t, err, &bad)
	require.Equal(t, []int{1, 700, 0}, []int{bad.Channel, bad.Sample, steps})
	require.ErrorContains(t, err, "NoSources")
	opt.NoSources = true
	require.True(t, fittest.Fit(t, backend, x, opt).Converged)
}

func TestDoubtfulRankNamesARemedyThatWorks(t *testing.T) {
	spiked := fittest.Mix(t, 1, 3000, fittest.Varied(3)...).X
	spiked.SetCol(1234, []float64{1e12, 2e12, 3e12})

	// Exact counts, of which the second exceeds the first by a rare event.
	counts := fittest.Mix(t, 1, 3000, fittest.Varied(2)...).X
	for j := range 3000 {
		v := math.Round(20 * counts.At(0, j))
		counts.SetCol(j, []float64{v, v + float64(j%20/19)})
	}
	for remedy, c := range map[string]struct {
		x   *mat.Dense
		opt ica.Options
	}{
		"Options.Omit":    {spiked, ica.Options{Omit: []ica.Span{{Start: 1234, End: 1235}}}},
		"Options.RankTol": {counts, ica.Options{RankTol: 1e-6}},
	} {
		channels, _ := c.x.Dims()
		require.Contains(t, fmt.Sprint(testenv.Must(ica.Whiten(t.Context(), c.x, ica.Options{}))(t).Warnings), remedy)
		_, err := ica.Whiten(t.Context(), c.x, ica.Options{Components: channels})
		require.ErrorIs(t, err, ica.ErrRank)
		require.ErrorContains(t, err, remedy)
		require.Equal(t, channels, testenv.Must(ica.Whiten(t.Context(), c.x, c.opt))(t).Rank)
	}

	plain := fittest.Mix(t, 1, 3000, fittest.Varied(3)...).X
	floats.AddTo(plain.RawRowView(2), plain.RawRowView(0), plain.RawRowView(1))
	r := testenv.Must(ica.Whiten(t.Context(), plain, ica.Options{}))(t)
	require.Len(t, r.Warnings, 1)
	require.NotContains(t, r.Warnings[0].Message, "Options.")
}
