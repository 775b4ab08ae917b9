package edf_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
)

func TestHarmlessFlaws(t *testing.T) {
	for _, bdf := range []bool{false, true} {
		cz := testSignal{label: "Cz", unit: "uV", values: []int{1, -2, 3, 4}}
		f := testFile{bdf: bdf, records: 2, signals: []testSignal{cz}}
		for _, at := range []int{0, 1, 7} {
			rec := filetest.MustRead(t, filetest.Patched(f.bytes(), at, "\xa0"))
			assert.Equal(t, []float64{1, -2, 3, 4}, rec.Data.RawRowView(0))
			assert.Contains(t, filetest.Notes(rec), "version field")
		}
		f.variant, f.signals = "EDF+C", append(f.signals, testSignal{label: "EDF Annotations"})
		rec := filetest.MustRead(t, f.bytes())
		assert.Equal(t, []float64{1, -2, 3, 4}, rec.Data.RawMatrix().Data)
		assert.Contains(t, filetest.Notes(rec), "annotation signal is empty")
	}
}

func TestListsWithoutTheirEnd(t *testing.T) {
	rec := filetest.MustRead(t, annotated("EDF+D",
		"+0.000000\x14\x14+2.640000\x14eyes closed\x14+3.5\x151\x14HV\x14",
		"+1\x14\x14+4\x14open\x14\x00+5\x14dose\x14+1\x14mg\x14+2.5\x14",
	).bytes())
	assert.Equal(t, []eeg.Event{
		{Onset: 2.64, Text: "eyes closed"}, {Onset: 3.5, Duration: 1, Text: "HV"}, {Onset: 4, Text: "open"},
		{Onset: 5, Text: "dose"}, {Onset: 5, Text: "+1"}, {Onset: 5, Text: "mg"}, {Onset: 5, Text: "+2.5"},
	}, rec.Events)
	assert.Contains(t, filetest.Notes(rec), "time stamps: 3")
}

func TestUnknownUnits(t *testing.T) {
	for _, c := range []struct {
		units []string
		fit   []int
		note  string
	}{
		{[]string{".V", ".V"}, []int{0, 1}, `".V" is not known`},
		{[]string{"uV", "?V"}, []int{0, 1}, `"?V" is not known`},
		{[]string{"counts", "degC"}, []int{0}, `"counts" is not known`},
		{[]string{"uV", "counts"}, []int{0}, ""},
		{[]string{"%", "degC"}, nil, "none is fitted"},
	} {
		f := testFile{records: 1}
		for i, unit := range c.units {
			f.signals = append(f.signals, testSignal{label: "E" + strconv.Itoa(i), unit: unit, values: []int{3}})
		}
		rec := filetest.MustRead(t, f.bytes())
		assert.Equal(t, c.fit, rec.FitChannels(), c.units)
		assert.Contains(t, filetest.Notes(rec), c.note)
		assert.Equal(t, []float64{3, 3}, rec.Data.RawMatrix().Data)
	}
}

// TestIdleCodes sends pulses over a port that rests at any code.
func TestIdleCodes(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		idle := []int{0, 0xff00, 0x8000, 0xffff, 255, 254}[seed%6]
		codes := slices.Repeat([]int{idle}, 20)
		var want []eeg.Event
		for range 1 + rng.IntN(8) {
			code, width := idle^(1+rng.IntN(200)), 1+rng.IntN(4)
			if code == 0 {
				continue
			}
			want = append(want, eeg.Event{
				Onset: float64(len(codes)), Duration: float64(width), Text: strconv.Itoa(code), Channel: "Status",
			})
			codes = slices.Concat(codes, slices.Repeat([]int{code}, width), slices.Repeat([]int{idle}, 20+rng.IntN(20)))
		}
		f := testFile{bdf: true, records: len(codes), signals: []testSignal{{label: "Status", values: codes}}}
		require.Equal(t, want, filetest.MustRead(t, f.bytes()).Events, "idle at %d", idle)
	}
	// A code that is held for most of the time is an event while 0 keeps coming back.
	codes := slices.Repeat([]int{0, 7, 7, 7, 7, 7, 7, 7}, 4)
	statusOnly := testFile{bdf: true, records: 1, signals: []testSignal{{label: "Status", values: codes}}}
	assert.Len(t, filetest.MustRead(t, statusOnly.bytes()).Events, 4)
}

func TestMarkerChannels(t *testing.T) {
	pulse, wave := make([]int, 64), make([]int, 64)
	pulse[32] = 22
	for i := range wave {
		wave[i] = i % 5
	}
	f := testFile{records: 1, signals: []testSignal{
		{label: "AF3", values: wave},
		{label: "MARKER", values: pulse},
		{label: "Photic", values: wave},
	}}
	want := []eeg.Event{{Onset: 0.5, Duration: 1.0 / 64, Text: "22", Channel: "MARKER"}}
	assert.Equal(t, want, filetest.MustRead(t, f.bytes()).Events)
	f.signals = append(f.signals, testSignal{label: "EDF Annotations", lists: []string{"+0\x14\x14\x00+0.5\x14go\x14"}})
	assert.Equal(t, []eeg.Event{{Onset: 0.5, Text: "go"}}, filetest.MustRead(t, f.bytes()).Events)
}

func TestJoinsOfOtherPrograms(t *testing.T) {
	rec := filetest.MustRead(t, annotated("EDF+C",
		"+0\x14\x14\x00-0.125\x14boundary\x14\x00+0.375\x153\x14boundary\x14",
		"+1\x14\x14\x00+1.5\x14BAD boundary\x14EDGE boundary\x14",
	).bytes())
	assert.Equal(t, []eeg.Gap{{Sample: 2, Duration: 3}, {Sample: 6}}, rec.Gaps)
	assert.Len(t, rec.Events, 4)

	// Epochs that someone has cropped are no longer epochs, but still joined.
	const misplacedEpoch = "+0\x14\x14\x00+0.5\x14EDGE boundary, epoch of 4 samples from 0 s\x14"
	rec = filetest.MustRead(t, annotated("EDF+C", misplacedEpoch, "+1\x14\x14").bytes())
	assert.Zero(t, rec.Epochs)
	assert.Equal(t, []eeg.Gap{{Sample: 2}}, rec.Gaps)
}

func TestAdviceForACutFile(t *testing.T) {
	b := testFile{records: 3, signals: []testSignal{{label: "Cz", values: []int{1, 2, 3, 4, 5, 6}}}}.bytes()
	const remedy = "the 4 whole samples that it has with eegfile.Reader{Partial: true}"
	filetest.CheckRefused(t, b[:len(b)-1], eegfile.ErrCutShort, remedy)
}
