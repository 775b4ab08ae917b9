package main

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile"
)

// load returns the channels to fit from a file, as channels × samples. highPass is a
// cutoff in Hz, or 0 for no filter.
func load(path string, highPass float64) (*mat.Dense, error) {
	rec, err := eegfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("%w (flags come before the files)", err)
	}
	for _, note := range rec.Notes {
		fmt.Println("note:", note)
	}
	if highPass != 0 {
		rec, err = rec.HighPass(highPass)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return rec.FitData()
}
