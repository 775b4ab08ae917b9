package online_test

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/online"
	"github.com/unmix/unmix/simulate"
)

func TestBlocksAndWorkersDoNotMatter(t *testing.T) {
	const samples = 2*memory + 123
	x := mixture(t, 1, channels, samples).X
	stuck(math.NaN()).spoil(part(x, 1000, 1010))
	stuck(0).spoil(part(x, 4100, 6500))
	want, wantDoubt := feed(t, newTracker(t), x)

	rng := rand.New(rand.NewPCG(1, 1))
	for _, longest := range []int{1, 1000} {
		tracker := testenv.Must(online.New(channels, online.Options{Memory: memory, Workers: 3}))(t)
		for start := 0; start < samples; {
			end := min(samples, start+1+rng.IntN(longest))
			block := mat.DenseCopyOf(part(x, start, end).T())
			require.NoError(t, tracker.Update(t.Context(), block.T()))
			block.Zero()
			start = end
		}
		got, doubt := feed(t, tracker, &mat.Dense{})
		require.Equal(t, want, got)
		require.Equal(t, wantDoubt, doubt)
	}
}

func TestSaysWhileItLearns(t *testing.T) {
	m := mixture(t, 2, channels, 2500)
	tracker := testenv.Must(online.New(channels, online.Options{}))(t)
	model, doubt := feed(t, tracker, part(m.X, 0, 499))
	require.Nil(t, model)
	require.ErrorIs(t, doubt, online.ErrLearning)

	model, doubt = feed(t, tracker, part(m.X, 499, 2499))
	require.NoError(t, model.Validate())
	require.ErrorIs(t, doubt, online.ErrLearning)

	model, doubt = feed(t, tracker, part(m.X, 2499, 2500))
	require.NoError(t, doubt)
	require.Less(t, amari(t, model, m.A), 0.03)

	model.W.Zero()
	require.Less(t, amari(t, testenv.Must(tracker.Model())(t), m.A), 0.03, "Model returns a copy")
}

func TestDoesNotTrustNoise(t *testing.T) {
	x := mat.NewDense(channels, memory, nil)
	noise(1).spoil(x)
	_, doubt := feed(t, newTracker(t), x)
	require.ErrorIs(t, doubt, online.ErrUnsteady)
}

func TestSaysWhenComponentsAreReplaced(t *testing.T) {
	s := mixture(t, 3, channels, 2*memory).S
	tracker := newTracker(t)
	_, doubt := feed(t, tracker, part(s, 0, memory))
	require.NoError(t, doubt)

	// One new source, too weak for a burst, soon takes a component.
	loud := testenv.Must(simulate.Sources(9, memory, simulate.Laplace()))(t).RawRowView(0)
	later := part(s, memory, 2*memory)
	later.Apply(func(_, j int, v float64) float64 { return v + 5*loud[j] }, later)
	for end := segment; doubt == nil && end <= memory; end += segment {
		_, doubt = feed(t, tracker, part(later, end-segment, end))
	}
	require.ErrorIs(t, doubt, online.ErrUnsteady)
	require.ErrorContains(t, doubt, "other sources")
}

func TestFollowsATurningMixture(t *testing.T) {
	const steps = 100
	s := mixture(t, 4, channels, steps*segment).S
	a := testenv.Must(simulate.OrthogonalMixing(4, channels, channels))(t)
	turn := mat.DenseCopyOf(mat.NewDiagDense(channels, slices.Repeat([]float64{1}, channels)))
	sin, cos := math.Sincos(math.Pi / steps) // half a turn in all, which negates two maps
	turn.Slice(0, 2, 0, 2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{cos, -sin, sin, cos}))

	tracker := newTracker(t)
	var want []int
	for step := range steps {
		a.Mul(a, turn)
		var x mat.Dense
		x.Mul(a, part(s, step*segment, (step+1)*segment))
		model, doubt := feed(t, tracker, &x)
		if doubt == nil && want == nil {
			want = identities(model, a)
		}
		if step >= 10 {
			require.NoError(t, doubt)
			require.Equal(t, want, identities(model, a))
		}
	}
}

