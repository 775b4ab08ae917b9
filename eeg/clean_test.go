package eeg_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

func ExampleClean() {
	sim, err := simulate.Scalp(0, simulate.ScalpOptions{Rate: 128, Seconds: 60})
	if err != nil {
		log.Fatal(err)
	}
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}

	c, err := eeg.Clean(context.Background(), rec, fastica.Backend{}, eeg.CleanOptions{})
	if err != nil {
		log.Fatal(err)
	}
	count := map[eeg.Artifact]int{}
	for _, k := range c.Removed {
		for _, score := range c.Scores[k] {
			if score.Flagged {
				count[score.Artifact]++
			}
		}
	}
	fmt.Printf("%v and a tone at %.0f Hz\n", count, c.Tones[0].Freq)
	// Output: map[eye:2 heart:1 muscle:1 single channel:1] and a tone at 50 Hz
}

var cleanSmall = simulate.ScalpOptions{Rate: 128, Seconds: 40}

func cleanQuickly(t *testing.T, rec *eeg.Recording, opt eeg.CleanOptions) *eeg.Cleaning {
	t.Helper()
	opt.ICA.MaxIter = 40
	return testenv.Must(eeg.Clean(context.Background(), rec, fastica.Backend{}, opt))(t)
}

// cleanDistance is the root mean square of a − b, offsets aside.
func cleanDistance(a, b *mat.Dense) float64 {
	var d mat.Dense
	d.Sub(a, b)
	rows, _ := d.Dims()
	var sum float64
	for i := range rows {
		sum += stat.Variance(d.RawRowView(i), nil)
	}
	return math.Sqrt(sum / float64(rows))
}

func TestCleanApproachesTheBrainAndKeepsMeans(t *testing.T) {
	for seed := range uint64(3) {
		rec, sim := scalpRecording(t, seed, cleanSmall)
		for i := range rec.Channels {
			floats.AddConst(float64(3000*(i-10)), rec.Data.RawRowView(i))
		}
		before := mat.DenseCopyOf(rec.Data)
		c := cleanQuickly(t, rec, eeg.CleanOptions{})
		assert.Less(t, cleanDistance(c.Cleaned.Data, sim.Brain), 0.4*cleanDistance(rec.Data, sim.Brain))
		for i := range rec.Channels {
			meanBefore := stat.Mean(rec.Data.RawRowView(i), nil)
			assert.InDelta(t, meanBefore, stat.Mean(c.Cleaned.Data.RawRowView(i), nil), 1e-6)
		}
		assert.True(t, mat.Equal(before, rec.Data) && mat.Equal(before, c.Original.Data))
		assert.NotSame(t, rec.Data, c.Original.Data)
		assert.Equal(t, c.Dipoles, testenv.Must(rec.Dipoles(&c.Fit.Model))(t))
		assert.Equal(t, c.Scores, testenv.Must(rec.Scores(&c.Fit.Model))(t))
		assert.NotNil(t, c.Channels[0].Position)
	}
}

func TestCleanPassesOtherChannelsThrough(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	rng := rand.New(rand.NewPCG(1, 2))
	rec.Channels[3].Kind = eeg.Trigger
	rec.Data.Set(3, 0, math.Copysign(0, -1))
	rec.Data.Set(5, 77, math.NaN())
	clear(rec.Data.RawRowView(10))
	floats.Scale(30, rec.Data.RawRowView(14))
	floats.Scale(1e-4, rec.Data.RawRowView(17))
	for j := range rec.Data.RawRowView(20) {
		rec.Data.Set(20, j, 15*rng.NormFloat64())
	}
	c := cleanQuickly(t, rec, eeg.CleanOptions{})
	wantBad := `^\[{Fz sample 77 is NaN} {FC1 flat[^}]*} {Cz noisy[^}]*} {T7 nearly flat[^}]*} {CP2 unrelated[^}]*}\]$`
	assert.Regexp(t, wantBad, fmt.Sprint(c.BadChannels))
	assert.Equal(t, c.BadChannels, testenv.Must(rec.BadChannels())(t))
	assert.Len(t, c.Fit.Channels, 26)
	require.NotEmpty(t, c.Removed)
	for i, name := range rec.Names() {
		same := slices.EqualFunc(rec.Data.RawRowView(i), c.Cleaned.Data.RawRowView(i), func(a, b float64) bool {
			return math.Float64bits(a) == math.Float64bits(b)
		})
		assert.Equal(t, !slices.Contains(c.Fit.Channels, name), same, name)
	}
}

