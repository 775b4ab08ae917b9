package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
)

// A shape is the size of a data matrix.
type shape struct{ channels, samples int }

// values returns the number of entries in such a matrix.
func (s shape) values() float64 { return float64(s.channels) * float64(s.samples) }

// megabytes returns its size as float64.
func (s shape) megabytes() float64 { return 8 * s.values() / 1e6 }

// iterationFLOP returns the operations in the two matrix products of an iteration.
func (s shape) iterationFLOP() float64 { return 4 * s.values() * float64(s.channels) }

// The targets apply to these two shapes.
var (
	baseShape = shape{channels: 64, samples: 200_000}
	longShape = shape{channels: 64, samples: 2_000_000}
)

// scaleShapes are the rows of the table that scale prints.
var scaleShapes = []shape{
	{channels: 15, samples: 512},
	{channels: 16, samples: 512},
	{channels: 19, samples: 200_000},
	{channels: 32, samples: 200_000},
	baseShape,
	{channels: 71, samples: 200_000},
	{channels: 128, samples: 200_000},
	{channels: 129, samples: 200_000},
	{channels: 256, samples: 200_000},
	longShape,
	{channels: 256, samples: 1_000_000},
}

// A shapeResult is what the child process reports for one shape.
type shapeResult struct {
	Fit        float64 // seconds for a whole fit
	Pass       float64 // seconds for a float64 iteration on all cores
	OneCore    float64 // the same on one core
	Peak       float64 // FLOP/s of all cores
	Iterations int     // of a whole fit
	ExtraMB    float64 // a fit's resident memory beyond x, including S
}

// measureShape measures FastICA on Laplace sources of one shape.
func measureShape(channels, samples int) (shapeResult, error) {
	var s shapeResult
	source, err := newLaplace(channels, samples)
	if err != nil {
		return s, err
	}
	x := mat.NewDense(channels, samples, nil)
	if err := source.ReadBlock(x, 0); err != nil {
		return s, err
	}
	if err := s.measureFits(x); err != nil {
		return s, err
	}
	err = s.measureIterations(x)
	return s, err
}

// measureFits sets Fit, Iterations and ExtraMB. It repeats the fit for a second.
func (s *shapeResult) measureFits(x *mat.Dense) error {
	const enoughSeconds = 1
	mbBefore := peakMB()
	var times []float64
	for total := 0.0; total < enoughSeconds; {
		start := time.Now()
		r, err := fastica.Backend{}.Fit(context.Background(), x, ica.Options{})
		if err != nil {
			return err
		}
		seconds := time.Since(start).Seconds()
		if len(times) == 0 {
			s.Iterations = r.Iterations
			s.ExtraMB = peakMB() - mbBefore
		}
		times = append(times, seconds)
		total += seconds
	}
	s.Fit = median(times)
	return nil
}

// measureIterations sets Pass, OneCore and Peak. The table shows their ratios, so they
// are measured back to back, in several rounds.
func (s *shapeResult) measureIterations(x *mat.Dense) error {
	const (
		enoughSeconds = 2
		maxRounds     = 9
	)
	var allCoreTimes, oneCoreTimes, peaks []float64
	for total := 0.0; total < enoughSeconds && len(peaks) < maxRounds; {
		allCores, err := timeIteration(fastica.Backend{}, x, warmStart, 0)
		if err != nil {
			return err
		}
		oneCore, err := timeIteration(fastica.Backend{}, x, warmStart, 1)
		if err != nil {
			return err
		}
		allCoreTimes = append(allCoreTimes, allCores)
		oneCoreTimes = append(oneCoreTimes, oneCore)
		peaks = append(peaks, peakFLOPS())
		total += timedIterations * (allCores + oneCore)
	}
	s.Pass = median(allCoreTimes)
	s.OneCore = median(oneCoreTimes)
	s.Peak = median(peaks)
	return nil
}

// scale prints how FastICA's time and memory follow the shape of the data.
func scale(missed *shortfalls) error {
	fmt.Print("\nFastICA on Laplace sources\n\n")
	printHeader("channels × samples", "fit", "iterations", "float64 iteration",
		"GFLOP/s", "of peak", "against one core", "memory beyond x")
	results := map[shape]shapeResult{}
	for _, size := range scaleShapes {
		var s shapeResult
		if err := runSelf(&s, nil, "shape", fmt.Sprint(size.channels), fmt.Sprint(size.samples)); err != nil {
			return err
		}
		results[size] = s
		s.printRow(size)
	}
	summariseScale(results[baseShape], results[longShape], missed)
	return nil
}

// printRow prints the result as a row of the table. The memory is given as a multiple of
// the size of x, or in MB for small data.
func (s *shapeResult) printRow(size shape) {
	const smallValues = 1e6
	flops := size.iterationFLOP() / s.Pass
	memory := fmt.Sprintf("%.2f × x", s.ExtraMB/size.megabytes())
	if size.values() < smallValues {
		memory = fmt.Sprintf("%.0f MB", math.Ceil(s.ExtraMB))
	}
	fmt.Printf("| %d × %d | %s | %d | %s | %.0f | %.0f%% | %.2f× | %s |\n",
		size.channels, size.samples, duration(s.Fit), s.Iterations, duration(s.Pass),
		flops/1e9, 100*flops/s.Peak, s.OneCore/s.Pass, memory)
}

// summariseScale prints the results for baseShape and longShape, and checks them against
// their targets.
func summariseScale(base, long shapeResult, missed *shortfalls) {
	const (
		targetShareOfPeak = 0.7
		targetPerCore     = 0.9 // the speed-up from each core
		targetGrowth      = 11  // of time and memory, for ten times the samples
	)
	shareOfPeak := baseShape.iterationFLOP() / base.Pass / base.Peak
	speedUp := base.OneCore / base.Pass
	timeGrowth := long.Pass / base.Pass
	memoryGrowth := long.ExtraMB / base.ExtraMB

	fmt.Printf("\nAt 64 channels, with a peak of %.0f GFLOP/s:\n", base.Peak/1e9)
	fmt.Printf("- %.0f%% of peak, and %.2f× one core\n", 100*shareOfPeak, speedUp)
	fmt.Printf("- %.0f MB beyond x\n", base.ExtraMB)
	fmt.Printf("- ten times the samples take %.1f× the time an iteration and %.1f× the memory\n",
		timeGrowth, memoryGrowth)

	missed.check(shareOfPeak >= targetShareOfPeak, "under 70%% of peak")
	missed.check(speedUp >= targetPerCore*float64(runtime.GOMAXPROCS(0)), "a core adds under 0.9 of one")
	missed.check(timeGrowth <= targetGrowth && memoryGrowth <= targetGrowth,
		"ten times the samples take over 11 times the time or memory")
	missed.check(base.ExtraMB <= 2*baseShape.megabytes(), "more memory than one packed copy and S")
}
