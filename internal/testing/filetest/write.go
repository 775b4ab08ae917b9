package filetest

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// Sample returns a random recording with the given number of samples and rate in Hz.
// It has two noisy channels with positions, a flat channel and a trigger channel.
func Sample(seed uint64, samples int, rate float64) *eeg.Recording {
	rng := rand.New(rand.NewPCG(seed, 1))
	rec := &eeg.Recording{Data: mat.NewDense(4, samples, nil), Rate: rate, Channels: []eeg.Channel{
		{Name: "Fp1", Unit: eeg.Microvolt, Position: &r3.Vec{X: -30, Y: 80, Z: 10}},
		{Name: "=EOG, left", Unit: eeg.Microvolt, Kind: eeg.EOG, Position: &r3.Vec{X: 40, Y: -60, Z: -20}},
		{Name: "Flat", Unit: eeg.Microvolt},
		{Name: "Trigger", Kind: eeg.Trigger},
	}}
	for t := range samples {
		noise := 50 * rng.NormFloat64()
		noiseWithOffset := rng.NormFloat64() - 12345
		code := float64(rng.IntN(1 << 16))
		rec.Data.SetCol(t, []float64{noise, noiseWithOffset, 0.3, code})
	}
	return rec
}

// WriteAndRead writes rec to a temporary file with the extension ext, and returns what
// is read back. It checks that writing leaves the samples of rec unchanged, and creates
// exactly the files that [eegfile.OutputFiles] lists.
func WriteAndRead(t *testing.T, ext string, rec *eeg.Recording) *eeg.Recording {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out"+ext)
	before := mat.DenseCopyOf(rec.Data)
	require.NoError(t, eegfile.Write(path, rec))
	require.True(t, floats.Same(before.RawMatrix().Data, mat.DenseCopyOf(rec.Data).RawMatrix().Data))
	written := testenv.Must(filepath.Glob(filepath.Join(filepath.Dir(path), "*")))(t)
	require.ElementsMatch(t, eegfile.OutputFiles(path), written)
	return testenv.Must(eegfile.Read(path))(t)
}

// CheckWrittenRow checks that got, the samples of the channel c as read back from a
// file with the extension ext, equal want to the precision that the format promises.
// Samples of got beyond the length of want are padding, and are ignored.
func CheckWrittenRow(t *testing.T, ext string, c eeg.Channel, want, got []float64) {
	t.Helper()
	tolerance := roundingError(ext, c.Kind, floats.Min(want), floats.Max(want))
	require.LessOrEqual(t, floats.Distance(want, got[:len(want)], math.Inf(1)), tolerance, "%s %s", ext, c.Name)
}

// roundingError returns the largest error that the format with the extension ext may
// make in a channel of the given kind, whose values range from low to high.
func roundingError(ext string, kind eeg.Kind, low, high float64) float64 {
	if kind == eeg.Trigger {
		return 0
	}
	switch ext {
	case ".edf":
		return edfRoundingError(low, high)
	case ".fif": // stores volts, so the conversion rounds too
		return max(-low, high) / (1 << 23)
	case ".vhdr", ".set", ".wav":
		const float32Precision = 24 // bits
		return max(-low, high) / (1 << float32Precision)
	}
	return 0
}

// edfRoundingError is roundingError for EDF: half of a 16-bit step.
func edfRoundingError(low, high float64) float64 {
	const steps = 65535
	if low == high {
		return math.Abs(low) / steps
	}
	// The header has eight characters for each bound of the range. Rounding to those
	// moves a bound by at most 0.1 where plain decimals serve, and elsewhere by as much
	// as the range itself.
	widening := high - low
	plainDecimals := widening > 1 && max(-low, high) < 1e5
	if plainDecimals {
		widening = 0.1
	}
	return (high - low + 2*widening) / steps / 2
}
