package dimension

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// A floorScore rates the model of k sources above a floor of white noise. values has
// the positive eigenvalues of n observations, in decreasing order. Higher is better.
type floorScore func(values []float64, k int, n float64) float64

// countAboveFloor returns the number of sources above a floor of white noise.
func (s *scree) countAboveFloor(score floorScore) int {
	fullRank := len(s.values) >= s.dimensions
	if fullRank {
		return s.bestCount(score)
	}
	return s.bestCountOrRank(score)
}

// bestCount returns the number of sources with the highest score.
func (s *scree) bestCount(score floorScore) int {
	best := 0
	bestScore := math.Inf(-1)
	for k := range s.values {
		// Equal eigenvalues cannot be divided into sources and noise, and Minka's
		// approximation diverges there.
		tied := k > 0 && s.values[k] > s.values[k-1]*(1-eigenvalueTol)
		if tied {
			continue
		}
		v := score(s.values, k, float64(s.observations))
		if v > bestScore && !math.IsInf(v, 0) {
			best = k
			bestScore = v
		}
	}
	return best
}

// bestCountOrRank is like bestCount for data that may have no noise at all, in which
// case it returns their rank.
//
// If data lack dimensions, then either they have no noise, or a step such as an average
// reference removed a few dimensions from the noise. So the smallest eigenvalues count
// as noise only if there are at least two, if they outnumber the missing dimensions,
// and if there is a source above them.
func (s *scree) bestCountOrRank(score floorScore) int {
	rank := len(s.values)
	missing := s.dimensions - rank
	sources := s.bestCount(score)
	if sources > 0 && rank-sources > max(missing, 1) {
		return sources
	}
	return rank
}

// minkaEvidence is the floorScore of Minka: Laplace's approximation of log p(data | k).
func minkaEvidence(values []float64, k int, n float64) float64 {
	d := len(values)
	noise := stat.Mean(values[k:], nil)
	evidence := -n / 2 * float64(d-k) * math.Log(noise)
	for i, v := range values[:k] {
		// The prior of principal axis i.
		half := float64(d-i) / 2
		logGamma, _ := math.Lgamma(half)
		evidence += logGamma - half*math.Log(math.Pi) - math.Ln2

		// Its variance.
		evidence += -n/2*math.Log(v) + math.Log(2*math.Pi/n)/2

		// Its angle to each later axis.
		for j := i + 1; j < d; j++ {
			fitted := noise
			if j < k {
				fitted = values[j]
			}
			curvature := n * (v - values[j]) * (1/fitted - 1/v)
			evidence += math.Log(2*math.Pi/curvature) / 2
		}
	}
	return evidence
}

// negativeDescriptionLength is the floorScore of MDL: minus the description length, up
// to a constant.
func negativeDescriptionLength(values []float64, k int, n float64) float64 {
	d := len(values)
	noise := values[k:]
	misfit := n / 2 * float64(d-k) * math.Log(stat.Mean(noise, nil)/stat.GeometricMean(noise, nil))
	parameters := float64(k*(2*d-k+1)) / 2
	return -misfit - parameters/2*math.Log(n)
}