func TestCleanDoesNotSpreadDrift(t *testing.T) {
	for hz, note := range map[float64]string{0.0125: "only above 0.1 Hz", 0.08: "only above 1 Hz"} {
		rec, _ := scalpRecording(t, 1, cleanSmall)
		for j, v := range rec.Data.RawRowView(1) {
			rec.Data.Set(1, j, v+500*math.Sin(2*math.Pi*hz*float64(j)/rec.Rate))
		}
		growth := func(out *eeg.Recording) (worst float64) {
			for i := range rec.Channels {
				worst = max(worst, stat.StdDev(out.Data.RawRowView(i), nil)/stat.StdDev(rec.Data.RawRowView(i), nil))
			}
			return worst
		}
		c := cleanQuickly(t, rec, eeg.CleanOptions{})
		assert.Greater(t, growth(testenv.Must(rec.Remove(&c.Fit.Model, c.Removed...))(t)), 2.0, "unguarded")
		assert.LessOrEqual(t, growth(c.Cleaned), 1.05)
		assert.Contains(t, strings.Join(c.Notes, "\n"), note)
		peakBefore := floats.Max(rec.Data.RawRowView(0))
		assert.Less(t, floats.Max(c.Cleaned.Data.RawRowView(0)), 0.6*peakBefore, "blinks at Fpz")
	}
}

func TestCleanOmitsGlitchesAndDoesNotSpreadThem(t *testing.T) {
	rec, _ := scalpRecording(t, 2, cleanSmall)
	floats.AddConst(20000, rec.Data.RawRowView(1)[2000:2003])
	c := cleanQuickly(t, rec, eeg.CleanOptions{ICA: ica.Options{Omit: []ica.Span{{Start: 10, End: 20}}}})
	require.Len(t, c.Omitted, 2)
	assert.Equal(t, ica.Span{Start: 10, End: 20}, c.Omitted[0])
	second := c.Omitted[1]
	assert.True(t, second.Start < 2000 && second.End > 2003 && second.End-second.Start < 256, c.Omitted)
	assert.True(t, c.Scores[0][eeg.Eye].Flagged)
	assert.Less(t, floats.Norm(c.Cleaned.Data.RawRowView(2), math.Inf(1)), 300.0)
	assert.Contains(t, strings.Join(c.Notes, "\n"), "were not cleaned")
}

func TestCleanFitsHugeBlinks(t *testing.T) {
	rec, sim := scalpRecording(t, 3, cleanSmall)
	rec.Data.RankOne(rec.Data, 7, sim.A.ColView(0), sim.S.RowView(0))
	require.Greater(t, floats.Max(rec.Data.RawRowView(0)), 800.0)
	c := cleanQuickly(t, rec, eeg.CleanOptions{})
	assert.Empty(t, c.Omitted)
	assert.Empty(t, c.BadChannels)
	assert.Contains(t, c.Removed, 0)
}

func TestCleanEpochs(t *testing.T) {
	rec, sim := scalpRecording(t, 4, cleanSmall)
	for _, epochs := range []int{10, 40} {
		rec.Epochs = epochs
		c := cleanQuickly(t, rec, eeg.CleanOptions{})
		assert.Equal(t, 40*128, c.Fit.S.RawMatrix().Cols)
		assert.Equal(t, []int{epochs, epochs}, []int{c.Sources.Epochs, c.Cleaned.Epochs})
		assert.Less(t, cleanDistance(c.Cleaned.Data, sim.Brain), 0.5*cleanDistance(rec.Data, sim.Brain))
	}
}

func TestCleanAverageReference(t *testing.T) {
	rec, _ := scalpRecording(t, 5, cleanSmall)
	c := cleanQuickly(t, testenv.Must(rec.Rereference())(t), eeg.CleanOptions{})
	assert.Len(t, c.Scores, 31)
	assert.Contains(t, c.Removed, 0)
	assert.InDelta(t, 0, mat.Sum(c.Cleaned.Data.ColView(1000)), 1e-6)
	assert.Contains(t, strings.Join(c.Notes, "\n"), "rank")
	assert.NotContains(t, strings.Join(c.Warnings, "\n"), "rank")
}

// A cleanSpy whitens, and remembers the options that it was given.
type cleanSpy struct{ opt ica.Options }

func (s *cleanSpy) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	s.opt = opt
	return ica.Whiten(ctx, x, opt)
}

