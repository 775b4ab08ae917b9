package eeg_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// brainOnly returns simulated EEG without artifacts, to which the tests add known
// signals, and the simulation that it comes from.
func brainOnly(t *testing.T, seed uint64) (*eeg.Recording, *simulate.ScalpEEG) {
	sim := simulations[seed]
	if sim == nil {
		sim = testenv.Must(simulate.Scalp(seed, cleanSmall))(t)
		simulations[seed] = sim
	}
	rec := &eeg.Recording{Data: mat.DenseCopyOf(sim.Brain), Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	return rec, sim
}

// simulations are those of brainOnly, by their seed. No test changes one.
var simulations = map[uint64]*simulate.ScalpEEG{}

func addBlinks(rec *eeg.Recording, sim *simulate.ScalpEEG, size float64) {
	rec.Data.RankOne(rec.Data, size, sim.A.ColView(0), sim.S.RowView(0))
}

// addSource adds a wave, a function of seconds, that is strongest at an electrode
// and half as strong width radii away.
func addSource(rec *eeg.Recording, at string, width float64, wave func(seconds float64) float64) {
	centre, _ := eeg.StandardPosition(at)
	for i, name := range rec.Names() {
		p, _ := eeg.StandardPosition(name)
		for j := range rec.Data.RawRowView(i) {
			rec.Data.RawRowView(i)[j] += wave(float64(j)/rec.Rate) / (1 + r3.Norm2(r3.Sub(p, centre))/width/width)
		}
	}
}

func bump(t, at, width float64) float64 { return math.Exp(-(t - at) * (t - at) / width / width) }

func sine(hz, size float64) func(float64) float64 {
	return func(t float64) float64 { return size * math.Sin(2*math.Pi*hz*t) }
}

// derive returns the channels that labels such as "Fp1" and "Fp1-F7" name.
func derive(t *testing.T, rec *eeg.Recording, labels string) *eeg.Recording {
	row := func(name string) []float64 { return testenv.Must(rec.Pick(name))(t).Data.RawRowView(0) }
	names := strings.Fields(labels)
	out := &eeg.Recording{Data: mat.NewDense(len(names), rec.Data.RawMatrix().Cols, nil), Rate: rec.Rate}
	for i, label := range names {
		plus, minus, paired := strings.Cut(label, "-")
		if out.Data.SetRow(i, row(plus)); paired {
			floats.Sub(out.Data.RawRowView(i), row(minus))
		}
		out.Channels = append(out.Channels, eeg.Channel{Name: label, Unit: eeg.Microvolt})
	}
	return out
}

const eightChannels = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"

// cleanFully lets the fit converge, so that it adds no warning.
func cleanFully(t *testing.T, rec *eeg.Recording, opt eeg.CleanOptions) *eeg.Cleaning {
	t.Helper()
	opt.ICA.Tol = 1e-3
	return testenv.Must(eeg.Clean(t.Context(), rec, infomax.Backend{}, opt))(t)
}

func TestCleanLeavesTheBrainAlone(t *testing.T) {
	for name, add := range map[string]func(*eeg.Recording){
		"nothing": func(*eeg.Recording) {},
		"slow waves": func(r *eeg.Recording) {
			addSource(r, "Fz", 1.1, func(t float64) float64 {
				return 120 * math.Sin(t*t/9) * sine(1.2, 1)(t) * bump(math.Mod(t, 4), 2, 0.7)
			})
		},
		"spikes over the eye": func(r *eeg.Recording) {
			addSource(r, "Fp1", 0.6, func(t float64) float64 {
				return -150*bump(math.Mod(t, 2.7), 1, 0.018) - 75*bump(math.Mod(t, 2.7), 1.2, 0.08)
			})
		},
		"alpha at one electrode": func(r *eeg.Recording) {
			addSource(r, "O2", 0.05, func(t float64) float64 {
				return sine(10.3, 60)(t) * bump(math.Mod(t, 3), 1.5, 0.8)
			})
		},
		"a response to flicker": func(r *eeg.Recording) { addSource(r, "Oz", 0.6, sine(17, 12)) },
	} {
		for seed := range uint64(2) {
			rec, _ := brainOnly(t, seed)
			if add(rec); seed == 1 {
				rec = derive(t, rec, eightChannels)
			}
			c := cleanFully(t, rec, eeg.CleanOptions{})
			unchanged := mat.Equal(rec.Data, c.Cleaned.Data)
			assert.True(t, unchanged, "%s, seed %d: removed %v and %v", name, seed, c.Removed, c.Tones)
			notesTone := strings.Contains(strings.Join(c.Notes, ""), "17.00 Hz was left in")
			assert.Equal(t, name == "a response to flicker", notesTone, name)
		}
	}
}

func TestBlinksGoInEveryMontage(t *testing.T) {
	testenv.Thorough(t)
	named := func(labels string) func(*eeg.Recording) *eeg.Recording {
		return func(r *eeg.Recording) *eeg.Recording { return derive(t, r, labels) }
	}
	for name, montage := range map[string]func(*eeg.Recording) *eeg.Recording{
		"eight": named(eightChannels),
		"bipolar": named("Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 " +
			"Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8 T8-P8 P8-O2"),
		"Pz reference": named("Fp1-Pz Fp2-Pz F7-Pz F3-Pz F4-Pz F8-Pz C3-Pz C4-Pz T7-Pz T8-Pz O1-Pz O2-Pz"),
		"inverted": func(r *eeg.Recording) *eeg.Recording {
			r = derive(t, r, eightChannels)
			r.Data.Scale(-1, r.Data)
			return r
		},
		"forehead reference": func(r *eeg.Recording) *eeg.Recording {
			r = derive(t, r, "P7-Fpz Fp1-Fpz Fp2-Fpz P8-Fpz")
			r.Channels = []eeg.Channel{{Name: "TP9"}, {Name: "AF7"}, {Name: "AF8"}, {Name: "TP10"}}
			return r
		},
		"origin at the ears": func(r *eeg.Recording) *eeg.Recording {
			r = testenv.Must(r.WithStandardPositions())(t)
			for i, c := range r.Channels {
				r.Channels[i].Name, *c.Position = fmt.Sprint("E", i), r3.Add(r3.Scale(90, *c.Position), r3.Vec{Z: 45})
			}
			return r
		},
	} {
		for seed := range uint64(2) {
			rec, sim := brainOnly(t, seed)
			truth := montage(rec)
			addBlinks(rec, sim, 1.5)
			rec = montage(rec)
			c := cleanFully(t, rec, eeg.CleanOptions{})
			assert.Less(t, cleanDistance(c.Cleaned.Data, truth.Data), 0.35*cleanDistance(rec.Data, truth.Data), name)
			assert.InDelta(t, len(dsp.FindPeaks(sim.S.RawRowView(0), 2, 64)), c.Outcome.Blinks, 1, name)
			assert.Less(t, c.Outcome.BlinkAfter, 0.15*c.Outcome.BlinkBefore, name)
			assert.InDelta(t, 1, c.Outcome.AlphaKept, 0.1, name)
			assert.Empty(t, c.Warnings, name)
		}
	}
}

func TestBlinksGoFromAmongSlowWaves(t *testing.T) {
	for seed := range uint64(4) {
		rec, sim := brainOnly(t, seed)
		addSource(rec, "Fz", 1.1, func(t float64) float64 {
			return 200 * math.Sin(t*t) * bump(math.Mod(t, 3.1), 1, 0.15)
		})
		truth := derive(t, rec, eightChannels)
		addBlinks(rec, sim, 1.5)
		rec = derive(t, rec, eightChannels)
		c := cleanFully(t, rec, eeg.CleanOptions{})
		assert.Len(t, c.Removed, 1, seed)
		assert.Less(t, cleanDistance(c.Cleaned.Data, truth.Data), 0.35*cleanDistance(rec.Data, truth.Data), seed)
	}
}

func TestOnlyTheArtifactsPartGoesUnlessWhole(t *testing.T) {
	for seed := range uint64(3) {
		// A beta rhythm with the very map of the blinks, which ICA cannot separate.
		truth, sim := brainOnly(t, seed)
		beta := testenv.Must(simulate.Sources(seed, 5120, simulate.Rhythm(128, 20)))(t)
		truth.Data.RankOne(truth.Data, 0.2, sim.A.ColView(0), beta.RowView(0))
		rec := derive(t, truth, strings.Join(truth.Names(), " "))
		addBlinks(rec, sim, 1)
		rec, truth = derive(t, rec, eightChannels), derive(t, truth, eightChannels)
		part := cleanFully(t, rec, eeg.CleanOptions{})
		whole := cleanFully(t, rec, eeg.CleanOptions{Subtract: eeg.SubtractWhole})
		require.NotEmpty(t, whole.Removed)
		byRemove := testenv.Must(rec.Remove(&whole.Fit.Model, whole.Removed...))(t)
		assert.True(t, mat.Equal(byRemove.Data, whole.Cleaned.Data))
		byList := cleanFully(t, rec, eeg.CleanOptions{Remove: whole.Removed})
		assert.True(t, mat.Equal(whole.Cleaned.Data, byList.Cleaned.Data))
		assert.Less(t, cleanDistance(part.Cleaned.Data, truth.Data), 0.9*cleanDistance(whole.Cleaned.Data, truth.Data))
		assert.Less(t, part.Outcome.Change[0], whole.Outcome.Change[0])
	}
}

func TestToneChoices(t *testing.T) {
	truth, sim := brainOnly(t, 0)
	rec := derive(t, truth, strings.Join(truth.Names(), " "))
	addBlinks(rec, sim, 1)
	addSource(rec, "T7", 0.1, sine(37, 3000))
	hum := func(r *eeg.Recording, name string) float64 {
		return testenv.Must(testenv.Must(r.Pick(name))(t).Welch(eeg.WelchOptions{}))(t).Power.At(0, 74)
	}
	for _, test := range []struct {
		opt     eeg.CleanOptions
		removed bool
	}{
		{eeg.CleanOptions{}, true},
		{eeg.CleanOptions{Tones: eeg.TonesKeep}, false},
		{eeg.CleanOptions{Remove: []int{0}}, false},
		{eeg.CleanOptions{Remove: []int{0}, Tones: eeg.TonesRemove}, true},
	} {
		c := cleanFully(t, rec, test.opt)
		require.Len(t, c.Tones, 1)
		assert.Empty(t, c.BadChannels, "a tone makes no channel bad")
		assert.Equal(t, []any{"T7", test.removed}, []any{c.Tones[0].Channel, c.Tones[0].Removed})
		assert.InEpsilon(t, 3000/math.Sqrt2, c.Tones[0].Amplitude, 0.05)
		if test.removed {
			assert.Less(t, hum(c.Cleaned, "T7"), 2*hum(truth, "T7"))
		} else {
			assert.InEpsilon(t, hum(rec, "Fp2"), hum(c.Cleaned, "Fp2"), 0.05, "the tone must not spread")
		}
		assert.Less(t, c.Outcome.BlinkAfter, 0.15*c.Outcome.BlinkBefore)
	}
}

func TestScoresFindTheMainsInAModelFittedToThem(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	fit := fittest.Fit(t, fastica.Backend{}, testenv.Must(rec.HighPass(1))(t).Data, ica.Options{MaxIter: 40})
	fit.Channels = rec.Names()
	scores := testenv.Must(rec.Scores(&fit.Model))(t)
	assert.Len(t, slices.DeleteFunc(scores, func(s []eeg.Score) bool { return !s[eeg.LineNoise].Flagged }), 1)
}

func TestBadSpansAndPaddingStayOutOfTheFit(t *testing.T) {
	rec, sim := brainOnly(t, 1)
	addBlinks(rec, sim, 1)
	rec = derive(t, rec, eightChannels)
	rec.Events = []eeg.Event{
		{Onset: -1, Duration: 2, Text: "BAD_start"},
		{Onset: 5, Duration: 1, Text: "not bad"},
		{Onset: 10, Duration: 2, Text: "bad cough"},
	}
	for i := range rec.Channels {
		floats.AddConst(2e4, rec.Data.RawRowView(i)[:5000])
		clear(rec.Data.RawRowView(i)[5000:])
	}
	c := cleanFully(t, rec, eeg.CleanOptions{})
	assert.Equal(t, []ica.Span{{Start: 0, End: 128}, {Start: 1280, End: 1536}, {Start: 5000, End: 5120}}, c.Omitted)
	assert.Equal(t, make([]float64, 120), c.Cleaned.Data.RawRowView(0)[5000:])
	assert.Less(t, c.Outcome.BlinkAfter, 0.15*c.Outcome.BlinkBefore)

	rec.Events = []eeg.Event{{Duration: 1e300, Text: "BAD"}}
	_, err := eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{})
	assert.ErrorContains(t, err, "marked BAD")
}

