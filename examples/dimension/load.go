package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/simulate"
)

// load returns the data to fit, as channels × samples, and the known source or nil.
// If path is empty, it simulates them.
func load(path string, s settings) (x *mat.Dense, known []float64, err error) {
	if s.cosh {
		gaussian := simulate.Gaussian()
		sources := []simulate.Source{simulate.Sech(), simulate.DoubleCosh(), gaussian, gaussian, gaussian}
		mix, err := simulate.Mix(s.seed, len(sources), 50_000, sources...)
		if err != nil {
			return nil, nil, err
		}
		return mix.X, nil, nil
	}
	if path == "" {
		fmt.Println("no file given: using 8 simulated EEG sources at 20 dB")
		c := condition{channels: 24, samples: 2048, sources: simulate.EEGSources(rate)}
		c.noise.SNR = 20
		return c.generate(s.seed)
	}
	return read(path, s.knownChannel)
}

// read returns the channels to fit from a file. If knownChannel is not empty, it
// returns that channel as known, and leaves it out of x.
func read(path, knownChannel string) (x *mat.Dense, known []float64, err error) {
	rec, err := readRecording(path)
	if err != nil {
		return nil, nil, err
	}
	if knownChannel == "" {
		x, err = rec.FitData()
		return x, nil, err
	}

	knownRow := slices.Index(rec.Names(), knownChannel)
	if knownRow < 0 {
		return nil, nil, fmt.Errorf("%s has no channel %q", path, knownChannel)
	}
	rows := slices.DeleteFunc(rec.FitChannels(), func(row int) bool { return row == knownRow })
	if len(rows) == 0 {
		return nil, nil, fmt.Errorf("%s has no channel to fit but %q", path, knownChannel)
	}
	return pickRows(rec.Data, rows), rec.Data.RawRowView(knownRow), nil
}

// readRecording reads a file, and prints the reader's notes.
func readRecording(path string) (*eeg.Recording, error) {
	rec, err := eegfile.Read(path)
	if err != nil {
		return nil, err
	}
	for _, note := range rec.Notes {
		fmt.Println("note:", note)
	}
	return rec, nil
}

// readFitChannels is like readRecording, but keeps only the channels to fit.
func readFitChannels(path string) (*eeg.Recording, error) {
	rec, err := readRecording(path)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, row := range rec.FitChannels() {
		names = append(names, rec.Channels[row].Name)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s has no channel to fit", path)
	}
	return rec.Pick(names...)
}

// pickRows returns a copy of the given rows of x.
func pickRows(x *mat.Dense, rows []int) *mat.Dense {
	_, samples := x.Dims()
	picked := mat.NewDense(len(rows), samples, nil)
	for i, row := range rows {
		picked.SetRow(i, x.RawRowView(row))
	}
	return picked
}