func TestCleanOptions(t *testing.T) {
	rec, _ := scalpRecording(t, 6, simulate.ScalpOptions{Rate: 128, Seconds: 10})
	var spy cleanSpy
	clean := func(opt eeg.CleanOptions) *eeg.Cleaning {
		return testenv.Must(eeg.Clean(context.Background(), rec, &spy, opt))(t)
	}
	shared := ica.Options{
		Components: 4, Seed: 9, MaxIter: 7, Tol: 0.1, Workers: 1, NoSources: true,
		Omit: []ica.Span{{Start: 1, End: 5}},
	}
	assert.Equal(t, []int{1, 3}, clean(eeg.CleanOptions{ICA: shared, Remove: []int{3, 1, 3}}).Removed)
	assert.Equal(t, shared, spy.opt)
	assert.Equal(t, []int{0, 2}, clean(eeg.CleanOptions{ICA: shared, Keep: []int{3, 1}}).Removed)
	assert.True(t, mat.Equal(rec.Data, clean(eeg.CleanOptions{Remove: []int{}}).Cleaned.Data))

	names := []string{"Oz", "Fpz", "Cz"}
	rec = testenv.Must(rec.LowPass(30))(t) // no tone
	c := clean(eeg.CleanOptions{Channels: names, HighPass: 8})
	assert.Equal(t, names, c.Fit.Channels)
	want := testenv.Must(testenv.Must(rec.HighPass(8))(t).Components(&c.Fit.Model))(t)
	assert.True(t, mat.EqualApprox(want.Data, c.Sources.Data, 1e-9))

	for message, opt := range map[string]eeg.CleanOptions{
		"give one list":         {Remove: []int{0}, Keep: []int{1}},
		"Tones is 4":            {Tones: 4},
		"Keep is empty":         {Keep: []int{}},
		"no component 32":       {Keep: []int{32}},
		"no component -1":       {Remove: []int{-1}},
		"HighPass is NaN":       {HighPass: math.NaN()},
		"two channels or more":  {Channels: []string{"Cz"}},
		`"Xz"`:                  {Channels: []string{"Cz", "Xz"}},
		"within the 1280 sampl": {ICA: ica.Options{Omit: []ica.Span{{Start: 0, End: 2000}}}},
	} {
		_, err := eeg.Clean(context.Background(), rec, &spy, opt)
		assert.ErrorContains(t, err, message)
	}
}

func TestCleanRefuses(t *testing.T) {
	rec, _ := scalpRecording(t, 0, simulate.ScalpOptions{Rate: 128, Seconds: 5})
	ctx, cancel := context.WithCancel(context.Background())
	fail := func(rec *eeg.Recording, b ica.Backend) error {
		_, err := eeg.Clean(ctx, rec, b, eeg.CleanOptions{})
		return err
	}
	assert.ErrorIs(t, fail(nil, &cleanSpy{}), eeg.ErrInvalid)
	assert.ErrorIs(t, fail(rec, nil), ica.ErrOption)
	withoutRate := &eeg.Recording{Data: rec.Data, Channels: rec.Channels}
	assert.ErrorContains(t, fail(withoutRate, &cleanSpy{}), "rate is unknown")
	for _, samples := range []int{1, 2, 3, 5, 33, 100} {
		for _, rate := range []float64{16, 128, 1e300} {
			short := &eeg.Recording{
				Data:     rec.Data.Slice(0, 6, 0, samples).(*mat.Dense),
				Channels: rec.Channels[:6],
				Rate:     rate,
			}
			assert.NotPanics(t, func() { _ = fail(short, &cleanSpy{}) }, "%d samples at %g Hz", samples, rate)
		}
	}
	rec.Data.SetCol(9, slices.Repeat([]float64{math.NaN()}, 32))
	assert.ErrorContains(t, fail(rec, &cleanSpy{}), "sample 9 is NaN")
	cancel()
	assert.ErrorIs(t, fail(rec, &cleanSpy{}), context.Canceled)
}

// A watchedContext counts how often it is asked, notes the most goroutines that
// it has seen, and is cancelled from the question numbered last.
type watchedContext struct {
	context.Context
	mu                      sync.Mutex
	asked, last, goroutines int
}

func (c *watchedContext) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.goroutines = max(c.goroutines, runtime.NumGoroutine())
	if c.asked++; c.asked >= c.last {
		return context.Canceled
	}
	return nil
}

