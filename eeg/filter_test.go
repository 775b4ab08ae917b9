package eeg_test

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// signalOf samples functions of time as the channels c0, c1, ….
func signalOf(rate float64, samples int, signals ...func(t float64) float64) *eeg.Recording {
	r := &eeg.Recording{Data: mat.NewDense(len(signals), samples, nil), Rate: rate}
	for i, f := range signals {
		r.Channels = append(r.Channels, eeg.Channel{Name: "c" + strconv.Itoa(i)})
		for j := range samples {
			r.Data.Set(i, j, f(float64(j)/rate))
		}
	}
	return r
}

func signalSine(hz float64) func(float64) float64 {
	return func(t float64) float64 { return math.Sin(2*math.Pi*hz*t + 0.7) }
}

func signalNoise(seed uint64) func(float64) float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	return func(float64) float64 { return rng.NormFloat64() }
}

func signalRamp(t float64) float64 { return t }

// signalError is the largest difference from want on a channel, margin seconds from the ends.
func signalError(r *eeg.Recording, row int, margin float64, want func(float64) float64) float64 {
	x, skip := r.Data.RawRowView(row), int(margin*r.Rate)
	worst := math.Inf(-1)
	for j := skip; j < len(x)-skip; j++ {
		worst = max(worst, math.Abs(x[j]-want(float64(j)/r.Rate)))
	}
	return math.Abs(worst) // infinite if nothing was compared
}

func signalZero(float64) float64 { return 0 }

type signalStep = func(*eeg.Recording) (*eeg.Recording, error)

func signalFilters() map[string]signalStep {
	return map[string]signalStep{
		"high":  func(r *eeg.Recording) (*eeg.Recording, error) { return r.HighPass(1) },
		"low":   func(r *eeg.Recording) (*eeg.Recording, error) { return r.LowPass(30) },
		"band":  func(r *eeg.Recording) (*eeg.Recording, error) { return r.BandPass(8, 12) },
		"notch": func(r *eeg.Recording) (*eeg.Recording, error) { return r.Notch(50) },
	}
}

func TestFiltersScaleSinesWithoutDelay(t *testing.T) {
	gains := map[string]map[float64]float64{
		"high":  {0: 0, 0.5: 0.5, 1: 1, 99: 1},
		"low":   {0: 1, 30: 1, 33.75: 0.5, 37.5: 0, 99: 0},
		"band":  {0: 0, 6: 0, 7: 0.5, 8: 1, 12: 1, 13.5: 0.5, 15: 0},
		"notch": {0: 1, 49.375: 1, 49.625: 0.5, 50: 0, 50.625: 1},
	}
	for name, filter := range signalFilters() {
		for hz, gain := range gains[name] {
			out := testenv.Must(filter(signalOf(200, 20000, signalSine(hz))))(t)
			want := func(t float64) float64 { return gain * signalSine(hz)(t) }
			assert.Less(t, signalError(out, 0, 4, want), 0.01, "%s at %g Hz", name, hz)
			assert.Empty(t, out.Notes)
		}
	}
}

func TestFiltersKeepStretchesApart(t *testing.T) {
	r := signalOf(200, 3000, signalNoise(1), signalNoise(2))
	r.Channels[1].Kind = eeg.Trigger
	r.Epochs, r.Gaps = 2, []eeg.Gap{{Sample: 1}, {Sample: 700}, {Sample: 1500}}
	cuts := []int{0, 1, 700, 1500, 3000}
	for name, filter := range signalFilters() {
		out := testenv.Must(filter(r))(t)
		assert.Equal(t, r.Data.RawRowView(1), out.Data.RawRowView(1), name)
		for i, to := range cuts[1:] {
			columns := r.Data.Slice(0, 2, cuts[i], to).(*mat.Dense)
			part := &eeg.Recording{Data: columns, Rate: r.Rate, Channels: r.Channels}
			alone := testenv.Must(filter(part))(t)
			assert.InDeltaSlice(t, alone.Data.RawRowView(0), out.Data.RawRowView(0)[cuts[i]:to], 1e-10, name)
		}
	}
}

func TestFiltersHandleDriftAtAnyLength(t *testing.T) {
	drift := func(t float64) float64 { return 1e4 - 30*t }
	for _, n := range []int{1, 2, 3, 50, 330, 331, 660, 661, 3436, 9000} {
		r := signalOf(200, n, drift)
		high := testenv.Must(r.HighPass(1))(t)
		assert.Less(t, signalError(high, 0, 0, signalZero), 1e-8, n)
		assert.Equal(t, n < 661, len(high.Notes) == 1, n)
		assert.Less(t, signalError(testenv.Must(r.LowPass(30))(t), 0, 0, drift), 1e-8, n)
	}
}

func TestHighPassGivesEEG32(t *testing.T) {
	want := testenv.EEG32(t)
	channels, samples := want.Dims()
	raw := testenv.Must(os.ReadFile(testenv.Shared(t, "data/eeg/eeglab_data.fdt")))(t)
	r := signalOf(128, samples, slices.Repeat([]func(float64) float64{signalZero}, channels)...)
	for i := range channels * samples {
		r.Data.Set(i%channels, i/channels, float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))))
	}
	got := testenv.Must(r.HighPass(1))(t)
	worst := floats.Distance(got.Data.RawMatrix().Data, want.RawMatrix().Data, math.Inf(1))
	t.Logf("largest difference: %.2g µV", worst)
	assert.Less(t, worst, 1e-4) // float32 rounding of some 500 µV
}

