package eeg_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const interpolatePeerScript = `
import json, sys, mne, numpy as np
mne.set_log_level("ERROR")
given = json.load(sys.stdin)
names = given["Names"]
raw = mne.io.RawArray(np.reshape(given["X"], (len(names), -1)), mne.create_info(names, 128, "eeg"))
places = {n: [p["X"], p["Y"], p["Z"]] for n, p in zip(names, given["Places"])}
raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
raw.info["bads"] = given["Bad"]
json.dump(raw.interpolate_bads().get_data().ravel().tolist(), sys.stdout)
`

func TestInterpolateAgreesWithMNE(t *testing.T) {
	testenv.Thorough(t)
	python := testenv.Python(t, "mne")
	rec, _ := scalpRecording(t, 0, cleanSmall)
	rec = testenv.Must(rec.WithStandardPositions())(t)
	var places []r3.Vec
	for _, c := range rec.Channels { // in metres, with the origin between the ears
		*c.Position = r3.Add(r3.Scale(0.09, *c.Position), r3.Vec{Y: 0.005, Z: 0.04})
		places = append(places, *c.Position)
	}
	bad := []string{"Fz", "FC1", "T7", "Oz"}
	given := map[string]any{
		"Names":  rec.Names(),
		"X":      mat.DenseCopyOf(rec.Data).RawMatrix().Data,
		"Places": places,
		"Bad":    bad,
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), python, "-c", interpolatePeerScript)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(testenv.Must(json.Marshal(given))(t)), &stderr
	output, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	var want []float64
	require.NoError(t, json.Unmarshal(output, &want))
	off := floats.Distance(want, testenv.Must(rec.Interpolate(bad...))(t).Data.RawMatrix().Data, math.Inf(1))
	t.Logf("largest difference: %.2g µV", off)
	assert.Less(t, off, 1e-3)
}

func TestInterpolateRestoresRealChannels(t *testing.T) {
	rec := testenv.Must(eegfile.Read(testenv.Shared(t, "data/eegmmidb/S001R03.edf")))(t)
	rec.Data = mat.DenseCopyOf(rec.Data.Slice(0, 64, 0, 3200))
	var agreements []float64
	for row, name := range rec.Names() {
		out := testenv.Must(rec.Interpolate(name))(t)
		agreements = append(agreements, stat.Correlation(rec.Data.RawRowView(row), out.Data.RawRowView(row), nil))
	}
	t.Logf("correlation: median %.3f, least %.3f", testenv.Median(agreements), floats.Min(agreements))
	assert.Greater(t, testenv.Median(agreements), 0.95)
}

// A potential that is linear in space is that of a deep dipole.
func TestInterpolateFollowsSmoothFieldsWhateverTheReference(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	rec.Data = mat.NewDense(32, 1, nil)
	rec.Events = nil
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		direction := r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
		offset := 1e3 * rng.NormFloat64()
		for i, name := range rec.Names() {
			rec.Data.Set(i, 0, offset+r3.Dot(direction, positionOf(t, name)))
		}
		row := rng.IntN(32)
		want := rec.Data.At(row, 0)
		rec.Data.Set(row, 0, math.NaN())
		assert.InDelta(t, want, testenv.Must(rec.Interpolate(rec.Channels[row].Name))(t).Data.At(row, 0), 0.02)
	}
}

func TestInterpolateSaysWhatItCannotDo(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	sparse := testenv.Must(rec.Pick("Fpz", "C3", "C4", "O1", "O2"))(t)
	assert.Contains(t, testenv.Must(sparse.Interpolate("Fpz"))(t).Notes[0], "90° away")
	assert.Empty(t, testenv.Must(rec.Interpolate("Cz"))(t).Notes)
	assert.ErrorContains(t, signalErr(sparse.Interpolate("Fpz", "C3")), "four good")
	assert.ErrorIs(t, signalErr(testenv.Must(rec.WithKind(eeg.EOG, "Fpz"))(t).Interpolate("Fpz")), ica.ErrOption)
	rowOf(rec, "Pz")[3] = math.NaN()
	assert.ErrorIs(t, signalErr(rec.Interpolate("Cz")), ica.ErrNonFinite)
}
