package eeg_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func rowOf(rec *eeg.Recording, name string) []float64 {
	return rec.Data.RawRowView(slices.Index(rec.Names(), name))
}

func TestCleanFromAModelRepeatsTheResult(t *testing.T) {
	rec, _ := scalpRecording(t, 2, cleanSmall)
	clear(rowOf(rec, "Cz"))
	first := cleanQuickly(t, rec, eeg.CleanOptions{})
	again := func(rec *eeg.Recording, opt eeg.CleanOptions) *eeg.Cleaning {
		return testenv.Must(eeg.Clean(t.Context(), rec, nil, opt))(t)
	}
	model := &first.Fit.Model
	for _, opt := range []eeg.CleanOptions{
		{Model: model},
		{Model: model, Remove: first.Removed, Subtract: eeg.SubtractPart, Tones: eeg.TonesInterference},
	} {
		c := again(rec, opt)
		assert.True(t, mat.Equal(first.Cleaned.Data, c.Cleaned.Data))
		assert.Equal(t, first.Scores, c.Scores)
		assert.Equal(t, first.BadChannels, c.BadChannels)
		assert.InDeltaSlice(t, first.Fit.ExplainedVariance, c.Fit.ExplainedVariance, 1e-9)
		assert.True(t, mat.EqualApprox(first.Fit.S, c.Fit.S, 1e-9))
		assert.Zero(t, c.Fit.Iterations)
		assert.Equal(t, []eeg.WarningKind{eeg.WarnBadChannel}, kindsOf(c))
	}

	// Other programs scale their components otherwise, and keep other means.
	scaled := &ica.Model{
		W:        new(mat.Dense),
		A:        new(mat.Dense),
		Mean:     slices.Repeat([]float64{1e4}, len(model.Mean)),
		Channels: model.Channels,
	}
	scaled.W.Scale(1e-3, model.W)
	scaled.A.Scale(1e3, model.A)
	assert.Less(t, cleanDistance(first.Cleaned.Data, again(rec, eeg.CleanOptions{Model: scaled}).Cleaned.Data), 1e-6)

	other, _ := scalpRecording(t, 3, cleanSmall)
	c := again(other, eeg.CleanOptions{Model: model})
	assert.Contains(t, strings.Join(c.Warnings, " "), "does not suit")
	assert.Contains(t, kindsOf(c), eeg.WarnFit)
	assert.Contains(t, strings.Join(c.Notes, " "), `lacks the channels ["Cz"]`)
	clear(rowOf(rec, "Pz"))
	assert.Contains(t, again(rec, eeg.CleanOptions{Model: model}).Warnings[0], `uses "Pz", which is bad here`)
}

func TestAnUnflaggedComponentGoesWhole(t *testing.T) {
	rec, _ := scalpRecording(t, 2, cleanSmall)
	first := cleanQuickly(t, rec, eeg.CleanOptions{})
	brain := 0
	for slices.Contains(first.Removed, brain) {
		brain++
	}
	c := cleanQuickly(t, rec, eeg.CleanOptions{
		Remove:   append([]int{brain}, first.Removed...),
		Subtract: eeg.SubtractPart,
		Tones:    eeg.TonesRemove,
	})
	left := testenv.Must(c.Cleaned.Components(&c.Fit.Model))(t)
	assert.Less(t, stat.StdDev(left.Data.RawRowView(brain), nil), 0.1)
	for _, k := range first.Removed {
		assert.Greater(t, stat.StdDev(left.Data.RawRowView(k), nil), 0.005)
	}
}

func TestCleanedHoldsItsDecomposition(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	for _, test := range []struct {
		opt        eeg.CleanOptions
		components int
	}{
		{eeg.CleanOptions{}, 32},
		{eeg.CleanOptions{Remove: []int{0, 5}, Tones: eeg.TonesRemove}, 30},
		{eeg.CleanOptions{AverageReference: true, LowPass: 30, Bad: []string{"P3"}, Interpolate: true}, 30},
	} {
		c := cleanQuickly(t, rec, test.opt)
		m := c.Cleaned.ICA
		s := testenv.Must(c.Cleaned.Components(m))(t).Data
		require.Equal(t, test.components, s.RawMatrix().Rows)
		modelChannels := testenv.Must(c.Cleaned.Pick(m.Channels...))(t)
		assert.True(t, mat.EqualApprox(modelChannels.Data, testenv.Must(m.Inverse(s))(t), 1e-6))
		for k := range test.components {
			assert.Greater(t, stat.StdDev(s.RawRowView(k), nil), 1e-3)
		}
	}
}

