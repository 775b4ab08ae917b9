package eeg_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func pickFixture() *eeg.Recording {
	return &eeg.Recording{
		Data: mat.NewDense(4, 2, []float64{1, 2, 9, 9, 3, 8, 5, 6}),
		Channels: []eeg.Channel{
			{Name: "Fz"}, {Name: "Status", Kind: eeg.Trigger}, {Name: "Cz"}, {Name: "ECG", Kind: eeg.ECG},
		},
		Events: []eeg.Event{{Text: "9", Channel: "Status"}},
		ICA: &ica.Model{
			W: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), A: mat.NewDense(2, 2, []float64{1, -1, 0, 1}),
			Mean: []float64{1, 0}, Channels: []string{"Cz", "Fz"},
		},
	}
}

func TestPickAndDrop(t *testing.T) {
	r := pickFixture()
	p := testenv.Must(r.Pick("Cz", "Fz"))(t)
	assert.Equal(t, []string{"Cz", "Fz"}, p.Names())
	assert.Equal(t, []float64{3, 8, 1, 2}, p.Data.RawMatrix().Data)
	assert.Equal(t, r.Events, p.Events)
	assert.Equal(t, r.ICA, p.ICA)

	d := testenv.Must(r.Drop("Cz", "Status"))(t)
	assert.Equal(t, []string{"Fz", "ECG"}, d.Names())
	assert.Equal(t, []float64{1, 2, 5, 6}, d.Data.RawMatrix().Data)
	assert.Nil(t, d.ICA)
	assert.Len(t, d.Notes, 1)

	assert.ErrorContains(t, signalErr(r.Pick()), "at least one")
	assert.ErrorContains(t, signalErr(r.Drop(r.Names()...)), "at least one")
	assert.ErrorContains(t, signalErr(r.Drop("Oz")), `choose from ["Fz"`)
	assert.ErrorContains(t, signalErr(r.Pick("Fz", "Fz")), "twice")
}

func TestRereference(t *testing.T) {
	r := pickFixture()
	average := testenv.Must(r.Rereference())(t)
	assert.Equal(t, []float64{-1, -3, 9, 9, 1, 3, 5, 6}, average.Data.RawMatrix().Data)
	assert.Nil(t, average.ICA)
	assert.Equal(t, []float64{-2, -6, 9, 9, 0, 0, 5, 6}, testenv.Must(r.Rereference("Cz"))(t).Data.RawMatrix().Data)
	assert.Equal(t, []float64{-3, -5}, testenv.Must(r.Rereference("Cz", "ECG"))(t).Data.RawRowView(0))

	assert.ErrorContains(t, signalErr(r.Rereference("Status")), "trigger")
	r.Channels[2].Unit = "fT"
	assert.ErrorContains(t, signalErr(r.Rereference()), `"fT"`)
	r.Channels[2].Kind = eeg.Other
	assert.ErrorContains(t, signalErr(r.Rereference()), "its own reference")
	r.Channels[0].Kind = eeg.Other
	assert.ErrorContains(t, signalErr(r.Rereference()), "no channel is of kind EEG")
}

func TestComponents(t *testing.T) {
	r := pickFixture()
	r.Data.Set(3, 0, math.NaN()) // not a channel of the model
	c := testenv.Must(r.Components(r.ICA))(t)
	assert.Equal(t, []string{"IC0", "IC1"}, c.Names())
	assert.Equal(t, []float64{3, 9, 1, 2}, c.Data.RawMatrix().Data)
	assert.Equal(t, r.Events, c.Events)

	r.ICA.Channels = nil
	assert.ErrorContains(t, signalErr(r.Components(r.ICA)), "no channel names")
	r.ICA.Channels = []string{"Cz", "Oz"}
	assert.ErrorContains(t, signalErr(r.Components(r.ICA)), `"Oz"`)
	assert.Error(t, signalErr(r.Components(nil)))
}

func TestWithNamesAndKind(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	rec := &eeg.Recording{
		Data:     mat.NewDense(3, 2, nil),
		Channels: []eeg.Channel{{Name: "1"}, {Name: "2"}, {Name: "3", Kind: eeg.Trigger}},
		Events:   []eeg.Event{{Text: "7", Channel: "3"}},
		ICA:      &ica.Model{W: one, A: one, Mean: []float64{0}, Channels: []string{"1"}},
	}
	named := testenv.Must(rec.WithNames("2", "VEOG", "Box"))(t)
	wantChannels := []eeg.Channel{{Name: "2"}, {Name: "VEOG", Kind: eeg.EOG}, {Name: "Box", Kind: eeg.Trigger}}
	assert.Equal(t, wantChannels, named.Channels)
	assert.Equal(t, "Box", named.Events[0].Channel)
	assert.Equal(t, []string{"2"}, named.ICA.Channels)
	assert.Equal(t, eeg.ECG, testenv.Must(rec.WithKind(eeg.ECG, "2"))(t).Channels[1].Kind)
	assert.Equal(t, []eeg.Channel{{Name: "1"}, {Name: "2"}}, rec.Channels[:2])
	assert.Equal(t, []string{"1"}, rec.ICA.Channels)

	assert.ErrorContains(t, signalErr(rec.WithNames("a", "b")), "2 names for 3 channels")
	assert.ErrorContains(t, signalErr(rec.WithNames("a", "b", "a")), `both named "a"`)
	assert.ErrorIs(t, signalErr(rec.WithKind(17, "2")), ica.ErrOption)
}