func TestCleanIgnoresUnitsAndLongPadding(t *testing.T) {
	rec, sim := brainOnly(t, 1)
	addBlinks(rec, sim, 1)
	rec = derive(t, rec, eightChannels)
	rec.Data.Set(2, 700, 450)
	for i := range rec.Channels {
		clear(rec.Data.RawRowView(i)[2400:])
	}
	want := cleanFully(t, rec, eeg.CleanOptions{})
	require.NotEmpty(t, want.Removed)
	assert.Empty(t, want.BadChannels)
	assert.False(t, want.Fit.Warned(ica.WarnEmpty))

	rec.Data.Scale(0x1p-20, rec.Data)
	for i := range rec.Channels {
		rec.Channels[i].Unit = "V"
	}
	got := cleanFully(t, rec, eeg.CleanOptions{})
	got.Cleaned.Data.Scale(0x1p20, got.Cleaned.Data)
	assert.True(t, mat.EqualApprox(want.Cleaned.Data, got.Cleaned.Data, 1e-6))

	rec.Data.Scale(1e160, rec.Data)
	_, err := eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{})
	assert.ErrorContains(t, err, "scale it")
}

func TestCleanWarnsOfWhatWentWrong(t *testing.T) {
	rec, sim := brainOnly(t, 2)
	addBlinks(rec, sim, 1)
	addSource(rec, "Oz", 0.6, func(t float64) float64 { return sine(10.3, 40)(t) * (1 + math.Sin(t)/2) })
	rec = derive(t, rec, eightChannels)
	c := cleanFully(t, rec, eeg.CleanOptions{})
	require.Empty(t, c.Warnings)

	alpha := floats.MaxIdx(c.Fit.A.RawRowView(6))
	lost := cleanFully(t, rec, eeg.CleanOptions{Remove: []int{alpha}})
	assert.Regexp(t, `alpha rhythm at "O\d" fell`, strings.Join(lost.Warnings, ""))

	// A fit that never sees the blinks cannot remove them.
	var blinks []ica.Span
	for _, at := range dsp.FindPeaks(sim.S.RawRowView(0), 2, 64) {
		blinks = append(blinks, ica.Span{Start: max(0, at-64), End: min(5120, at+64)})
	}
	omitBlinks := eeg.CleanOptions{ICA: ica.Options{Omit: blinks}}
	left := testenv.Must(eeg.Clean(t.Context(), rec, fixedBackend(0), omitBlinks))(t)
	assert.Contains(t, strings.Join(left.Warnings, ""), "blinks remain")
	assert.Contains(t, kindsOf(left), eeg.WarnEyesLeft)

	// Here the first component, subtracted, adds Fp1 to O2. Drift must not hide that.
	floats.Add(rec.Data.RawRowView(7), floats.Span(make([]float64, 5120), 0, 3e4))
	leaky := fixedBackend(2)
	grown := testenv.Must(eeg.Clean(t.Context(), rec, leaky, eeg.CleanOptions{Remove: []int{0}}))(t)
	assert.Contains(t, strings.Join(grown.Warnings, ""), `raised the amplitude of "O2"`)
	assert.Contains(t, kindsOf(grown), eeg.WarnChannelGrew)
}

