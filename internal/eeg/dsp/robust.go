package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Median returns the middle value of x, or the upper of the middle two.
func Median(x []float64) float64 { return nth(slices.Clone(x), len(x)/2) }

// Middle returns the middle value of x, or the mean of the middle two.
func Middle(x []float64) float64 { return (Median(x) + nth(slices.Clone(x), (len(x)-1)/2)) / 2 }

// Quantile returns the value of x that the given share of the others lie below.
func Quantile(x []float64, share float64) float64 {
	return nth(slices.Clone(x), int(math.Round(share*float64(len(x)-1))))
}

// nth returns what would be x[n] after sorting, and reorders x. It is Hoare's
// selection, which takes linear time.
func nth(x []float64, n int) float64 {
	for low, high := 0, len(x)-1; low < high; {
		pivot, i, j := x[n], low, high
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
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

// Spread estimates a standard deviation from the median absolute
// deviation of a few thousand samples.
func Spread(x []float64) float64 {
	places := Scattered(len(x))
	picked := make([]float64, len(places))
	for k, t := range places {
		picked[k] = x[t]
	}
	centre := Median(picked)
	for k, v := range picked {
		picked[k] = math.Abs(v - centre)
	}
	return 1.4826 * Median(picked)
}

// Scattered returns all of n samples, or a few thousand. They are picked by the
// golden ratio, which no periodic signal keeps step with.
func Scattered(n int) []int {
	places := make([]int, min(n, 2000))
	for k := range places {
		if places[k] = k; len(places) < n {
			turns := float64(k) * math.Phi
			places[k] = int((turns - math.Floor(turns)) * float64(n))
		}
	}
	return places
}

// Spreads returns the Spread of each row.
func Spreads(x *mat.Dense) []float64 {
	rows, _ := x.Dims()
	out := make([]float64, rows)
	for i := range out {
		out[i] = Spread(x.RawRowView(i))
	}
	return out
}

// AboutLine returns the deviation of x about its straight line of best fit.
func AboutLine(x []float64) float64 {
	n, mean := float64(len(x)), stat.Mean(x, nil)
	var squares, slope float64
	for t, v := range x {
		squares += (v - mean) * (v - mean)
		slope += (v - mean) * (float64(t) - (n-1)/2)
	}
	return math.Sqrt(max(0, squares-slope*slope*12/(n*max(1, n*n-1))) / n)
}

// Detrend subtracts from x its straight line of best fit.
func Detrend(x []float64) {
	n, mean := float64(len(x)), stat.Mean(x, nil)
	var slope float64
	for t, v := range x {
		slope += (v - mean) * (float64(t) - (n-1)/2)
	}
	slope *= 12 / (n * max(1, n*n-1))
	for t := range x {
		x[t] -= mean + slope*(float64(t)-(n-1)/2)
	}
}
