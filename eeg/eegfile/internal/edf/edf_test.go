package edf_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// testFile is a file with records of one second.
type testFile struct {
	bdf     bool
	variant string
	records int
	signals []testSignal
}

type testSignal struct {
	label, unit string
	ranges      string   // physical minimum and maximum, then digital; "" for a gain of 1
	values      []int    // of all records
	lists       []string // or else the annotations of each record
}

func (f testFile) bytes() []byte {
	magic, width := "0", 2
	if f.bdf {
		magic, width = "\xffBIOSEMI", 3
	}
	const listSamples = 40
	var b []byte
	put := func(width int, v any) {
		s := fmt.Sprint(v)
		b = append(b, s+strings.Repeat(" ", width-len(s))...)
	}
	put(168, magic)
	put(16, "17.04.0111.25.00")
	put(8, 256*(len(f.signals)+1))
	put(44, f.variant)
	put(8, f.records)
	put(8, 1)
	put(4, len(f.signals))
	for field, width := range []int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32} {
		for _, s := range f.signals {
			r, n := strings.Fields(s.ranges+" 0 1 0 1"), len(s.values)/f.records
			if s.lists != nil {
				n = listSamples
			}
			put(width, []any{s.label, "", s.unit, r[0], r[1], r[2], r[3], "", n, ""}[field])
		}
	}
	for record := range f.records {
		for _, s := range f.signals {
			if s.lists != nil {
				b = append(b, s.lists[record]+strings.Repeat("\x00", listSamples*width-len(s.lists[record]))...)
			}
			n := len(s.values) / f.records
			for _, v := range s.values[record*n:][:n] {
				b = append(b, []byte{byte(v), byte(v >> 8), byte(v >> 16)}[:width]...)
			}
		}
	}
	return b
}

// annotated returns a file with one channel at 4 Hz and a record for each list.
func annotated(variant string, lists ...string) testFile {
	return testFile{bdf: variant[0] == 'B', variant: variant, records: len(lists), signals: []testSignal{
		{label: variant[:3] + " Annotations", lists: lists},
		{label: "Cz", unit: "uV", values: make([]int, 4*len(lists))},
	}}
}

func TestEDFBlocks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	// The last two exceed the buffer: by records, and in one record.
	for _, size := range [][2]int{{1, 1}, {9, 1}, {5, 7}, {150, 500}, {2, 90000}} {
		for _, bits := range []int{16, 24} {
			records, samples := size[0], size[0]*size[1]
			resp := testSignal{label: "Resp", values: make([]int, records*3)}
			f := testFile{bdf: bits == 24, records: records, signals: []testSignal{resp}}
			want := mat.NewDense(2, samples, nil)
			for c := range 2 {
				values := make([]int, samples)
				for i := range values {
					values[i] = rng.IntN(1<<bits) - 1<<(bits-1)
					want.Set(c, i, 2*float64(values[i])+10)
				}
				f.signals = append(f.signals, testSignal{ranges: "0 20 -5 5", values: values})
			}
			filetest.CheckBlocks(t, f.bytes(), want)
		}
	}
}

func TestEDFChannels(t *testing.T) {
	cases := []struct {
		label, unit, ranges string
		want                eeg.Channel
		value               float64 // of a stored 3
	}{
		{"A", "V", "", eeg.Channel{Name: "A-1", Unit: "µV"}, 3e6},
		{"A", "mV", "", eeg.Channel{Name: "A-2", Unit: "µV"}, 3e3},
		{"A-0", "nV", "", eeg.Channel{Name: "A-0", Unit: "µV"}, 3e-3},
		{"", "\xb5V", "", eeg.Channel{Name: "ch3", Unit: "µV"}, 3},
		{"inverted", "\u03bcV", "10 -10 -5 5", eeg.Channel{Name: "inverted", Unit: "µV"}, -6},
		{"comma\x00", "\x83\xcaV", "0 0,5 0 1", eeg.Channel{Name: "comma", Unit: "µV"}, 1.5},
		{"EOG", "", "", eeg.Channel{Name: "EOG", Kind: eeg.EOG}, 3},
		{"Body", "degC", "", eeg.Channel{Name: "Body", Unit: "degC", Kind: eeg.Other}, 3},
		{"Trigger", "V", "", eeg.Channel{Name: "Trigger", Kind: eeg.Trigger}, 3},
		{"flat", "uV", "5 5 0 1", eeg.Channel{Name: "flat", Kind: eeg.Other}, 3},
		{"steep", "uV", "0 1 5 5", eeg.Channel{Name: "steep", Kind: eeg.Other}, 3},
		{"text", "uV", "0 x 0 1", eeg.Channel{Name: "text", Kind: eeg.Other}, 3},
	}
	f := testFile{records: 1}
	for _, c := range cases {
		f.signals = append(f.signals, testSignal{label: c.label, unit: c.unit, ranges: c.ranges, values: []int{3}})
	}
	rec := filetest.MustRead(t, f.bytes())
	for i, c := range cases {
		assert.Equal(t, c.want, rec.Channels[i])
		assert.InEpsilon(t, c.value, rec.Data.At(i, 0), 1e-15, c.label)
	}
	assert.Contains(t, filetest.Notes(rec), `numbered: "A-1", "A-2"`)
	assert.Equal(t, 3, strings.Count(filetest.Notes(rec), "no valid physical"))
}

