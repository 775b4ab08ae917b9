package eeglab_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomRecording returns a small recording with all that is awkward to store.
func randomRecording(t *testing.T, seed uint64) *eeg.Recording {
	rng := rand.New(rand.NewPCG(seed, 3))
	rec := &eeg.Recording{
		Rate:       pick(rng, 125, 256, 1000./3),
		Epochs:     pick(rng, 0, 0, 1, 2, 5),
		EpochStart: pick(rng, 0, -0.1, -0.02, 0.3),
	}
	names := []string{"Fpéαz", "VEOG", " padded ", "x😀y", "12", "Status", "Cz"}
	rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	names = names[:1+rng.IntN(len(names))]
	unit := pick(rng, 1, 0.05, 2.1, 50, 1e7)
	for _, name := range names {
		p := r3.Scale(unit, r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
		rec.Channels = append(rec.Channels, eeg.Channel{
			Name:     name,
			Unit:     pick(rng, eeg.Microvolt, "", "°C"),
			Kind:     eeg.Kind(rng.IntN(6)),
			Position: pick(rng, nil, &p, &p, &p, &r3.Vec{}),
		})
	}
	samples := max(1, rec.Epochs) * (2 + rng.IntN(20))
	rec.Data = mat.NewDense(len(names), samples, nil)
	rec.Data.Apply(func(int, int, float64) float64 { return float64(float32(30 * rng.NormFloat64())) }, rec.Data)
	for at := pick(rng, -4, -0.5, 0, 9, 200); at < float64(samples+3); at += pick(rng, 0, 0.2, 0.5, 1, 7, 30) {
		rec.Events = append(rec.Events, eeg.Event{
			Onset: at / rec.Rate, Duration: pick(rng, 0, 0.013), Channel: pick(rng, "", names[0]),
			Text: pick(rng, "", "007", "boundary", "-99", "epoch", "two\nlines ", "眨眼😀"),
		})
	}
	for at := 1 + rng.IntN(30); at < samples; at += 1 + rng.IntN(30) {
		rec.Gaps = append(rec.Gaps, eeg.Gap{Sample: at, Duration: pick(rng, 0, 1.7)})
	}
	// A reader finds a gap at each boundary event.
	src := format.Source{Info: *rec, Samples: samples}
	src.AddMarkedGaps()
	rec.Gaps = src.Info.Gaps
	addRandomFields(rec, rand.New(rand.NewPCG(seed, 4)))
	rec.Start = pick(rng, time.Time{}, time.Date(2021, 3, 4, 5, 6, 7, rng.IntN(1e9), time.UTC))
	if n := rng.IntN(len(names) + 1); n > 0 {
		w, a, k := mat.NewDense(n, n, nil), new(mat.Dense), 1+rng.IntN(n)
		w.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, w)
		require.NoError(t, a.Inverse(w))
		rec.ICA = &ica.Model{W: mat.DenseCopyOf(w.Slice(0, k, 0, n)), A: mat.DenseCopyOf(a.Slice(0, n, 0, k))}
		for _, row := range rng.Perm(len(names))[:n] {
			rec.ICA.Channels = append(rec.ICA.Channels, names[row])
			rec.ICA.Mean = append(rec.ICA.Mean, rng.NormFloat64())
		}
	}
	return rec
}

// addRandomFields gives rec a description, a reference and fields of events. Their names
// are in alphabetical order, which is the one that version 7.3 keeps.
func addRandomFields(rec *eeg.Recording, rng *rand.Rand) {
	field := func(name string) eeg.Field {
		value := pick(rng, "", "1", "NaN", "0.41 -2 +Inf", "1e-300", " two\nlines😀")
		return eeg.Field{Name: name, Value: value, Numeric: rng.IntN(3) > 0}
	}
	for i := range rec.Events {
		first := eeg.Field{Name: "a", Value: strconv.Itoa(i), Numeric: true}
		rec.Events[i].Fields = pick(rng, "", eeg.NewFields(first), eeg.NewFields(first, field("rt")))
	}
	title := eeg.Field{Name: "title", Value: pick(rng, "", "a", "Oddball")}
	rec.Description = eeg.NewFields(field("subject"), field("session"), field("run"), title, field("comments"))
	rec.Reference = pick(rng, "", eeg.AverageReference, "M1, M2", "left ear")
}

