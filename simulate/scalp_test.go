package simulate_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/simulate"
)

func TestScalp(t *testing.T) {
	opt := simulate.ScalpOptions{Rate: 128, Seconds: 20, Mains: 60, References: true}
	var previous *simulate.ScalpEEG
	for seed := range uint64(4) {
		sim, err := simulate.Scalp(seed, opt)
		require.NoError(t, err)
		channels, samples := sim.X.Dims()
		require.Equal(t, []int{35, 35, 2560}, []int{channels, len(sim.Channels), samples})
		source := func(name string) []float64 { return sim.S.RawRowView(slices.Index(sim.Sources, name)) }

		var sum mat.Dense
		sum.Mul(sim.A.Slice(0, channels, 0, 6), sim.S.Slice(0, 6, 0, samples))
		sum.Add(&sum, sim.Brain)
		assert.True(t, mat.EqualApprox(&sum, sim.X, 1e-9))
		assert.Regexp(t, "^Fp", sim.Channels[floats.MaxIdx(mat.Col(nil, 0, sim.A)[:32])])
		for row, name := range map[int]string{32: "blinks", 33: "saccades", 34: "heart"} {
			assert.Greater(t, math.Abs(stat.Correlation(sim.X.RawRowView(row), source(name), nil)), 0.8, name)
		}
		// A sinusoid's correlation with itself a sample later gives its frequency.
		line := source("line noise")
		assert.InDelta(t, math.Cos(2*math.Pi*60/128), stat.Correlation(line[1:], line[:samples-1], nil), 0.02)
		require.Greater(t, len(sim.Stimuli), 10)
		for _, onset := range sim.Stimuli {
			trial := source("evoked")[int(onset*128):][:90]
			assert.InDelta(t, 0.3, float64(floats.MaxIdx(trial))/128, 0.03)
		}

		again, err := simulate.Scalp(seed, opt)
		require.NoError(t, err)
		assert.True(t, mat.Equal(sim.X, again.X))
		assert.False(t, previous != nil && mat.Equal(sim.A, previous.A))
		previous = sim
	}
	for _, bad := range []simulate.ScalpOptions{
		{Rate: 100},
		{Seconds: math.NaN()},
		{Mains: 200},
		{Rate: 1e5, Seconds: 1e4},
	} {
		_, err := simulate.Scalp(0, bad)
		assert.ErrorContains(t, err, "simulate:")
	}
}
