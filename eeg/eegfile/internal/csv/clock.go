package csv

import (
	"cmp"
	"math"
	"slices"
)

// A clock describes the sampling that a column of time stamps implies. Its times are
// in the unit of the stamps.
type clock struct {
	step             float64         // the time between samples; not above 0 if unknown
	uncertainty      float64         // how far step may be off, as a fraction of it
	minStep, maxStep float64         // the extremes of the steps between rows, without pauses
	pauses           map[int]float64 // the time missing before a sample; 0 if unknown
	noisy            bool            // the stamps are times of arrival; see [arrivals]
}

// maxGaps returns how many of n steps may be long and still be taken for gaps. That is
// a twentieth of them or 2, whichever is more, but never over half.
func maxGaps(n int) int { return min(max(2, n/20), n/2) }

// fitEven returns the clock for stamps that are the times of sampling, exact except
// for rounding. The steps are the differences between the stamps.
func fitEven(steps []float64) clock {
	const minUncertainty = 1e-11
	n := len(steps)
	median, threshold := gapThreshold(steps)
	c := clock{minStep: math.Inf(1), pauses: make(map[int]float64)}
	var sum float64
	for i, s := range steps {
		// One late stamp is not a gap, as the next step makes up for it.
		staysLate := i+1 == n || s+steps[i+1] > threshold+median
		if s > threshold && staysLate {
			c.pauses[i+1] = s
			continue
		}
		sum += s
		c.minStep = min(c.minStep, s)
		c.maxStep = max(c.maxStep, s)
	}
	c.step = sum / float64(n-len(c.pauses))
	c.uncertainty = minUncertainty + (c.maxStep-c.minStep)*float64(len(c.pauses)+1)/sum
	for i, s := range c.pauses {
		c.pauses[i] = max(0, s-c.step)
	}
	return c
}

// gapThreshold returns the median of steps, and the length above which a step is a gap.
func gapThreshold(steps []float64) (median, threshold float64) {
	const (
		medianFactor   = 1.5
		longStepFactor = 3
	)
	sorted := slices.Sorted(slices.Values(steps))
	n := len(sorted)
	median = sorted[(n-1)/2]
	threshold = medianFactor * median

	// Coarsely rounded stamps make long steps or steps of 0 common. A gap must then
	// stand out from the 90th percentile of the steps that are not short.
	manyLong := sorted[n-1-maxGaps(n)] > threshold
	manyZero := sorted[n/4] == 0
	if manyLong || manyZero {
		firstLong := slices.IndexFunc(sorted, func(s float64) bool { return s > median/2 })
		long := sorted[max(0, firstLong):]
		threshold = longStepFactor * long[(len(long)-1)*9/10]
	}
	return median, threshold
}

// explains reports whether c, a result of [fitEven], accounts for the steps. The
// expected step is that of a known rate, or 0.
func (c clock) explains(steps []float64, expected float64) bool {
	if !(c.step > 0) { // true for NaN too
		return false
	}
	paused := 0.0
	for i := range steps {
		paused += c.pauses[i+1]
	}
	// Samples that arrive in bursts look like fast sampling that is mostly paused.
	mostlyPaused := paused > c.step*float64(len(steps))
	tooFast := c.minStep == 0 || c.step < expected/2
	if mostlyPaused && tooFast {
		return false
	}
	spread := c.maxStep - c.minStep
	if spread <= c.step/2 {
		return true
	}
	// Rounding leaves steps of only two lengths, the shortest and the longest.
	tolerance := spread / 100
	isBetween := func(s float64) bool { return min(s-c.minStep, c.maxStep-s) > tolerance }
	return !slices.ContainsFunc(steps, isBetween)
}

// nominalRates are the sampling rates that amplifiers are built for, in Hz.
var nominalRates = []float64{
	50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 800,
	1000, 1024, 1200, 1600, 2000, 2048, 4000, 4096, 8000, 16000,
}

// rate returns the sampling rate in Hz, given the length of the stamps' unit in seconds.
// For noisy stamps it is a nominal rate, if one is near enough. Otherwise it is the
// rate with the fewest decimals that the uncertainty allows.
func (c clock) rate(unit float64) float64 {
	// The limits on the difference from the measured rate are fractions of it.
	const (
		// Noisy stamps come from the receiver's clock, which drifts against the amplifier's.
		clockDrift      = 0.005
		maxNominalError = 0.05
		maxRounding     = 0.005
	)
	measured := 1 / (c.step * unit)
	if c.noisy {
		distance := func(r float64) float64 { return math.Abs(r/measured - 1) }
		nearest := slices.MinFunc(nominalRates, func(a, b float64) int { return cmp.Compare(distance(a), distance(b)) })
		if distance(nearest) <= min(clockDrift+c.uncertainty, maxNominalError) {
			return nearest
		}
	}
	tolerance := measured * min(maxRounding, c.uncertainty)
	for scale := 1.0; scale < 1e12; scale *= 10 {
		rounded := math.Round(measured*scale) / scale
		if math.Abs(rounded-measured) <= tolerance {
			return rounded
		}
	}
	return measured
}
