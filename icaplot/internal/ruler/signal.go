package ruler

import (
	"math"
	"slices"
)

// Extremes splits y into at most n segments, and returns the indices of the minimum and the
// maximum of each, in increasing order. A line through those samples looks like a line
// through all of them.
func Extremes(y []float64, n int) []int {
	var indices []int
	length := (len(y) + n - 1) / n
	for from := 0; from < len(y); from += length {
		minIndex, minValue := from, y[from]
		maxIndex, maxValue := from, y[from]
		for i, v := range y[from:min(from+length, len(y))] {
			if v < minValue {
				minIndex, minValue = from+i, v
			} else if v >= maxValue {
				maxIndex, maxValue = from+i, v
			}
		}
		indices = append(indices, min(minIndex, maxIndex))
		if minIndex != maxIndex {
			indices = append(indices, max(minIndex, maxIndex))
		}
	}
	return indices
}

// RowScales chooses the scales for drawing traces one below the other. A trace's scale is
// the amplitude that is one row high. It is a round number, and 1 where all data are
// constant.
//
// The traces for which sharesScale returns true get the shared scale, which is the given
// fraction of their median range. The median keeps one noisy channel from flattening the
// rest. Every other trace is scaled to its own range.
func RowScales(traces [][]float64, sharesScale func(i int) bool, fraction float64) (scales []float64, shared float64) {
	scales = make([]float64, len(traces))
	var sharedRanges []float64
	for i, trace := range traces {
		scales[i] = 1
		if peakToPeak := slices.Max(trace) - slices.Min(trace); peakToPeak > Tiny {
			scales[i] = roundUp(peakToPeak)
			if sharesScale(i) {
				sharedRanges = append(sharedRanges, peakToPeak)
			}
		}
	}
	shared = 1
	if len(sharedRanges) > 0 {
		shared = roundUp(fraction * Median(sharedRanges))
	}
	for i := range scales {
		if sharesScale(i) {
			scales[i] = shared
		}
	}
	return scales, shared
}

// Median returns the middle one of the values, or the mean of the middle two.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// Decibels returns a power in decibels, but no less than 100 dB below peak. A peak of 0
// sets no such floor. The result is finite even for a power of 0.
func Decibels(power, peak float64) float64 {
	const floor = 1e-10 // −100 dB
	return 10 * math.Log10(max(power, floor*peak, Tiny))
}
