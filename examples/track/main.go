// Track follows a source that moves past six sensors, while two others stay in place.
// It removes that source with a tracker's model and with a model of the first seconds,
// and prints how much of it each leaves.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/online"
	"github.com/unmix/unmix/simulate"
)

const (
	sensors = 6 // on a line, at the positions 0 to 5
	rate    = 500
	seconds = 120
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	sources, err := simulate.Sources(1, seconds*rate, simulate.Laplace(), simulate.Laplace(), simulate.Uniform())
	if err != nil {
		return err
	}
	tracker, err := online.New(sensors, online.Options{Memory: 5 * rate, Components: 3})
	if err != nil {
		return err
	}

	var first *ica.Model // the first model that could be trusted
	var component int    // the moving source's number in it, and so in all later ones
	for second := range seconds {
		start, end := second*rate, (second+1)*rate
		position := 1.5 + 2*float64(second)/seconds
		moving := record(sources.Slice(0, 1, start, end), position)
		others := record(sources.Slice(1, 3, start, end), 0, 5)
		var block mat.Dense
		block.Add(moving, others)

		if err := tracker.Update(ctx, &block); err != nil {
			return err
		}
		model, doubt := tracker.Model()
		if doubt != nil {
			fmt.Printf("%3d s: %v\n", second+1, doubt)
			continue
		}
		if first == nil {
			// At first, the moving source is the one that sensor 2 picks up best.
			first, component = model, floats.MaxIdx(model.A.RawRowView(2))
		}
		if (second+1)%20 != 0 {
			continue
		}
		fmt.Printf("%3d s: the source is at %.1f", second+1, position)
		for i, m := range []*ica.Model{model, first} {
			cleaned, err := m.Remove(&block, component)
			if err != nil {
				return err
			}
			cleaned.Sub(cleaned, others)
			left := cleaned.Norm(2) / moving.Norm(2)
			fmt.Printf("; the %s leaves %2.0f%%", []string{"tracker", "first model"}[i], 100*left)
		}
		fmt.Println()
	}
	return nil
}

// record returns what the sensors pick up of the sources s, which are at the given positions.
func record(s mat.Matrix, positions ...float64) *mat.Dense {
	mixing := mat.NewDense(sensors, len(positions), nil)
	mixing.Apply(func(sensor, source int, _ float64) float64 {
		distance := float64(sensor) - positions[source]
		return 1 / (1 + distance*distance)
	}, mixing)
	var x mat.Dense
	x.Mul(mixing, s)
	return &x
}
