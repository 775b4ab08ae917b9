package simulate

import (
	"math"
	"math/rand/v2"
)

// Sine returns a sine wave with a random phase. The period is in samples, at
// least 2, and need not be whole. Waves whose periods are in a simple ratio are
// not independent of each other.
func Sine(period float64) Source {
	return wave("Sine", period, func(phase float64) float64 { return math.Sin(2 * math.Pi * phase) })
}

// Square returns a square wave with a random phase. The period is as for [Sine].
func Square(period float64) Source {
	return wave("Square", period, func(phase float64) float64 { return math.Copysign(1, 0.5-phase) })
}

// Sawtooth returns a rising sawtooth wave with a random phase. The period is as
// for [Sine].
func Sawtooth(period float64) Source {
	return wave("Sawtooth", period, func(phase float64) float64 { return 2*phase - 1 })
}

// wave returns a Source that repeats cycle, a function on [0, 1), every period
// samples. The name is used in the error for a bad period.
func wave(name string, period float64, cycle func(phase float64) float64) Source {
	if err := checkRange(name+" period in samples", period, 2, 1e12); err != nil {
		return invalid(err)
	}
	return func(rng *rand.Rand, dst []float64) error {
		start := rng.Float64()
		for t := range dst {
			_, phase := math.Modf(start + float64(t)/period)
			dst[t] = cycle(phase)
		}
		return nil
	}
}