func TestCleanRereferencesWithoutTheBadChannels(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	floats.Scale(50, rowOf(rec, "P3"))
	good := testenv.Must(rec.Drop("P3", "P4"))(t)
	for _, names := range [][]string{nil, {"T7", "T8"}} {
		c := cleanQuickly(t, rec, eeg.CleanOptions{
			Reference:        names,
			AverageReference: names == nil,
			Bad:              []string{"P4"},
		})
		want := cleanQuickly(t, testenv.Must(good.Rereference(names...))(t), eeg.CleanOptions{})
		assert.True(t, mat.Equal(want.Cleaned.Data, testenv.Must(c.Cleaned.Drop("P3", "P4"))(t).Data))
		assert.Equal(t, rowOf(rec, "P4"), rowOf(c.Cleaned, "P4"))
		assert.Len(t, c.BadChannels, 2)
	}
	_, err := eeg.Clean(t.Context(), rec, fastica.Backend{}, eeg.CleanOptions{Reference: []string{"P3"}})
	assert.ErrorContains(t, err, `"P3" is a bad channel`)
}

func TestCleanInterpolatesFromTheCleanedChannels(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	rowOf(rec, "Fz")[9] = math.NaN()
	rec.Channels[20].Name = "X1"
	opt := eeg.CleanOptions{Bad: []string{"X1"}}
	plain := cleanQuickly(t, rec, opt)
	assert.Empty(t, plain.Interpolated)
	opt.Interpolate = true
	c := cleanQuickly(t, rec, opt)
	assert.Equal(t, []string{"Fz"}, c.Interpolated)
	assert.True(t, mat.Equal(testenv.Must(plain.Cleaned.Interpolate("Fz"))(t).Data, c.Cleaned.Data))
	assert.Regexp(t, `"X1" was left as it is.*no position`, strings.Join(c.Warnings, " "))
}

func TestCleanLowPassesOnlyTheResult(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	rec.Channels[20].Kind = eeg.EMG
	plain, c := cleanQuickly(t, rec, eeg.CleanOptions{}), cleanQuickly(t, rec, eeg.CleanOptions{LowPass: 20})
	assert.Equal(t, plain.Scores, c.Scores)
	want := testenv.Must(plain.Cleaned.LowPass(20))(t).Data
	want.SetRow(20, rec.Data.RawRowView(20))
	assert.True(t, mat.Equal(want, c.Cleaned.Data))
}

func TestCleanTellsOfEveryStage(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	var stages []eeg.Stage
	var most float64
	cleanQuickly(t, rec, eeg.CleanOptions{Progress: func(s eeg.Stage, done float64) {
		assert.NotContains(t, s.String(), "Stage(")
		stages, most = append(stages, s), max(most, done)
	}})
	wantStages := []eeg.Stage{
		eeg.StageScreen, eeg.StagePrepare, eeg.StageFit, eeg.StageScore,
		eeg.StageCheck, eeg.StageSubtract, eeg.StageFinish,
	}
	assert.Equal(t, wantStages, slices.Compact(stages))
	assert.Equal(t, 1.0, most)
}

func TestCleanRefusesContradictions(t *testing.T) {
	rec, _ := scalpRecording(t, 0, cleanSmall)
	model := &cleanQuickly(t, rec, eeg.CleanOptions{}).Fit.Model
	for want, opt := range map[string]eeg.CleanOptions{
		"LowPass is 64":         {LowPass: 64},
		"Subtract is 3":         {Subtract: 3},
		"choose one":            {Reference: []string{"Cz"}, AverageReference: true},
		"nothing is fitted":     {Model: model, ICA: ica.Options{Components: 3}},
		"one of the fitted":     {Model: model, Bad: []string{"Cz"}},
		`do you mean "Cz"`:      {Bad: []string{"CZ."}},
		`no channel is named "`: {Reference: []string{"M1"}},
	} {
		_, err := eeg.Clean(t.Context(), rec, fastica.Backend{}, opt)
		assert.ErrorIs(t, err, ica.ErrOption, want)
		assert.ErrorContains(t, err, want)
	}
}
