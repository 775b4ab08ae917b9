package eeg_test

import (
	"encoding/json"
	"math"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func positionOf(t *testing.T, label string) r3.Vec {
	t.Helper()
	p, ok := eeg.StandardPosition(label)
	require.True(t, ok, label)
	return p
}

func positionDegrees(a, b r3.Vec) float64 {
	return math.Atan2(r3.Norm(r3.Cross(a, b)), r3.Dot(a, b)) * 180 / math.Pi
}

func TestStandardPositionGeometry(t *testing.T) {
	for label, want := range map[string]r3.Vec{
		"Cz": {Z: 1}, "Fpz": {Y: 1}, "Oz": {Y: -1}, "T7": {X: -1}, "T8": {X: 1},
		"C3": {X: -1, Z: 1}, "C4": {X: 1, Z: 1}, "Fz": {Y: 1, Z: 1}, "Pz": {Y: -1, Z: 1},
	} {
		assert.InDelta(t, 0, r3.Norm(r3.Sub(r3.Unit(want), positionOf(t, label))), 1e-12, label)
	}
	evenlySpaced := [][3]string{{"F7", "F3", "Fz"}, {"Pz", "P4", "P8"}, {"FC1", "FC3h", "FC3"}, {"Fpz", "Fp1h", "Fp1"}}
	for _, row := range evenlySpaced {
		middle := positionOf(t, row[1])
		toFirst := positionDegrees(positionOf(t, row[0]), middle)
		toLast := positionDegrees(middle, positionOf(t, row[2]))
		assert.InDelta(t, toFirst, toLast, 1e-9, row)
	}
}

func TestStandardPositionLabels(t *testing.T) {
	for label, plain := range map[string]string{
		"EEG Fp1-Ref": "Fp1", "EEG FP2-LE": "Fp2", "T3": "T7", "t6": "P8",
		"Cz..": "Cz", "C3-A2": "C3", "EEG_O1": "O1", "C4:M1": "C4",
	} {
		assert.Equal(t, positionOf(t, plain), positionOf(t, label), label)
	}
	unplaced := []string{"", "EEG", "Fp1-F7", "EEG Fpz-Cz", "EOG1", "C0", "C11", "O5", "T1", "Tz", "ch1", "<script>"}
	for _, label := range unplaced {
		_, ok := eeg.StandardPosition(label)
		assert.False(t, ok, label)
	}
}

// MNE's montage lies on a real head, so it agrees with a sphere only roughly.
func TestStandardPositionsAgainstMNE(t *testing.T) {
	out, err := exec.Command(testenv.Python(t, "mne"), "-c", `import json, mne
p = mne.channels.make_standard_montage("standard_1005").get_positions()["ch_pos"]
print(json.dumps({k: list(v) for k, v in p.items()}))`).Output()
	require.NoError(t, err)
	var montage map[string][3]float64
	require.NoError(t, json.Unmarshal(out, &montage))
	require.Greater(t, len(montage), 300)
	at := func(label string) r3.Vec { p := montage[label]; return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }
	centre := r3.Scale(0.5, r3.Add(at("Fpz"), at("Oz")))
	x, y := r3.Unit(r3.Sub(at("T8"), at("T7"))), r3.Unit(r3.Sub(at("Fpz"), at("Oz")))
	var sum, worst float64
	for label := range montage {
		p := r3.Sub(at(label), centre)
		rotated := r3.Vec{X: r3.Dot(p, x), Y: r3.Dot(p, y), Z: r3.Dot(p, r3.Cross(x, y))}
		angle := positionDegrees(positionOf(t, label), rotated)
		sum, worst = sum+angle, max(worst, angle)
	}
	t.Logf("%d labels: mean %.1f°, worst %.1f°", len(montage), sum/float64(len(montage)), worst)
	assert.Less(t, sum/float64(len(montage)), 22.5/2/2, "half the spacing of the 10-05 system")
	assert.Less(t, worst, 22.5, "the spacing of the 10-10 system")
}

func TestWithStandardPositions(t *testing.T) {
	rec := &eeg.Recording{Data: mat.NewDense(4, 1, nil), Channels: []eeg.Channel{
		{Name: "Fz", Position: &r3.Vec{Y: 85}}, {Name: "Cz"}, {Name: "C3", Kind: eeg.EMG}, {Name: "C4"},
	}}
	out := testenv.Must(rec.WithStandardPositions())(t)
	assert.Equal(t, r3.Vec{Y: 85}, *out.Channels[0].Position)
	assert.NotSame(t, rec.Channels[0].Position, out.Channels[0].Position)
	assert.InDelta(t, 85, out.Channels[1].Position.Z, 1e-9)
	assert.Nil(t, out.Channels[2].Position)
	assert.NotNil(t, out.Channels[3].Position)
	assert.Nil(t, rec.Channels[1].Position)

	rec.Channels[2].Name = "B1"
	assert.Nil(t, testenv.Must(rec.WithStandardPositions())(t).Channels[3].Position, "C4 is a socket")
	_, err := new(eeg.Recording).WithStandardPositions()
	assert.ErrorIs(t, err, eeg.ErrInvalid)
}