func TestComponentsLimitsTheModel(t *testing.T) {
	tracker := testenv.Must(online.New(channels, online.Options{Components: 3}))(t)
	model, _ := feed(t, tracker, mixture(t, 5, channels, 1500).X)
	require.Equal(t, 3, model.W.RawMatrix().Rows)
}

func TestCancelledUpdateKeepsTheSamples(t *testing.T) {
	m := mixture(t, 6, channels, memory)
	tracker := newTracker(t)
	before, _ := feed(t, tracker, part(m.X, 0, segment))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, tracker.Update(ctx, part(m.X, segment, memory-1)), context.Canceled)
	model, doubt := tracker.Model()
	require.ErrorIs(t, doubt, online.ErrStale)
	require.Equal(t, before, model)

	model, doubt = feed(t, tracker, part(m.X, memory-1, memory))
	require.NoError(t, doubt)
	require.Less(t, amari(t, model, m.A), 0.03)
}

// A pausing matrix calls pause when its last value is read.
type pausing struct {
	*mat.Dense
	pause func()
}

func (p pausing) At(i, j int) float64 {
	if rows, cols := p.Dims(); i == rows-1 && j == cols-1 {
		p.pause()
	}
	return p.Dense.At(i, j)
}

func TestModelDoesNotWaitForUpdate(t *testing.T) {
	x := mixture(t, 7, channels, memory).X
	tracker := newTracker(t)
	resume, done := make(chan struct{}), make(chan error)
	go func() { done <- tracker.Update(t.Context(), pausing{x, func() { <-resume }}) }()
	for {
		model, doubt := tracker.Model()
		if doubt == nil {
			model.W.Zero()
			break
		}
		runtime.Gosched()
	}
	close(resume)
	require.NoError(t, <-done)
}

func TestMemoryIsBounded(t *testing.T) {
	heap := func() int {
		runtime.GC()
		runtime.GC() // empties the pools
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	x := mixture(t, 8, channels, 10*memory).X
	tracker := newTracker(t)
	before := heap()
	require.NoError(t, tracker.Update(t.Context(), x))
	require.Less(t, heap()-before, 3*8*channels*memory)
	runtime.KeepAlive(tracker)
	runtime.KeepAlive(x)
}

func TestBadArguments(t *testing.T) {
	for _, c := range []struct {
		channels int
		opt      online.Options
		want     error
	}{
		{0, online.Options{}, ica.ErrShape},
		{4, online.Options{Memory: -1}, ica.ErrOption},
		{4, online.Options{Memory: 60}, ica.ErrOption},
		{4, online.Options{Memory: math.MaxInt}, ica.ErrMemory},
		{math.MaxInt, online.Options{}, ica.ErrMemory},
		{4, online.Options{Components: 5}, ica.ErrOption},
		{4, online.Options{Components: -1}, ica.ErrOption},
		{4, online.Options{Workers: -1}, ica.ErrOption},
	} {
		_, err := online.New(c.channels, c.opt)
		require.ErrorIs(t, err, c.want, c)
	}
	for _, block := range []mat.Matrix{nil, (*mat.Dense)(nil), mat.NewDense(20, channels, nil)} {
		require.ErrorIs(t, newTracker(t).Update(t.Context(), block), ica.ErrShape)
	}
	var noContext context.Context
	require.ErrorIs(t, newTracker(t).Update(noContext, &mat.Dense{}), ica.ErrOption)
	for _, empty := range []*online.Tracker{nil, {}} {
		require.ErrorIs(t, empty.Update(t.Context(), &mat.Dense{}), ica.ErrOption)
		_, err := empty.Model()
		require.ErrorIs(t, err, ica.ErrOption)
	}
}

func TestSmallestTrackers(t *testing.T) {
	for _, channels := range []int{1, 2, 3} {
		tracker := testenv.Must(online.New(channels, online.Options{Memory: 20 * channels}))(t)
		model, _ := feed(t, tracker, mixture(t, 9, channels, 200).X)
		require.NoError(t, model.Validate())
	}
}
