// Quickstart mixes a sine, a square and a sawtooth wave and separates them again.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

func main() {
	const seed, channels, samples = 0, 3, 8000
	names := []string{"sine", "square", "sawtooth"}
	mix, err := simulate.Mix(seed, channels, samples, simulate.Sine(785), simulate.Square(524), simulate.Sawtooth(250))
	if err != nil {
		log.Fatal(err)
	}

	// mix.X is channels × samples, and result.S is components × samples.
	result, err := fastica.Backend{}.Fit(context.Background(), mix.X, ica.Options{})
	if err != nil {
		log.Fatal(err)
	}

	// ICA cannot know the order or the signs of the sources, so match them to the true ones.
	pairs, err := metrics.Match(result.S, mix.S)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range pairs {
		fmt.Printf("component %d is the %s (correlation %.3f)\n",
			p.Estimate, names[p.Truth], math.Abs(p.Correlation))
	}
}
