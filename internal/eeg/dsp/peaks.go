package dsp

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Crests returns the samples above a bar that are the highest within reach.
func Crests(x []float64, bar float64, reach int) (at []int) {
	for t := 1; t < len(x)-1; t++ {
		if x[t] > bar && x[t] > x[t-1] && x[t] >= x[t+1] && x[t] == floats.Max(x[max(0, t-reach):min(len(x), t+reach+1)]) {
			at = append(at, t)
		}
	}
	return at
}

// Width returns for how many samples x stays beyond half of x[at].
func Width(x []float64, at int) int {
	from, to := at, at
	for from > 0 && x[from-1]/x[at] > 0.5 {
		from--
	}
	for to < len(x) && x[to]/x[at] > 0.5 {
		to++
	}
	return to - from
}

// Peaks returns a copy of x, signed so that its longer tail is positive, and the
// height that it reaches in half of its stretches of the given length.
func Peaks(x []float64, length int) (signed []float64, height float64) {
	mean, skew := stat.Mean(x, nil), 0.0
	for _, v := range x {
		skew += (v - mean) * (v - mean) * (v - mean)
	}
	if signed = slices.Clone(x); skew < 0 {
		floats.Scale(-1, signed)
	}
	var heights []float64
	for stretch := range slices.Chunk(signed, length) {
		heights = append(heights, floats.Max(stretch))
	}
	return signed, nth(heights, (len(heights)-1)/2)
}
