package dimension_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

func noisyEEG(t *testing.T, seed uint64, sources, channels, samples int, noise simulate.Noise) *mat.Dense {
	m := testenv.Must(simulate.Mix(seed, channels, samples, simulate.EEGSources(256)[:sources]...))(t)
	return testenv.Must(noise.Add(seed, m.X))(t)
}

func auto(t *testing.T, x mat.Matrix) *dimension.Result {
	return testenv.Must(dimension.Auto{}.Estimate(t.Context(), x, nil))(t)
}

func changed(x *mat.Dense, f func(channel, sample int, v float64) float64) *mat.Dense {
	var y mat.Dense
	y.Apply(f, x)
	return &y
}

// TestAutoIsRight wants 95% in each kind of noise, for 3 to 8 sources in 20 to 60 channels.
func TestAutoIsRight(t *testing.T) {
	testenv.Thorough(t)
	for _, noise := range []simulate.Noise{
		{SNR: 0},
		{SNR: 10, Spread: 2},
		{SNR: 10, Colour: 0.9},
		{SNR: 10, Spread: 2, Colour: 0.9},
	} {
		right := 0
		for seed := range uint64(40) {
			rng := rand.New(rand.NewPCG(seed, 0))
			k := 3 + rng.IntN(6)
			r := auto(t, noisyEEG(t, seed, k, 20+rng.IntN(41), 1024, noise))
			if r.Components == k && r.Warnings == nil {
				right++
			}
		}
		assert.GreaterOrEqual(t, right, 38, "%+v", noise)
	}
}

func TestAutoOnDataAsTheyCome(t *testing.T) {
	testenv.Long(t)
	right := map[string]int{}
	for seed := range uint64(5) {
		x := noisyEEG(t, seed, 4, 20, 1500, simulate.Noise{SNR: 10, Spread: 3, Colour: 0.9})
		white := noisyEEG(t, seed, 4, 20, 1500, simulate.Noise{SNR: 10})
		average := changed(x, func(_, j int, v float64) float64 { return v - mat.Sum(x.ColView(j))/20 })
		interpolated := changed(x, func(i, j int, v float64) float64 {
			switch i {
			case 0:
				return 7
			case 1:
				return (x.At(2, j) + x.At(3, j)) / 2
			}
			return v
		})
		twoColours := changed(x, func(i, j int, v float64) float64 {
			if i%2 == 1 {
				return white.At(i, j)
			}
			return v
		})
		for name, x := range map[string]*mat.Dense{
			"plain":                 x,
			"any units":             changed(x, func(i, _ int, v float64) float64 { return v * math.Pow10(i%7-9) }),
			"average reference":     average,
			"that in any units":     changed(average, func(i, _ int, v float64) float64 { return v * float64(1+i) }),
			"flat and interpolated": interpolated,
			"two colours":           twoColours,
			"no noise":              noisyEEG(t, seed, 4, 20, 1500, simulate.Noise{SNR: math.Inf(1)}),
		} {
			if right[name] += 0; auto(t, x).Components == 4 {
				right[name]++
			}
		}
		var noise mat.Dense
		noise.Sub(x, noisyEEG(t, seed, 4, 20, 1500, simulate.Noise{SNR: math.Inf(1)}))
		if right["only noise"] += 0; auto(t, &noise).Components == 0 {
			right["only noise"]++
		}
	}
	for name, n := range right {
		assert.GreaterOrEqual(t, n, 4, name)
	}
}

func TestAutoMaxAndEvidence(t *testing.T) {
	x := noisyEEG(t, 1, 5, 20, 600, simulate.Noise{SNR: 10})
	r := auto(t, x)
	require.Equal(t, []int{1, 2, 3, 4, 5, 6, 7, 8}, r.Tried)
	require.Greater(t, slices.Min(r.Curve[:5]), 1.0)
	require.Less(t, slices.Max(r.Curve[5:]), 1.0)
	r = testenv.Must(dimension.Auto{Max: 3}.Estimate(t.Context(), x, nil))(t)
	require.True(t, r.Components == 3 && r.Warned(dimension.WarnEdge))
	for _, e := range []dimension.Auto{{Max: -1}, {Max: 21}, {Max: math.MaxInt}, {Workers: -1}} {
		_, err := e.Estimate(t.Context(), x, nil)
		require.ErrorIs(t, err, ica.ErrOption)
	}
}

func TestAutoDoubtsRealEEG(t *testing.T) {
	testenv.Thorough(t)
	require.True(t, auto(t, testenv.EEG32(t).Slice(0, 32, 0, 4000)).Warned(dimension.WarnWeak))
}

func TestCorrYByChannel(t *testing.T) {
	testenv.Long(t)
	right := 0
	for seed := range uint64(20) {
		// The known substance is the faintest, so only all four components find it.
		m := testenv.Must(simulate.Mix(seed, 30, 2000, slices.Repeat([]simulate.Source{simulate.Gamma(0.5)}, 4)...))(t)
		m.X.Mul(m.A, changed(m.S, func(i, _ int, v float64) float64 { return v * []float64{1, 1, 1, 0.3}[i] }))
		e := dimension.CorrY{ChannelY: mat.Col(nil, 3, m.A), Max: 8}
		x := testenv.Must(simulate.AddNoise(seed, m.X, 25))(t)
		r := testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t)
		if r.Components == 4 && r.Curve[3] > 0.98 {
			right++
		}
		e.Y = m.S.RawRowView(0)
		_, err := e.Estimate(t.Context(), m.X, fastica.Backend{})
		require.ErrorIs(t, err, ica.ErrOption)
		_, err = dimension.CorrY{ChannelY: e.Y}.Estimate(t.Context(), m.X, fastica.Backend{})
		require.ErrorContains(t, err, "2000 values for 30 channels")
	}
	require.GreaterOrEqual(t, right, 18)
}

// Setting dependent noise aside must not cost the sources that are barely above chance.
func TestAutoFindsWeakSources(t *testing.T) {
	testenv.Thorough(t)
	for samples, wanted := range map[int]int{512: 60, 2048: 85} {
		right := 0
		for seed := range uint64(100) {
			if auto(t, noisyEEG(t, seed, 8, 20, samples, simulate.Noise{SNR: 0})).Components == 8 {
				right++
			}
		}
		t.Logf("%d samples: %d of 100", samples, right)
		require.GreaterOrEqual(t, right, wanted, samples)
	}
}
