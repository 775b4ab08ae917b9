package testenv

import (
	"encoding/binary"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// Shared returns the path of name in the folder "shared" beside the checkout. It skips
// the test if there is no such file.
func Shared(t testing.TB, name string) string {
	t.Helper()
	_, file, _, _ := runtime.Caller(0)
	checkout := filepath.Join(filepath.Dir(file), "..", "..", "..")
	path := filepath.Join(checkout, "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/%s", name)
	}
	return path
}

// EEG32 returns a real recording of 32 channels and 30,504 samples. It decodes the file
// itself, so that the tests of the file readers can use this package.
func EEG32(t testing.TB) *mat.Dense {
	t.Helper()
	const channels, samples = 32, 30504
	raw, err := os.ReadFile(Shared(t, "data/eeg/eeg32.npy"))
	require.NoError(t, err)
	raw = raw[len(raw)-4*channels*samples:] // The float32 values follow the header.
	x := make([]float64, channels*samples)
	for i := range x {
		x[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:])))
	}
	return mat.NewDense(channels, samples, x)
}

// Reference returns the unmixing matrix that another program found for the recording
// EEG32. The argument peer names that program's result, such as "amica-fortran".
func Reference(t testing.TB, peer string) *mat.Dense {
	t.Helper()
	f, err := os.Open(Shared(t, "data/reference/eeg32-"+peer+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	w := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		for j, cell := range row {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			w.Set(i, j, v)
		}
	}
	return w
}
