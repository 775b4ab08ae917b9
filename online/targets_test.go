package online_test

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/online"
	"github.com/unmix/unmix/simulate"
)

func batch(t testing.TB, x *mat.Dense) *ica.Model {
	opt := ica.Options{NoSources: true, Workers: 1}
	return &testenv.Must(infomax.Backend{}.Fit(t.Context(), x, opt))(t).Model
}

// The mixing is replaced after two memories. Each ratio is the tracker's Amari index over
// that of a batch fit of the last memory.
func TestAmariAgainstBatch(t *testing.T) {
	testenv.Thorough(t)
	for _, c := range []struct{ channels, memory, seeds int }{{8, 5000, 30}, {32, 30000, 2}} {
		var ratios [3][]float64
		for seed := range uint64(c.seeds) {
			change := 2*c.memory + int(seed*131)%(c.memory/10)
			m := mixture(t, seed, c.channels, change+2*c.memory)
			next := testenv.Must(simulate.RandomMixing(seed+1000, c.channels, c.channels))(t)
			part(m.X, change, change+2*c.memory).Mul(next, part(m.S, change, change+2*c.memory))

			tracker := testenv.Must(online.New(c.channels, online.Options{Memory: c.memory, Workers: 1}))(t)
			start := 0
			for i, a := range []*mat.Dense{m.A, next, next} {
				end := change + i*c.memory
				model, _ := feed(t, tracker, part(m.X, start, end))
				ratios[i] = append(ratios[i], amari(t, model, a)/amari(t, batch(t, part(m.X, end-c.memory, end)), a))
				start = end
			}
		}
		for i, when := range []string{"stationary", "one memory after the change", "two memories after"} {
			t.Logf("%d channels, %s: median %.2f, worst %.2f",
				c.channels, when, testenv.Median(ratios[i]), slices.Max(ratios[i]))
		}
		assert.Less(t, slices.Max(ratios[0]), 2.0)
		assert.Less(t, slices.Max(ratios[2]), 2.0)
	}
}

// eeg64 returns twelve runs of 64 channels at 160 Hz, each high-passed at 1 Hz, end to end.
func eeg64(t testing.TB) *mat.Dense {
	const runLength = 19920 // zeros follow
	paths := testenv.Must(filepath.Glob(filepath.Join(testenv.Shared(t, "data/eegmmidb"), "*.edf")))(t)
	require.Len(t, paths, 12)
	x := mat.NewDense(64, len(paths)*runLength, nil)
	for i, path := range paths {
		r := testenv.Must(eegfile.Read(path))(t)
		run := &eeg.Recording{Data: mat.DenseCopyOf(part(r.Data, 0, runLength)), Rate: r.Rate, Channels: r.Channels}
		part(x, i*runLength, (i+1)*runLength).Copy(testenv.Must(run.HighPass(1))(t).Data)
	}
	return x
}

// The batch fits take most of the test's time.
var every = flag.Int("every", 7, "score one in so many models of eeg64")

// Fits of real EEG have many optima, so now and then the batch fit finds a much better one.
func TestMIROnTheNextMinute(t *testing.T) {
	testenv.Thorough(t)
	const minute, memory = 60 * 160, 3 * 60 * 160
	x := eeg64(t)
	tracker := testenv.Must(online.New(64, online.Options{Memory: memory, Workers: 1}))(t)
	var losses []float64
	trusted, models := 0, 0
	for end := memory / 10; end+minute <= x.RawMatrix().Cols; end += memory / 10 {
		model, doubt := feed(t, tracker, part(x, end-memory/10, end))
		if end < memory {
			continue
		}
		models++
		if doubt == nil {
			trusted++
		}
		if (models-1)%*every == 0 {
			next := part(x, end, end+minute)
			best := testenv.Must(metrics.MIR(batch(t, part(x, end-memory, end)).W, next))(t)
			losses = append(losses, best-testenv.Must(metrics.MIR(model.W, next))(t))
		}
	}
	t.Logf("%d of %d models trusted; bits under the batch fit: %.2f", trusted, models, losses)
	slices.Sort(losses)
	within, _ := slices.BinarySearch(losses, 0.3)
	assert.GreaterOrEqual(t, 10*within, 9*len(losses))
	assert.Less(t, testenv.Median(losses), 0.1)
}

// BenchmarkRealTime plays 64 channels as if they came at 500 Hz, in blocks of 20 ms, to a
// tracker with one worker.
func BenchmarkRealTime(b *testing.B) {
	const rate, block = 500, 10
	streams := map[string]func(testing.TB) *mat.Dense{
		"eeg64": eeg64,
		"syn64": func(t testing.TB) *mat.Dense {
			return testenv.Must(simulate.Mix(0, 64, 200000, simulate.Syn64Sources()...))(t).X
		},
	}
	for _, name := range []string{"syn64", "eeg64"} {
		for _, memory := range []int{0, 60 * rate, 20 * rate} {
			b.Run(fmt.Sprintf("%s/memory=%d", name, memory), func(b *testing.B) {
				x := streams[name](b)
				_, samples := x.Dims()
				for b.Loop() {
					tracker := testenv.Must(online.New(64, online.Options{Memory: memory, Workers: 1}))(b)
					for end := block; end <= samples; end += block {
						require.NoError(b, tracker.Update(b.Context(), part(x, end-block, end)))
					}
				}
				b.ReportMetric(float64(b.N*samples)/rate/b.Elapsed().Seconds(), "×realtime")
			})
		}
	}
}
