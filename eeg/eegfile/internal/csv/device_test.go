package csv_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const (
	openBCIv3 = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
	museLSL   = "timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0\n"

	openBCIWithHeader = "%OpenBCI Raw EXG Data\n%Sample Rate = 125 Hz\n" +
		"Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Other, Other, Analog Channel 0, " +
		"Timestamp, Marker Channel\n"
	mindMonitor = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_TP10,AUX_RIGHT,Mellow,Concentration,Gyro_X," +
		"HeadBandOn,HSI_TP9,Battery,Elements\n"
	emotivPRO = "title:a, headset type:EPOCX, sampling rate:mot_32;eeg_128, samples:600\n" +
		"Timestamp,OriginalTimestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.O1,EEG.RawCq," +
		"MarkerIndex,MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3,POW.AF3.Theta\n"
	testBench = "title:a, sampling:128, " +
		"labels:COUNTER INTERPOLATED AF3 T7 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms , chan:9, units:emotiv\n"
)

func rows(n int, row func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

// signals returns n cells, each after a separator.
func signals(n, i int, sep string) string {
	return strings.Repeat(fmt.Sprintf("%s%d.25", sep, 100+i%7), n)
}

func readWith(r eegfile.Reader, text string) (*eeg.Recording, error) {
	r.FS = fstest.MapFS{"file": {Data: []byte(text)}}
	return r.Read("file")
}

func TestHeadsetLayouts(t *testing.T) {
	const n = 600
	table := func(head string, row func(i int) string) string { return head + rows(n, row) }
	at := func(i, row int, then, otherwise string) string {
		return map[bool]string{true: then, false: otherwise}[i == row]
	}
	zeros := "0" + strings.Repeat(", 0.00", 11)
	cyton := func(i int) string { return fmt.Sprintf("%d%s, 0.03, 0.01, 0.5", i%256, signals(8, i, ", ")) }
	clock := func(i int) string { return fmt.Sprintf(", 12:00:%06.3f", float64(i/120)*0.48+float64(i%120)*0.00015) }
	unix := func(i int, rate float64) string { return fmt.Sprintf("%.6f", 1.6e9+float64(i)/rate) }
	for name, c := range map[string]struct {
		text          string
		rate          float64
		channels, fit int
		event, note   string // the event is on sample 300
	}{
		"OpenBCI without stamps": {table(openBCIv3, cyton), 250, 12, 8, "", "8 electrodes"},
		"OpenBCI in bursts": {table(openBCIv3, func(i int) string {
			return cyton(i) + clock(i)
		}), 250, 12, 8, "", "evenly spaced"},
		"OpenBCI after a row of zeros": {table(openBCIv3+"0.0"+strings.Repeat(",0.0", 13)+"\n", func(i int) string {
			return fmt.Sprintf("%s, %d%s", cyton(i), 1600000000000+4*int64(i), clock(i))
		}), 250, 13, 8, "", "Line 5 is a row of zeros"},
		"OpenBCI after stamped zeros": {table(openBCIv3+zeros+clock(0)+"\n", func(i int) string {
			return cyton(i+1) + clock(i+1)
		}), 250, 12, 8, "", "row of zeros"},
		"OpenBCI's SD card": {table("%OBCI Data Log\n# fs: 250\n", func(i int) string {
			return fmt.Sprintf("%d.0%s%s", i%256, signals(8, i, ","), at(i%10, 9, ",0.1,0.2,1.0", ""))
		}), 250, 12, 8, "", "3 channels that are not fitted have missing"},
		"Ganglion": {table(strings.Replace(openBCIv3, "250", "200", 1), func(i int) string {
			return fmt.Sprintf("%d%s, 0, 0, 1", i%201, signals(4, i, ", "))
		}), 200, 8, 4, "", "4 electrodes"},
		"OpenBCI with a header": {table(openBCIWithHeader, func(i int) string {
			return fmt.Sprintf("%d.0%s, %s, %s", 2*i%256, signals(6, i, ", "), unix(i, 125), at(i, 300, "3.0", "0.0"))
		}), 125, 8, 2, "3", "µV"},
		"BrainFlow": {table("", func(i int) string {
			stamp := unix(i/10*10+i%3, 250)
			return fmt.Sprintf("%d.000000%s\t%s\t%s", i%256, signals(21, i, "\t"), stamp, at(i, 300, "1.5", "0.0"))
		}), 250, 23, 8, "1.5", "8 electrodes"},
		"muselsl": {table(museLSL, func(i int) string {
			stamp := 1.6e9 + float64(i)/256 + float64(i/12%3)*0.015
			return fmt.Sprintf("%.3f%s,%s", stamp, signals(5, i, ","), at(i, 300, "2", "0"))
		}), 256, 6, 4, "2", "kept in their order"},
		"muselsl with words": {table(museLSL, func(i int) string {
			return unix(i, 256) + signals(5, i, ",") + "," + at(i, 300, "go", "0")
		}), 256, 5, 4, "go", "µV"},
		"Mind Monitor": {table(mindMonitor, func(i int) string {
			stamp := fmt.Sprintf("2024-01-31 12:00:%06.3f", float64(i/12*12)/256+float64(i%12/5)/1000)
			return at(i, 300, stamp+",,,,,,,,,,,blink\n", "") + stamp + signals(10, i, ",")
		}), 256, 10, 2, "blink", "µV"},
		"EmotivPRO": {table(emotivPRO, func(i int) string {
			marker := at(i, 300, "1,1,22", ",,")
			power := at(i%16, 0, "1.5", "")
			return fmt.Sprintf("%s,%[1]s,%d,0%s,%s,0,4,%s", unix(i, 128.1), i%128, signals(3, i, ","), marker, power)
		}), 128, 9, 2, "22", "µV"},
		"TestBench": {table(testBench, func(i int) string {
			marker := at(i, 300, "5", "0")
			return fmt.Sprintf("%d, 0%s, %s, %d, %d", i%129, signals(4, i, ", "), marker, i/128, i%128*1000/128)
		}), 128, 8, 2, "5", "labels:"},
	} {
		t.Run(name, func(t *testing.T) {
			rec := filetest.MustRead(t, []byte(c.text))
			assert.Equal(t, c.rate, rec.Rate)
			assert.Equal(t, n, rec.Data.RawMatrix().Cols)
			assert.Empty(t, rec.Gaps)
			assert.Len(t, rec.Channels, c.channels)
			assert.Len(t, rec.FitChannels(), c.fit)
			for _, i := range rec.FitChannels() {
				assert.Equal(t, eeg.Microvolt, rec.Channels[i].Unit)
				assert.InDelta(t, 103.25, rec.Data.At(i, 0), 3)
			}
			assert.Contains(t, filetest.Notes(rec), c.note)
			assert.NotContains(t, filetest.Notes(rec), "Check that")
			if c.event == "" {
				assert.Empty(t, rec.Events)
			} else if assert.Len(t, rec.Events, 1) {
				assert.Equal(t, c.event, rec.Events[0].Text)
				assert.Equal(t, 300/c.rate, rec.Events[0].Onset)
			}
			again := filetest.WriteAndRead(t, ".csv", rec)
			assert.Equal(t, rec.Channels, again.Channels)
			assert.Len(t, again.Events, len(rec.Events))
		})
	}
}

func TestRealHeadsetFiles(t *testing.T) {
	for name, want := range map[string][4]float64{ // rate, samples, channels to fit, events
		"devices/muse-n170.csv":                   {256, 30732, 4, 197},
		"devices/openbci-v6-blinks-jaw-alpha.txt": {250, 22490, 8, 0},
	} {
		rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/"+name)))(t)
		_, samples := rec.Data.Dims()
		got := [4]float64{rec.Rate, float64(samples), float64(len(rec.FitChannels())), float64(len(rec.Events))}
		assert.Equal(t, want, got)
		assert.Empty(t, rec.Gaps)
	}
}

func TestOtherTablesAreNoHeadsets(t *testing.T) {
	rec := filetest.MustRead(t, []byte("time (s),alpha,beta,concentration,TP9\n0,0,0,0,0\n1,2,3,4,5\n"))
	want := []eeg.Channel{{Name: "alpha"}, {Name: "beta"}, {Name: "concentration"}, {Name: "TP9"}}
	assert.Equal(t, want, rec.Channels)
	assert.Equal(t, []float64{0, 2}, rec.Data.RawRowView(0))
}

func TestMarkerCodes(t *testing.T) {
	events := func(code func(i int) int) []eeg.Event {
		text := "time (s),Cz,Trigger\n" + rows(100, func(i int) string { return fmt.Sprintf("%d,1.5,%d", i, code(i)) })
		return filetest.MustRead(t, []byte(text)).Events
	}
	want := []eeg.Event{
		{Onset: 20, Text: "1", Channel: "Trigger"},
		{Onset: 40, Text: "2", Channel: "Trigger"},
		{Onset: 80, Text: "1", Channel: "Trigger"},
	}
	assert.Equal(t, want, events(func(i int) int { return i / 20 % 3 }))
	want = []eeg.Event{{Onset: 50, Text: "7", Channel: "Trigger"}}
	assert.Equal(t, want, events(func(i int) int { return map[int]int{50: 8}[i] - 1 }))
	assert.Empty(t, events(func(i int) int { return i }))
}

// Wherever the last row is cut, no part of it is read as a sample.
func TestLastRowCutShort(t *testing.T) {
	for _, row := range []func(i int) string{
		func(i int) string { return fmt.Sprintf("%.3f,12.50,-3.25", float64(i)/200) },
		func(i int) string { return fmt.Sprintf("%d, -1.50, 12:00:%06.3f", i, float64(i)/250) },
	} {
		text, last := openBCIv3+rows(198, row), row(198)
		for n := 1; n < len(last); n++ {
			_, err := filetest.Read([]byte(text + last[:n]))
			require.ErrorIs(t, err, eegfile.ErrCutShort, last[:n])
			require.ErrorContains(t, err, "line 203")
			rec := testenv.Must(readWith(eegfile.Reader{Partial: true}, text+last[:n]))(t)
			require.Equal(t, 198, rec.Data.RawMatrix().Cols)
		}
		require.Equal(t, 199, filetest.MustRead(t, []byte(text+last)).Data.RawMatrix().Cols)
	}
	_, err := readWith(eegfile.Reader{Partial: true}, "a,b\n1,2\n3\n4,5\n6,7\n")
	require.ErrorContains(t, err, "line 3 ends")
}
