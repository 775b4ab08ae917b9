package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/simulate"
)

// load returns the runs of a session end to end, as channels × samples, or simulated
// EEG if there are no paths. highPass is a cutoff in Hz, or 0 for no filter.
func load(paths []string, highPass float64) (*mat.Dense, error) {
	if len(paths) == 0 {
		if highPass != 0 {
			return nil, errors.New("-highpass filters files; give one")
		}
		return simulateEEG()
	}
	var first *eeg.Recording
	var session *mat.Dense
	for _, path := range paths {
		rec, err := eegfile.Read(path)
		if err != nil {
			return nil, fmt.Errorf("%w (flags come before the files)", err)
		}
		for _, note := range rec.Notes {
			fmt.Println("note:", note)
		}
		x, err := prepare(rec, highPass)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if first == nil {
			first = rec
			session = x
			continue
		}
		if rec.Rate != first.Rate || !sameChannels(rec, first) {
			return nil, fmt.Errorf("%s differs from %s in its channels or rate; give runs of one session",
				path, paths[0])
		}
		var joined mat.Dense
		joined.Augment(session, x)
		session = &joined
	}
	return session, nil
}

// simulateEEG returns one minute of 8 channels at a signal-to-noise ratio of 30 dB.
func simulateEEG() (*mat.Dense, error) {
	const rate = 256 // Hz
	mix, err := simulate.Mix(0, 8, 60*rate, simulate.EEGSources(rate)...)
	if err != nil {
		return nil, err
	}
	return simulate.AddNoise(0, mix.X, 30)
}

func sameChannels(a, b *eeg.Recording) bool {
	return slices.Equal(a.Names(), b.Names()) && slices.Equal(a.FitChannels(), b.FitChannels())
}

// prepare returns the channels to fit, filtered, without the zeros that pad the last
// record of some files.
func prepare(rec *eeg.Recording, highPass float64) (*mat.Dense, error) {
	x, err := rec.FitData()
	if err != nil {
		return nil, err
	}
	_, samples := x.Dims()
	if rec.Epochs == 0 {
		for samples > 1 && allZero(x.ColView(samples-1)) {
			samples--
		}
	}
	trimmed := *rec
	trimmed.Data = mat.DenseCopyOf(rec.Data.Slice(0, len(rec.Channels), 0, samples))
	trimmed.Events = nil // Some may lie beyond the new end.
	if highPass == 0 {
		return trimmed.FitData()
	}
	filtered, err := trimmed.HighPass(highPass)
	if err != nil {
		return nil, err
	}
	return filtered.FitData()
}

func allZero(v mat.Vector) bool {
	return mat.Norm(v, math.Inf(1)) == 0
}