func TestLongRecordingsAreDecidedOnHalfAnHour(t *testing.T) {
	testenv.Thorough(t)
	rec, sim := brainOnly(t, 3)
	truth := derive(t, rec, eightChannels)
	addBlinks(rec, sim, 1)
	rec = derive(t, rec, eightChannels)
	for _, r := range []*eeg.Recording{rec, truth} {
		long := mat.NewDense(8, 90*5120, nil) // an hour
		for i := range r.Channels {
			long.SetRow(i, slices.Repeat(r.Data.RawRowView(i), 90))
		}
		r.Data = long
	}
	fitted := 0
	counting := backendOf(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		_, fitted = x.Dims()
		return infomax.Backend{}.Fit(ctx, x, opt)
	})
	c := testenv.Must(eeg.Clean(t.Context(), rec, counting, eeg.CleanOptions{ICA: ica.Options{Tol: 1e-3}}))(t)
	assert.Equal(t, 1800*128, fitted)
	assert.Equal(t, []int{90 * 5120, 90 * 5120}, []int{c.Fit.S.RawMatrix().Cols, c.Sources.Data.RawMatrix().Cols})
	assert.Less(t, cleanDistance(c.Cleaned.Data, truth.Data), 0.35*cleanDistance(rec.Data, truth.Data))
}

