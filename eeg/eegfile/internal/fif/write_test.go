package fif_test

import (
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/fif"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func mapFS(b []byte) fs.FS { return fstest.MapFS{"file": {Data: b}} }

func readPartial(b []byte) (*eeg.Recording, error) {
	return eegfile.Reader{FS: mapFS(b), Partial: true}.Read("file")
}

func roundTrip(t *testing.T, rec *eeg.Recording) *eeg.Recording {
	t.Helper()
	return filetest.WriteAndRead(t, ".fif", rec)
}

func written(t *testing.T, rec *eeg.Recording) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "x.fif")
	require.NoError(t, eegfile.Write(path, rec))
	return string(testenv.Must(os.ReadFile(path))(t))
}

func lossesOf(t *testing.T, rec *eeg.Recording) string {
	t.Helper()
	return strings.Join(testenv.Must(eegfile.Losses("x.fif", rec))(t), "\n")
}

func richRecording() *eeg.Recording {
	rec := filetest.Sample(1, 1000, 100)
	rec.Channels[1].Bad = true
	rec.Start = time.Date(2021, 3, 4, 5, 6, 7, 8000, time.UTC)
	rec.Description = `"subject"="s1" "comments"="é"`
	rec.Gaps = []eeg.Gap{{Sample: 600, Duration: 2.5}}
	rec.Events = []eeg.Event{
		{Onset: 0.5031, Text: "go: now", Fields: `"rt"=[0.4] "hand"="左" "n"="1" "x"=[NaN]`},
		{Onset: 2, Duration: 0.5, Text: "BAD_blink", Channel: "Fp1"},
	}
	return rec
}

func TestRoundTrip(t *testing.T) {
	rec := richRecording()
	rec.Channels[0].Name, rec.Channels[2].Name = "Fp1: a long name, 1", "Fp1: a long name, 2"
	rec.Events[1].Channel = rec.Channels[0].Name
	assert.Empty(t, lossesOf(t, rec))
	for _, ext := range []string{".fif", ".FIF.GZ"} {
		got := filetest.WriteAndRead(t, ext, rec)
		assert.Equal(t, rec.Names(), got.Names())
		assert.Equal(t, rec.Gaps, got.Gaps)
		assert.Equal(t, rec.Start, got.Start)
		assert.Equal(t, rec.Description, got.Description)
		assert.Empty(t, got.Extras)
		joins := []eeg.Event{{Onset: 6, Text: "BAD boundary"}, {Onset: 6, Text: "EDGE boundary"}}
		assert.Equal(t, slices.Concat(rec.Events, joins), got.Events)
		for i, c := range rec.Channels {
			c.Position, got.Channels[i].Position = nil, nil
			assert.Equal(t, c, got.Channels[i])
			filetest.CheckWrittenRow(t, ".set", c, rec.Data.RawRowView(i), got.Data.RawRowView(i))
		}
		assert.Equal(t, got, roundTrip(t, got))
	}
}

func TestRandomEpochs(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n, length := 1+rng.IntN(5), 1+rng.IntN(20)
		rec := filetest.Sample(seed, n*length, 250)
		rec.Epochs, rec.EpochStart = n, float64(rng.IntN(40)-25)/250
		for sample := range n * length {
			if rng.IntN(2) == 0 {
				rec.Events = append(rec.Events, eeg.Event{
					Onset:    float64(sample) / 250,
					Duration: float64(rng.IntN(2)) / 250,
					Text:     []string{"2", "02", "a", "BAD"}[rng.IntN(4)],
					Fields:   []eeg.Fields{"", `"rt"=[1]`, `"hand"="l"`}[rng.IntN(3)],
				})
			}
		}
		got := roundTrip(t, rec)
		require.Empty(t, lossesOf(t, rec))
		require.Equal(t, rec.Events, got.Events, seed)
		require.Equal(t, []any{n, rec.EpochStart}, []any{got.Epochs, got.EpochStart})
		require.True(t, mat.EqualApprox(rec.Data, got.Data, 1e-7))
		require.Equal(t, got, roundTrip(t, got))
	}
}

func TestPositionsAreInMetres(t *testing.T) {
	for radius, want := range map[float64]float64{0.09: 0.09, 1: 0.1, 8.5: 0.085, 85: 0.085, 3.5: 0.095} {
		rec := filetest.Sample(1, 10, 100)
		rec.Channels[0].Position, rec.Channels[1].Position = &r3.Vec{Y: radius}, nil
		assert.InEpsilon(t, want, roundTrip(t, rec).Channels[0].Position.Y, 1e-7)
	}
}

