package online_test

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/online"
	"github.com/unmix/unmix/simulate"
)

const (
	channels = 8
	memory   = 4000
	segment  = memory / 10
)

// mixture returns a stream of Laplace sources and one uniform source.
func mixture(t testing.TB, seed uint64, channels, samples int) *simulate.Mixture {
	sources := append(slices.Repeat([]simulate.Source{simulate.Laplace()}, channels-1), simulate.Uniform())
	return testenv.Must(simulate.Mix(seed, channels, samples, sources...))(t)
}

func part(x *mat.Dense, start, end int) *mat.Dense {
	rows, _ := x.Dims()
	return x.Slice(0, rows, start, end).(*mat.Dense)
}

func newTracker(t testing.TB) *online.Tracker {
	return testenv.Must(online.New(channels, online.Options{Memory: memory, Workers: 1}))(t)
}

// feed updates the tracker with x, and returns what Model then does.
func feed(t testing.TB, tracker *online.Tracker, x mat.Matrix) (*ica.Model, error) {
	t.Helper()
	require.NoError(t, tracker.Update(t.Context(), x))
	return tracker.Model()
}

func amari(t testing.TB, m *ica.Model, a *mat.Dense) float64 {
	return testenv.Must(metrics.Amari(m.W, a))(t)
}

// identities returns the true source of each component, counted from 1, with its sign.
func identities(m *ica.Model, a *mat.Dense) (sources []int) {
	var gains mat.Dense
	gains.Mul(m.W, a)
	for i := range gains.RawMatrix().Rows {
		row := gains.RawRowView(i)
		if floats.Max(row) > -floats.Min(row) {
			sources = append(sources, 1+floats.MaxIdx(row))
		} else {
			sources = append(sources, -1-floats.MinIdx(row))
		}
	}
	return sources
}

// A fault changes one sample of all channels.
type fault func(rng *rand.Rand, sample []float64)

func noise(std float64) fault {
	return func(rng *rand.Rand, sample []float64) {
		for i := range sample {
			sample[i] += std * rng.NormFloat64()
		}
	}
}

func stuck(value float64) fault {
	return func(_ *rand.Rand, sample []float64) { sample[2] = value }
}

func averageReference(_ *rand.Rand, sample []float64) {
	floats.AddConst(-floats.Sum(sample)/float64(len(sample)), sample)
}

var faults = map[string]fault{
	"flat":      stuck(0),
	"rail":      stuck(1e4),
	"NaN":       stuck(math.NaN()),
	"Inf":       stuck(math.Inf(-1)),
	"huge":      stuck(1e300),
	"silence":   func(_ *rand.Rand, sample []float64) { clear(sample) },
	"faint":     func(_ *rand.Rand, sample []float64) { floats.Scale(0.01, sample) },
	"burst":     noise(30),
	"explosion": noise(1e9),
	"reference": averageReference,
}

func (f fault) spoil(x *mat.Dense) {
	rng := rand.New(rand.NewPCG(1, 2))
	for j := range x.RawMatrix().Cols {
		sample := mat.Col(nil, j, x)
		f(rng, sample)
		x.SetCol(j, sample)
	}
}

// survives reports whether the tracker is trusted and right two memories after a fault of
// the given length, with the numbers and signs that it had before.
func survives(t *testing.T, seed uint64, f fault, length int) bool {
	start := memory + int(seed*131)%segment
	end := start + length
	m := mixture(t, seed, channels, end+2*memory)
	f.spoil(part(m.X, start, end))

	tracker := newTracker(t)
	before, _ := feed(t, tracker, part(m.X, 0, start))
	during, _ := feed(t, tracker, part(m.X, start, end))
	require.NoError(t, during.Validate())
	require.Equal(t, channels, during.W.RawMatrix().Rows)
	after, doubt := feed(t, tracker, part(m.X, end, end+2*memory))
	return doubt == nil && amari(t, after, m.A) < 0.03 &&
		slices.Equal(identities(before, m.A), identities(after, m.A))
}

func TestRecovers(t *testing.T) {
	for name, f := range faults {
		assert.True(t, survives(t, 0, f, memory), name)
	}
}

func TestRateOfRecovery(t *testing.T) {
	testenv.Thorough(t)
	runs, good := 0, 0
	for _, name := range slices.Sorted(maps.Keys(faults)) {
		for _, length := range slices.Repeat([]int{1, segment / 2, 2 * segment, 6 * segment, 2 * memory}, 2) {
			runs++
			if survives(t, uint64(runs), faults[name], length) {
				good++
			} else {
				t.Logf("%s for %d samples, seed %d: failed", name, length, runs)
			}
		}
	}
	t.Logf("%d of %d", good, runs)
	assert.GreaterOrEqual(t, 100*good, 95*runs)
}

func TestHoldsItsModelThroughAShortFault(t *testing.T) {
	for name, f := range faults {
		m := mixture(t, 1, channels, 2*memory)
		f.spoil(part(m.X, memory, memory+2*segment))
		tracker := newTracker(t)
		before, doubt := feed(t, tracker, part(m.X, 0, memory))
		require.NoError(t, doubt)
		during, doubt := feed(t, tracker, part(m.X, memory, memory+2*segment))
		require.ErrorIs(t, doubt, online.ErrStale, name)
		require.Equal(t, before, during, name)
		after, doubt := feed(t, tracker, part(m.X, memory+2*segment, memory+4*segment))
		require.NoError(t, doubt, name)
		require.Less(t, amari(t, after, m.A), 0.03, name)
	}
}

