package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
)

// wideSources is the number of sources in the wide datasets, and of components fitted.
const wideSources = 5

// wideCases compare a reduced fit with each of scikit-learn's ways to whiten. The second
// way forms a channels × channels matrix.
var wideCases = []benchCase{
	{
		name:   "reduced",
		ours:   fitComponents(fastica.Backend{}, wideSources),
		peer:   peer{function: "reduced", name: "scikit-learn"},
		target: target{small: 1, large: 1},
	},
	{
		name:        "reduced-eigh",
		ours:        fitComponents(fastica.Backend{}, wideSources),
		peer:        peer{function: "reduced_eigh", name: "scikit-learn, eigh"},
		maxChannels: 2000,
		target:      target{small: 1, large: 1},
	},
}

// wideShapes are the sizes of the wide datasets. The last also serves to time cancellation.
var wideShapes = []shape{
	{channels: 20_000, samples: 200},
	{channels: 1000, samples: 1200},
	{channels: 2000, samples: 2400},
}

// wide compares fits of a few components to many channels, and times cancellations.
func wide(runs int, missed *shortfalls) error {
	dir, remove, err := tempDir()
	if err != nil {
		return err
	}
	defer remove()
	var d *dataset
	for _, size := range wideShapes {
		if d, err = wideDataset(size); err != nil {
			return err
		}
		if err := d.save(dir); err != nil {
			return err
		}
		t := table{data: d, missed: missed}
		for _, c := range wideCases {
			if err := t.add(c, runs); err != nil {
				return err
			}
		}
	}
	longest := longestCancellation(d.x)
	fmt.Printf("\nA cancelled fit of all 2000 components returned within %s.\n", duration(longest.Seconds()))
	missed.check(longest < time.Second, "a cancellation took %v", longest)
	return nil
}

// wideDataset returns a mixture of Laplace sources with sensor noise.
func wideDataset(size shape) (*dataset, error) {
	const (
		seed  = 1
		snrDB = 20
	)
	sources := slices.Repeat([]simulate.Source{simulate.Laplace()}, wideSources)
	m, err := simulate.Mix(seed, size.channels, size.samples, sources...)
	if err != nil {
		return nil, err
	}
	x, err := simulate.AddNoise(seed, m.X, snrDB)
	if err != nil {
		return nil, err
	}
	return &dataset{name: "5 sources at 20 dB", x: x, a: m.A}, nil
}

// longestCancellation cancels fits of all components of x at ever later times, and
// returns the longest that one of them ran on after its cancellation.
func longestCancellation(x *mat.Dense) time.Duration {
	var longest time.Duration
	for after := 100 * time.Millisecond; after < 20*time.Second; after += after / 2 {
		ctx, cancel := context.WithTimeout(context.Background(), after)
		start := time.Now()
		_, _ = fastica.Backend{}.Fit(ctx, x, ica.Options{}) // only the time matters
		longest = max(longest, time.Since(start)-after)
		cancel()
	}
	return longest
}