func TestMEGIsUnchanged(t *testing.T) {
	rec := filetest.MustRead(t, raw(info(), ints(300, 1, math.MaxInt32, 2, -16777217)))
	assert.Equal(t, eeg.Channel{Name: "MEG", Unit: "T/m", Kind: eeg.Other}, rec.Channels[1])
	assert.Equal(t, rec, roundTrip(t, rec))
	renamed := testenv.Must(rec.WithNames("EOG", "M"))(t)
	assert.Equal(t, renamed.Channels, roundTrip(t, renamed).Channels)
	assert.Contains(t, written(t, renamed), string(channel("M", 1, 201, 3)[20:]))
	assert.Contains(t, lossesOf(t, testenv.Must(renamed.Drop("EOG"))(t)), "sensor type")

	shielded := filetest.MustRead(t, file(block(100, info(), block(900, text(212, "me")), block(119, buffer))))
	assert.Contains(t, written(t, shielded), string(slices.Concat(ints(104, 119), ints(208, 0))))
	assert.Contains(t, written(t, shielded), string(block(900, text(212, "me"))))
}

var projectors = block(313,
	block(314, text(233, "mean"), ints(3411, 10), ints(3560, 1), text(3417, "Cz:Pz")),
	block(314, text(233, "room"), ints(3411, 1), text(3417, "MEG:gone")))

func TestExtrasFollowTheRecording(t *testing.T) {
	compensation, points := block(370, text(3503, "MEG")), block(107, tag(213, 33, [5]int32{1, 2}))
	b := raw(info(projectors, compensation, points, floats(219, 4), floats(235, 60)), ints(208, 30), buffer, buffer)
	rec := filetest.MustRead(t, b)
	assert.Equal(t, eeg.AverageReference, rec.Reference)
	assert.Empty(t, lossesOf(t, rec))
	for _, want := range [][]byte{compensation, points, floats(219, 4), floats(235, 60), text(3417, "Cz")} {
		assert.Contains(t, written(t, rec), string(want))
	}
	assert.Contains(t, testenv.Must(eegfile.Losses("x.set", rec))(t)[0], "the projectors")

	dropped := testenv.Must(rec.Drop("MEG"))(t)
	assert.Regexp(t, `(?s)"room".*compensation`, lossesOf(t, dropped))
	assert.NotContains(t, written(t, dropped), "MEG")

	slower := written(t, testenv.Must(rec.Resample(5))(t))
	assert.Contains(t, slower, string(floats(219, 2.5)))
	assert.Contains(t, slower, string(ints(208, 15)))

	rec.Start = rec.Start.Add(200 * time.Millisecond) // as after cropping
	assert.Contains(t, written(t, rec), string(ints(208, 32)))
	rec.Start = rec.Start.Add(time.Hour) // as after a correction of the clock
	assert.Contains(t, written(t, rec), string(ints(208, 30)))

	rec.Reference, rec.Channels[0].Position.X = "M1", 0.01
	assert.Regexp(t, `(?s)name of the reference.*"mean".*digitised points`, lossesOf(t, rec))
	assert.Contains(t, written(t, rec), string(ints(3567, 1)))
	assert.NotContains(t, written(t, rec), "mean")
}

func withTriggers() []byte {
	codes := make([]int16, 40)
	codes[10] = 7
	return raw(block(101, ints(200, 1), floats(201, 10), channel("STI 014", 3, 107, 0.5)), tag(300, 2, codes))
}

func TestTriggersAreNotRepeated(t *testing.T) {
	rec := filetest.MustRead(t, withTriggers())
	assert.Equal(t, []eeg.Event{{Onset: 1, Duration: 0.1, Text: "7", Channel: "STI 014"}}, rec.Events)
	assert.NotContains(t, written(t, rec), string(ints(104, 3810)))
	for _, text := range []string{"BAD", "note"} {
		rec.Events = append(rec.Events, eeg.Event{Onset: 2, Text: text})
		assert.Equal(t, rec.Events, roundTrip(t, rec).Events)
	}
}

