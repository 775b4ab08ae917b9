package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

// The design of the MIPReSt paper's speech experiment.
const (
	speechRate     = 2750 // in Hz
	speechSamples  = 20_000
	speechGaussian = 5 // the number of Gaussian sources
	speechSurplus  = 5 // the number of channels beyond that of all sources
)

// speech mixes a voice from each file with Gaussian sources, and runs MIPReSt on the
// mixture, as in the paper's figure 5.
func speech(ctx context.Context, s settings) error {
	voices, err := loadVoices(s.paths, s.seed)
	if err != nil {
		return err
	}
	x, err := mixWithGaussian(voices, s.seed)
	if err != nil {
		return err
	}
	channels, samples := x.Dims()
	fmt.Printf("%d voices and %d Gaussian sources in %d channels × %d samples\n\n",
		len(s.paths), speechGaussian, channels, samples)

	split, err := s.miprest().Split(ctx, x, s.backend)
	if err != nil {
		return err
	}
	printSplit(split)
	if split.Rules != nil {
		printAnswers(split.Rules)
	}
	printReproducibility(split)
	if err := printRecovery(split, x, voices, s.paths); err != nil {
		return err
	}
	var figures figureStack
	figures.add(icaplot.MIPReSt(split))
	return figures.save(s.figure)
}

// loadVoices returns a random stretch of each file, with unit variance, as files × samples.
// The stretches have speechSamples, or the length of the shortest file if that is less.
func loadVoices(paths []string, seed uint64) (*mat.Dense, error) {
	var tracks [][]float64
	samples := speechSamples
	for _, path := range paths {
		track, err := readVoice(path)
		if err != nil {
			return nil, err
		}
		tracks = append(tracks, track)
		samples = min(samples, len(track))
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	voices := mat.NewDense(len(tracks), samples, nil)
	for i, track := range tracks {
		start := rng.IntN(len(track) - samples + 1)
		stretch := track[start : start+samples]
		loudness := stat.StdDev(stretch, nil)
		if loudness == 0 || math.IsNaN(loudness) {
			return nil, fmt.Errorf("%s is silent or not finite from %.1f s; leave it out, or try another -seed",
				paths[i], float64(start)/speechRate)
		}
		floats.ScaleTo(voices.RawRowView(i), 1/loudness, stretch)
	}
	return voices, nil
}

// readVoice reads a mono file, and resamples it to speechRate.
func readVoice(path string) ([]float64, error) {
	rec, err := readRecording(path)
	if err != nil {
		return nil, err
	}
	if len(rec.Channels) != 1 {
		return nil, fmt.Errorf("%s has %d channels; -speech takes mono files", path, len(rec.Channels))
	}
	if rec, err = rec.Resample(speechRate); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rec.Data.RawRowView(0), nil
}

// mixWithGaussian mixes the voices and speechGaussian sources by a random matrix with
// orthonormal columns.
func mixWithGaussian(voices *mat.Dense, seed uint64) (*mat.Dense, error) {
	count, samples := voices.Dims()
	gaussian, err := simulate.Sources(seed, samples,
		slices.Repeat([]simulate.Source{simulate.Gaussian()}, speechGaussian)...)
	if err != nil {
		return nil, err
	}
	count += speechGaussian
	mixing, err := simulate.OrthogonalMixing(seed, count+speechSurplus, count)
	if err != nil {
		return nil, err
	}
	var sources, x mat.Dense
	sources.Stack(voices, gaussian)
	x.Mul(mixing, &sources)
	return &x, nil
}

// printReproducibility prints each component's class, and its R and δ over the subsamples.
func printReproducibility(split *dimension.Subspaces) {
	subsamples, _ := split.Delta.Dims()
	fmt.Printf("\nclass             R   in %d subsamples: least R, largest δ\n", subsamples)
	for j, class := range split.Classes {
		fmt.Printf("%-13s %.3f   %.3f  %.3f\n",
			class, split.R[j], mat.Min(split.SubsampleR.ColView(j)), mat.Max(split.Delta.ColView(j)))
	}
}

// printRecovery prints the correlation of each voice with its non-Gaussian component.
func printRecovery(split *dimension.Subspaces, x, voices *mat.Dense, paths []string) error {
	if split.Model == nil {
		return nil
	}
	found, err := split.Model.Transform(x)
	if err != nil {
		return err
	}
	pairs, err := metrics.Match(found, voices)
	if err != nil {
		return err
	}
	fmt.Println()
	for _, pair := range pairs {
		fmt.Printf("recovered with correlation %.4f: %s\n", math.Abs(pair.Correlation), paths[pair.Truth])
	}
	return nil
}
