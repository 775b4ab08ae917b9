package excise

import "math"

// The frequency bands in which a source is split into artifact and brain.
const (
	drift = iota
	lowDelta
	highDelta
	theta
	alpha
	lowBeta
	highBeta
	gamma
	numBands
)

// bandStarts are the lower limits of the bands, in Hz.
var bandStarts = [numBands]float64{0, 0.5, 2, 4, 7.5, 13.5, 22, 35}

// bandLimits returns the limits of a band in Hz. The last band extends to +Inf.
func bandLimits(band int) (low, high float64) {
	if band == gamma {
		return bandStarts[band], math.Inf(1)
	}
	return bandStarts[band], bandStarts[band+1]
}

// A bandSet is a set of bands, with one bit for each.
type bandSet uint8

// bandRange returns the set of the bands from first to last, inclusive.
func bandRange(first, last int) bandSet {
	var set bandSet
	for band := first; band <= last; band++ {
		set |= 1 << band
	}
	return set
}

func (s bandSet) has(band int) bool { return s&(1<<band) != 0 }

func (s bandSet) without(band int) bandSet { return s &^ (1 << band) }
