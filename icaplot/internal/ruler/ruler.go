// Package ruler has the arithmetic of axes, which the figures and the report share: which
// values can be drawn, where the ticks lie, how traces are scaled, and which samples of
// a long signal are needed to draw it.
package ruler

import (
	"fmt"
	"math"
	"strconv"
)

const (
	// Limit is the largest magnitude that can be drawn. It keeps squares and ranges from
	// overflowing.
	Limit = 1e100

	// Tiny is the range up to which values count as constant, and the least power that is
	// converted to decibels.
	Tiny = 1 / Limit
)

// CheckDrawable returns an error if one of the values is NaN or exceeds Limit in magnitude.
// The error calls the values by the given name.
func CheckDrawable(name string, values []float64) error {
	for i, v := range values {
		if !(math.Abs(v) <= Limit) {
			return fmt.Errorf("%s has %g at index %d: replace it by a finite value within ±%g", name, v, i, Limit)
		}
	}
	return nil
}

// WidenIfNarrow returns the range from low to high, or a wider range around it if it is too
// narrow to be divided by ticks, as the range of a constant is.
func WidenIfNarrow(low, high float64) (float64, float64) {
	const minRelativeWidth = 1e-12
	magnitude := max(math.Abs(low), math.Abs(high))
	if high-low <= max(minRelativeWidth*magnitude, Tiny) {
		pad := max(1, magnitude/10)
		return low - pad, high + pad
	}
	return low, high
}

// roundUp returns the least number that is at least v and is 1, 2 or 5 times a power of
// ten.
func roundUp(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= v {
			return m * power
		}
	}
	return 10 * power
}

// MinTicks is the least number of ticks to ask for, however short an axis is.
const MinTicks = 2.5

// Ticks returns at most about n evenly spaced round values from low to high. The range must
// be one that [WidenIfNarrow] returns. If integers is set, the values are whole numbers.
func Ticks(low, high, n float64, integers bool) []float64 {
	step := roundUp((high - low) / n)
	// A single tick would not show the scale.
	atMostOneTick := math.Floor(high/step) <= math.Ceil(low/step)
	if atMostOneTick {
		step = roundUp(step / 3)
	}
	if integers {
		step = max(step, 1)
	}
	var ticks []float64
	for i := int64(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		ticks = append(ticks, float64(i)*step)
	}
	return ticks
}

// TickLabel formats a value that [Ticks] has returned, without its rounding error.
func TickLabel(v float64) string { return strconv.FormatFloat(v, 'g', 12, 64) }

// NameStep returns k such that showing every k-th of the names along an axis gives at most
// about n ticks.
func NameStep(names int, n float64) int { return int(math.Ceil(float64(names) / n)) }
