package csv_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const clean = `time (s),Fp1 (mV),Schläfe (µV),event
0,1.5,-20,
0.004,-0.25,1021.5,geöffnet
0.008,2,22.75,
0.012,0.5,23,'=7
`

// variants returns clean as other programs and people save it.
func variants() map[string]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	encoded := func(s string, _ error) string { return s }
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
		return encoded(unicode.UTF16(order, bom).NewEncoder().String(text))
	}
	titledWithCR := with("time", "# 脑电\rtime", "\n", "\r")
	indexed := with("event\n", "event\n0,", "-20,\n", "-20,\n1,", "net\n", "net\n2,", "75,\n", "75,\n3,")
	return map[string]string{
		"clean":                  clean,
		"BOM":                    "\ufeff" + clean,
		"UTF-16LE with tabs":     utf16(unicode.LittleEndian, unicode.UseBOM, with(",", "\t")),
		"UTF-16BE, no BOM":       utf16(unicode.BigEndian, unicode.IgnoreBOM, clean),
		"Windows-1252":           encoded(charmap.Windows1252.NewEncoder().String(clean)),
		"CRLF":                   with("\n", "\r\n"),
		"CR":                     with("\n", "\r"),
		"CRCRLF":                 with("\n", "\r\r\n"),
		"LFCR":                   with("\n", "\n\r"),
		"NEL":                    with("\n", "\u0085"),
		"line separator":         with("\n", "\u2028"),
		"two BOMs":               "\ufeff\ufeff" + clean,
		"UTF-16 with CR, no BOM": utf16(unicode.LittleEndian, unicode.IgnoreBOM, titledWithCR),
		"UTF-32":                 encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(clean)),
		"no last line end":       strings.TrimSpace(clean),
		"bars":                   with(",", " | "),
		"colons":                 with(",", ":"),
		"blanks":                 with(",", "   "),
		"decimal commas":         with(",", ";", ".", ","),
		"quoted commas":          `"` + strings.TrimSuffix(with(",", `","`, ".", ",", "\n", "\"\n\""), `"`),
		"sep line":               "sep=~\n" + with(",", "~"),
		"titles":                 "Session \"3\nRate,250\nDate,2024-01-31\n\n" + clean,
		"comments":               "# a, \"b\n" + with("0.008", "% 1,2,3\n\n,,,\n0.008") + ",,,\n",
		"header as comment":      "# " + clean,
		"group row":              ",EEG,EEG,\n" + clean,
		"units row":              with(" (s)", "", " (mV)", "", " (µV)", "", "event\n", "event\ns,mV,[uV],\n"),
		"dashes for units":       with("event\n", "event\n,-,-,\n"),
		"other unit forms":       with(" (s)", "_s", " (mV)", " （mV）", " (µV)", "_uV"),
		"milliseconds":           with("(s)", "[ms]", "0.004", "4", "0.008", "8", "0.012", "12"),
		"index":                  "," + strings.TrimSuffix(indexed, "\n"),
		"text column":            "who," + strings.TrimSuffix(with("\n", "\n\"a,\nb\","), "\"a,\nb\","),
		"trailing separator":     with("\n", ",\n"),
		"short rows":             with(",\n", "\n"),
		"NA for no event":        with(",\n", ",NA\n"),
		"typeset numbers":        with("-", "−", "23", "２３", "22.75", "2.275E+01"),
		"event in own row":       with("0.004,-0.25,1021.5,geöffnet", "0.003,,,geöffnet\n0.004,-0.25,1021.5,"),
	}
}

func TestCSVVariants(t *testing.T) {
	for name, text := range variants() {
		t.Run(name, func(t *testing.T) {
			rec := filetest.MustRead(t, []byte(text))
			wantChannels := []eeg.Channel{{Name: "Fp1", Unit: eeg.Microvolt}, {Name: "Schläfe", Unit: eeg.Microvolt}}
			assert.Equal(t, wantChannels, rec.Channels)
			assert.Equal(t, 250.0, rec.Rate)
			assert.Equal(t, []eeg.Event{{Onset: 0.004, Text: "geöffnet"}, {Onset: 0.012, Text: "=7"}}, rec.Events)
			assert.Empty(t, rec.Gaps)
			assert.Equal(t, name == "comments", strings.Contains(filetest.Notes(rec), "between samples"))
			wantData := mat.NewDense(2, 4, []float64{1500, -250, 2000, 500, -20, 1021.5, 22.75, 23})
			filetest.CheckBlocks(t, []byte(text), wantData)
		})
	}
	assert.Empty(t, filetest.MustRead(t, []byte(clean)).Notes)
}

