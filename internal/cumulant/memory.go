package cumulant

import (
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

const float64Bytes = 8

// Bytes returns about how much memory the cumulants of n signals take, together
// with their expansion into a matrix that has a row and a column for each pair of
// signals.
func Bytes(n int) float64 {
	pairs := float64(n) * float64(n+1) / 2
	return float64Bytes * pairs * (1.5*pairs + 4*kernel.Width)
}

// PeakBytes returns an upper bound on the same memory as Bytes, but also counts the
// partial sums of the pass over the given number of samples. For few signals, those
// outweigh the rest.
func PeakBytes(n, samples int) float64 {
	const maxMoments = 1 << 30 // fits an int on any platform
	pairs := float64(n) * float64(n+1) / 2
	moments := pairs * float64(n+2) * float64(n+3) / 12
	partialSums := engine.SumBytes(n, samples, int(min(moments, maxMoments)))
	expansion := float64Bytes * pairs * (pairs + 4*kernel.Width)
	return max(Bytes(n), partialSums+expansion)
}
