package eeg_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const (
	nineteenChannels = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
	withoutForehead  = "Fz C3 Cz C4 Pz P7 Oz P8"
)

func kindsOf(c *eeg.Cleaning) (kinds []eeg.WarningKind) {
	for _, w := range c.TypedWarnings {
		kinds = append(kinds, w.Kind)
	}
	return kinds
}

// dipoleUnder returns the map of a source in the cortex, with a peak of 1.
func dipoleUnder(rec *eeg.Recording, site string) []float64 {
	var channels []head.Channel
	for _, name := range rec.Names() {
		channels = append(channels, head.Channel{Label: name, Scalp: true})
	}
	place, _ := head.Standard(site)
	weights := head.NewMontage(channels).RadialMap(r3.Scale(0.62, place))
	floats.Scale(1/floats.Max(weights), weights)
	return weights
}

// plus returns a copy of rec with a source added.
func plus(rec *eeg.Recording, size float64, weights, wave []float64) *eeg.Recording {
	out := *rec
	out.Data = new(mat.Dense)
	out.Data.RankOne(rec.Data, size, mat.NewVecDense(len(weights), weights), mat.NewVecDense(len(wave), wave))
	return &out
}

func waveOf(rec *eeg.Recording, f func(seconds float64) float64) []float64 {
	wave := make([]float64, rec.Data.RawMatrix().Cols)
	for j := range wave {
		wave[j] = f(float64(j) / rec.Rate)
	}
	return wave
}

// evoked gives rec a stimulus every 0.9 s, and returns a wave that follows each.
func evoked(rec *eeg.Recording) []float64 {
	const interval = 0.9
	for t := 0.0; t < float64(rec.Data.RawMatrix().Cols)/rec.Rate; t += interval {
		rec.Events = append(rec.Events, eeg.Event{Onset: t, Text: "go"})
	}
	return waveOf(rec, func(t float64) float64 { return bump(math.Mod(t, interval), 0.3, 0.1) })
}

// survival adds a source to rec and subtracts it, cleans both, and returns the share of the
// source that survives at a channel, against the average reference.
func survival(
	t *testing.T, rec *eeg.Recording, opt eeg.CleanOptions, site string, size float64, wave []float64,
) float64 {
	weights := dipoleUnder(rec, site)
	var passed mat.Dense
	added := cleanFully(t, plus(rec, size, weights, wave), opt)
	subtracted := cleanFully(t, plus(rec, -size, weights, wave), opt)
	passed.Sub(added.Cleaned.Data, subtracted.Cleaned.Data)
	centred := slices.Clone(wave)
	floats.AddConst(-floats.Sum(wave)/float64(len(wave)), centred)
	kept := make([]float64, len(weights))
	for i := range kept {
		kept[i] = floats.Dot(passed.RawRowView(i), centred) / floats.Dot(wave, centred) / (2 * size)
	}
	row, n := slices.Index(rec.Names(), site), float64(len(kept))
	return (kept[row] - floats.Sum(kept)/n) / (weights[row] - floats.Sum(weights)/n)
}

func blinking(t *testing.T, seed uint64, labels string, size float64) *eeg.Recording {
	rec, sim := brainOnly(t, seed)
	addBlinks(rec, sim, size)
	return derive(t, rec, labels)
}

func TestSteadyResponsesStay(t *testing.T) {
	for seed, hz := range []float64{23, 40} {
		rec := blinking(t, uint64(seed), nineteenChannels, 1)
		addSource(rec, "T7", 2, sine(50, 30))
		wave := waveOf(rec, sine(hz, 1))
		assert.InDelta(t, 1, survival(t, rec, eeg.CleanOptions{}, "C3", 4, wave), 0.05, hz)
		assert.Less(t, survival(t, rec, eeg.CleanOptions{Tones: eeg.TonesRemove}, "C3", 4, wave), 0.2, hz)

		c := cleanFully(t, plus(rec, 4, dipoleUnder(rec, "C3"), wave), eeg.CleanOptions{})
		require.Len(t, c.Tones, 2)
		assert.Equal(t, []bool{false, true}, []bool{c.Tones[0].Removed, c.Tones[1].Removed})
		assert.Contains(t, strings.Join(c.Notes, " "), "may be a steady response")
	}
}

