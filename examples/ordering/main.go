// Ordering repeats the two artificial experiments of Matsuda and Yamaguchi (2024)
// for a growing number L of candidates: the order of 20 generalized Gaussian
// sources, and their count among 10 Gaussian ones. It counts with the paper's
// threshold and with the calibrated one, which is the library's default.
//
// The error "as found" is the paper's. The library also sorts the components by Υ,
// the paper's measure of non-Gaussianity, which corrects the order that a small L
// gives. The error that remains comes from sources whose Υ are so close that they
// change places in 10,000 samples.
//
// Given recordings, it repeats the paper's EEG experiment instead: how much the
// components fluctuate from run to run for each L, compared with FastICA and Infomax.
//
//	go run ./examples/ordering [flags] [FILE...]
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

const samples = 10000 // of each simulated mixture

func main() {
	log.SetFlags(0)
	s, err := parseFlags()
	if err != nil {
		log.Fatal(err)
	}
	if len(s.paths) > 0 {
		err = runOnRecordings(s)
	} else {
		err = runOnSimulations(s.runs)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// runOnSimulations prints a row for each number of candidates: the mean ordering
// errors of the runs, and the count of sources in each run by each threshold.
func runOnSimulations(runs uint64) error {
	fmt.Println("     ordering error     sources counted among Gaussians")
	fmt.Println("  L  as found  sorted   by the paper's threshold, then by the calibrated one")
	for _, candidates := range []int{1, 2, 5, 10, 20, 40, 100} {
		var meanAsFound, meanSorted float64
		counts := map[ordering.Threshold][]int{}
		for seed := range runs {
			asFound, sorted, err := orderingErrors(seed, candidates)
			if err != nil {
				return err
			}
			meanAsFound += asFound / float64(runs)
			meanSorted += sorted / float64(runs)

			for _, threshold := range []ordering.Threshold{ordering.PaperThreshold, ordering.CalibratedThreshold} {
				count, err := countNonGaussian(seed, candidates, threshold)
				if err != nil {
					return err
				}
				counts[threshold] = append(counts[threshold], count)
			}
		}
		fmt.Printf("%3d  %8.4f  %6.4f   %2d  %2d\n", candidates, meanAsFound, meanSorted,
			counts[ordering.PaperThreshold], counts[ordering.CalibratedThreshold])
	}
	return nil
}

// orderingErrors fits a mixture of the paper's 20 sources. It returns the ordering
// error of the components in the order in which they were found, and sorted by Υ.
func orderingErrors(seed uint64, candidates int) (asFound, sorted float64, err error) {
	sources := simulate.OrderingSources()
	mix, err := simulate.Mix(seed, len(sources), samples, sources...)
	if err != nil {
		return 0, 0, err
	}
	backend := ordering.Backend{Candidates: candidates}
	result, err := backend.Decompose(context.Background(), mix.X, ica.Options{Seed: seed})
	if err != nil {
		return 0, 0, err
	}

	unsorted := mat.DenseCopyOf(result.W)
	for i, position := range result.Found {
		unsorted.SetRow(position, result.W.RawRowView(i))
	}
	asFound, err = metrics.OrderingError(unsorted, mix.A)
	if err != nil {
		return 0, 0, err
	}
	sorted, err = metrics.OrderingError(result.W, mix.A)
	return asFound, sorted, err
}

// countNonGaussian mixes the paper's 20 sources with 10 Gaussian ones, and returns the
// number of components that are found before the rest looks Gaussian.
func countNonGaussian(seed uint64, candidates int, threshold ordering.Threshold) (int, error) {
	sources := simulate.OrderingSources()
	for range 10 {
		sources = append(sources, simulate.Gaussian())
	}
	mix, err := simulate.Mix(seed, len(sources), samples, sources...)
	if err != nil {
		return 0, err
	}
	backend := ordering.Backend{Candidates: candidates, StopAtGaussian: true, Threshold: threshold}
	result, err := backend.Decompose(context.Background(), mix.X, ica.Options{Seed: seed})
	if errors.Is(err, ordering.ErrGaussian) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return len(result.Upsilon), nil
}
