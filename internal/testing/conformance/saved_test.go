package conformance

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// The files in testdata were written from the manual's description of format
// version 1, not by this module. Never change them: every release must open them.
const modelV1, mixtureV1 = "testdata/model-v1.unmix", "testdata/mixture-v1.unmix"

func TestVersion1Opens(t *testing.T) {
	want := ica.Model{
		W:    mat.NewDense(2, 3, []float64{0.5, 0, 0, -0.125, 0.25, 0}),
		A:    mat.NewDense(3, 2, []float64{2, 0, 1, 4, 0.1, -1e-300}),
		Mean: []float64{1, -2.5, math.Pi}, Channels: []string{"Fp1", "Cz", "眼電"},
	}
	require.Equal(t, &want, testenv.Must(ica.Load(modelV1))(t))

	unnamed := want
	unnamed.Channels = nil
	term := func(weight, location, scale, shape float64) amica.Term {
		return amica.Term{Weight: weight, Location: location, Scale: scale, Shape: shape}
	}
	densities := []amica.Density{
		{term(0.25, -1, 0.5, 1), term(0.75, 0.3, 1.1, 2)},
		{term(0.5, 0, 2, 1.5), term(0.5, 1, 3, 1.25)},
	}
	mixture := &amica.Mixture{Models: []amica.Model{
		{Model: want, Prior: 0.7, Densities: densities},
		{Model: unnamed, Prior: 0.3, Densities: densities},
	}}
	require.Equal(t, mixture, testenv.Must(amica.Load(mixtureV1))(t))

	_, err := ica.Load(mixtureV1)
	require.ErrorContains(t, err, "package amica")
	_, err = amica.Load(modelV1)
	require.ErrorContains(t, err, "package ica")
}

func TestRoundTripsAreExact(t *testing.T) {
	x, path := fittest.Mix(t, 1, 1000, fittest.Varied(4)...).X, filepath.Join(t.TempDir(), "m.unmix")
	r := testenv.Must(amica.Backend{Models: 2}.Decompose(t.Context(), x, ica.Options{Components: 3, MaxIter: 5}))(t)
	require.NoError(t, r.Mixture.Save(path))
	require.Equal(t, &r.Mixture, testenv.Must(amica.Load(path))(t))

	r.Channels = []string{"", "a\x00", "\xff", "<b>"}
	require.NoError(t, r.Save(path))
	require.Equal(t, &r.Model, testenv.Must(ica.Load(path))(t))

	r.Mean[0] = math.NaN()
	require.ErrorIs(t, r.Save(path), ica.ErrNumerical)
	testenv.Must(ica.Load(path))(t)
}

func sealed(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body))
}

func TestDamagedAndNewerFiles(t *testing.T) {
	file := testenv.Must(os.ReadFile(modelV1))(t)
	decode := func(b []byte) error {
		_, err := ica.Decode(bytes.NewReader(b))
		return err
	}
	for i := range file {
		require.ErrorIs(t, decode(file[:i]), ica.ErrFormat)
		flipped := slices.Clone(file)
		flipped[i] ^= 1 << (i % 8)
		require.ErrorIs(t, decode(flipped), ica.ErrFormat)
	}
	require.ErrorIs(t, decode(append(file, 0)), ica.ErrFormat)
	file[8] = 2
	require.ErrorIs(t, decode(sealed(file[:len(file)-4])), ica.ErrVersion)
}

// FuzzSavedModel seals its input, so that the fuzzer gets past the checksum.
func FuzzSavedModel(f *testing.F) {
	for _, path := range []string{modelV1, mixtureV1} {
		file := testenv.Must(os.ReadFile(path))(f)
		f.Add(file[:len(file)-4])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var again bytes.Buffer
		file := sealed(body)
		if m, err := ica.Decode(bytes.NewReader(file)); err == nil {
			require.NoError(t, m.Encode(&again))
		} else if m, err := amica.Decode(bytes.NewReader(file)); err == nil {
			require.NoError(t, m.Encode(&again))
		} else {
			return
		}
		require.Equal(t, file, again.Bytes())
	})
}