func TestFrontalWavesStayWithoutAForeheadElectrode(t *testing.T) {
	for seed := range uint64(3) {
		rec := blinking(t, seed, withoutForehead, 5)
		c := cleanFully(t, rec, eeg.CleanOptions{})
		require.NotEmpty(t, c.Removed)
		assert.Less(t, c.Outcome.BlinkAfter, 0.2*c.Outcome.BlinkBefore)
		kept := survival(t, rec, eeg.CleanOptions{Model: &c.Fit.Model}, "Fz", 8, evoked(rec))
		assert.InDelta(t, 1, kept, 0.15)
	}
}

func TestTheProbeTellsWhatAPlantedSourceLoses(t *testing.T) {
	for seed := range uint64(3) {
		rec := blinking(t, seed, withoutForehead, 5)
		c := cleanFully(t, rec, eeg.CleanOptions{})
		assert.Greater(t, c.Audit.Probe.Kept, 0.8)
		assert.NotContains(t, kindsOf(c), eeg.WarnBrainLost)

		// Whole components take the frontal brain along.
		opt := eeg.CleanOptions{Model: &c.Fit.Model, Remove: c.Removed}
		whole := cleanFully(t, rec, opt)
		probe := whole.Audit.Probe
		assert.InDelta(t, survival(t, rec, opt, probe.Site, 8, evoked(rec)), probe.Kept, 0.15)
		assert.Less(t, probe.Kept, 0.8)
		assert.Contains(t, kindsOf(whole), eeg.WarnBrainLost)
		assert.Contains(t, strings.Join(whole.Summary(), " "), "at the worst place, "+probe.Site)
	}
}

// rowsAsComponents returns a model whose components are the channels.
func rowsAsComponents(rec *eeg.Recording) *ica.Model {
	n := len(rec.Channels)
	identity := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
	return &ica.Model{
		W:        mat.DenseCopyOf(identity),
		A:        mat.DenseCopyOf(identity),
		Mean:     make([]float64, n),
		Channels: rec.Names(),
	}
}

func TestProbesLieWhereTheCapSees(t *testing.T) {
	rec, _ := brainOnly(t, 0)
	rec = derive(t, rec, nineteenChannels)
	t8 := slices.Index(rec.Names(), "T8")
	c := cleanFully(t, rec, eeg.CleanOptions{Model: rowsAsComponents(rec), Remove: []int{t8}})
	assert.Equal(t, "T8", c.Audit.SideProbe.Site)
	assert.Greater(t, c.Audit.Probe.Kept, 0.8)
	assert.Contains(t, strings.Join(c.Warnings, " "), "under T8 keeps only")

	assert.Empty(t, cleanFully(t, derive(t, rec, eightChannels), eeg.CleanOptions{}).Audit.SideProbe.Site)
	for _, opt := range []eeg.CleanOptions{{AverageReference: true}, {Reference: []string{"P7"}}} {
		assert.InDelta(t, 1, cleanFully(t, rec, opt).Audit.Probe.Kept, 0.1)
	}
	unnamed := testenv.Must(rec.WithNames(strings.Fields("a b c d e f g h i j k l m n o p q r s")...))(t)
	c = cleanFully(t, unnamed, eeg.CleanOptions{})
	assert.Zero(t, c.Audit.Probe)
	assert.Contains(t, strings.Join(c.Summary(), " "), "No test signal")
}

func TestTheAuditTellsWhatAnEvokedResponseLoses(t *testing.T) {
	rec := blinking(t, 1, nineteenChannels, 1)
	wave, weights := evoked(rec), dipoleUnder(rec, "Pz")
	assert.Empty(t, cleanFully(t, rec, eeg.CleanOptions{}).Audit.EvokedEvent, "the stimuli evoke nothing")

	rec = plus(rec, 30, weights, wave)
	c := cleanFully(t, rec, eeg.CleanOptions{})
	assert.Equal(t, "go", c.Audit.EvokedEvent)
	assert.InDelta(t, 1, c.Audit.EvokedKept, 0.1)
	assert.Less(t, c.Audit.EvokedTrials, len(rec.Events)-c.Outcome.Blinks, "trials with blinks do not count")

	// Removing three channels costs their share of the response's power.
	var removed []int
	lost := 0.0
	for _, name := range []string{"P3", "Pz", "P4"} {
		row := slices.Index(rec.Names(), name)
		removed, lost = append(removed, row), lost+weights[row]*weights[row]/floats.Dot(weights, weights)
	}
	c = cleanFully(t, rec, eeg.CleanOptions{Model: rowsAsComponents(rec), Remove: removed})
	assert.InDelta(t, 1-lost, c.Audit.EvokedKept, 0.1)
	assert.Contains(t, strings.Join(c.Warnings, " "), `The response to "go" keeps only`)
}

