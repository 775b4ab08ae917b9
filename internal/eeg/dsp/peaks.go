package dsp

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// FindPeaks returns the indices of the peaks of x, in order. A peak is a local maximum
// above the threshold that no sample within reach samples of it exceeds. The first and
// the last sample are never peaks.
func FindPeaks(x []float64, threshold float64, reach int) []int {
	var peaks []int
	for t := 1; t < len(x)-1; t++ {
		candidate := x[t] > threshold && x[t] > x[t-1] && x[t] >= x[t+1]
		if !candidate {
			continue
		}
		neighbourhood := x[max(0, t-reach):min(len(x), t+reach+1)]
		if x[t] == floats.Max(neighbourhood) {
			peaks = append(peaks, t)
		}
	}
	return peaks
}

// PeakWidth returns the width in samples of the peak x[at], at half of its height. The
// peak may have either sign.
func PeakWidth(x []float64, at int) int {
	from, to := at, at
	for from > 0 && x[from-1]/x[at] > 0.5 {
		from--
	}
	for to < len(x) && x[to]/x[at] > 0.5 {
		to++
	}
	return to - from
}

// OrientPeaks returns a copy of x whose peaks point upwards, and their typical height.
// The copy is negated if x has a negative skewness. The height is the median of its
// maxima in consecutive segments of the given length.
func OrientPeaks(x []float64, length int) (upright []float64, height float64) {
	mean := stat.Mean(x, nil)
	var skew float64
	for _, v := range x {
		skew += (v - mean) * (v - mean) * (v - mean)
	}
	upright = slices.Clone(x)
	if skew < 0 {
		floats.Scale(-1, upright)
	}
	var maxima []float64
	for segment := range slices.Chunk(upright, length) {
		maxima = append(maxima, floats.Max(segment))
	}
	return upright, nth(maxima, (len(maxima)-1)/2)
}
