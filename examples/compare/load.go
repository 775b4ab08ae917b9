package main

import (
	"fmt"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/simulate"
)

// load returns the channels of a file as X. If path is empty, it returns two minutes
// of simulated EEG in 8 channels, with their true mixing matrix A.
func load(path string) (*simulate.Mixture, error) {
	if path == "" {
		const rate = 256 // Hz
		return simulate.Mix(0, 8, 120*rate, simulate.EEGSources(rate)...)
	}
	rec, err := eegfile.Read(path)
	if err != nil {
		return nil, err
	}
	for _, note := range rec.Notes {
		fmt.Println("note:", note)
	}
	x, err := rec.FitData()
	if err != nil {
		return nil, err
	}
	return &simulate.Mixture{X: x}, nil
}