// blind fits a model to another recording, so that the rules never see the artifacts apart.
func blind(other *eeg.Recording) ica.Backend {
	return backendOf(func(ctx context.Context, _ mat.Matrix, _ ica.Options) (*ica.Result, error) {
		return infomax.Backend{}.Fit(ctx, other.Data, ica.Options{Tol: 1e-3})
	})
}

func TestTheAuditFindsWhatTheRulesLeft(t *testing.T) {
	truth, _ := brainOnly(t, 0)
	truth = derive(t, truth, nineteenChannels)
	c := cleanFully(t, truth, eeg.CleanOptions{})
	require.Empty(t, c.Warnings)

	glances := derive(t, truth, nineteenChannels)
	look := func(t float64) float64 { return 50 * math.Sin(t*t/7+8*t) }
	addSource(glances, "F7", 0.3, look)
	addSource(glances, "F8", 0.3, func(t float64) float64 { return -look(t) })
	left := testenv.Must(eeg.Clean(t.Context(), glances, blind(truth), eeg.CleanOptions{}))(t)
	assert.Greater(t, left.Audit.SlowFrontal, 2*c.Audit.SlowFrontal)
	assert.Contains(t, kindsOf(left), eeg.WarnEyesLeft)

	// On a sparse cap no rule flags smooth noise at one electrode.
	noisy := derive(t, truth, eightChannels)
	addSource(noisy, "C4", 0.05, func(t float64) float64 { return 40 * math.Sin(t*t/7+20*t) })
	left = cleanFully(t, noisy, eeg.CleanOptions{})
	assert.Equal(t, []eeg.WarningKind{eeg.WarnComponentLeft}, kindsOf(left))
	assert.Equal(t, 3, floats.MaxIdx(mat.Col(nil, left.Audit.FocalComponent, left.Fit.A)))
	assert.Empty(t, cleanFully(t, noisy, eeg.CleanOptions{Remove: []int{}}).Warnings, "the caller chose to keep it")
}

// addBursts adds a second of movement at each onset, each with a map of its own.
func addBursts(rec *eeg.Recording, seed uint64, size float64, onsets ...float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	for _, onset := range onsets {
		hz := 3 + 10*random.Float64()
		for i := range rec.Channels {
			weight, row := size*random.NormFloat64(), rec.Data.RawRowView(i)
			for j := range int(rec.Rate) {
				t := float64(j) / rec.Rate
				row[int(onset*rec.Rate)+j] += weight * math.Sin(math.Pi*t) * math.Sin(2*math.Pi*hz*t)
			}
		}
	}
}

// requireMarks checks that the marks among the events are those of bursts at the onsets.
func requireMarks(t *testing.T, events []eeg.Event, onsets ...float64) {
	t.Helper()
	marks := slices.DeleteFunc(slices.Clone(events), func(e eeg.Event) bool { return e.Text != eeg.BurstText })
	require.Len(t, marks, len(onsets), marks)
	for i, e := range marks {
		assert.InDelta(t, onsets[i], e.Onset, 0.4)
		assert.InDelta(t, onsets[i]+1, e.Onset+e.Duration, 0.4)
	}
}

// keepAll leaves the bursts to the marks.
var keepAll = eeg.CleanOptions{Remove: []int{}, ICA: quickFit}

func TestBurstsAreMarked(t *testing.T) {
	for seed := range uint64(3) {
		rec, _ := brainOnly(t, seed)
		rec = derive(t, rec, nineteenChannels)
		addBursts(rec, seed, 50, 5, 17.3, 30)
		rec.Events = []eeg.Event{{Onset: 10, Text: "go"}, {Onset: 29.5, Duration: 2, Text: "BAD_cough"}}
		c := cleanFully(t, rec, keepAll)
		requireMarks(t, c.Cleaned.Events, 5, 17.3)
		requireMarks(t, c.Audit.Bursts, 5, 17.3)
		assert.NoError(t, c.Cleaned.Validate())
		assert.Len(t, c.Cleaned.Events, 4)
		assert.Len(t, slices.Concat(rec.Events, c.Original.Events), 4)
		assert.True(t, mat.Equal(rec.Data, c.Cleaned.Data))
		assert.Empty(t, c.Warnings)
		assert.Empty(t, cleanFully(t, c.Cleaned, keepAll).Audit.Bursts, "none is marked twice")

		opt := keepAll
		opt.NoMarks = true
		unmarked := cleanFully(t, rec, opt)
		assert.Equal(t, rec.Events, unmarked.Cleaned.Events)
		assert.Equal(t, c.Audit, unmarked.Audit)

		addBursts(rec, seed+9, 50, 8, 12, 22, 26)
		assert.Contains(t, kindsOf(cleanFully(t, rec, keepAll)), eeg.WarnBursts)
	}
}