// fixedBackend takes each of 8 channels for a component, but adds leak times the
// first to the last.
func fixedBackend(leak float64) ica.Backend {
	return backendOf(func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error) {
		m := ica.Model{
			W:    mat.DenseCopyOf(mat.NewDiagDense(8, slices.Repeat([]float64{1}, 8))),
			A:    new(mat.Dense),
			Mean: make([]float64, 8),
		}
		m.W.Set(7, 0, leak)
		return &ica.Result{Model: m}, m.A.Inverse(m.W)
	})
}

type backendOf func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error)

func (f backendOf) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	return f(ctx, x, opt)
}

func TestRealRecordings(t *testing.T) {
	testenv.Thorough(t)
	for _, name := range []string{"devices/muse-n170.csv", "devices/openbci-v6-named.csv", "eegmmidb/S001R03.edf"} {
		rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/"+name)))(t)
		c := testenv.Must(eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{}))(t)
		assert.Less(t, c.Outcome.BlinkAfter, 0.15*c.Outcome.BlinkBefore, name)
		assert.True(t, !c.Outcome.AlphaRhythm || math.Abs(c.Outcome.AlphaKept-1) < 0.1, name)
		assert.InDelta(t, 60, c.Tones[0].Freq, 0.1, name)
		assert.Empty(t, c.Warnings, name)
	}
	// Its authors had cleaned this one.
	rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/eegmat/Subject02_2.edf")))(t)
	c := testenv.Must(eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{}))(t)
	assert.Less(t, floats.Max(c.Outcome.Change), 0.1, c.Removed)
}

