package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot"
)

// minSurveyChannels is the fewest channels in which the survey counts components.
const minSurveyChannels = 6

// survey counts the components of each file with the CW_ICA paper's estimators and
// backends. Then it counts them in fewer channels, with CW_ICA and the chosen backend.
func survey(ctx context.Context, s settings) error {
	var recordings []*mat.Dense
	for i, path := range s.paths {
		x, _, err := load(path, s)
		if err != nil {
			return err
		}
		if channels, _ := x.Dims(); channels < minSurveyChannels {
			return fmt.Errorf("%s has %d channels; -survey needs at least %d", path, channels, minSurveyChannels)
		}
		recordings = append(recordings, x)
		fmt.Printf("%3d  %s\n", i+1, path)
	}

	var figures figureStack
	fmt.Println("\ncomponents in each recording; ? marks a warning")
	for _, m := range paperMethods(nil, s.maxComponents, s.seed, nil) {
		series, err := countByBackend(ctx, m, recordings, s.paths)
		if err != nil {
			return err
		}
		fmt.Printf("%-14s standard deviation across backends: %.2f\n", m.name, meanStdDev(series))
		figures.add(icaplot.Scatter("recording", "components by "+m.name, series...))
	}

	fmt.Println("\nCW_ICA by number of channels")
	var curves []icaplot.Series
	for i, x := range recordings {
		fmt.Printf("%3d", i+1)
		curve, err := countByChannels(ctx, x, s)
		fmt.Println()
		if err != nil {
			return fmt.Errorf("%s: %w", s.paths[i], err)
		}
		curve.Name = filepath.Base(s.paths[i])
		curves = append(curves, curve)
	}
	figures.add(icaplot.Curves("channels", "components by CW_ICA", curves...))
	return figures.save(s.figure)
}

// countByBackend runs m on every recording with each of the paper's backends. For each
// backend it prints a row, and returns a series of the count by recording number.
func countByBackend(ctx context.Context, m method, recordings []*mat.Dense, paths []string) ([]icaplot.Series, error) {
	var series []icaplot.Series
	for _, name := range paperBackends {
		fmt.Printf("%-14s %-8s", m.name, name)
		counts := icaplot.Series{Name: name}
		for i, x := range recordings {
			result, err := m.Estimate(ctx, x, backends[name])
			if err != nil {
				return nil, fmt.Errorf("%s: %s: %w", paths[i], m.name, err)
			}
			fmt.Print(" ", markedCount(result))
			counts.X = append(counts.X, float64(i+1))
			counts.Y = append(counts.Y, float64(result.Components))
		}
		fmt.Println()
		series = append(series, counts)
	}
	return series, nil
}

// countByChannels runs CW_ICA on a random quarter, half and three quarters of the
// channels, and on all. Each subset contains the one before. It prints the counts on
// the current line, and returns them by number of channels.
func countByChannels(ctx context.Context, x *mat.Dense, s settings) (icaplot.Series, error) {
	channels, _ := x.Dims()
	order := rand.New(rand.NewPCG(s.seed, 0)).Perm(channels)
	var sizes []int
	for quarters := 1; quarters <= 4; quarters++ {
		sizes = append(sizes, max(minSurveyChannels, quarters*channels/4))
	}

	var counts icaplot.Series
	for _, size := range slices.Compact(sizes) {
		rows := slices.Sorted(slices.Values(order[:size]))
		cwica := dimension.CWICA{Max: min(s.maxComponents, size/2), Seed: s.seed}
		result, err := cwica.Estimate(ctx, pickRows(x, rows), s.backend)
		if err != nil {
			return icaplot.Series{}, err
		}
		fmt.Printf("   in %d: %s", size, markedCount(result))
		counts.X = append(counts.X, float64(size))
		counts.Y = append(counts.Y, float64(result.Components))
	}
	return counts, nil
}

// markedCount formats the number of components, with a "?" if it has a warning.
func markedCount(r *dimension.Result) string {
	if len(r.Warnings) > 0 {
		return fmt.Sprintf("%2d?", r.Components)
	}
	return fmt.Sprintf("%2d ", r.Components)
}

// meanStdDev returns the standard deviation across the series, averaged over the recordings.
func meanStdDev(series []icaplot.Series) float64 {
	recordings := len(series[0].Y)
	mean := 0.0
	for i := range recordings {
		var counts []float64
		for _, s := range series {
			counts = append(counts, s.Y[i])
		}
		mean += stat.StdDev(counts, nil) / float64(recordings)
	}
	return mean
}
