package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/ordering"
)

var (
	// candidateCounts are the values of L to try on recordings.
	candidateCounts = []int{1, 10, 20, 40, 120}
	// groups names the sets of components that groupMeans averages.
	groups = []string{"all", "first third", "second third", "last third"}
)

// A method is a backend and its results, as means over the recordings.
type method struct {
	name        string
	backend     ica.Backend
	candidates  int       // L, or 0 for FastICA and Infomax
	fluctuation []float64 // of each component, by falling Υ
	seconds     float64   // of one fit
}

// runOnRecordings repeats the paper's section 4.3. Each file is fitted by itself.
func runOnRecordings(s settings) error {
	var recordings []*mat.Dense
	for _, path := range s.paths {
		x, err := load(path, s.highPass)
		if err != nil {
			return err
		}
		recordings = append(recordings, x)
	}

	methods := []*method{
		{name: "FastICA", backend: fastica.Backend{}},
		{name: "Infomax", backend: infomax.Backend{}},
	}
	for _, candidates := range candidateCounts {
		methods = append(methods, &method{
			name:       fmt.Sprint("ordering, L = ", candidates),
			backend:    ordering.Backend{Candidates: candidates},
			candidates: candidates,
		})
	}

	fmt.Printf("%-18s %13s %13s %13s %13s  seconds\n", "fluctuation", groups[0], groups[1], groups[2], groups[3])
	weight := 1 / float64(len(recordings))
	for _, m := range methods {
		for i, x := range recordings {
			if err := m.addRecording(x, s.runs, weight); err != nil {
				return fmt.Errorf("%s: %s: %w", s.paths[i], m.name, err)
			}
		}
		means := m.groupMeans()
		fmt.Printf("%-18s %13.4f %13.4f %13.4f %13.4f  %7.2f\n",
			m.name, means[0], means[1], means[2], means[3], m.seconds)
	}

	if err := saveFigure(s.figure, methods); err != nil {
		return err
	}
	fmt.Println("\nwrote", s.figure)
	return nil
}

// addRecording fits x from runs seeds, and adds the fluctuation and the time of those
// fits to m's means, with the given weight.
func (m *method) addRecording(x *mat.Dense, runs uint64, weight float64) error {
	var sources []mat.Matrix
	for seed := range runs {
		start := time.Now()
		result, err := m.backend.Fit(context.Background(), x, ica.Options{Seed: seed})
		if err != nil {
			return err
		}
		m.seconds += weight * time.Since(start).Seconds() / float64(runs)
		sources = append(sources, sortByUpsilon(result.S))
	}
	fluctuation, err := metrics.Fluctuation(sources...)
	if err != nil {
		return err
	}

	components := len(fluctuation)
	if components < 3 {
		return fmt.Errorf("%d components cannot be split into thirds; give a recording with at least 3", components)
	}
	if m.fluctuation == nil {
		m.fluctuation = make([]float64, components)
	}
	if components != len(m.fluctuation) {
		return fmt.Errorf("it has %d components and the files before it have %d; give recordings of one rank",
			components, len(m.fluctuation))
	}
	floats.AddScaled(m.fluctuation, weight, fluctuation)
	return nil
}

// groupMeans returns the mean fluctuation of each of the groups.
func (m *method) groupMeans() []float64 {
	n := len(m.fluctuation)
	return []float64{
		stat.Mean(m.fluctuation, nil),
		stat.Mean(m.fluctuation[:n/3], nil),
		stat.Mean(m.fluctuation[n/3:2*n/3], nil),
		stat.Mean(m.fluctuation[2*n/3:], nil),
	}
}

// sortByUpsilon returns the rows of sources by falling Υ, as the paper orders them for
// all methods.
func sortByUpsilon(sources *mat.Dense) *mat.Dense {
	components, n := sources.Dims()
	order := make([]int, components)
	upsilons := make([]float64, components)
	for i := range components {
		order[i] = i
		upsilons[i] = upsilon(sources.RawRowView(i))
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(upsilons[j], upsilons[i]) })

	sorted := mat.NewDense(components, n, nil)
	for i, from := range order {
		sorted.SetRow(i, sources.RawRowView(from))
	}
	return sorted
}

// upsilon returns Υ = κ − 2·log(κ/2 + 1), where κ is the excess kurtosis of a source
// that has zero mean and unit variance.
func upsilon(source []float64) float64 {
	kappa := -3.0
	for _, v := range source {
		kappa += v * v * v * v / float64(len(source))
	}
	return kappa - 2*math.Log1p(max(-1, kappa/2))
}