func TestMainsSaysWhereWeakTonesAreSought(t *testing.T) {
	tones := func(hz, size, mains float64, at string) *eeg.Cleaning {
		rec, _ := brainOnly(t, 0)
		addSource(rec, at, 0.05, sine(hz, size))
		return cleanFully(t, derive(t, rec, eightChannels+" Fz Cz Pz T7 T8"), eeg.CleanOptions{Mains: mains})
	}
	assert.Len(t, tones(60, 1, 0, "C3").Tones, 1)
	assert.Len(t, tones(60, 1, 60, "C3").Tones, 1)
	assert.Empty(t, tones(60, 1, 50, "C3").Tones)
	wrong := tones(60, 100, 50, "C3")
	assert.True(t, wrong.Tones[0].Removed)
	assert.Contains(t, strings.Join(wrong.Notes, ""), "said to be at 50 Hz")
	assert.False(t, tones(16.7, 12, 0, "O1").Tones[0].Removed, "like a response to flicker")
	assert.True(t, tones(16.7, 12, 16.7, "O1").Tones[0].Removed, "a railway")
	rec, _ := brainOnly(t, 0)
	_, err := eeg.Clean(t.Context(), rec, fastica.Backend{}, eeg.CleanOptions{Mains: 5})
	assert.ErrorIs(t, err, ica.ErrOption)
}