func TestEDFMixedRates(t *testing.T) {
	rec := filetest.MustRead(t, testFile{records: 1, signals: []testSignal{
		{label: "Resp", values: []int{0}}, {label: "Temp", values: []int{0}},
		{label: "Cz", values: []int{1, 2}}, {label: "ECG", values: make([]int, 4)},
	}}.bytes())
	assert.Equal(t, mat.NewDense(1, 2, []float64{1, 2}), rec.Data)
	assert.Equal(t, 2.0, rec.Rate)
	const leftOut = `"Resp" (1 Hz), "Temp" (1 Hz), "ECG" (4 Hz). A file written from this recording will lack them.`
	assert.Contains(t, filetest.Notes(rec), leftOut)

	rec, err := eegfile.Read(testenv.Shared(t, "data/formats/mne/test_uneven_samp.edf"))
	require.NoError(t, err)
	assert.Equal(t, 100.0, rec.Rate)
	assert.Contains(t, filetest.Notes(rec), "12.8 Hz")
}

func TestEDFAnnotations(t *testing.T) {
	for _, variant := range []string{"EDF+C", "BDF+C", "EDF+D"} {
		f := annotated(variant,
			"+0.25\x14\x14start\x14\x00+1.75\x150.5\x14仰卧\x14caf\xe9\x14",
			"+1.25\x14\x14\x00-1\x14before\x14\x00junk",
		)
		f.signals = append(f.signals, testSignal{label: "EDF Annotations", lists: []string{"+1\x14second\x14", ""}})
		rec := filetest.MustRead(t, f.bytes())
		assert.Equal(t, []string{"Cz"}, rec.Names())
		assert.Equal(t, time.Date(2001, 4, 17, 11, 25, 0, 25e7, time.UTC), rec.Start)
		assert.Equal(t, []eeg.Event{
			{Onset: -1.25, Text: "before"}, {Text: "start"}, {Onset: 0.75, Text: "second"},
			{Onset: 1.5, Duration: 0.5, Text: "仰卧"}, {Onset: 1.5, Duration: 0.5, Text: "café"},
		}, rec.Events)
		assert.Empty(t, rec.Gaps)
		assert.Contains(t, filetest.Notes(rec), "malformed were left out: 1")
	}
}

func TestEDFDiscontinuous(t *testing.T) {
	for _, variant := range []string{"EDF+D", "BDF+D", "EDF+C"} {
		rec := filetest.MustRead(t, annotated(variant,
			"+0\x14\x14\x00+0.5\x1510\x14across\x14\x00+5\x14within\x14",
			"+10\x14\x14",
			"+11.01\x14\x14\x00+11.5\x14after\x14",
			"+12.25\x14\x14",
		).bytes())
		assert.Equal(t, []eeg.Gap{{Sample: 4, Duration: 9}, {Sample: 12, Duration: 0.25}}, rec.Gaps)
		assert.Equal(t, []eeg.Event{
			{Onset: 0.5, Duration: 1, Text: "across"},
			{Onset: 1, Text: "within"},
			{Onset: 2.5, Text: "after"},
		}, rec.Events)
		assert.Contains(t, filetest.Notes(rec), "3 parts")
	}
	for _, second := range []string{"", "+0\x14\x14"} {
		b := annotated("EDF+D", "+0\x14\x14", second).bytes()
		filetest.CheckRefused(t, b, eegfile.ErrCorrupt, "record 1 has no time stamp or overlaps")
		rec := filetest.MustRead(t, annotated("EDF+C", "+0\x14\x14", second, "+7\x14\x14").bytes())
		assert.Empty(t, rec.Gaps)
		assert.Contains(t, filetest.Notes(rec), "taken to be continuous")
	}
}

func statusFile() testFile {
	const high = 0x9c << 16
	return testFile{bdf: true, records: 2, signals: []testSignal{
		{label: "A1", unit: "uV", values: make([]int, 8)},
		{
			label: "Status", unit: "uV", ranges: "-9 9 0 1",
			values: []int{1<<16 | 9, 0, 5, high | 5, high | 65535, 1 << 16, 1 << 16, 2},
		},
	}}
}

func TestBDFStatus(t *testing.T) {
	f := statusFile()
	want := []eeg.Event{
		{Onset: 0.5, Duration: 0.5, Text: "5", Channel: "Status"},
		{Onset: 1, Duration: 0.25, Text: "65535", Channel: "Status"},
		{Onset: 1.75, Duration: 0.25, Text: "2", Channel: "Status"},
	}
	rec := filetest.MustRead(t, f.bytes())
	assert.Equal(t, []float64{9, 0, 5, 5, 65535, 0, 0, 2}, rec.Data.RawRowView(1))
	assert.Equal(t, []int{0}, rec.FitChannels())
	assert.Equal(t, want, rec.Events)
	assert.Equal(t, []eeg.Gap{{Sample: 5}}, rec.Gaps)

	f.signals[0].values = make([]int, 16)
	rec = filetest.MustRead(t, f.bytes())
	assert.Equal(t, want, rec.Events, "Status at a rate of its own")
	assert.Equal(t, []eeg.Gap{{Sample: 10}}, rec.Gaps)
}

