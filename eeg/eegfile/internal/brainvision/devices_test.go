package brainvision_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestVAmpHidesAChannel(t *testing.T) {
	for _, c := range []struct {
		name           string
		stored, length int
	}{{"x.ahdr", 3, 6}, {"x.ahdr", 3, 5}, {"x.vhdr", 3, 6}, {"x.vhdr", 2, 5}} {
		var data []byte
		want := mat.NewDense(2, c.length, nil)
		want.Apply(func(i, j int, _ float64) float64 { return float64(100*i+j) * []float64{0.5, 2000}[i] }, want)
		for i := range c.stored * c.length {
			data = binary.LittleEndian.AppendUint16(data, uint16(100*(i%c.stored)+i/c.stored))
		}
		files := recording(string(data), "", "Data Exchange", "V-Amp Data", "DataPoints=4", "")
		files["d/"+c.name] = files["d/x.vhdr"]
		filetest.CheckBlocksFS(t, files, "d/"+c.name, want)
	}
}

func TestEncodingsAndLineEnds(t *testing.T) {
	plain := func() fstest.MapFS { return recording(samples, "Mk1=Stimulus,Tür,2,1,0\nMk2=Response,R 1,3,1,0\n") }
	want := read(t, plain())
	require.Len(t, want.Events, 2)
	for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
		for _, mark := range []string{"", "\ufeff"} {
			for _, order := range []binary.AppendByteOrder{nil, binary.LittleEndian, binary.BigEndian} {
				files := plain()
				for _, name := range []string{"d/x.vhdr", "d/x.vmrk"} {
					text := mark + strings.ReplaceAll(string(files[name].Data), "\n", end)
					if files[name].Data = []byte(text); order != nil {
						files[name].Data = nil
						for _, u := range utf16.Encode([]rune(text)) {
							files[name].Data = order.AppendUint16(files[name].Data, u)
						}
					}
				}
				assert.Equal(t, want, read(t, files), "%q %q %v", end, mark, order)
			}
		}
	}
}

func TestInterruptedRecordings(t *testing.T) {
	rec := read(t, recording(samples, "", "Points=4", "Points=3"))
	assert.Equal(t, 4, rec.Data.RawMatrix().Cols)
	assert.Contains(t, filetest.Notes(rec), "all were read")

	files := recording(samples, "")
	files["d/x.vmrk"].Data = []byte("[Marker Infos]\nMk1=DC Correction,,3,1,0\n")
	rec = read(t, files)
	assert.Equal(t, []eeg.Gap{{Sample: 2}}, rec.Gaps)
	assert.Contains(t, filetest.Notes(rec), "lacks its first line")
	assert.Equal(t, rec.Events, filetest.WriteAndRead(t, ".vhdr", rec).Events[2:])
	rec.Gaps = nil
	assert.Empty(t, filetest.WriteAndRead(t, ".vhdr", rec).Gaps)

	for _, files := range []fstest.MapFS{
		recording(samples[:15], "", "DataPoints=4", ""),
		ascii("1 2\n3 4\n5 6\n7", "MULTIPLEXED", ""),
	} {
		_, err := eegfile.ReadFS(files, "d/x.vhdr")
		assert.ErrorIs(t, err, eegfile.ErrCutShort)
		rec = testenv.Must(eegfile.Reader{FS: files, Partial: true}.Read("d/x.vhdr"))(t)
		assert.Equal(t, []float64{0.5, 1.5, 2.5}, rec.Data.RawRowView(0))
	}
	vectorized := recording(samples[:15], "", "MULTIPLEXED", "VECTORIZED")
	_, err := eegfile.Reader{FS: vectorized, Partial: true}.Read("d/x.vhdr")
	assert.ErrorIs(t, err, eegfile.ErrCorrupt)
}

// TestMarkersSuitEEGLAB checks what its reader needs: one = to a line, and
// descriptions that tell the events apart without their types.
func TestMarkersSuitEEGLAB(t *testing.T) {
	rec, path := filetest.Sample(1, 100, 100), filepath.Join(t.TempDir(), "x.vhdr")
	texts := []string{"left/hand", "right/hand", "a=1", "a:1", `C:\1dir`, " x ", "x", "", "[Marker Infos]\n="}
	for i, text := range texts {
		rec.Events = append(rec.Events, eeg.Event{Onset: float64(i+1) / 100, Text: text})
	}
	require.NoError(t, eegfile.Write(path, rec))
	assert.Equal(t, rec.Events, testenv.Must(eegfile.Read(path))(t).Events[1:])

	descriptions := make(map[string]bool)
	for line := range strings.Lines(string(testenv.Must(os.ReadFile(eegfile.OutputFiles(path)[1]))(t))) {
		assert.LessOrEqual(t, strings.Count(line, "="), 1, line)
		if strings.HasPrefix(line, "Mk") {
			descriptions[strings.Split(line, ",")[1]] = true
		}
	}
	assert.Len(t, descriptions, 1+len(rec.Events))
}
