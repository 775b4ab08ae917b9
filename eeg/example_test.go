package eeg_test

import (
	"bytes"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
)

// A saved model applies to another recording, whatever the order of its channels.
func ExampleRecording_Remove() {
	fitted := &ica.Model{ // Component 0 is a blink, of which Cz sees half.
		W: mat.NewDense(2, 2, []float64{1, 0, -0.5, 1}), A: mat.NewDense(2, 2, []float64{1, 0, 0.5, 1}),
		Mean: []float64{0, 0}, Channels: []string{"Fpz", "Cz"},
	}
	var file bytes.Buffer // For a file on disk, use Save and ica.Load.
	if err := fitted.Encode(&file); err != nil {
		log.Fatal(err)
	}
	model, err := ica.Decode(&file)
	if err != nil {
		log.Fatal(err)
	}

	rec := &eeg.Recording{
		Data:     mat.NewDense(2, 4, []float64{1, 49, 1, -1, 0, 100, 0, 0}),
		Channels: []eeg.Channel{{Name: "Cz"}, {Name: "Fpz"}},
	}
	cleaned, err := rec.Remove(model, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cleaned.Data.RawRowView(0)) // Cz keeps its mean.
	// Output: [13.5 11.5 13.5 11.5]
}

func ExampleRecording_Welch() {
	rec := &eeg.Recording{Data: mat.NewDense(1, 2560, nil), Rate: 256, Channels: []eeg.Channel{{Name: "Oz"}}}
	for j := range 2560 {
		rec.Data.Set(0, j, 20*math.Sin(2*math.Pi*10*float64(j)/rec.Rate))
	}
	spectrum, err := rec.Welch(eeg.WelchOptions{})
	if err != nil {
		log.Fatal(err)
	}
	power := spectrum.Power.RawRowView(0)
	peak := spectrum.Freqs[floats.MaxIdx(power)]
	variance := floats.Sum(power) * spectrum.Freqs[1]
	fmt.Printf("peak at %g Hz, variance %.0f\n", peak, variance)
	// Output: peak at 10 Hz, variance 200
}

func ExampleStandardPosition() {
	p, ok := eeg.StandardPosition("EEG T4-Ref")
	fmt.Printf("%.1f towards the right ear, %v\n", p.X, ok)
	// Output: 1.0 towards the right ear, true
}
