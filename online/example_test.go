package online_test

import (
	"context"
	"fmt"
	"log"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/online"
	"github.com/unmix/unmix/simulate"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// A live filter removes a hum with the latest trusted model, while the tracker learns on
// another goroutine. The filter never waits: if the tracker falls behind, it misses a block.
func Example_liveFilter() {
	const channels, length, blocks, calibration = 3, 50, 200, 5000
	ctx := context.Background()
	stream := must(simulate.Mix(1, channels, calibration+blocks*length,
		simulate.Sine(10), simulate.Laplace(), simulate.Laplace()))
	hum := stream.S.RawRowView(0)

	// Learn from the first samples, and choose the component once. It keeps its number.
	tracker := must(online.New(channels, online.Options{}))
	first := stream.X.Slice(0, channels, 0, calibration)
	if err := tracker.Update(ctx, first); err != nil {
		log.Fatal(err)
	}
	model := must(tracker.Model())
	sources := must(model.Transform(first))
	component := 0
	for i := range channels {
		if stat.ExKurtosis(sources.RawRowView(i), nil) < -1 { // a sine has −1.5
			component = i
		}
	}
	filter := must(model.RemoveFilter(component))

	queue := make(chan mat.Matrix, 64)
	var learner sync.WaitGroup
	learner.Add(1)
	go func() {
		defer learner.Done()
		for block := range queue {
			if err := tracker.Update(ctx, block); err != nil {
				log.Print(err)
			}
		}
	}()

	var cleaned []float64 // the first channel
	out := mat.NewDense(channels, length, nil)
	for start := calibration; start < len(hum); start += length {
		block := mat.DenseCopyOf(stream.X.Slice(0, channels, start, start+length))
		select {
		case queue <- block:
		default:
		}
		if latest, doubt := tracker.Model(); doubt == nil {
			// The map shows that the source is still the one that was chosen.
			if match := must(model.Match(latest))[component]; match.Correlation > 0.9 {
				filter = must(latest.RemoveFilter(match.Other))
			}
		}
		if err := filter.Apply(out, block); err != nil {
			log.Fatal(err)
		}
		cleaned = append(cleaned, out.RawRowView(0)...)
	}
	close(queue)
	learner.Wait()

	hums := func(x []float64) bool {
		r := stat.Correlation(x, hum[calibration:], nil)
		return r*r > 0.01
	}
	fmt.Println("hum before:", hums(stream.X.RawRowView(0)[calibration:]))
	fmt.Println("hum after:", hums(cleaned))
	// Output:
	// hum before: true
	// hum after: false
}
