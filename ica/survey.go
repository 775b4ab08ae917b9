package ica

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// A profile describes a channel, as estimated from a few of its samples. Knowing the
// channel's offset and magnitude beforehand lets a single pass find the covariance
// without cancellation or overflow, whatever the units.
type profile struct {
	// The covariance is computed from (x − shift)·scale.
	shift float64 // the median
	scale float64 // a power of two that brings the spread close to 1

	interquartile float64 // the range of the middle half of the values

	step      float64 // the step of the values' grid, if they were once integers; else 0
	isFloat32 bool    // whether every value is exactly a float32

	// If the values were printed with few significant digits, these are the number of
	// digits and the variance of that rounding after scaling. Otherwise both are 0.
	digits           int
	printingVariance float64
}

// survey returns the profile of each channel.
func survey(ctx context.Context, team *engine.Team, in *engine.Input) ([]profile, error) {
	reader := in.NewReader()
	values, err := readSurveySamples(ctx, reader)
	if err != nil {
		return nil, err
	}
	channels, count := values.Dims()
	profiles := make([]profile, channels)
	spread := make([]float64, channels) // half the range, or 0 if the values are equal

	const channelsPerTask = 128
	tasks := (channels + channelsPerTask - 1) / channelsPerTask
	err = team.Do(ctx, tasks, func(_, task int) error {
		gaps := make([]float64, 0, count)
		for i := task * channelsPerTask; i < min(channels, (task+1)*channelsPerTask); i++ {
			v := values.RawRowView(i)
			slices.Sort(v)
			p := profile{
				shift:         v[count/2],
				interquartile: v[count*3/4] - v[count/4],
				isFloat32:     !slices.ContainsFunc(v, notFloat32),
			}
			p.step, p.digits = detectRounding(v, gaps)
			profiles[i] = p
			spread[i] = v[count-1]/2 - v[0]/2 // halving first cannot overflow
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := measureFlatChannels(ctx, reader, profiles, spread); err != nil {
		return nil, err
	}

	const minExponent = -1000 // keeps the scale finite
	for i := range profiles {
		p := &profiles[i]
		_, exponent := math.Frexp(spread[i])
		p.scale = math.Ldexp(1, -max(exponent, minExponent))
		p.printingVariance = p.sumPrintingVariance(values.RawRowView(i)) / float64(count)
	}
	return profiles, nil
}

// readSurveySamples returns short runs of samples from all over the input, end to end,
// as a matrix with a row for each channel.
func readSurveySamples(ctx context.Context, reader *engine.Reader) (*mat.Dense, error) {
	const (
		runLength = 8
		usualRuns = 32

		// With more than manyChannels, sorting the usual number of samples would take
		// longer than the rest of the fit.
		manyChannels = 2048
		fewerRuns    = 6
	)
	channels, samples := reader.Dims()
	runs := usualRuns
	if channels > manyChannels {
		runs = fewerRuns
	}
	stride := max(runLength, (samples+runs-1)/runs)
	values := mat.NewDense(channels, runs*runLength, engine.Alloc(channels*runs*runLength))
	count := 0
	for from := 0; from < samples; from += stride {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		block, err := reader.ReadFinite(from, min(runLength, samples-from))
		if err != nil {
			return nil, err
		}
		for i := range channels {
			copy(values.RawRowView(i)[count:], block.Row(i))
		}
		count += block.N
	}
	return values.Slice(0, channels, 0, count).(*mat.Dense), nil
}

// measureFlatChannels replaces each spread of 0 by the channel's largest deviation from
// its shift, over all samples. A channel that looks constant in the survey may still
// have rare spikes of any size.
func measureFlatChannels(ctx context.Context, reader *engine.Reader, profiles []profile, spread []float64) error {
	var flat []int
	for i, s := range spread {
		if s == 0 {
			flat = append(flat, i)
		}
	}
	if len(flat) == 0 {
		return nil
	}
	_, samples := reader.Dims()
	for from := 0; from < samples; from += kernel.Width {
		if err := ctx.Err(); err != nil {
			return err
		}
		block, err := reader.Read(from, min(kernel.Width, samples-from))
		if err != nil {
			return err
		}
		for _, i := range flat {
			for _, v := range block.Row(i) {
				if deviation := math.Abs(v - profiles[i].shift); deviation > spread[i] {
					spread[i] = deviation
				}
			}
		}
	}
	return nil
}
