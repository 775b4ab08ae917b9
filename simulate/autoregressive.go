package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Autoregressive returns the Gaussian process
//
//	s[t] = Σ coefficients[i]·s[t−1−i] + white noise
//
// which must be stationary. A single coefficient near 1 makes it slow. The two
// coefficients 2r·cos ω and −r², with r just below 1, make it oscillate at ω radians
// per sample.
func Autoregressive(coefficients ...float64) Source {
	coefficients = slices.Clone(coefficients)
	if !stationary(coefficients) {
		return invalid(fmt.Errorf("coefficients %v: the process must be stationary, "+
			"as it is if their sizes add up to less than 1", coefficients))
	}
	return func(rng *rand.Rand, dst []float64) error {
		const burnIn = 1000 // samples that are discarded while the process settles

		recent := make([]float64, len(coefficients)+1) // s[t], s[t−1], …
		for t := -burnIn; t < len(dst); t++ {
			copy(recent[1:], recent)
			recent[0] = floats.Dot(coefficients, recent[1:]) + rng.NormFloat64()
			dst[max(t, 0)] = recent[0] // sample 0 overwrites those of the burn-in
		}
		return nil
	}
}

// stationary reports whether the autoregressive process with these coefficients is
// stationary. It runs Levinson's recursion backwards, and requires every reflection
// coefficient k to lie strictly between −1 and 1.
func stationary(coefficients []float64) bool {
	a := slices.Clone(coefficients)
	for len(a) > 0 {
		k := a[len(a)-1]
		if !(math.Abs(k) < 1) {
			return false
		}
		a = a[:len(a)-1]
		reversed := slices.Clone(a)
		slices.Reverse(reversed)
		floats.AddScaled(a, k, reversed)
		floats.Scale(1/(1-k*k), a)
	}
	return true
}