func TestLargeWavesOfTheBrainAreNoBursts(t *testing.T) {
	spindles := func(size float64) []eeg.Event {
		rec, _ := brainOnly(t, 0)
		addSource(rec, "Cz", 0.8, func(t float64) float64 { return sine(12, size)(t) * bump(math.Mod(t, 4), 2, 0.3) })
		return cleanFully(t, derive(t, rec, nineteenChannels), keepAll).Audit.Bursts
	}
	assert.Empty(t, spindles(110))
	assert.NotEmpty(t, spindles(600), "no brain makes that")
}

func TestMarksReachEachRunAndEpoch(t *testing.T) {
	var runs []*eeg.Recording
	for i, onset := range []float64{7, 21} {
		rec, _ := brainOnly(t, 0)
		runs = append(runs, derive(t, rec, eightChannels))
		addBursts(runs[i], uint64(i), 100, onset)
	}
	session, cleaned, err := eeg.CleanRuns(t.Context(), runs, infomax.Backend{}, keepAll)
	require.NoError(t, err)
	requireMarks(t, session.Cleaned.Events, 7, 61)
	requireMarks(t, cleaned[0].Events, 7)
	requireMarks(t, cleaned[1].Events, 21)

	addBursts(runs[0], 2, 100, 19.5)
	runs[0].Epochs = 20
	marks := cleanFully(t, runs[0], keepAll).Cleaned.Events
	at20 := func(e eeg.Event) bool { return e.Onset == 20 }
	assert.True(t, slices.ContainsFunc(marks, at20), "a mark for each epoch: %v", marks)
}

func TestBurstsAreMarkedBeyondTheSample(t *testing.T) {
	testenv.Thorough(t)
	short := testenv.Must(blinking(t, 3, eightChannels, 1).Resample(320))(t)
	rec := &eeg.Recording{
		Rate:     short.Rate,
		Channels: short.Channels,
		Data:     mat.NewDense(8, 60*short.Data.RawMatrix().Cols, nil),
	}
	for i := range rec.Channels {
		rec.Data.SetRow(i, slices.Repeat(short.Data.RawRowView(i), 60))
	}
	// One in each of eight minutes, of which the sample holds six. One lies across two blocks.
	onsets := []float64{119, 179, 239.5, 299, 359, 419, 479, 539}
	addBursts(rec, 0, 100, onsets...)
	c, cleaned, err := eeg.CleanStreams(t.Context(), streamsOf(rec), blind(short), eeg.CleanOptions{})
	require.NoError(t, err)
	require.True(t, c.Sampled)
	require.NotEmpty(t, c.Removed)
	requireMarks(t, cleaned[0].Info.Events, onsets...)
}

func TestBlinksInBadSpansDoNotCount(t *testing.T) {
	rec := blinking(t, 0, nineteenChannels, 1)
	all := cleanFully(t, rec, eeg.CleanOptions{})
	rec.Events = []eeg.Event{{Duration: 20, Text: "BAD"}}
	half := cleanFully(t, rec, eeg.CleanOptions{Model: &all.Fit.Model})
	assert.InDelta(t, all.Outcome.Blinks/2, half.Outcome.Blinks, 2)
	assert.InEpsilon(t, all.Outcome.BlinkBefore, half.Outcome.BlinkBefore, 0.3)
}

func TestBackendsHearOfJoinsAndOfALowerRate(t *testing.T) {
	rec := testenv.Must(blinking(t, 0, eightChannels, 1).Resample(512))(t)
	rec.Epochs = 4
	var got ica.Options
	listening := backendOf(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		got = opt
		return infomax.Backend{}.Fit(ctx, x, opt)
	})
	testenv.Must(eeg.Clean(t.Context(), rec, listening, eeg.CleanOptions{ICA: quickFit}))(t)
	assert.Equal(t, 3, got.Decimation)
	assert.Equal(t, []ica.Span{{Start: 1707, End: 1707}, {Start: 3414, End: 3414}, {Start: 5121, End: 5121}}, got.Omit)
}

