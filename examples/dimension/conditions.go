package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
)

const rate = 256 // of simulated data, in Hz

// A condition is a kind of simulated data, and one row of the study's tables.
type condition struct {
	name              string
	backend           ica.Backend
	channels, samples int
	sources           []simulate.Source
	noise             simulate.Noise
	zScored           bool // whether each channel is scaled to unit variance
}

// generate returns a noisy random mixture, and its last source as the known one.
func (c condition) generate(seed uint64) (x *mat.Dense, known []float64, err error) {
	mix, err := simulate.Mix(seed, c.channels, c.samples, c.sources...)
	if err != nil {
		return nil, nil, err
	}
	x, err = c.noise.Add(seed, mix.X)
	if err != nil {
		return nil, nil, err
	}
	if c.zScored {
		for i := range c.channels {
			channel := x.RawRowView(i)
			floats.Scale(1/stat.StdDev(channel, nil), channel)
		}
	}
	return x, mix.S.RawRowView(len(c.sources) - 1), nil
}

// standardCondition returns 5 EEG sources in 30 channels × 512 samples, with white
// noise at 20 dB. The study's conditions are changes of it.
func standardCondition(name string, backend ica.Backend) *condition {
	return &condition{
		name:     name,
		backend:  backend,
		channels: 30,
		samples:  512,
		sources:  simulate.EEGSources(rate)[:5],
		noise:    simulate.Noise{SNR: 20},
	}
}

// accuracyConditions returns all 8 EEG sources for each of the paper's backends,
// without noise and with it.
func accuracyConditions() []*condition {
	var conditions []*condition
	for _, name := range paperBackends {
		clean := standardCondition(name+", no noise", backends[name])
		clean.sources = simulate.EEGSources(rate)
		clean.noise.SNR = math.Inf(1)

		noisy := standardCondition(name+", 20 dB", backends[name])
		noisy.sources = simulate.EEGSources(rate)
		conditions = append(conditions, clean, noisy)
	}
	return conditions
}

// robustnessConditions varies the size of the data, the sources and the noise.
func robustnessConditions(backend ica.Backend) []*condition {
	var conditions []*condition
	// add appends a standard condition, and returns it for the caller to change.
	add := func(name string) *condition {
		c := standardCondition(name, backend)
		conditions = append(conditions, c)
		return c
	}

	for _, channels := range []int{12, 20, 30, 60} {
		c := add(fmt.Sprint(channels, " channels"))
		c.channels = channels
	}
	for _, samples := range []int{256, 2048} {
		c := add(fmt.Sprint(samples, " samples"))
		c.samples = samples
	}
	for _, snr := range []float64{10, 5, 0, -5} {
		c := add(fmt.Sprint(snr, " dB"))
		c.noise.SNR = snr
	}
	for _, band := range []struct{ low, high float64 }{{2, 8}, {8, 30}, {30, 100}} {
		c := add(fmt.Sprintf("rhythms of %v–%v Hz", band.low, band.high))
		c.sources = rhythms(band.low, band.high)
	}
	for _, variant := range []struct {
		name           string
		spread, colour float64
		zScored        bool
	}{
		{name: "10 dB, z-scored", zScored: true},
		{name: "10 dB, levels that differ twofold", spread: 2},
		{name: "10 dB, AR(0.9) noise", colour: 0.9},
		{name: "10 dB, both", spread: 2, colour: 0.9},
		{name: "10 dB, both, z-scored", spread: 2, colour: 0.9, zScored: true},
	} {
		c := add(variant.name)
		c.noise = simulate.Noise{SNR: 10, Spread: variant.spread, Colour: variant.colour}
		c.zScored = variant.zScored
	}
	for _, samples := range []int{512, 2048} {
		c := add(fmt.Sprint("0 dB, 8 sources in 20 × ", samples))
		c.channels = 20
		c.samples = samples
		c.sources = simulate.EEGSources(rate)
		c.noise.SNR = 0
	}
	return conditions
}

// rhythms returns five oscillations, evenly spaced from low to high Hz.
func rhythms(low, high float64) []simulate.Source {
	const count = 5
	var sources []simulate.Source
	for i := range count {
		frequency := low + (high-low)*float64(i)/(count-1)
		sources = append(sources, simulate.Rhythm(rate, frequency))
	}
	return sources
}