// signalFull is a recording that uses every field.
func signalFull() *eeg.Recording {
	r := signalOf(200, 800, signalNoise(1), signalNoise(2))
	r.Channels[0].Position = &r3.Vec{Z: 1}
	r.Events = []eeg.Event{{Onset: 1, Text: "go"}, {Onset: 3, Text: "go"}}
	r.Epochs, r.Gaps, r.Notes = 2, []eeg.Gap{{Sample: 400}}, []string{"note"}
	r.ICA = &ica.Model{
		W:        mat.NewDense(1, 1, []float64{2}),
		A:        mat.NewDense(1, 1, []float64{0.5}),
		Mean:     []float64{1},
		Channels: []string{"c0"},
	}
	return r
}

func signalSteps() map[string]signalStep {
	type rec = eeg.Recording
	steps := signalFilters()
	steps["resample"] = func(r *rec) (*rec, error) { return r.Resample(77) }
	steps["same rate"] = func(r *rec) (*rec, error) { return r.Resample(200) }
	steps["reference"] = func(r *rec) (*rec, error) { return r.Rereference() }
	steps["pick"] = func(r *rec) (*rec, error) { return r.Pick("c0") }
	steps["drop"] = func(r *rec) (*rec, error) { return r.Drop() }
	steps["components"] = func(r *rec) (*rec, error) { return r.Components(signalFull().ICA) }
	steps["epoch"] = func(r *rec) (*rec, error) { return r.Epoch("go", -0.1, 0.1) }
	steps["baseline"] = func(r *rec) (*rec, error) { return r.Baseline(0, 1) }
	steps["average"] = (*rec).Average
	return steps
}

func TestSignalResultsAreIndependent(t *testing.T) {
	for name, step := range signalSteps() {
		r := signalFull()
		out := testenv.Must(step(r))(t)
		require.NoError(t, out.Validate(), name)

		cores := runtime.GOMAXPROCS(1)
		serial, err := step(r)
		runtime.GOMAXPROCS(cores)
		require.NoError(t, err)
		assert.Equal(t, out, serial, name)

		out.Data.Zero()
		if p := out.Channels[0].Position; p != nil {
			p.Z = 9
		}
		if m := out.ICA; m != nil {
			m.W.Zero()
			m.A.Zero()
			clear(m.Mean)
			clear(m.Channels)
		}
		clear(out.Channels)
		clear(out.Events)
		clear(out.Gaps)
		clear(out.Notes)
		assert.Equal(t, signalFull(), r, name)
	}
}

func TestSignalStepsRefuseBadRecordings(t *testing.T) {
	steps := signalSteps()
	steps["welch"] = func(r *eeg.Recording) (*eeg.Recording, error) {
		_, err := r.Welch(eeg.WelchOptions{})
		return nil, err
	}
	steps["spectrogram"] = func(r *eeg.Recording) (*eeg.Recording, error) {
		_, err := r.Spectrogram("c0", eeg.SpectrogramOptions{})
		return nil, err
	}
	for name, step := range steps {
		_, err := step(nil)
		assert.ErrorIs(t, err, eeg.ErrInvalid, name)

		r := signalFull()
		r.Rate = 0
		if _, err = step(r); slices.Contains([]string{"pick", "drop", "reference", "components"}, name) {
			assert.NoError(t, err, name)
		} else {
			assert.ErrorContains(t, err, "rate is unknown", name)
		}

		r = signalFull()
		r.Data.Set(0, 7, math.NaN())
		if _, err = step(r); slices.Contains([]string{"pick", "drop", "epoch"}, name) {
			assert.NoError(t, err, name)
		} else {
			assert.ErrorContains(t, err, `"c0" is NaN at sample 7`, name)
		}
	}
}

func signalErr[T any](_ T, err error) error { return err }

func TestFiltersRefuseBadFrequencies(t *testing.T) {
	r := signalFull()
	for _, hz := range []float64{0, -1, 100, 101, math.NaN(), math.Inf(1)} {
		for _, err := range []error{
			signalErr(r.HighPass(hz)), signalErr(r.LowPass(hz)), signalErr(r.Notch(hz)),
			signalErr(r.BandPass(hz, 40)), signalErr(r.BandPass(1, hz)),
		} {
			assert.ErrorContains(t, err, "Nyquist frequency of 100 Hz", hz)
		}
	}
	assert.ErrorContains(t, signalErr(r.BandPass(40, 1)), "lower edge first")
	assert.ErrorContains(t, signalErr(r.Notch(99.5)), "use HighPass or LowPass")
	assert.ErrorContains(t, signalErr(r.Notch(0.4)), "use HighPass or LowPass")
	assert.ErrorContains(t, signalErr(r.HighPass(1e-300)), "needs a filter")
	assert.ErrorContains(t, signalErr(r.LowPass(100-1e-9)), "needs a filter")
}
