package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/simulate"
)

// addedArtifacts is the number of sources that withArtifacts adds.
const addedArtifacts = 8

// A step is a recording at one stage of preprocessing.
type step struct {
	name         string
	x            *mat.Dense
	addArtifacts bool
}

// steps shows how CW_ICA's count in each file depends on preprocessing and on artifacts.
func steps(ctx context.Context, s settings) error {
	fmt.Println("CW_ICA's count for each seed; ? marks a warning")
	for _, path := range s.paths {
		fmt.Printf("\n%s\n", path)
		stages, err := preprocess(path)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		for _, stage := range stages {
			row := fmt.Sprintf("%-42s", stage.name)
			for run := range uint64(s.runs) {
				result, err := stage.count(ctx, s, s.seed+run)
				if err != nil {
					return fmt.Errorf("%s: %w", path, err)
				}
				row += " " + markedCount(result)
			}
			fmt.Println(row)
		}
	}
	return nil
}

// preprocess reads a file, and returns it at each step.
func preprocess(path string) ([]step, error) {
	raw, err := readFitChannels(path)
	if err != nil {
		return nil, err
	}
	filtered, err := raw.HighPass(1)
	if err != nil {
		return nil, err
	}
	referenced, err := filtered.Rereference()
	if err != nil {
		return nil, err
	}
	return []step{
		{name: "raw", x: raw.Data},
		{name: "high-pass", x: filtered.Data},
		{name: "high-pass, average reference", x: referenced.Data},
		{name: "high-pass, average reference, artifacts", x: referenced.Data, addArtifacts: true},
		{name: "raw, artifacts", x: raw.Data, addArtifacts: true},
	}, nil
}

// count runs CW_ICA. The seed chooses the halves, the fits' starts and any artifacts.
func (st step) count(ctx context.Context, s settings, seed uint64) (_ *dimension.Result, err error) {
	x := st.x
	if st.addArtifacts {
		if x, err = withArtifacts(x, seed); err != nil {
			return nil, err
		}
	}
	return dimension.CWICA{Max: s.maxComponents, Seed: seed}.Estimate(ctx, x, s.backend)
}

// withArtifacts returns x plus Laplace sources that reach all channels with random
// weights. Each has, on average, as much power as x.
func withArtifacts(x *mat.Dense, seed uint64) (*mat.Dense, error) {
	channels, samples := x.Dims()
	sources := slices.Repeat([]simulate.Source{simulate.Laplace()}, addedArtifacts)
	artifacts, err := simulate.Mix(seed, channels, samples, sources...)
	if err != nil {
		return nil, err
	}
	sum := artifacts.X
	sum.Scale(math.Sqrt(addedArtifacts*power(x)/power(sum)), sum)
	sum.Add(sum, x)
	return sum, nil
}

// power returns the sum of the variances of the rows of x.
func power(x *mat.Dense) float64 {
	rows, _ := x.Dims()
	total := 0.0
	for i := range rows {
		total += stat.Variance(x.RawRowView(i), nil)
	}
	return total
}
