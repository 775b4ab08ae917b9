package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// AddNoise returns x, channels × samples, plus white Gaussian sensor noise.
// The noise is equally strong in every channel: its variance is snrDB decibels
// below the mean variance of the channels. An snrDB of +Inf adds none.
func AddNoise(seed uint64, x mat.Matrix, snrDB float64) (*mat.Dense, error) {
	if err := checkRange("SNR in dB", snrDB, -300, math.Inf(1)); err != nil {
		return nil, fmt.Errorf("simulate: %w", err)
	}
	if isNil(x) {
		return nil, errors.New("simulate: x is nil: pass a channels × samples matrix")
	}
	channels, samples := x.Dims()
	if err := checkSize(channels, samples); err != nil {
		return nil, err
	}
	y := mat.DenseCopyOf(x)
	var power float64 // the mean variance of the channels
	for i := range channels {
		if err := checkFinite(y.RawRowView(i)); err != nil {
			return nil, fmt.Errorf("simulate: channel %d: %w", i, err)
		}
		power += stat.PopVariance(y.RawRowView(i), nil) / float64(channels)
	}
	if power == 0 || math.IsNaN(power) || math.IsInf(power, 0) {
		return nil, fmt.Errorf("simulate: x has variance %v, so an SNR means nothing: "+
			"pass a signal that varies, in moderate units", power)
	}
	sd := math.Sqrt(power) * math.Pow(10, -snrDB/20)
	rng := stream(seed, noiseStream, 0)
	for i := range channels {
		addWhiteNoise(rng, y.RawRowView(i), sd)
	}
	return y, nil
}

// addWhiteNoise adds white Gaussian noise of standard deviation sd to dst.
//
// Sources made of events add a little of it. Without it they would rest at exactly one
// value between events, and have no probability density.
func addWhiteNoise(rng *rand.Rand, dst []float64, sd float64) {
	for t := range dst {
		dst[t] += sd * rng.NormFloat64()
	}
}

// Noise describes Gaussian sensor noise that is independent between channels.
type Noise struct {
	// SNR is the ratio of the mean variance of the channels to that of their noise,
	// in decibels.
	SNR float64

	// Spread is the ratio of the noise's standard deviation in the noisiest channel to
	// that in the quietest, from 1 to 1e6. Zero means 1, the same noise in all.
	Spread float64

	// Colour is the correlation of each sample of noise with the one before, from
	// −0.9999 to 0.9999. Zero gives white noise.
	Colour float64
}

// Add returns x, channels × samples, plus the noise.
func (n Noise) Add(seed uint64, x mat.Matrix) (*mat.Dense, error) {
	spread := cmp.Or(n.Spread, 1)
	err := errors.Join(
		checkRange("Spread", spread, 1, 1e6),
		checkRange("Colour", n.Colour, -0.9999, 0.9999),
	)
	if err != nil {
		return nil, fmt.Errorf("simulate: %w", err)
	}
	y, err := AddNoise(seed, x, n.SNR)
	if err != nil {
		return nil, err
	}

	// Take the white noise by itself, give it its colour and levels, and put x back.
	y.Sub(y, x)
	channels, _ := y.Dims()
	for i, level := range noiseLevels(stream(seed, noiseStream, 1), channels, spread) {
		row := y.RawRowView(i)
		for t := 1; t < len(row); t++ {
			row[t] = n.Colour*row[t-1] + math.Sqrt(1-n.Colour*n.Colour)*row[t]
		}
		floats.Scale(level, row)
	}
	y.Add(y, x)
	return y, nil
}

// noiseLevels returns a factor for each channel's noise. The factors form a geometric
// series in random order. The largest is spread times the smallest, and their mean
// square is 1.
func noiseLevels(rng *rand.Rand, channels int, spread float64) []float64 {
	levels := make([]float64, channels)
	steps := float64(max(1, channels-1))
	for i, rank := range rng.Perm(channels) {
		levels[i] = math.Pow(spread, float64(rank)/steps)
	}
	floats.Scale(math.Sqrt(float64(channels))/floats.Norm(levels, 2), levels)
	return levels
}