func TestSETRoundTrip(t *testing.T) {
	seeds := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		seed := seeds.Uint64()
		got := filetest.WriteAndRead(t, ".set", randomRecording(t, seed))
		got.Notes = nil
		require.Equal(t, randomRecording(t, seed), got, "seed %d", seed)
	}
}

// annotated returns a recording of four channels with one of everything.
func annotated() *eeg.Recording {
	rec := filetest.Sample(1, 400, 100)
	rec.Channels[0].Name, rec.Channels[1].Name = "Fpéαz", "x😀y"
	rec.Channels[2].Kind, rec.Channels[2].Unit = eeg.Other, "°C"
	rec.Start = time.Date(2021, 3, 4, 5, 6, 7, 0, time.UTC)
	rec.Events = []eeg.Event{
		{Onset: -3, Text: "early"},
		{Onset: 0.29, Text: "007", Channel: "Trigger"},
		{Onset: 0.5025, Duration: 0.25, Text: "眨眼😀"},
		{Onset: 1.5, Text: "boundary"}, {Onset: 3.5},
	}
	rec.Gaps = []eeg.Gap{{Sample: 150, Duration: 0.75}, {Sample: 320}}
	rec.ICA = &ica.Model{
		W: mat.NewDense(2, 2, []float64{1, 2, 0, 1}), A: mat.NewDense(2, 2, []float64{1, -2, 0, 1}),
		Mean: []float64{3, 4}, Channels: []string{"x😀y", "Fpéαz"},
	}
	return rec
}

// edited writes rec, changes fields of the dataset as EEGLAB might, and reads it.
func edited(t *testing.T, rec *eeg.Recording, change func(set vars)) *eeg.Recording {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.set")
	require.NoError(t, eegfile.Write(path, rec))
	f := testenv.Must(os.Open(path))(t)
	set := vars{}
	file, err := matfile.Read(f, testenv.Must(f.Stat())(t).Size(), nil, &matfile.Budget{Limit: 1 << 24})
	require.NoError(t, err)
	require.NoError(t, f.Close())
	for _, name := range file.Get("EEG").FieldNames() {
		set[name] = file.Field(0, "EEG").Field(0, name)
	}
	change(set)
	require.NoError(t, os.WriteFile(path, testenv.Must(matfile.Marshal(set))(t), 0o600))
	got := testenv.Must(eegfile.Read(path))(t)
	require.NoError(t, got.Validate())
	return got
}

func TestSETWithoutItsExtras(t *testing.T) {
	rec := annotated()
	got := edited(t, rec, func(set vars) { delete(set, "etc") })
	assert.Equal(t, []eeg.Event{
		{Text: "early (at -3 s)"}, {Onset: 0.29, Text: "007", Fields: `"channel"="Trigger"`},
		{Onset: 0.5025, Duration: 0.25, Text: "眨眼😀"},
		{Onset: 1.495, Text: "boundary"}, {Onset: 3.195, Text: "boundary"}, {Onset: 3.5, Text: "event"},
	}, got.Events)
	assert.Equal(t, rec.Gaps, got.Gaps)
	for i, c := range rec.Channels {
		assert.Equal(t, c.Kind, got.Channels[i].Kind)
		assert.Equal(t, c.Position, got.Channels[i].Position)
	}
	assert.Equal(t, []string{"Fpéαz", "x😀y"}, got.ICA.Channels)
	assert.Equal(t, []float64{2, 1, 1, 0}, got.ICA.W.RawMatrix().Data)
}

