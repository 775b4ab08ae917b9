package eeg_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// blocks reads a matrix, or fails once *broken is set.
type blocks struct {
	*mat.Dense
	broken *error
}

func (b blocks) ReadBlock(dst *mat.Dense, from int) error {
	rows, n := dst.Dims()
	dst.Copy(b.Slice(0, rows, from, from+n))
	return *b.broken
}

func streamsOf(runs ...*eeg.Recording) (streams []eeg.Stream) {
	for _, run := range runs {
		info := *run
		info.Data = nil
		streams = append(streams, eeg.Stream{Info: &info, Data: blocks{run.Data, new(error)}})
	}
	return streams
}

// drain reads a stream in blocks of a length that suits nothing in it.
func drain(t *testing.T, s eeg.Stream) *mat.Dense {
	rows, n := s.Data.Dims()
	x := mat.NewDense(rows, n, nil)
	for from := 0; from < n; from += 777 {
		require.NoError(t, s.Data.ReadBlock(x.Slice(0, rows, from, min(n, from+777)).(*mat.Dense), from))
	}
	return x
}

var quickFit = ica.Options{Tol: 1e-3}

func TestCleanStreamsIsCleanRuns(t *testing.T) {
	runs, _ := threeRuns(t)
	opt := eeg.CleanOptions{ICA: quickFit, AverageReference: true, Bad: []string{"Cz"}, Interpolate: true, LowPass: 40}
	want, wantRuns, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, opt)
	require.NoError(t, err)
	got, gotRuns, err := eeg.CleanStreams(t.Context(), streamsOf(runs...), fastica.Backend{}, opt)
	require.NoError(t, err)
	require.NotEmpty(t, got.Removed)
	assert.Equal(t, []any{false, want.Removed, want.Notes}, []any{got.Sampled, got.Removed, got.Notes})
	for i, run := range gotRuns {
		assert.True(t, mat.Equal(wantRuns[i].Data, drain(t, run)))
	}
}

// fastRecording returns EEG at 1,000 Hz with blinks and two tones, and the truth.
// That has offsets, and a rhythm which the copy for the fit is too slow to hold.
func fastRecording(t *testing.T, seed uint64) (rec, truth *eeg.Recording) {
	const names = eightChannels + " Fz Cz T7 T8"
	all, sim := scalpRecording(t, seed, simulate.ScalpOptions{Rate: 1000, Seconds: 40})
	all.Data = sim.Brain
	truth = derive(t, all, names)
	addBlinks(all, sim, 1)
	rec = derive(t, all, names)
	for _, r := range []*eeg.Recording{rec, truth} {
		addSource(r, "Cz", 0.6, func(t float64) float64 {
			return 500 + sine(120, 5)(t)*bump(math.Mod(t*t/20, 1), 0.5, 0.02)
		})
	}
	addSource(rec, "T7", 1, sine(50, 40))
	addSource(rec, "T8", 1, sine(350, 30))
	return rec, truth
}

func TestAFastRecordingIsCleanedAtItsOwnRate(t *testing.T) {
	for seed := range uint64(2) {
		rec, truth := fastRecording(t, seed)
		c := testenv.Must(eeg.Clean(t.Context(), rec, fastica.Backend{}, eeg.CleanOptions{ICA: quickFit}))(t)
		opt := eeg.CleanOptions{ICA: quickFit}
		sampled, streams, err := eeg.CleanStreams(t.Context(), streamsOf(rec), fastica.Backend{}, opt)
		require.NoError(t, err)
		assert.Equal(t, []any{false, true, c.Removed}, []any{c.Sampled, sampled.Sampled, sampled.Removed})
		assert.Less(t, sampled.Cleaned.Rate, 226.0)
		assert.Equal(t, 40000, c.Sources.Data.RawMatrix().Cols)
		require.Len(t, c.Tones, 2)
		assert.InDelta(t, 350, c.Tones[1].Freq, 0.1)

		streamed := drain(t, streams[0])
		assert.Less(t, cleanDistance(c.Cleaned.Data, truth.Data), 0.15*cleanDistance(rec.Data, truth.Data))
		for i := range rec.Channels {
			before, after := rec.Data.RawRowView(i), c.Cleaned.Data.RawRowView(i)
			assert.InDelta(t, stat.Mean(before, nil), stat.Mean(after, nil), 1e-9)
			apart := floats.SubTo(make([]float64, len(after)), after, streamed.RawRowView(i))
			assert.InDelta(t, 0, apart[0], 0.1, "µV between the means")
			assert.Less(t, floats.Max(apart)-floats.Min(apart), 1e-9)
		}
		fast := func(r *eeg.Recording) *mat.Dense { return testenv.Must(r.BandPass(105, 135))(t).Data }
		truthSize := cleanDistance(fast(truth), mat.NewDense(12, 40000, nil))
		assert.Less(t, cleanDistance(fast(c.Cleaned), fast(truth)), 0.3*truthSize)
	}
}

