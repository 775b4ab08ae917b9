package dsp

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Both functions here count time from the middle of the n samples. The sum of the
// squared times is then n·(n² − 1)/12.

// DetrendedStdDev returns the standard deviation of x about its least-squares line.
func DetrendedStdDev(x []float64) float64 {
	n := float64(len(x))
	mean := stat.Mean(x, nil)
	var squares, products float64
	for t, v := range x {
		squares += (v - mean) * (v - mean)
		products += (v - mean) * (float64(t) - (n-1)/2)
	}
	explained := products * products * 12 / (n * max(1, n*n-1))
	return math.Sqrt(max(0, squares-explained) / n)
}

// Detrend subtracts from x its least-squares line, in place.
func Detrend(x []float64) {
	n := float64(len(x))
	mean := stat.Mean(x, nil)
	var products float64
	for t, v := range x {
		products += (v - mean) * (float64(t) - (n-1)/2)
	}
	slope := products * (12 / (n * max(1, n*n-1)))
	for t := range x {
		x[t] -= mean + slope*(float64(t)-(n-1)/2)
	}
}