func TestTSVWithNumbersInText(t *testing.T) {
	rec := filetest.MustRead(t, []byte("time (s)\tEEG A\tevent\n0\t1.5\tStimulus/S  1\n0.01\t2.5\t\n0.02\t3.5\tS 2\n"))
	require.Equal(t, []string{"EEG A"}, rec.Names())
	require.Equal(t, []float64{1.5, 2.5, 3.5}, rec.Data.RawRowView(0))
	require.Equal(t, "Stimulus/S  1", rec.Events[0].Text)
}

func TestCSVNotes(t *testing.T) {
	for _, c := range []struct{ text, names, data, note string }{
		{"1.5,2\n3,4\n", "ch0 ch1", "[1.5 3 2 4]", "no header"},
		{"My data\n1.5 2\n3 4\n", "My data", "[1.5 3 2 4]", "no time column"},
		{"Title\n1.5,2\n3,4\n", "ch0 ch1", "[1.5 3 2 4]", `line 1 ("Title")`},
		{"Oz\n1,5\n-2,25\n", "Oz", "[1.5 -2.25]", "no time column"},
		{"Oz\n1\n\n2\n", "Oz", "[1 2]", "first on line 3"},
		{"0,1\n1.5,2.5\n3,4\n", "0 1", "[1.5 3 2.5 4]", "channels' names"},
		{"\"a\",\"b\"\n\"1\",5,6\n\"2\",7,8\n", "a b", "[5 7 6 8]", "numbers the rows"},
		{"a,b\n,2\n#DIV/0!,n/a\n5,6\n7,8\n", "a b", "[NaN NaN 5 7 2 NaN 6 8]", "first on line 2"},
		{"a,who\n1,me\n2,you\n", "a", "[1 2]", `"me" on line 2`},
		{"a,b\n1,\n2,\n", "a", "[1 2]", `"b" has no values`},
		{"a,event\n1,x\n2,\n", "a", "[1 2]", "1 events were left out"},
		{"time,a\n0,1\n4,2\n", "a", "[1 2]", "unknown unit"},
		{"EEG (C3),EEG (C4)\n1,2\n", "EEG (C3) EEG (C4)", "[1 2]", "transpose"},
		{"\xe4,b\n1,2\n", "ä b", "[1 2]", "Windows-1252"},
		{"a\n1\n2\n3\n5\n11\n", "a", "[1 2 3 5 11]", "Line 6 is the sum"},
		{"a\tb\n1.234\t2\n", "a b", "[1.234 2]", "read as a decimal point"},
		{"time,a\n02/01/2024 10:00:00,1\n02/01/2024 10:00:01,2\n", "a", "[1 2]", "day or the month"},
	} {
		rec := filetest.MustRead(t, []byte(c.text))
		assert.Equal(t, c.names, strings.Join(rec.Names(), " "), c.text)
		assert.Equal(t, c.data, fmt.Sprint(rec.Data.RawMatrix().Data), c.text)
		assert.Contains(t, strings.Join(rec.Notes, "\n"), c.note, c.text)
	}
}

func TestCSVKinds(t *testing.T) {
	mixed := filetest.MustRead(t, []byte("sample,Cz (uV),VEOG,x (g),marker\n0,1,2,3,0\n5,1,2,3,7\n"))
	assert.Equal(t, []int{1, 2}, mixed.FitChannels())
	assert.Equal(t, []int{0, 1}, filetest.MustRead(t, []byte("x (cm),y (cm)\n1,2\n")).FitChannels())
	assert.Equal(t, []int{1}, filetest.MustRead(t, []byte("0,5\n0.1,3\n0.2,9\n0.3,1\n")).FitChannels())
}

