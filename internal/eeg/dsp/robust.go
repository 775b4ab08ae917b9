package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// StdDevsPerMAD is the standard deviation of a normal distribution, divided by its
// median absolute deviation.
const StdDevsPerMAD = 1.4826

// Median returns the middle value of x, or the larger of the two middle values. It does
// not change x, which must not be empty.
func Median(x []float64) float64 { return nth(slices.Clone(x), len(x)/2) }

// MidMedian is like [Median], but returns the mean of the two middle values.
func MidMedian(x []float64) float64 {
	upper := Median(x)
	lower := nth(slices.Clone(x), (len(x)-1)/2)
	return (upper + lower) / 2
}

// Quantile returns the element of x that is nearest in rank to the p-quantile, for p
// from 0 to 1. It does not change x, which must not be empty.
func Quantile(x []float64, p float64) float64 {
	rank := int(math.Round(p * float64(len(x)-1)))
	return nth(slices.Clone(x), rank)
}

// nth returns what x[n] would be after sorting, and reorders x. It is Hoare's
// selection algorithm, which takes linear time on average.
func nth(x []float64, n int) float64 {
	low, high := 0, len(x)-1
	for low < high {
		pivot := x[n]
		i, j := low, high
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i++
				j--
			}
		}
		if j < n {
			low = i
		}
		if i > n {
			high = j
		}
	}
	return x[n]
}

// RobustStdDev estimates the standard deviation of x from its median absolute
// deviation. It uses only the samples that [Subsample] selects.
func RobustStdDev(x []float64) float64 {
	indices := Subsample(len(x))
	values := make([]float64, len(indices))
	for k, t := range indices {
		values[k] = x[t]
	}
	centre := Median(values)
	for k, v := range values {
		values[k] = math.Abs(v - centre)
	}
	return StdDevsPerMAD * Median(values)
}

// RobustStdDevs returns the [RobustStdDev] of each row of x.
func RobustStdDevs(x *mat.Dense) []float64 {
	rows, _ := x.Dims()
	out := make([]float64, rows)
	for i := range out {
		out[i] = RobustStdDev(x.RawRowView(i))
	}
	return out
}

// Subsample returns the indices of all of n samples, or of 2000 if there are more. Those
// are not sorted. They are spaced by the golden ratio, so that they do not keep to one
// phase of any periodic signal.
func Subsample(n int) []int {
	const maxSamples = 2000
	indices := make([]int, min(n, maxSamples))
	for k := range indices {
		if n <= maxSamples {
			indices[k] = k
			continue
		}
		turns := float64(k) * math.Phi
		indices[k] = int((turns - math.Floor(turns)) * float64(n))
	}
	return indices
}
