package dsp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func noise(seed uint64, n int) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func signal(x []float64, rate float64) dsp.Signals {
	return dsp.Signals{Data: mat.NewDense(1, len(x), x), Rate: rate, Stretches: []ica.Span{{End: len(x)}}}
}

func TestQuantilesAreThoseOfSorting(t *testing.T) {
	for seed := range uint64(200) {
		x := noise(seed, 1+int(seed))
		for i := range x {
			x[i] = math.Round(x[i] * float64(1+seed%7)) // ties
		}
		sorted, n := slices.Sorted(slices.Values(x)), len(x)
		require.Equal(t, sorted[n/2], dsp.Median(x))
		require.Equal(t, (sorted[n/2]+sorted[(n-1)/2])/2, dsp.MidMedian(x))
		require.Equal(t, sorted[int(math.Round(0.9*float64(n-1)))], dsp.Quantile(x, 0.9))
	}
}

func TestSpansAreSetsOfSamples(t *testing.T) {
	const n = 60
	members := func(spans []ica.Span) (in [n]bool) {
		for _, s := range spans {
			for i := s.Start; i < s.End; i++ {
				in[i] = true
			}
		}
		return in
	}
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		draw := func() (spans []ica.Span) {
			for range rng.IntN(5) {
				from := rng.IntN(n)
				spans = append(spans, ica.Span{Start: from, End: min(n, from+rng.IntN(15))})
			}
			return spans
		}
		a, b := draw(), draw()
		inA, inB := members(a), members(b)
		both, rest := members(dsp.Intersect(dsp.Union(a), dsp.Union(b))), dsp.Complement(a, n)
		scattered, rank := members(dsp.MapSpans(dsp.Union(b), dsp.Gathered(rest, 1), rest, 1, 1)), 0
		for i := range n {
			require.Equal(t, inA[i] && inB[i], both[i])
			require.Equal(t, !inA[i], members(rest)[i])
			require.Equal(t, !inA[i] && inB[rank], scattered[i])
			if !inA[i] {
				rank++
			}
		}
	}
}

func TestBandsAddUpAndSelect(t *testing.T) {
	for _, rate := range []float64{50, 128, 1000} {
		x := signal(noise(1, int(20*rate)), rate)
		sum, edges := make([]float64, x.Len()), []float64{0, 0.5, 4, 13.5, 35, math.Inf(1)}
		for i, high := range edges[1:] {
			floats.Add(sum, testenv.Must(x.Band(t.Context(), 0, edges[i], high))(t).Row(0))
		}
		require.InDeltaSlice(t, x.Row(0), sum, 1e-9)

		for hz, gain := range map[float64]float64{1: 0, 4: 0.5, 8: 1, 20: 0} {
			for i := range x.Row(0) {
				x.Row(0)[i] = math.Sqrt2 * math.Sin(2*math.Pi*hz*float64(i)/rate)
			}
			band := testenv.Must(x.Band(t.Context(), 0, 4, 13.5))(t)
			middle := band.Row(0)[int(2*rate):int(18*rate)]
			require.InDelta(t, gain, stat.StdDev(middle, nil), 0.01, hz)
		}
	}
}

func TestTypicalSpectrumIgnoresBursts(t *testing.T) {
	x := signal(noise(2, 40000), 100)
	floats.Scale(30, x.Row(0)[:400])
	s := testenv.Must(x.Spectra(t.Context(), 0, x.Windows(1, math.MaxInt)))(t)
	require.InEpsilon(t, 0.8, s.Power(s.Typical.RawRowView(0), 5, 45), 0.05)
	require.Greater(t, s.Power(s.Mean.RawRowView(0), 5, 45), 5.0)
}