func TestLosses(t *testing.T) {
	damaged := []eeg.Extra{{Format: "FIF", Name: "the projectors", Data: "x"}}
	event := func(e eeg.Event) func(*eeg.Recording) {
		return func(r *eeg.Recording) { r.Events, r.Gaps, r.Epochs = []eeg.Event{e}, nil, 2 }
	}
	for want, change := range map[string]func(*eeg.Recording){
		`"bpm"`:           func(r *eeg.Recording) { r.Channels[1].Unit = "bpm" },
		"unknown unit":    func(r *eeg.Recording) { r.Channels[0].Unit = "" },
		"1902":            func(r *eeg.Recording) { r.Start = r.Start.AddDate(50, 0, 0) },
		`"group"`:         func(r *eeg.Recording) { r.Description = `"group"="a"` },
		"whole sample":    func(r *eeg.Recording) { r.Epochs, r.EpochStart = 2, 0.004 },
		"projectors":      func(r *eeg.Recording) { r.Extras = damaged },
		`"BAD_x"`:         event(eeg.Event{Text: "Comment/BAD_x"}),
		`"event"`:         event(eeg.Event{}),
		"semicolon":       event(eeg.Event{Text: "a;b"}),
		"Latin-1":         event(eeg.Event{Text: "☃"}),
		"escapes":         event(eeg.Event{Text: "{COLON}"}),
		"outside":         event(eeg.Event{Text: "a", Onset: -1}),
		`"gone"`:          event(eeg.Event{Text: "a", Channel: "gone"}),
		`"index_"`:        event(eeg.Event{Text: "a", Fields: `"index"=[1]`}),
		`"onset__"`:       event(eeg.Event{Text: "a", Onset: 1, Fields: `"onset"=[1] "onset_"=[2]`}),
		"several numbers": event(eeg.Event{Text: "a", Fields: `"xy"=[1 2]`}),
	} {
		rec := richRecording()
		change(rec)
		assert.Contains(t, lossesOf(t, rec), want)
		assert.True(t, mat.EqualApprox(rec.Data, roundTrip(t, rec).Data, 1e-7), want)
	}
}

func TestRefusesWhatItWouldSpoil(t *testing.T) {
	for want, change := range map[string]func(*eeg.Recording){
		"sampling rate": func(r *eeg.Recording) { r.Rate = 0 },
		"Hz":            func(r *eeg.Recording) { r.Rate = 1e300 },
		"clock":         func(r *eeg.Recording) { r.Events[1].Onset = 1e300 },
		"Trigger":       func(r *eeg.Recording) { r.Data.Set(3, 5, 1<<24+1) },
		"Fp1":           func(r *eeg.Recording) { r.Data.Set(0, 5, 1e300) },
	} {
		rec, dir := richRecording(), t.TempDir()
		change(rec)
		err := eegfile.Write(filepath.Join(dir, "x.fif"), rec)
		assert.ErrorIs(t, err, eegfile.ErrUnsupported)
		assert.ErrorContains(t, err, want)
		assert.Empty(t, testenv.Must(os.ReadDir(dir))(t))
	}
}

func TestSplit(t *testing.T) {
	const size = 11000
	for _, epochs := range []int{0, 10} {
		rec, dir := richRecording(), t.TempDir()
		rec.Epochs, rec.Gaps = epochs, nil
		part := func(suffix string) string { return filepath.Join(dir, "x"+suffix+".fif") }
		fif.SetPartSize(t, 1<<30)
		want := roundTrip(t, rec)
		fif.SetPartSize(t, size)
		assert.Contains(t, lossesOf(t, rec), "x-1.fif")

		rec.Data.Set(0, 999, 1e300)
		require.Error(t, eegfile.Write(part(""), rec))
		require.Empty(t, testenv.Must(os.ReadDir(dir))(t), "no part is left after a failure in the last")
		rec.Data.Set(0, 999, want.Data.At(0, 999))

		require.NoError(t, eegfile.Write(part(""), rec))
		assert.Equal(t, want, testenv.Must(eegfile.Read(part("")))(t))
		f := testenv.Must(eegfile.Open(part("")))(t)
		require.Greater(t, len(f.Files()), 2)
		for _, name := range f.Files() {
			assert.LessOrEqual(t, testenv.Must(os.Stat(name))(t).Size(), int64(size))
		}
		require.NoError(t, f.Close())
		assert.ErrorIs(t, eegfile.Write(part(""), rec), fs.ErrExist)

		_, err := eegfile.Read(part("-2"))
		assert.ErrorContains(t, err, `open "x.fif"`)
		require.NoError(t, os.Remove(part("-1")))
		orphan := testenv.Must(os.ReadFile(part("-2")))(t)
		assert.Contains(t, filetest.Notes(testenv.Must(readPartial(orphan))(t)), "later part")
		_, err = eegfile.Read(part(""))
		assert.ErrorIs(t, err, eegfile.ErrCutShort)
		assert.ErrorContains(t, err, "x-1.fif")
		start := testenv.Must(eegfile.Reader{Partial: true}.Read(part("")))(t).Data.RawRowView(0)
		assert.Equal(t, want.Data.RawRowView(0)[:len(start)], start)

		require.NoError(t, eegfile.Write(part("-1"), filetest.Sample(1, 10, 50)))
		_, err = eegfile.Read(part(""))
		assert.ErrorContains(t, err, "another rate")
	}
}

