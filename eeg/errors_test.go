package eeg_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
)

func twoChannels() *eeg.Recording {
	channels := []eeg.Channel{{Name: "Cz"}, {Name: "Pz"}}
	return &eeg.Recording{Data: mat.NewDense(2, 400, nil), Rate: 100, Channels: channels}
}

// Reflection covers the methods that are added later, too.
func TestEveryMethodTakesNilAndZero(t *testing.T) {
	emptyModel := twoChannels()
	emptyModel.ICA = &ica.Model{}
	for _, rec := range []*eeg.Recording{nil, {}, {Data: &mat.Dense{}}, twoChannels(), emptyModel} {
		v := reflect.ValueOf(rec)
		for i := range v.NumMethod() {
			method, name := v.Method(i), v.Type().Method(i).Name
			var args []reflect.Value
			for j := range method.Type().NumIn() {
				if !method.Type().IsVariadic() || j < method.Type().NumIn()-1 {
					args = append(args, reflect.Zero(method.Type().In(j)))
				}
			}
			assert.NotPanics(t, func() {
				out := method.Call(args)
				if last := out[len(out)-1]; last.Type() == reflect.TypeFor[error]() && rec.Validate() != nil {
					err, _ := last.Interface().(error)
					assert.ErrorIs(t, err, eeg.ErrInvalid, name)
				}
			}, name)
		}
	}
}

func TestErrorsWrapTheDocumentedKinds(t *testing.T) {
	rec, unrated, holed := twoChannels(), twoChannels(), twoChannels()
	unrated.Rate = 0
	holed.Data.Set(1, 7, math.NaN())
	one := mat.NewDense(1, 1, []float64{1})
	kinds := map[error][]error{
		eeg.ErrInvalid: {signalErr(unrated.HighPass(1)), signalErr(rec.Average()), signalErr(rec.Epoch("tone", 0, 1))},
		ica.ErrOption: {
			signalErr(rec.LowPass(50)), signalErr(rec.Pick("Oz")), signalErr(rec.Resample(-1)),
			signalErr(rec.Epoch("tone", 1, 0)), signalErr(rec.Welch(eeg.WelchOptions{Window: 9})),
		},
		ica.ErrNonFinite: {signalErr(holed.Notch(20)), signalErr(holed.Rereference())},
	}
	unnamed := &ica.Model{W: one, A: one, Mean: []float64{0}}
	ofOtherChannels := &ica.Model{W: one, A: one, Mean: []float64{0}, Channels: []string{"Oz"}}
	for _, m := range []*ica.Model{nil, {}, unnamed, ofOtherChannels} {
		kinds[ica.ErrShape] = append(kinds[ica.ErrShape],
			signalErr(rec.Components(m)), signalErr(rec.Remove(m)), signalErr(rec.Scores(m)))
	}
	for kind, errs := range kinds {
		for i, err := range errs {
			assert.ErrorIs(t, err, kind, i)
		}
	}
}