func TestCSVRefusals(t *testing.T) {
	for _, c := range []struct {
		text string
		kind error
		want string
	}{
		{"a,b\nabout 1,2\n3,4\n5,6\n", eegfile.ErrCorrupt, `line 2: "about 1" in "a" is not a number`},
		{"a\nabout 1.5\n3\n5\n", eegfile.ErrCorrupt, `line 2: "about 1.5"`},
		{"a,b\n1,2\n3,4\n5", eegfile.ErrCorrupt, `line 4 ends with "5"`},
		{"a,b\n1,5,2,5\n", eegfile.ErrCorrupt, "line 2 has 4 cells"},
		{"a,b\n1,2\n3,4\na,b\n5,6\n", eegfile.ErrCorrupt, `line 4: "a"`},
		{"ä,ö\n1,2\n3,\xff\n", eegfile.ErrCorrupt, "line 3 has the byte 0xff"},
		{"time (s),a\n0,1\n2,1\n1,1\n", eegfile.ErrCorrupt, `line 4: "1" in "time (s)" does not follow`},
		{"time (s),a\n0,1\n,1\n2,1\n", eegfile.ErrCorrupt, `line 3: "" in "time (s)" is not a time`},
		{"time,a\n10:00:00,1\n10:00:01,1\n10:00:61,1\n", eegfile.ErrUnsupported, `line 4: "10:00:61"`},
		{"1,5\n2,25\n", eegfile.ErrUnsupported, `line 1: "1,5" may be two numbers`},
		{"a;b\n1,234;5\n", eegfile.ErrUnsupported, `line 2: the comma in "1,234"`},
		{"a;b\n1.234;5\n", eegfile.ErrUnsupported, `the point in "1.234"`},
		{"a;b\n1,5;5\n2.5;6\n", eegfile.ErrUnsupported, `line 3 has "2.5" with a point`},
		{"a;b\n1.234,5;5\n", eegfile.ErrUnsupported, `"1.234,5" in "a" is not a plain number`},
		{"a,b\n1 mV,5\n2 mV,6\n", eegfile.ErrUnsupported, `line 2: "1 mV"`},
		{"who,a\nx,1\ny,2\nTotal,3\n", eegfile.ErrUnsupported, `line 4: "Total"`},
		{"a,b\n", eegfile.ErrNoSignals, "no table of numbers"},
		{"time (s)\n0\n1\n", eegfile.ErrNoSignals, "no column holds a signal"},
		{strings.Repeat("a,b\n", 20) + "\x00", eegfile.ErrUnsupported, "UTF-8"},
	} {
		filetest.CheckRefused(t, []byte(c.text), c.kind, c.want)
	}
}

func withTimes(t *testing.T, header string, times ...string) *eeg.Recording {
	t.Helper()
	return filetest.MustRead(t, []byte(header+",a\n"+strings.Join(times, ",1\n")+",1\n"))
}

func TestCSVTimes(t *testing.T) {
	start := time.Date(2024, 1, 31, 23, 59, 59, 5e8, time.UTC)
	for _, times := range [][]string{
		{"2024-01-31 23:59:59.5", "2024-02-01 00:00:00"},
		{"2024-02-01T00:59:59.5+01:00", "2024-02-01T01:00:00+01:00"},
		{"31.01.2024 23:59:59.5", "01.02.2024 00:00:00"},
		{"1/31/2024 11:59:59.5 PM", "2/1/2024 12:00:00 AM"},
		{"1706745599.5", "1706745600"},
		{"1706745599500", "1706745600000"},
	} {
		rec := withTimes(t, "Timestamp", times...)
		assert.Equal(t, 2.0, rec.Rate, times)
		assert.True(t, start.Equal(rec.Start), "%v: %v", times, rec.Start)
	}
	rec := withTimes(t, "clock", "23:59:59.5", "00:00:00")
	assert.Equal(t, 2.0, rec.Rate)
	assert.Zero(t, rec.Start)
	assert.Equal(t, 100.0, withTimes(t, "t", "0", "0.01").Rate)

	rec = withTimes(t, "time (s)", "0", "1", "2", "7", "8", "9")
	assert.Equal(t, 1.0, rec.Rate)
	assert.Equal(t, []eeg.Gap{{Sample: 3, Duration: 4}}, rec.Gaps)

	rec = withTimes(t, "time (ms)", "-250", "0", "250", "-250", "0", "250")
	assert.Equal(t, []float64{4, 2, -0.25}, []float64{rec.Rate, float64(rec.Epochs), rec.EpochStart})
}

// Stamps rounded to the millisecond give the true rate, and no gaps.
func TestCSVRoundedTimes(t *testing.T) {
	for _, rate := range []float64{100, 128, 173.61, 256, 512, 600, 800, 1024, 2048} {
		times := make([]string, 4000)
		for i := range times {
			times[i] = fmt.Sprintf("%.3f", float64(i)/rate)
		}
		rec := withTimes(t, "time (s)", times...)
		assert.InDelta(t, rate, rec.Rate, rate*rate*0.002/4000) // 2 ms over the whole span
		if rate == math.Round(rate) && rate < 1000 {
			assert.Equal(t, rate, rec.Rate)
		}
		assert.Empty(t, rec.Gaps, rate)
	}
}

