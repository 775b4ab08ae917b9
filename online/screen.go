package online

// This file finds the samples of a segment that would spoil a fit.

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
)

// finiteSamples returns a copy of x without the samples that have a NaN or an infinity.
// It returns an error if those are half of x or more.
func finiteSamples(x *mat.Dense) (*mat.Dense, error) {
	const maxMagnitude = 1e150 // larger values overflow when they are squared and summed
	channels, samples := x.Dims()
	missing := make([]bool, samples)
	counts := make([]float64, channels)
	for channel := range channels {
		for sample, v := range x.RawRowView(channel) {
			if math.IsNaN(v) || math.Abs(v) > maxMagnitude {
				missing[sample] = true
				counts[channel]++
			}
		}
	}
	parts := partsWithout(x, missing)
	if 2*samplesIn(parts) <= samples {
		return nil, fmt.Errorf("most of the newest samples have a NaN or an infinity, above all in channel %d; "+
			"if that channel is lost, fill it with zeros", floats.MaxIdx(counts))
	}
	return join(parts), nil
}

// withoutSpikes returns a copy of x without the samples that are far beyond all others. It is
// for samples that there is no baseline to compare with. If those were fitted with a spike,
// the next baseline would be so wide that it lets further spikes pass.
func withoutSpikes(x *mat.Dense) *mat.Dense {
	const maxDeviations = 150 // in median absolute deviations, which is 100 standard deviations
	channels, samples := x.Dims()
	isSpike := make([]bool, samples)
	deviations := make([]float64, samples)
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[samples/2] }
	for channel := range channels {
		row := x.RawRowView(channel)
		centre := median(row)
		for sample, v := range row {
			deviations[sample] = math.Abs(v - centre)
		}
		limit := maxDeviations * median(deviations)
		for sample, deviation := range deviations {
			isSpike[sample] = isSpike[sample] || (limit > 0 && deviation > limit)
		}
	}
	parts := partsWithout(x, isSpike)
	if 2*samplesIn(parts) <= samples {
		return x // So many are no spikes.
	}
	return join(parts)
}

// partsWithout returns views of the runs of samples of x that are not marked.
func partsWithout(x *mat.Dense, marked []bool) []*mat.Dense {
	var parts []*mat.Dense
	start := 0
	for end := 0; end <= len(marked); end++ {
		if end < len(marked) && !marked[end] {
			continue
		}
		if end > start {
			parts = append(parts, columns(x, start, end))
		}
		start = end + 1
	}
	return parts
}

// A baseline describes the samples of a fit, to compare new ones with.
type baseline struct {
	model *ica.Model // without absent components
	std   []float64  // of each channel; 0 if it is flat
	rank  int
}

func newBaseline(x *mat.Dense, r *ica.Result) *baseline {
	b := &baseline{model: &r.Model, std: make([]float64, len(r.Mean)), rank: r.Rank}
	for channel := range b.std {
		if row := x.RawRowView(channel); floats.Min(row) < floats.Max(row) {
			b.std[channel] = stat.StdDev(row, nil)
		}
	}
	return b
}

// withoutBursts returns a copy of x without its bursts, or an error if they are half of
// it or more, or if x is far quieter than usual.
func (b *baseline) withoutBursts(x *mat.Dense) (*mat.Dense, error) {
	const stretch = 32 // samples that are judged together
	sources, err := b.model.Transform(x)
	if err != nil {
		return nil, err
	}
	if mostAreQuiet(sources) {
		return nil, errors.New("the newest samples are far smaller than the model expects")
	}
	_, samples := x.Dims()
	var calm []*mat.Dense
	for start := 0; start < samples; start += stretch {
		end := min(start+stretch, samples)
		part := columns(x, start, end)
		if !b.hasSpike(part) && !mostAreLoud(columns(sources, start, end)) {
			calm = append(calm, part)
		}
	}
	if 2*samplesIn(calm) <= samples {
		return nil, errors.New("most of the newest samples are far larger than the model expects, " +
			"as in a burst or after a sudden change")
	}
	return join(calm), nil
}

// hasSpike reports whether some value of x is too far from its channel's mean to be signal.
func (b *baseline) hasSpike(x *mat.Dense) bool {
	const maxDeviations = 50 // a large blink has about 20
	for channel, std := range b.std {
		row, mean := x.RawRowView(channel), b.model.Mean[channel]
		peak := max(floats.Max(row)-mean, mean-floats.Min(row))
		if std > 0 && peak > maxDeviations*std {
			return true
		}
	}
	return false
}

// mostAreLoud reports whether most of the sources have far more than their usual power, 1.
//
// A single new source, such as the first blink, is loud in many components too, but the
// tracker must learn it. So the direction of the largest sample does not count.
func mostAreLoud(sources *mat.Dense) bool {
	const maxPower = 10
	components, samples := sources.Dims()
	norms := make([]float64, samples) // squared
	for i := range components {
		for t, v := range sources.RawRowView(i) {
			norms[t] += v * v
		}
	}
	largest := floats.MaxIdx(norms)
	if norms[largest] <= maxPower {
		return false
	}
	direction := mat.Col(nil, largest, sources)
	floats.Scale(1/math.Sqrt(norms[largest]), direction)
	along := make([]float64, samples)
	for i, weight := range direction {
		floats.AddScaled(along, weight, sources.RawRowView(i))
	}

	loud := 0
	rest := make([]float64, samples)
	for i, weight := range direction {
		floats.AddScaledTo(rest, sources.RawRowView(i), -weight, along)
		if floats.Dot(rest, rest) > maxPower*float64(samples) {
			loud++
		}
	}
	return 2*loud > components
}

// mostAreQuiet reports whether most of the sources have far less than their usual variance, 1.
func mostAreQuiet(sources *mat.Dense) bool {
	const minVariance = 0.02
	components, _ := sources.Dims()
	quiet := 0
	for i := range components {
		if stat.Variance(sources.RawRowView(i), nil) < minVariance {
			quiet++
		}
	}
	return 2*quiet > components
}