func TestSETEditsOutrankExtras(t *testing.T) {
	rec, text := annotated(), matfile.NewText
	got := edited(t, rec, func(set vars) { set["event"] = matfile.NewStruct(event(text("new"), 11, 0)) })
	assert.Equal(t, []eeg.Event{{Onset: 0.1, Text: "new"}}, got.Events)
	assert.Empty(t, got.Gaps)
	assert.Equal(t, []any{rec.Start, rec.Channels, rec.ICA}, []any{got.Start, got.Channels, got.ICA})

	got = edited(t, rec, func(set vars) { set["srate"] = num(50) })
	assert.Zero(t, got.Start)
	assert.Contains(t, filetest.Notes(got), "2021-03-04T05:06:07Z was left out")
	assert.Equal(t, 0.58, got.Events[1].Onset)

	got = edited(t, rec, func(set vars) { set["icaweights"], set["icawinv"] = matrix(2, 2, 0, 0, 2), matfile.Array{} })
	assert.Equal(t, []float64{0, 0}, got.ICA.Mean)
	assert.Equal(t, rec.Events, got.Events)

	got = edited(t, rec, func(set vars) {
		label := func(name string) vars { return vars{"labels": text(name)} }
		set["chanlocs"] = matfile.NewStruct(label("Flat"), label("A"), label("B"), label("C"))
	})
	assert.Equal(t, []eeg.Channel{{Name: "Flat", Unit: "°C"}, {Name: "A", Unit: eeg.Microvolt}}, got.Channels[:2])
	assert.Equal(t, []string{"Flat", "A"}, got.ICA.Channels)
}

func TestSETDamagedExtrasAreIgnored(t *testing.T) {
	plain := edited(t, annotated(), func(set vars) { delete(set, "etc") })
	plain.Description = "" // Without etc, the made-up setname passes for a title.
	nan := num(math.NaN())
	for _, damage := range []vars{
		{"epochs": num(3)}, {"start": nan}, {"onset": num(1)}, {"duration": nan}, {"gaps": matrix(2, 400, 1)},
		{"row": matrix(1, 1, 1e9, 3, 4, 6)},
	} {
		got := edited(t, annotated(), func(set vars) {
			timeline := vars{}
			for _, name := range set["etc"].Get("unmix", "timeline").FieldNames() {
				v, ok := damage[name]
				if !ok {
					v = set["etc"].Field(0, "unmix").Field(0, "timeline").Field(0, name)
				}
				timeline[name] = v
			}
			unmix := matfile.NewStruct(vars{"timeline": matfile.NewStruct(timeline)})
			set["etc"] = matfile.NewStruct(vars{"unmix": unmix})
		})
		assert.Equal(t, plain, got)
	}
}

func TestSETPositionsBecomeMillimetres(t *testing.T) {
	for radius, want := range map[float64]float64{92: 92, 9.2: 92, 0.092: 92, 1: 85, 3.6: 85, 1e9: 85} {
		rec := annotated()
		rec.Channels[0].Position, rec.Channels[1].Position = &r3.Vec{X: radius}, &r3.Vec{Y: 2 * radius}
		got := edited(t, rec, func(set vars) { delete(set, "etc") })
		assert.InDelta(t, want, got.Channels[0].Position.X, 1e-12, radius)
		assert.InDelta(t, 2*want, got.Channels[1].Position.Y, 1e-12, radius)
	}
}

func TestSETRefusesAModelThatDoesNotFit(t *testing.T) {
	dir := t.TempDir()
	for want, test := range map[string]struct {
		change func(*ica.Model)
		kind   error
	}{
		`lack the model's channels ["Oz"]`: {func(m *ica.Model) { m.Channels[0] = "Oz" }, ica.ErrShape},
		"no channel names":                 {func(m *ica.Model) { m.Channels = nil }, ica.ErrShape},
		"1 names":                          {func(m *ica.Model) { m.Channels = m.Channels[:1] }, ica.ErrShape},
		"model's W":                        {func(m *ica.Model) { m.W = nil }, ica.ErrShape},
		"NaN":                              {func(m *ica.Model) { m.Mean[0] = math.NaN() }, ica.ErrNumerical},
		"not the identity":                 {func(m *ica.Model) { m.A = m.W }, eegfile.ErrUnsupported},
	} {
		rec := annotated()
		test.change(rec.ICA)
		err := eegfile.Write(filepath.Join(dir, "a.set"), rec)
		assert.ErrorIs(t, err, test.kind, want)
		assert.ErrorContains(t, err, want)
	}
	assert.Empty(t, testenv.Must(os.ReadDir(dir))(t))
}