func TestLeavesOutAFewBadSamples(t *testing.T) {
	for length, f := range map[int]fault{1: stuck(1e4), 5: stuck(math.NaN()), 100: noise(20)} {
		m := mixture(t, 2, channels, memory+segment)
		f.spoil(part(m.X, memory+64, memory+64+length))
		model, doubt := feed(t, newTracker(t), m.X)
		require.NoError(t, doubt)
		require.Less(t, amari(t, model, m.A), 0.03, length)
	}
}

func TestRecoversFromAFaultAtTheStart(t *testing.T) {
	for name, f := range faults {
		m := mixture(t, 3, channels, 2*memory)
		f.spoil(part(m.X, 0, 3*segment/2))
		model, doubt := feed(t, newTracker(t), m.X)
		require.NoError(t, doubt, name)
		require.Less(t, amari(t, model, m.A), 0.03, name)
	}
}

// With one source more than the rank, no fit is exact, so this compares the maps.
func TestKeepsNumbersWhileTheRankIsLower(t *testing.T) {
	const seeds = 10
	for _, name := range []string{"flat", "reference"} {
		kept := 0
		for seed := range uint64(seeds) {
			m := mixture(t, seed, channels, 2*memory)
			faults[name].spoil(part(m.X, memory, 2*memory))
			tracker := newTracker(t)
			before, _ := feed(t, tracker, part(m.X, 0, memory))
			during, doubt := feed(t, tracker, part(m.X, memory, 2*memory))
			require.False(t, errors.Is(doubt, online.ErrStale) || errors.Is(doubt, online.ErrLearning), doubt)

			faults[name].spoil(before.A)
			absent := 0
			for i := range channels {
				was, is := before.A.ColView(i), during.A.ColView(i)
				if mat.Norm(is, 2) == 0 {
					absent++
				} else if mat.Dot(was, is) > 0.8*mat.Norm(was, 2)*mat.Norm(is, 2) {
					kept++
				}
			}
			require.Equal(t, 1, absent)
		}
		t.Logf("%s: %d of %d", name, kept, seeds*(channels-1))
		assert.GreaterOrEqual(t, float64(kept), 0.9*seeds*(channels-1), name)
	}
}

func TestAverageReferenceThroughout(t *testing.T) {
	sources := slices.Repeat([]simulate.Source{simulate.Laplace()}, channels-1)
	m := testenv.Must(simulate.Mix(4, channels, 2*memory, sources...))(t)
	fault(averageReference).spoil(m.X)
	fault(averageReference).spoil(m.A)
	model, doubt := feed(t, newTracker(t), m.X)
	require.NoError(t, doubt)
	require.Less(t, amari(t, model, m.A), 0.03)
}

func TestLearnsALoudNewSource(t *testing.T) {
	m := mixture(t, 5, channels, 3*memory)
	blinks := m.S.RawRowView(0)
	for i := range blinks {
		if blinking := i > memory && i%segment < 32; blinking {
			blinks[i] *= 5
		} else {
			blinks[i] = 0
		}
	}
	m.X.Mul(m.A, m.S)
	noise(0.02).spoil(m.X)
	model, _ := feed(t, newTracker(t), m.X)
	found := testenv.Must(model.Transform(part(m.X, 2*memory, 3*memory)))(t)
	pairs := testenv.Must(metrics.Match(found, part(m.S, 2*memory, 3*memory)))(t)
	for _, p := range pairs {
		require.Greater(t, math.Abs(p.Correlation), 0.9)
	}
}

func TestSpikesFromTheFirstSamplesOnDoNoHarm(t *testing.T) {
	m := mixture(t, 6, channels, 2*memory)
	for sample := 10; sample < 2*memory; sample += memory / 2 {
		m.X.Set(0, sample, 1e5)
	}
	model, doubt := feed(t, newTracker(t), m.X)
	require.NoError(t, doubt)
	require.Less(t, amari(t, model, m.A), 0.03)
}

// When the strongest source pauses, a reduced model gives its number to another source. That
// is reported, unless the map turns so gradually that it passes for a moving source.
func TestSaysWhenAPausedSourceLosesItsNumber(t *testing.T) {
	const seeds = 10
	reported := 0
	for seed := range uint64(seeds) {
		m := mixture(t, seed, channels, 3*memory)
		strongest := m.S.RawRowView(0)
		floats.Scale(4, strongest)
		clear(strongest[memory:])
		m.X.Mul(m.A, m.S)

		tracker := testenv.Must(online.New(channels, online.Options{Memory: memory, Components: 4}))(t)
		_, _ = feed(t, tracker, part(m.X, 0, memory))
		told := false
		for start := memory; start < 3*memory; start += segment {
			_, doubt := feed(t, tracker, part(m.X, start, start+segment))
			told = told || errors.Is(doubt, online.ErrUnsteady)
		}
		if told {
			reported++
		}
	}
	t.Logf("%d of %d", reported, seeds)
	require.GreaterOrEqual(t, reported, 7)
}

func TestANilBlockOfAnyTypeIsRefused(t *testing.T) {
	require.ErrorIs(t, newTracker(t).Update(t.Context(), (*mat.VecDense)(nil)), ica.ErrShape)
}
