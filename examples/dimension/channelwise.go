package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
)

// channelwise counts the components within each channel, as in figures 10 to 12 of the
// CW_ICA paper. A channel's trials take the place of the mixed signals.
func channelwise(ctx context.Context, s settings) error {
	trials, err := loadTrials(s)
	if err != nil {
		return err
	}
	channels, samples := trials.Data.Dims()
	fmt.Printf("%d channels, each with %d trials × %d samples\n", channels, trials.Epochs, samples/trials.Epochs)
	backendNames := paperBackends
	if given("backend") {
		backendNames = []string{s.backendName}
	}

	var figures figureStack
	for _, m := range paperMethods(nil, s.maxComponents, s.seed, nil) {
		fmt.Printf("\n%s with %s; ? marks a warning\n", m.name, strings.Join(backendNames, ", "))
		series, err := countInChannels(ctx, m, trials, backendNames)
		if err != nil {
			return err
		}
		means := meanCounts(series)
		fmt.Printf("mean count: %.1f\n", stat.Mean(means, nil))
		if len(series) > 1 {
			fmt.Printf("standard deviation across backends: %.2f\n", meanStdDev(series))
		}
		figures.add(countMap(m.name, means, trials.Channels))
		figures.add(icaplot.Scatter("channel", "components by "+m.name, series...))
	}
	return figures.save(s.figure)
}

// loadTrials returns the file's channels to fit, with their positions, cut into trials.
func loadTrials(s settings) (*eeg.Recording, error) {
	rec, err := readFitChannels(s.path)
	if err != nil {
		return nil, err
	}
	if rec, err = rec.WithStandardPositions(); err != nil {
		return nil, err
	}
	if s.event == "" {
		if rec.Epochs == 0 {
			return nil, fmt.Errorf("%s is not cut into trials; name the event that starts them with -event", s.path)
		}
		return rec, nil
	}
	trials, err := rec.Epoch(s.event, 0, s.length)
	if err != nil {
		return nil, err
	}
	for _, note := range trials.Notes {
		if !slices.Contains(rec.Notes, note) {
			fmt.Println("note:", note)
		}
	}
	return trials, nil
}

// countInChannels runs m on the trials of every channel, with each of the named backends.
// It prints a row for each channel, and returns for each backend the count by channel number.
func countInChannels(
	ctx context.Context, m method, trials *eeg.Recording, backendNames []string,
) ([]icaplot.Series, error) {
	series := make([]icaplot.Series, len(backendNames))
	for i, channel := range trials.Channels {
		signal := trials.Data.RawRowView(i)
		x := mat.NewDense(trials.Epochs, len(signal)/trials.Epochs, signal)
		row := fmt.Sprintf("%3d  %-8s", i+1, eeg.DisplayName(channel.Name))
		for j, name := range backendNames {
			result, err := countInTrials(ctx, m, x, backends[name])
			if err != nil {
				return nil, fmt.Errorf("channel %q: %w", channel.Name, err)
			}
			row += " " + markedCount(result)
			series[j].Name = name
			series[j].X = append(series[j].X, float64(i+1))
			series[j].Y = append(series[j].Y, float64(result.Components))
		}
		fmt.Println(row)
	}
	return series, nil
}

// countInTrials runs m on x, which is trials × samples. A flat channel has no components.
func countInTrials(ctx context.Context, m method, x *mat.Dense, backend ica.Backend) (*dimension.Result, error) {
	if mat.Min(x) == mat.Max(x) {
		return &dimension.Result{}, nil
	}
	result, err := m.Estimate(ctx, x, backend)
	if errors.Is(err, ica.ErrShape) || errors.Is(err, ica.ErrOption) {
		return nil, fmt.Errorf("%s, which takes the trials as its channels: %w", m.name, err)
	}
	return result, err
}

// meanCounts returns the mean of the series at each of their points.
func meanCounts(series []icaplot.Series) []float64 {
	means := make([]float64, len(series[0].Y))
	for _, s := range series {
		floats.AddScaled(means, 1/float64(len(series)), s.Y)
	}
	return means
}

// countMap draws a count for each channel on the scalp. ScalpMaps draws a component's
// weights, with white for zero, so it is given the counts less the middle of their range.
func countMap(name string, counts []float64, channels []eeg.Channel) (*icaplot.Figure, error) {
	const width, height = 340, 280 // in points
	n := len(counts)
	lowest, highest := slices.Min(counts), slices.Max(counts)
	weights := slices.Clone(counts)
	floats.AddConst(-(lowest+highest)/2, weights)
	model := &ica.Model{A: mat.NewDense(n, 1, weights), W: mat.NewDense(1, n, nil), Mean: make([]float64, n)}
	f, err := icaplot.ScalpMaps(model, channels)
	if err != nil {
		return nil, err
	}
	f.Labels = []string{fmt.Sprintf("%s: from %.1f (blue) to %.1f (red)", name, lowest, highest)}
	f.Width, f.Height = width, height
	return f, nil
}
