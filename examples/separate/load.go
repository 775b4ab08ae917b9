package main

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/simulate"
)

// An input is the data to fit.
type input struct {
	x     *mat.Dense // channels × samples
	names []string   // of the channels
	rate  float64    // in Hz, or 0 if unknown
}

// load reads a file. If path is empty, it simulates one minute of EEG in 8 channels.
func load(path string) (*input, error) {
	if path == "" {
		fmt.Println("no file given: using simulated EEG")
		const rate = 256 // Hz
		names := strings.Fields("ch0 ch1 ch2 ch3 ch4 ch5 ch6 ch7")
		mix, err := simulate.Mix(0, len(names), 60*rate, simulate.EEGSources(rate)...)
		if err != nil {
			return nil, err
		}
		return &input{x: mix.X, names: names, rate: rate}, nil
	}

	rec, err := eegfile.Read(path)
	if err != nil {
		return nil, err
	}
	for _, note := range rec.Notes {
		fmt.Println("note:", note)
	}
	var names []string
	for _, row := range rec.FitChannels() {
		names = append(names, rec.Channels[row].Name)
	}
	x, err := rec.FitData()
	if err != nil {
		return nil, err
	}
	return &input{x: x, names: names, rate: rec.Rate}, nil
}