func TestWarningKindsHaveNames(t *testing.T) {
	names := map[string]bool{}
	for kind := eeg.WarnInput; kind <= eeg.WarnBursts; kind++ {
		assert.Regexp(t, `^[a-z-]+$`, kind)
		names[kind.String()] = true
	}
	assert.Len(t, names, int(eeg.WarnBursts))
	assert.Equal(t, "WarningKind(0)", eeg.WarningKind(0).String())
}

func TestAResponseThatIsTakenForTheMainsGetsAWarning(t *testing.T) {
	for _, other := range []float64{15, 50} {
		rec, _ := brainOnly(t, 0)
		addSource(rec, "Oz", 0.6, sine(60, 5))
		addSource(rec, "Oz", 0.6, sine(other, 2+100/other))
		rec = derive(t, rec, eightChannels)
		c := cleanFully(t, rec, eeg.CleanOptions{})
		assert.Equal(t, []eeg.WarningKind{eeg.WarnBrainLost}, kindsOf(c), other)
		assert.Empty(t, cleanFully(t, rec, eeg.CleanOptions{Mains: 50}).Warnings, other)
	}
}

func TestBurstsAreFoundWhenTheyFillMostOfTheTime(t *testing.T) {
	rec, _ := brainOnly(t, 0)
	rec = derive(t, rec, nineteenChannels)
	for second := range 25 {
		addBursts(rec, uint64(second), 200, float64(second))
	}
	assert.InDelta(t, 25.0/40, cleanFully(t, rec, keepAll).Audit.BurstShare, 0.1)
}

func TestSmallWavesInAQuietChannelAreNoBursts(t *testing.T) {
	rec, _ := brainOnly(t, 0)
	rec = derive(t, rec, eightChannels)
	floats.Scale(0.05, rowOf(rec, "C3"))
	addSource(rec, "C3", 0.01, func(t float64) float64 { return sine(8, 15)(t) * bump(t, 20, 0.5) })
	assert.Empty(t, cleanFully(t, rec, keepAll).Audit.Bursts)
}

func TestTrialsWithArtifactsDoNotCountAsTheResponse(t *testing.T) {
	rec, _ := brainOnly(t, 1)
	rec = derive(t, rec, nineteenChannels)
	rec = plus(rec, 30, dipoleUnder(rec, "Pz"), evoked(rec))
	// A twitch follows every fourth stimulus.
	addSource(rec, "T8", 0.01, func(t float64) float64 { return 400 * bump(math.Mod(t, 3.6), 0.3, 0.1) })
	t8 := slices.Index(rec.Names(), "T8")
	c := cleanFully(t, rec, eeg.CleanOptions{Model: rowsAsComponents(rec), Remove: []int{t8}})
	assert.InDelta(t, 1, c.Audit.EvokedKept, 0.1)
}

func TestProbesSuitTheRecording(t *testing.T) {
	// One component is a pattern that these channels never show, so removing it costs nothing.
	for name, test := range map[string]struct {
		prepare func(*eeg.Recording) (*eeg.Recording, error)
		pattern func(name string) float64
	}{
		"their sum, after an average reference": {
			func(r *eeg.Recording) (*eeg.Recording, error) { return r.Rereference() },
			func(string) float64 { return 1 },
		},
		"the difference of a bridged pair": {
			func(r *eeg.Recording) (*eeg.Recording, error) {
				copy(rowOf(r, "Cz"), rowOf(r, "C3"))
				return r, nil
			},
			func(name string) float64 { return map[string]float64{"Cz": 1, "C3": -1}[name] },
		},
	} {
		rec, _ := brainOnly(t, 0)
		rec = testenv.Must(test.prepare(derive(t, rec, nineteenChannels)))(t)
		addSource(rec, "Cz", 0.01, func(t float64) float64 { return 0.01 * math.Sin(t*t) })
		model := rowsAsComponents(rec)
		row := slices.Index(rec.Names(), "Cz")
		for i, name := range rec.Names() {
			model.W.Set(row, i, test.pattern(name))
		}
		require.NoError(t, model.A.Inverse(model.W))
		c := cleanFully(t, rec, eeg.CleanOptions{Model: model, Remove: []int{row}})
		assert.InDelta(t, 1, c.Audit.Probe.Kept, 0.05, name)
	}
}