func TestCSVPacketJitter(t *testing.T) {
	for seed := range uint64(10) {
		// Packets of 12 samples at 256 Hz arrive up to 40 ms late; one second is lost.
		rng, times, late := rand.New(rand.NewPCG(seed, 0)), make([]string, 24000), 0.0
		for i := range times {
			if i%12 == 0 {
				late = 0.04 * rng.Float64()
			}
			times[i] = fmt.Sprintf("%.3f", float64(i)/256+late+float64(i/12000))
		}
		rec := withTimes(t, "time (s)", times...)
		assert.Equal(t, 256.0, rec.Rate)
		require.Len(t, rec.Gaps, 1)
		assert.Equal(t, 12000, rec.Gaps[0].Sample)
		assert.Contains(t, strings.Join(rec.Notes, "\n"), "evenly spaced")
	}

	// Rows out of order are no jitter.
	table := "time (s),a\n"
	for i := range 200 {
		table += fmt.Sprintf("%.2f,1\n", float64(cmp.Or(map[int]int{50: 51, 51: 50}[i], i))/100)
	}
	_, err := filetest.Read([]byte(table))
	assert.ErrorIs(t, err, eegfile.ErrCorrupt)
	assert.ErrorContains(t, err, "sort the rows")
}

func TestCSVReadsWhatWriteWrites(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		rate := []float64{128, 250, 173.61, 0.5, 44100}[seed%5]
		want := &eeg.Recording{
			Data: mat.NewDense(3, 5+rng.IntN(40), nil),
			Rate: rate,
			Channels: []eeg.Channel{
				{Name: "=A1", Unit: eeg.Microvolt},
				{Name: `b, "c"; (d)`, Unit: eeg.Microvolt},
				{Name: "Temp", Unit: "°C", Kind: eeg.Other},
			},
			Events: []eeg.Event{{Text: "-1"}, {Onset: 2 / rate, Text: "@x,y"}, {Onset: 2 / rate, Text: "12"}},
		}
		want.Data.Apply(func(_, _ int, _ float64) float64 {
			return rng.NormFloat64() * math.Pow10(rng.IntN(30)-15)
		}, want.Data)
		path := filepath.Join(t.TempDir(), []string{"x.csv", "x.tsv"}[seed%2])
		require.NoError(t, eegfile.Write(path, want))
		got, err := eegfile.Read(path)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestCSVPublicFiles(t *testing.T) {
	iris, err := eegfile.Read(testenv.Shared(t, "data/iris.csv"))
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1, 2, 3}, iris.FitChannels())
	assert.InDelta(t, 876.5, mat.Sum(iris.Data.RowView(0)), 1e-9) // 150 flowers of mean 5.8433

	muse, err := eegfile.Read(testenv.Shared(t, "data/formats/eeglab-samples/testmusemonitor.csv"))
	require.NoError(t, err)
	assert.Len(t, muse.Channels, 37)
	assert.Equal(t, []int{20, 21, 22, 23}, muse.FitChannels()) // RAW_TP9 to RAW_TP10
	assert.Equal(t, 780.4762, muse.Data.At(20, 0))
	assert.InDelta(t, 25/25.439, muse.Rate, 0.001)
	assert.Equal(t, time.Date(2017, 11, 2, 12, 33, 5, 9e7, time.UTC), muse.Start)
}

func FuzzCSV(f *testing.F) {
	for _, text := range variants() {
		f.Add([]byte(text))
	}
	f.Add([]byte("t,a\n2024-01-31 10:00:00,1\n2024-01-31 10:00:01,2\n"))
	f.Add([]byte(openBCIv3 + rows(80, func(i int) string {
		return fmt.Sprintf("%d, 1.5, 12:00:%06.3f", i%32, float64(i/9)/25)
	})))
	f.Add([]byte("title:a, sampling:128, labels:COUNTER O1 MARKER\n0,1,0\n1,2,7\n"))
	f.Add([]byte("t,a {ECG},Counter\n" + rows(70, func(i int) string {
		return fmt.Sprintf("%d,1,%d", 4*i-i%3*5, i%9)
	})))
	f.Fuzz(filetest.Fuzz)
}