func TestCleanHeedsContextAndWorkers(t *testing.T) {
	rec, _ := scalpRecording(t, 0, simulate.ScalpOptions{Rate: 128, Seconds: 10})
	clean := func(workers, last int) (*watchedContext, *eeg.Cleaning, error) {
		ctx := &watchedContext{Context: t.Context(), last: last}
		c, err := eeg.Clean(ctx, rec, &cleanSpy{}, eeg.CleanOptions{ICA: ica.Options{Workers: workers}})
		return ctx, c, err
	}
	idle := runtime.NumGoroutine()
	alone, want, err := clean(1, math.MaxInt)
	require.NoError(t, err)
	assert.LessOrEqual(t, alone.goroutines, idle)
	assert.Greater(t, alone.asked, 3*len(rec.Channels), "each filter and spectrum asks for each channel")

	three, got, err := clean(3, math.MaxInt)
	require.NoError(t, err)
	assert.Greater(t, three.goroutines, alone.goroutines)
	assert.Equal(t, want, got)

	for last := 1; last <= alone.asked; last += alone.asked / 12 {
		ctx, _, err := clean(1, last)
		require.ErrorIs(t, err, context.Canceled)
		assert.LessOrEqual(t, ctx.asked, last+2, "it went on after being cancelled")
	}
	_, _, err = clean(-1, math.MaxInt)
	assert.ErrorIs(t, err, ica.ErrOption)
}

func TestRemoveMatchesChannelsByName(t *testing.T) {
	// The source is b − a = (−1, 1) about its mean, and shows in b alone.
	m := &ica.Model{
		W:        mat.NewDense(1, 2, []float64{-1, 1}),
		A:        mat.NewDense(2, 1, []float64{0, 1}),
		Mean:     []float64{0, 0},
		Channels: []string{"a", "b"},
	}
	rec := &eeg.Recording{
		Data:     mat.NewDense(3, 2, []float64{100, 104, 7, 8, 1, 3}),
		Channels: []eeg.Channel{{Name: "b"}, {Name: "x"}, {Name: "a"}},
	}
	assert.Equal(t, []float64{101, 103, 7, 8, 1, 3}, testenv.Must(rec.Remove(m, 0, 0))(t).Data.RawMatrix().Data)

	rec.Rate = 128
	for message, model := range map[string]*ica.Model{
		"lack the model's channels": {W: m.W, A: m.A, Mean: m.Mean, Channels: []string{"a", "c"}},
		"no channel names":          {W: m.W, A: m.A, Mean: m.Mean},
		"model":                     nil,
	} {
		_, err := rec.Remove(model, 0)
		assert.ErrorContains(t, err, message)
		_, err = rec.Scores(model)
		assert.ErrorContains(t, err, message)
	}
}

func TestCleanFindsRealBlinks(t *testing.T) {
	testenv.Thorough(t)
	all := testenv.Must(eegfile.Read(testenv.Shared(t, "data/eeg/eeglab_data.set")))(t)
	for _, rec := range []*eeg.Recording{all, testenv.Must(all.Drop("EOG1", "EOG2"))(t)} {
		c := testenv.Must(eeg.Clean(context.Background(), rec, infomax.Backend{}, eeg.CleanOptions{}))(t)
		assert.Empty(t, c.Omitted)
		assert.Empty(t, c.BadChannels)
		view := func(r *eeg.Recording) *mat.Dense {
			return testenv.Must(testenv.Must(r.Pick("FPz", "Oz"))(t).BandPass(1, 40))(t).Data
		}
		before := view(rec)
		var peaks []int
		for j, v := range before.RawRowView(0) {
			if v > 150 && v == floats.Max(before.RawRowView(0)[max(0, j-64):min(j+64, before.RawMatrix().Cols)]) {
				peaks = append(peaks, j)
			}
		}
		height := func(x *mat.Dense) (mean float64) {
			for _, j := range peaks {
				mean += math.Abs(x.At(0, j)) / float64(len(peaks))
			}
			return mean
		}
		blink := slices.MaxFunc(c.Removed, func(a, b int) int {
			return int(1e3 * (c.Scores[a][eeg.Eye].Value - c.Scores[b][eeg.Eye].Value))
		})
		for i, out := range []*eeg.Recording{testenv.Must(rec.Remove(&c.Fit.Model, blink))(t), c.Cleaned} {
			after := view(out)
			oz := stat.Correlation(before.RawRowView(1), after.RawRowView(1), nil)
			t.Logf("%d channels without %v: %d peaks of %.0f µV become %.1f µV; Oz %.4f, in the full band %.4f",
				len(rec.Channels), [][]int{{blink}, c.Removed}[i], len(peaks), height(before), height(after), oz,
				stat.Correlation(rec.Data.RawRowView(len(rec.Channels)-2),
					out.Data.RawRowView(len(rec.Channels)-2), nil))
			assert.Less(t, height(after), 0.1*height(before))
			assert.Greater(t, oz, 0.99)
		}
	}
}
