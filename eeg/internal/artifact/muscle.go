package artifact

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// lowestMuscleRate is the rate in Hz that resolves the band from 30 to 40 Hz.
	lowestMuscleRate = 90

	// maxPooledGain bounds the factor by which the other sources of a muscle raise a
	// source's size.
	maxPooledGain = 2.5

	// A dipole within deepBrain radii of the centre that leaves under goodFit of a
	// map is in the brain. Muscles lie outside the skull.
	deepBrain, goodFit = 0.7, 0.1
)

var (
	// levelSpectrum is for the power at 30–40 Hz over that at 3–15 Hz. The brain's
	// falls to a tenth or less.
	levelSpectrum = ratio{at: 0.6, factor: 4}

	// muscleSize is for the size of the fast band against the background.
	muscleSize = ratio{at: 1.1, factor: 2}
)

// tilt returns the power at 30–40 Hz over that at 3–15 Hz, or NaN if the spectrum does
// not resolve them. Medians ignore narrow rhythms.
func (e *evidence) tilt(power []float64) float64 {
	low, high := e.spectra.Between(power, 3, 15), e.spectra.Between(power, 30, 40)
	if e.Sources.Rate < lowestMuscleRate || len(low) == 0 || len(high) == 0 {
		return math.NaN()
	}
	return dsp.Median(high) / dsp.Median(low)
}

// sumMusclePower returns, for each electrode, the fast power of all sources with a level
// spectrum. One muscle has many motor units, and so often several components.
func (e *evidence) sumMusclePower(ctx context.Context, workers int) ([]float64, error) {
	powers := make([]float64, len(e.Montage.Electrodes))
	for k := range e.Sources.Rows() {
		level := e.tilt(e.spectra.Mean.RawRowView(k)) > levelSpectrum.at
		if !level {
			continue
		}
		fast, err := e.Sources.One(k).Band(ctx, workers, fastStart, fastEnd)
		if err != nil {
			return nil, err
		}
		amplitude := e.highAmplitude(fast.Row(0))
		for i, magnitude := range e.magnitudes[k] {
			powers[i] += amplitude * amplitude * magnitude * magnitude
		}
	}
	return powers, nil
}

// muscle judges the component as muscle activity. Its spectrum must be level or rise, and
// it must be large enough at its strongest electrode, together with the other muscle there.
// No dipole deep in the brain may explain its map.
func (c component) muscle() Verdict {
	tilt := c.tilt(c.power)
	if math.IsNaN(tilt) {
		return verdict(0, "not judged: the spectrum does not resolve 3 to 40 Hz")
	}
	v := verdict(levelSpectrum.grade(tilt), "power at 30–40 Hz is %.2f times that at 3–15 Hz", tilt)
	own := c.size(c.fast)
	pooled := min(math.Sqrt(c.musclePower[c.strongest]), maxPooledGain*own)
	v = v.sized(max(own, pooled)/c.background, muscleSize)
	if d := c.dipole; d != nil && d.Residual < goodFit && r3.Norm(d.Place) < deepBrain {
		v = v.veto("but a dipole deep in the brain explains %.0f%% of its map", 100*(1-d.Residual))
	}
	return v
}