const findEvents = `
import sys, mne
mne.set_log_level("ERROR")
raw = mne.io.read_raw_bdf(sys.argv[1])
print(mne.find_events(raw, consecutive=True, shortest_event=1, mask=0xffff)[:, [0, 2]].tolist())
`

func TestBDFStatusAgreesWithMNE(t *testing.T) {
	for _, name := range []string{"eeglab-samples/test.bdf", "mne/test_bdf_stim_channel.bdf"} {
		path := testenv.Shared(t, "data/formats/"+name)
		out, err := exec.Command(testenv.Python(t, "mne"), "-c", findEvents, path).Output()
		require.NoError(t, err)
		var want [][2]int
		require.NoError(t, json.Unmarshal(out, &want))
		require.NotEmpty(t, want)
		rec, err := eegfile.Read(path)
		require.NoError(t, err)
		require.Len(t, rec.Events, len(want))
		for i, e := range rec.Events {
			assert.InDelta(t, want[i][0], e.Onset*rec.Rate, 1e-6)
			assert.Equal(t, strconv.Itoa(want[i][1]), e.Text)
		}
	}
}

func TestEDFSizes(t *testing.T) {
	b := testFile{records: 3, signals: []testSignal{{label: "Cz", values: []int{1, 2, 3, 4, 5, 6}}}}.bytes()
	assert.Empty(t, filetest.MustRead(t, b).Notes)
	assert.Equal(t, 8.0, filetest.MustRead(t, filetest.Patched(b, 244, "0.25")).Rate)

	rec := filetest.MustRead(t, filetest.Patched(b, 236, "-1")[:len(b)-1])
	assert.Equal(t, []float64{1, 2, 3, 4}, rec.Data.RawRowView(0))
	assert.Contains(t, filetest.Notes(rec), "last 3 bytes")

	filetest.CheckRefused(t, filetest.Patched(b, 236, "99999999"), eegfile.ErrCorrupt, "truncated")
	for _, count := range []string{"0", "2"} {
		rec = filetest.MustRead(t, filetest.Patched(b, 236, count))
		assert.Equal(t, []float64{1, 2, 3, 4, 5, 6}, rec.Data.RawRowView(0))
		assert.Contains(t, filetest.Notes(rec), "counts "+count+" data records, but the file holds 3")
	}
	filetest.CheckRefused(t, filetest.Patched(b, 236, "-2"), eegfile.ErrCorrupt, "number of data records is -2")
	filetest.CheckRefused(t, filetest.Patched(b, 236, "0")[:512], eegfile.ErrNoSignals, "no data records")
	filetest.CheckRefused(t, filetest.Patched(b, 244, "0"), eegfile.ErrCorrupt, "duration")
	filetest.CheckRefused(t, filetest.Patched(b, 252, "x"), eegfile.ErrCorrupt, "number of signals is not a number")
	filetest.CheckRefused(t, filetest.Patched(b, 252, "9999"), eegfile.ErrCorrupt, "256 for each signal")
	hugeHeader := filetest.Patched(filetest.Patched(b, 252, "9999"), 184, "2560000")
	filetest.CheckRefused(t, hugeHeader, eegfile.ErrCorrupt, "within its header")
	filetest.CheckRefused(t, filetest.Patched(b, 472, "0"), eegfile.ErrCorrupt, `samples per record of "Cz"`)
	hugeRecord := filetest.Patched(filetest.Patched(b, 472, "99999999"), 236, "-1")
	filetest.CheckRefused(t, hugeRecord, eegfile.ErrCorrupt, "first data record")
	filetest.CheckRefused(t, filetest.Patched(b, 192, "EDF+D"), eegfile.ErrCorrupt, "no time stamp")
	filetest.CheckRefused(t, testFile{records: 1}.bytes(), eegfile.ErrNoSignals, "hypnogram")

	_, err := eegfile.Read(testenv.Shared(t, "data/formats/mne/SC4001EC-Hypnogram.edf"))
	assert.ErrorIs(t, err, eegfile.ErrNoSignals)
}

func TestEveryTruncationIsRefused(t *testing.T) {
	filetest.CheckTruncations(t, annotated("EDF+C", "+0\x14\x14", "+1\x14\x14").bytes())
}

func FuzzEDF(f *testing.F) {
	f.Add(annotated("EDF+C", "+0.5\x14\x14\x00+1\x152\x14text\x14", "+1.5\x14\x14").bytes())
	f.Add(annotated("BDF+D", "+0\x14\x14", "+5\x14\x14\x00+3\x14text\x14").bytes())
	f.Add(filetest.Patched(statusFile().bytes(), 236, "-1"))
	f.Fuzz(filetest.Fuzz)
}
