package edf_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// written returns rec as an EDF file.
func written(t *testing.T, rec *eeg.Recording) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "x.edf")
	require.NoError(t, eegfile.Write(path, rec))
	return testenv.Must(os.ReadFile(path))(t)
}

func lossesOf(t *testing.T, rec *eeg.Recording) string {
	t.Helper()
	return strings.Join(testenv.Must(eegfile.Losses("x.edf", rec))(t), "\n")
}

// flat returns a recording of one channel, Cz, that is 0.
func flat(samples int, rate float64) *eeg.Recording {
	channels := []eeg.Channel{{Name: "Cz", Unit: eeg.Microvolt}}
	return &eeg.Recording{Data: mat.NewDense(1, samples, nil), Rate: rate, Channels: channels}
}

func TestAnnotationsOfAChannelAreRead(t *testing.T) {
	for annotation, want := range map[string]eeg.Event{
		"spike@@Cz":    {Text: "spike", Channel: "Cz"},
		"spike@@Pz":    {Text: "spike@@Pz"},
		"a@@b@@Cz":     {Text: "a@@b@@Cz"},
		"@@Cz":         {Text: "@@Cz"},
		"BAD: too hot": {Text: "BAD: too hot"},
	} {
		file := annotated("EDF+C", "+0\x14\x14\x00+0\x14"+annotation+"\x14\x00")
		assert.Equal(t, []eeg.Event{want}, filetest.MustRead(t, file.bytes()).Events)
	}
}

func TestAnnotationTextsAreWritten(t *testing.T) {
	for _, c := range []struct {
		event            eeg.Event
		annotation, loss string
		comesBack        bool
	}{
		{eeg.Event{Text: "spike", Channel: "Cz"}, "spike@@Cz", "", true},
		{eeg.Event{Text: "bad x/y"}, "bad x/y", "", true},
		{eeg.Event{Text: "Comment/BAD_pop", Channel: "Cz"}, "BAD: Comment/BAD_pop@@Cz", "Other programs", true},
		{eeg.Event{Text: "5", Channel: "Status"}, "5", "lose the name of their channel", false},
		{eeg.Event{Text: "spike", Channel: "gone"}, "spike", "lose the name of their channel", false},
		{eeg.Event{Text: "a@@Cz", Channel: "Cz"}, "a@@Cz", `will be read as "a"`, false},
		{eeg.Event{Text: "a@", Channel: "Cz"}, "a@", "lose the name of their channel", false},
	} {
		rec := flat(100, 100)
		rec.Data = mat.NewDense(2, 100, nil)
		rec.Channels = append(rec.Channels, eeg.Channel{Name: "Status", Kind: eeg.Trigger})
		rec.Events = []eeg.Event{c.event}
		file := written(t, rec)
		assert.Contains(t, string(file), "\x14"+c.annotation+"\x14")
		assert.Equal(t, c.comesBack, filetest.MustRead(t, file).Events[0] == c.event, c.annotation)
		assert.Contains(t, lossesOf(t, rec), c.loss)
		assert.Equal(t, c.loss == "", lossesOf(t, rec) == "", c.annotation)
	}
}

func TestAwkwardLengthsGetSensibleRecords(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	lengths := []int{40009, 2 * 20011, 40000}
	for range 9 {
		lengths = append(lengths, 35000+rng.IntN(10000))
	}
	for i, samples := range lengths {
		rate := []int{500, 128, 250, 1000}[i%4]
		rec := flat(samples, float64(rate))
		file := written(t, rec)
		const perRecordField = 256 + 2*216 // of the first of two signals
		perRecord := testenv.Must(strconv.Atoi(strings.TrimSpace(string(file[perRecordField:][:8]))))(t)
		assert.GreaterOrEqual(t, perRecord, 64, samples)

		padding := (perRecord - samples%perRecord) % perRecord
		assert.Less(t, padding, 64, "the shortest record that is not tiny would pad no more")
		if samples%rate == 0 {
			assert.Equal(t, rate, perRecord)
		}
		assert.Equal(t, padding > 0, strings.Contains(string(file), "BAD_ACQ_SKIP"))
		assert.Equal(t, padding > 0, strings.Contains(lossesOf(t, rec), fmt.Sprint(padding, " more")))
		got := filetest.MustRead(t, file)
		assert.Equal(t, samples, got.Data.RawMatrix().Cols)
		assert.Empty(t, got.Events)
	}
}

func TestManyChannelsGetSensibleRecords(t *testing.T) {
	const channels, primeLength = 512, 6007 // 64 samples of each would exceed the advised size
	rec := &eeg.Recording{Data: mat.NewDense(channels, primeLength, nil), Rate: 500}
	for i := range channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: strconv.Itoa(i), Unit: eeg.Microvolt})
	}
	const recordsField = 236
	records := testenv.Must(strconv.Atoi(strings.TrimSpace(string(written(t, rec)[recordsField:][:8]))))(t)
	assert.GreaterOrEqual(t, primeLength/records, 29, "samples in 30 kB")
}

func TestPaddingThatARecordingBroughtStays(t *testing.T) {
	rec := flat(256, 256)
	rec.Events = []eeg.Event{{Onset: 255.0 / 256, Duration: 1.0 / 256, Text: "BAD_ACQ_SKIP"}}
	got := filetest.WriteAndRead(t, ".edf", rec)
	assert.Equal(t, 256, got.Data.RawMatrix().Cols)
	assert.Equal(t, rec.Events, got.Events)

	// Another program may keep the header, but not the padding.
	edited := strings.Replace(string(written(t, flat(255, 256))), "BAD_ACQ_SKIP", "other remark", 1)
	assert.Equal(t, 256, filetest.MustRead(t, []byte(edited)).Data.RawMatrix().Cols)
}

func TestWhatIsNotKeptIsNamed(t *testing.T) {
	const patient, recording, transducer, prefilter = 8, 88, 256 + 16, 256 + 136
	for _, c := range []struct {
		offset     int
		text, loss string
	}{
		{patient, "X X X X", ""},
		{patient, "X F X Secret", "the patient identification"},
		{recording, "Startdate 17-APR-2001 X X X", ""},
		{recording, "Startdate 17-APR-2001 Secret X X", "the recording identification"},
		{transducer, "Secret electrode", "the transducer types"},
		{prefilter, "n/a", ""},
		{prefilter, "HP:0.1Hz", "the prefiltering"},
	} {
		file := testFile{records: 1, signals: []testSignal{{label: "Cz", unit: "uV", values: []int{1}}}}.bytes()
		copy(file[c.offset:], c.text)
		rec := filetest.MustRead(t, file)
		assert.Contains(t, lossesOf(t, rec), c.loss)
		assert.Equal(t, c.loss == "", lossesOf(t, rec) == "", c.text)
		assert.NotContains(t, fmt.Sprint(rec.Extras, rec.Description, rec.Notes)+string(written(t, rec)), "Secret")
	}

	mixed := testFile{records: 1, signals: []testSignal{
		{label: "Cz", unit: "uV", values: []int{1, 2}},
		{label: "Resp", values: []int{1}},
	}}
	assert.Contains(t, lossesOf(t, filetest.MustRead(t, mixed.bytes())), `the channels at other rates ("Resp")`)
}
