package main

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/simulate"
)

// An input is either a mixture, or separate voices that are yet to be mixed.
type input struct {
	tracks *mat.Dense // one in each row
	names  []string   // of the voices; nil for a mixture
	rate   float64    // in Hz
}

// load returns simulated voices for no path, a mixture for one path, and a voice
// from each file for several.
func load(paths []string, seed uint64) (*input, error) {
	switch len(paths) {
	case 0:
		return simulateVoices(seed)
	case 1:
		return loadMixture(paths[0])
	default:
		return loadVoices(paths)
	}
}

// simulateVoices returns five seconds of three speakers.
func simulateVoices(seed uint64) (*input, error) {
	const rate = 8000 // Hz
	fmt.Println("no file given: using simulated voices")
	tracks, err := simulate.Sources(seed, 5*rate, simulate.Speech(), simulate.Speech(), simulate.Speech())
	if err != nil {
		return nil, err
	}
	return &input{tracks: tracks, names: []string{"speaker 1", "speaker 2", "speaker 3"}, rate: rate}, nil
}

func loadMixture(path string) (*input, error) {
	rec, err := read(path)
	if err != nil {
		return nil, err
	}
	if len(rec.Channels) == 1 {
		return nil, errors.New("one channel cannot be separated; " +
			"give several mono files, or one with a channel for each voice")
	}
	return &input{tracks: rec.Data, rate: rec.Rate}, nil
}

// loadVoices reads mono files, cuts them to the shortest, and makes them equally loud.
func loadVoices(paths []string) (*input, error) {
	var voices [][]float64
	var rate float64
	shortest := math.MaxInt
	for i, path := range paths {
		rec, err := read(path)
		if err != nil {
			return nil, err
		}
		if len(rec.Channels) > 1 {
			return nil, fmt.Errorf("%s has %d channels; give it alone, or only mono files", path, len(rec.Channels))
		}
		if i > 0 && rec.Rate != rate {
			return nil, fmt.Errorf("%s is at %g Hz, but %s at %g Hz; resample one", path, rec.Rate, paths[0], rate)
		}
		rate = rec.Rate
		voices = append(voices, rec.Data.RawRowView(0))
		shortest = min(shortest, len(voices[i]))
	}

	tracks := mat.NewDense(len(voices), shortest, nil)
	for i, voice := range voices {
		if len(voice) > shortest {
			fmt.Printf("note: %s was cut to the %.1f s of the shortest file\n", paths[i], float64(shortest)/rate)
		}
		loudness := stat.StdDev(voice[:shortest], nil)
		if loudness == 0 || math.IsNaN(loudness) {
			return nil, fmt.Errorf("%s is silent or not finite; leave it out", paths[i])
		}
		floats.ScaleTo(tracks.RawRowView(i), 1/loudness, voice[:shortest])
	}
	return &input{tracks: tracks, names: paths, rate: rate}, nil
}

// read reads a file that must have a sampling rate, and prints the reader's notes.
func read(path string) (*eeg.Recording, error) {
	rec, err := eegfile.Read(path)
	if err != nil {
		return nil, err
	}
	for _, note := range rec.Notes {
		fmt.Printf("note: %s: %s\n", path, note)
	}
	if rec.Rate == 0 {
		return nil, fmt.Errorf("%s has no sampling rate; give a WAV file", path)
	}
	return rec, nil
}