func TestStreamsFinishAsRecordingsDo(t *testing.T) {
	rec, _ := fastRecording(t, 0)
	var runs []*eeg.Recording
	for _, span := range [][2]int{{0, 17001}, {17001, 40000}} {
		columns := mat.DenseCopyOf(rec.Data.Slice(0, 12, span[0], span[1]))
		runs = append(runs, &eeg.Recording{Rate: rec.Rate, Channels: rec.Channels, Data: columns})
	}
	floats.AddConst(3000, runs[1].Data.RawRowView(0))
	opt := eeg.CleanOptions{ICA: quickFit, Bad: []string{"C3"}, Interpolate: true, LowPass: 30}
	_, want, err := eeg.CleanRuns(t.Context(), runs, fastica.Backend{}, opt)
	require.NoError(t, err)
	inputs := streamsOf(runs...)
	c, got, err := eeg.CleanStreams(t.Context(), inputs, fastica.Backend{}, opt)
	require.NoError(t, err)
	assert.Equal(t, []string{"C3"}, c.Interpolated)
	for i := range got {
		x := drain(t, got[i])
		x.Sub(x, want[i].Data)
		assert.Less(t, max(mat.Max(x), -mat.Min(x)), 0.1)
	}
	unplugged := errors.New("unplugged")
	*inputs[0].Data.(blocks).broken = unplugged
	assert.ErrorIs(t, got[0].Data.ReadBlock(mat.NewDense(12, 5, nil), 0), unplugged)
	assert.ErrorIs(t, got[0].Data.ReadBlock(mat.NewDense(12, 5, nil), 17000), ica.ErrShape)
	_, _, err = eeg.CleanStreams(t.Context(), inputs, fastica.Backend{}, opt)
	assert.ErrorIs(t, err, unplugged)
}

func TestWithChannels(t *testing.T) {
	rec, _ := brainOnly(t, 0)
	rec.Gaps = []eeg.Gap{{Sample: 99}}
	pick := func(r *eeg.Recording) (*eeg.Recording, error) { return r.Pick("O2", "Fp1") }
	s := testenv.Must(streamsOf(rec)[0].WithChannels(pick))(t)
	want := testenv.Must(pick(rec))(t)
	assert.Equal(t, []any{want.Channels, want.Gaps}, []any{s.Info.Channels, s.Info.Gaps})
	assert.True(t, mat.Equal(want.Data, drain(t, s)))
	_, err := eeg.Stream{}.WithChannels(pick)
	assert.ErrorIs(t, err, eeg.ErrInvalid)
}

func TestCleanHoldsFewCopies(t *testing.T) {
	testenv.Thorough(t)
	rec, _ := scalpRecording(t, 0, simulate.ScalpOptions{Rate: 256, Seconds: 1500})
	live := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc) / float64(8*len(rec.Data.RawMatrix().Data))
	}
	before, copies := live(), []float64{}
	look := func() { copies = append(copies, live()-before) }
	c := testenv.Must(eeg.Clean(t.Context(), rec, fastica.Backend{}, eeg.CleanOptions{
		ICA:      ica.Options{NoSources: true, MaxIter: 30, Progress: func(ica.Progress) { look() }},
		Progress: func(eeg.Stage, float64) { look() },
	}))(t)
	require.NotEmpty(t, c.Removed)
	t.Logf("%.2f", copies)
	assert.Less(t, slices.Max(copies), 3+1.0, "Original, Cleaned, Sources and one more")
}
