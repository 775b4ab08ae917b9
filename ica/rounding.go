package ica

import (
	"context"
	"math"
	"slices"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// This file estimates the noise that storing the data has added to them. It detects
// three kinds of rounding: to a grid (integers or fixed decimals), to a few significant
// digits (printed text), and to float32. Rounding to a step q has the variance q²/12.

func notFloat32(v float64) bool { return float64(float32(v)) != v }

// detectRounding returns the step of the grid that the sorted values lie on, or else
// the number of significant digits that they were printed with. The other result is 0,
// and both are if it finds neither. gaps is scratch space of length 0.
func detectRounding(sorted, gaps []float64) (step float64, digits int) {
	// A signal with few levels, such as a square wave, is taken to be exact.
	const minGaps = 16
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > 0 {
			gaps = append(gaps, gap)
		}
	}
	if len(gaps) < minGaps {
		return 0, 0
	}
	step = gridStep(gaps)
	digits = significantDigits(sorted)

	// Printed values also lie on a grid, that of the smallest of them. It is the digits
	// that matter if the largest values are rounded more coarsely than that grid.
	largest := max(-sorted[0], sorted[len(sorted)-1])
	if digits > 0 && lastPlace(largest, digits) > 2*step {
		return 0, digits
	}
	return step, 0
}

// gridStep returns a step of which all gaps are multiples, or 0 if it finds none. It
// sorts gaps.
func gridStep(gaps []float64) float64 {
	const maxStepsInSmallestGap = 16
	slices.Sort(gaps)
	for steps := 1.0; steps <= maxStepsInSmallestGap; steps++ {
		if step, ok := refineStep(gaps, gaps[0]/steps); ok {
			return step
		}
	}
	return 0
}

// refineStep reports whether all of the sorted gaps are multiples of a step close to
// the given one, and returns that step. Each gap improves the estimate enough to count
// the steps in the next, wider one.
func refineStep(gaps []float64, step float64) (float64, bool) {
	const (
		tolerance = 0.08 // in steps
		maxSteps  = 1 << 32
	)
	var totalLength, totalSteps float64
	for _, gap := range gaps {
		steps := math.Round(gap / step)
		onGrid := math.Abs(gap/step-steps) <= tolerance
		if !onGrid || steps > maxSteps {
			return 0, false
		}
		totalLength += gap
		totalSteps += steps
		step = totalLength / totalSteps
	}
	return step, true
}

// significantDigits returns the number of significant decimal digits that the values
// need, or 0 if they need so many that the rounding does not matter to the rank.
func significantDigits(values []float64) int {
	const maxDigits = 6
	digits := 1
	for _, v := range values {
		for v != 0 && !hasDigits(v, digits) {
			digits++
			if digits > maxDigits {
				return 0
			}
		}
	}
	return digits
}

// hasDigits reports whether the given number of significant digits is enough for v,
// which is not 0. It allows for v having been rounded to float32 after it was printed.
func hasDigits(v float64, digits int) bool {
	const float32Epsilon = 0x1p-23
	units := v / lastPlace(v, digits)
	return math.Abs(units-math.Round(units)) <= float32Epsilon*math.Abs(units)
}

// lastPlace returns the place value of the last digit when v is printed with the given
// number of significant digits: 0.01 for 3.14159 and 3 digits.
func lastPlace(v float64, digits int) float64 {
	if v == 0 {
		return 0
	}
	_, exponent := math.Frexp(v)
	decade := int(math.Floor(float64(exponent-1) * math.Ln2 / math.Ln10))
	if math.Abs(v) >= math.Pow10(decade+1) {
		decade++
	}
	return math.Pow10(decade + 1 - digits)
}

// sumPrintingVariance returns the variance that printing has added to each of the
// channel's values, after scaling, summed over the values.
func (p profile) sumPrintingVariance(values []float64) float64 {
	if p.digits == 0 {
		return 0
	}
	sum := 0.0
	for _, v := range values {
		step := lastPlace(v, p.digits) * p.scale
		sum += step * step / 12
	}
	return sum
}

// measurePrintingVariance sets each profile's printingVariance from all samples. Most
// of it comes from rare large values, which the survey's few samples miss.
func measurePrintingVariance(ctx context.Context, in *engine.Input, profiles []profile) error {
	_, samples := in.Dims()
	reader := in.NewReader()
	sums := make([]float64, len(profiles))
	for from := 0; from < samples; from += kernel.Width {
		block, err := reader.Read(from, min(kernel.Width, samples-from))
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, p := range profiles {
			sums[i] += p.sumPrintingVariance(block.Row(i))
		}
	}
	for i, sum := range sums {
		profiles[i].printingVariance = sum / float64(samples)
	}
	return nil
}

// roundingVariance returns the variance that storage may have added to a channel with
// the given mean and variance. The arguments and the result are those of the channel
// after shifting and scaling.
func (p profile) roundingVariance(mean, variance float64) float64 {
	if step := p.step * p.scale; step > 0 {
		return step * step / 12
	}
	roundoff := 0x1p-53
	if p.isFloat32 {
		roundoff = 0x1p-24
	}
	// Floating-point errors are relative to the stored value, offset included.
	offsetError := roundoff * (p.shift*p.scale + mean)
	return p.printingVariance + offsetError*offsetError + roundoff*roundoff*variance
}
