package npy_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const magic = "\x93NUMPY"

func dict(descr string, fortran bool, shape ...int64) string {
	var tuple string
	for _, n := range shape {
		tuple += fmt.Sprint(n, ", ")
	}
	order := map[bool]string{false: "False", true: "True"}[fortran]
	return fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, tuple)
}

func encode(version byte, header string, data []byte) []byte {
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)))
	if version == 1 {
		length = length[:2]
	}
	return slices.Concat([]byte(magic), []byte{version, 0}, length, []byte(header), data)
}

// Each array has the extremes of its type in its first row, and the file's
// name says what they are.
const writeArrays = `
import sys, numpy as np
for code in "f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split():
  info = (np.finfo if code[0] == "f" else np.iinfo)(code)
  for end in "<>":
    for order in "CF":
      for version in 1, 2, 3:
        a = np.arange(24).reshape(2, 3, 4).astype(end + code)
        a[0, 0, :2] = info.min, info.max
        with open(f"{sys.argv[1]}/{float(info.min)!r} {float(info.max)!r} {ord(end)}{order}{version}.npy", "wb") as f:
          np.lib.format.write_array(f, np.asarray(a, order=order), (version, 0))
`

func TestNPYWrittenByNumPy(t *testing.T) {
	dir := t.TempDir()
	out, err := exec.Command(testenv.Python(t, "numpy"), "-c", writeArrays, dir).CombinedOutput()
	require.NoError(t, err, "%s", out)
	files, err := filepath.Glob(filepath.Join(dir, "*.npy"))
	require.NoError(t, err)
	require.Len(t, files, 120)
	for _, file := range files {
		var lo, hi float64
		_, err := fmt.Sscan(filepath.Base(file), &lo, &hi)
		require.NoError(t, err)
		rec, err := eegfile.Read(file)
		require.NoError(t, err)
		assert.Equal(t, 2, rec.Epochs)
		assert.Equal(t, mat.NewDense(3, 8, []float64{
			lo, hi, 2, 3, 12, 13, 14, 15,
			4, 5, 6, 7, 16, 17, 18, 19,
			8, 9, 10, 11, 20, 21, 22, 23,
		}), rec.Data, file)
	}
}

func TestNPYLayouts(t *testing.T) {
	// The last three exceed the buffer: by rows, by frames, and in one frame.
	shapes := [][]int64{{1}, {9}, {3, 7}, {7, 1}, {1, 2, 5}, {4, 3, 5}, {2, 33000}, {3, 2, 6000}, {200, 170, 2}}
	for _, shape := range shapes {
		full := append([]int64{1, 1}, shape...)[len(shape)-1:]
		epochs, channels, length := int(full[0]), int(full[1]), int(full[2])
		for _, fortran := range []bool{false, true} {
			want := mat.NewDense(channels, epochs*length, nil)
			var data []byte
			for i := range epochs * channels * length {
				e, c, s := i/length/channels, i/length%channels, i%length
				if fortran {
					e, c, s = i%epochs, i/epochs%channels, i/epochs/channels
				}
				want.Set(c, e*length+s, float64(i)+0.5)
				data = binary.BigEndian.AppendUint64(data, math.Float64bits(float64(i)+0.5))
			}
			filetest.CheckBlocks(t, encode(1, dict(">f8", fortran, shape...), data), want)
		}
	}
}

func TestNPYNotes(t *testing.T) {
	wide := encode(1, `{"shape": (2L, 3L), "fortran_order": False, "descr": "|i1"}`, make([]byte, 6))
	rec := filetest.MustRead(t, wide)
	assert.Equal(t, []string{"ch0", "ch1"}, rec.Names())
	assert.Zero(t, rec.Rate)
	assert.Zero(t, rec.Epochs)
	assert.Empty(t, rec.Notes)
	assert.Contains(t, strings.Join(filetest.MustRead(t, slices.Concat(wide, wide)).Notes, ""), "several arrays")

	rec = filetest.MustRead(t, encode(1, dict("|i1", false, 3, 2), make([]byte, 6)))
	assert.Len(t, rec.Channels, 3)
	assert.Contains(t, strings.Join(rec.Notes, ""), "transpose")
}

func TestNPYRefused(t *testing.T) {
	file := func(descr string, shape ...int64) []byte {
		return encode(1, dict(descr, false, shape...), make([]byte, 16))
	}
	for _, descr := range []string{"<c8", "<f2", "|b1", "|O", "<U1", "<i3", "=f4", "<f16"} {
		filetest.CheckRefused(t, file(descr, 2), eegfile.ErrUnsupported, descr)
	}
	structured := encode(1, "{'descr': [('a', '<f4')], 'fortran_order': False, 'shape': (1,)}", nil)
	filetest.CheckRefused(t, structured, eegfile.ErrUnsupported, "structured")
	filetest.CheckRefused(t, file("<f8"), eegfile.ErrUnsupported, "0 dimensions")
	filetest.CheckRefused(t, file("<f8", 1, 1, 1, 2), eegfile.ErrUnsupported, "4 dimensions")
	filetest.CheckRefused(t, file("<f8", 2, 0), eegfile.ErrNoSignals, "empty")
	filetest.CheckRefused(t, file("<f8", -1, -2), eegfile.ErrCorrupt, "does not describe an array")
	filetest.CheckRefused(t, file("<f8", 64, 1e9), eegfile.ErrCorrupt, "truncated")
	filetest.CheckRefused(t, file("<f8", 2, 1<<61+1), eegfile.ErrCorrupt, "truncated") // 16 bytes, modulo 2⁶⁴
	filetest.CheckRefused(t, file("<f4", 1, 2), eegfile.ErrCorrupt, "16 follow")
	withoutOrder := encode(1, "{'descr': '<f8', 'shape': (1,)}", nil)
	filetest.CheckRefused(t, withoutOrder, eegfile.ErrCorrupt, "does not describe an array")
	filetest.CheckRefused(t, encode(4, dict("<f8", false, 1), nil), eegfile.ErrUnsupported, "version 4.0")
	filetest.CheckRefused(t, []byte(magic+"\x02\x00\xff\xff\xff\xff"), eegfile.ErrCorrupt, "4294967295 bytes")
	transposed := encode(1, dict("|u1", false, 70000, 2), make([]byte, 140000))
	filetest.CheckRefused(t, transposed, eegfile.ErrUnsupported, "transposed?")
}

func TestEveryTruncationIsRefused(t *testing.T) {
	filetest.CheckTruncations(t, encode(2, dict("<f4", false, 2, 3), make([]byte, 24)))
}

func FuzzNPY(f *testing.F) {
	f.Add(encode(1, dict("<f4", false, 2, 3), make([]byte, 24)))
	f.Add(encode(2, dict(">i2", true, 2, 3, 2), make([]byte, 24)))
	f.Add(encode(3, dict("|u1", false, 5), make([]byte, 5)))
	f.Fuzz(filetest.Fuzz)
}