func TestLinks(t *testing.T) {
	next := func(name string) []byte { return block(118, ints(115, 2), text(118, name)) }
	files := fstest.MapFS{
		"a.fif":    {Data: raw(info(), buffer, block(118, ints(115, 2), ints(117, 1)))},
		"a-1.fif":  {Data: raw(info(), ints(208, 9), buffer)},
		"loop.fif": {Data: raw(info(), buffer, next("/old/loop.fif"))},
		"e.fif":    {Data: epochs(next("e-1.fif"))},
		"e-1.fif":  {Data: epochs(ints(3800, 2, 0))},
		"e-2.fif":  {Data: epochs(ints(3800, 2, 0))},
	}
	assert.Equal(t, []eeg.Gap{{Sample: 2}}, testenv.Must(eegfile.ReadFS(files, "a.fif"))(t).Gaps)
	_, err := eegfile.ReadFS(files, "loop.fif")
	assert.ErrorContains(t, err, "form a loop")
	_, err = eegfile.ReadFS(files, "e-1.fif")
	assert.ErrorContains(t, err, `open "e.fif"`)
	assert.Equal(t, 2, testenv.Must(eegfile.ReadFS(files, "e-2.fif"))(t).Epochs, "it is only named like a part")
}

func TestTriggersBesideAnnotations(t *testing.T) {
	for text, wantTriggers := range map[string]int{"remark": 2, "7": 1, "BAD": 3} {
		codes := make([]int16, 100)
		codes[10], codes[30], codes[50] = 7, 7, 9
		stim := block(101, ints(200, 1), floats(201, 10), channel("STI 014", 3, 107, 0.5))
		rec := filetest.MustRead(t, raw(stim, tag(300, 2, codes)))
		rec.Events = []eeg.Event{{Onset: 1, Text: text}, {Onset: 5, Text: text}}
		got := roundTrip(t, rec)
		assert.Len(t, got.Events, 2+wantTriggers, text)
		assert.Equal(t, written(t, rec), written(t, got), "the triggers get no annotations")
		assert.Equal(t, got.Events, filetest.WriteAndRead(t, ".set", got).Events)
	}
}

func TestAverageProjectorCoversRepairedChannels(t *testing.T) {
	inactive := block(313, block(314, ints(3411, 10), text(3417, "Cz")))
	for _, c := range []struct {
		projectors []byte
		bad        bool
		want       string
	}{{inactive, false, "Cz:P3"}, {inactive, true, "Cz"}, {projectors, false, "Cz"}} {
		rec := filetest.MustRead(t, raw(info(c.projectors), buffer))
		rec.Channels[1] = eeg.Channel{Name: "P3", Unit: eeg.Microvolt, Bad: c.bad}
		assert.Contains(t, written(t, rec), string(text(3417, c.want)))
	}
}

func TestNoPointsFromPositionsThatAreNotInMetres(t *testing.T) {
	rec := filetest.Sample(1, 10, 100)
	rec.Channels[0].Position, rec.Channels[1].Position = &r3.Vec{Y: 0.09375}, nil
	const header = 16 // the bytes of a tag before its data
	inMetres, inMillimetres := string(floats(0, 0.09375)[header:]), string(floats(0, 93.75)[header:])
	withoutPoints := strings.NewReplacer(inMetres, inMillimetres,
		string(ints(104, 107)), string(ints(104, 9999)), string(ints(105, 107)), string(ints(105, 9999)))
	require.Contains(t, written(t, rec), string(ints(104, 107)))
	rec = filetest.MustRead(t, []byte(withoutPoints.Replace(written(t, rec))))
	require.Equal(t, &r3.Vec{Y: 93.75}, rec.Channels[0].Position)
	assert.NotContains(t, written(t, rec), string(ints(104, 107)))
}
