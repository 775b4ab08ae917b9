package metrics

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// Entropy estimates the differential entropy of the samples x, in bits.
// Scaling x by c adds log₂|c|.
//
// The estimate is the Riemann sum over a histogram of n samples in about √n
// bins of equal count, corrected for the sampling error of the bins' widths.
// A bin is halved for as long as its halves clearly differ in density, so that
// heavy tails, gaps and outliers cost little accuracy. For common smooth
// densities the bias is below 0.02 bits at 1,000 samples and below 0.005 bits
// at 30,000.
//
// Repeated values are taken to be rounded, and are spread over one rounding
// step. The estimated density is capped at 1000 divided by the range of the
// central 90% of x, so the result is always finite. A constant x is an error.
func Entropy(x []float64) (float64, error) {
	if len(x) < 2 {
		return 0, fmt.Errorf("metrics: x has %d samples: entropy needs at least 2", len(x))
	}
	if t := nonFinite(x); t >= 0 {
		return 0, fmt.Errorf("metrics: x is %v at sample %d: remove or replace values that are not finite", x[t], t)
	}
	if slices.Min(x) == slices.Max(x) {
		return 0, errors.New("metrics: x is constant, so its entropy is −∞: leave flat channels out")
	}
	x = slices.Clone(x)
	peak := divideByPeak(x)
	return newSorter(len(x)).entropy(x) + math.Log2(peak), nil
}

// entropy returns the estimate of [Entropy], in bits, without checking x. The caller
// makes sure that x is finite and not constant.
func (s *sorter) entropy(x []float64) float64 {
	const maxDensity = 1000 // in units of one over the central range
	sorted := s.sort(x)
	spreadTies(sorted)
	n := float64(len(sorted))
	lastRank := n - 1
	h := histogram{sorted: sorted, penalty: math.Log(n) / 2}
	centralRange := h.valueAt(0.95*lastRank) - h.valueAt(0.05*lastRank)
	h.minSpacing = max(centralRange/maxDensity/n, math.SmallestNonzeroFloat64)

	bins := math.Floor(math.Sqrt(lastRank))
	var sum float64
	for b := range int(bins) {
		lo := lastRank * float64(b) / bins
		hi := lastRank * float64(b+1) / bins
		sum += h.sum(lo, hi)
	}
	return (sum/lastRank + mathext.Digamma(n+1)) / math.Ln2
}

// A histogram has bins whose edges are given as ranks in sorted. Ranks may be
// fractional, which makes the bins of −x mirror those of x.
type histogram struct {
	sorted     []float64
	minSpacing float64 // the least width of a bin, per sample in it
	penalty    float64 // the log-likelihood that halving a bin must gain (BIC)
}

// valueAt returns the value at a rank, by linear interpolation.
func (h histogram) valueAt(rank float64) float64 {
	i := min(int(rank), len(h.sorted)-2)
	return h.sorted[i] + (rank-float64(i))*(h.sorted[i+1]-h.sorted[i])
}

// logWidth returns the natural logarithm of the width of the bin between two ranks.
func (h histogram) logWidth(lo, hi float64) float64 {
	return math.Log(max(h.valueAt(hi)-h.valueAt(lo), (hi-lo)*h.minSpacing))
}

// sum halves the bin between two ranks for as long as that gains more than the
// penalty. It returns Σ k·(log Δ − ψ(k)) over the resulting bins, where k is a bin's
// count, Δ its width and ψ the digamma function.
//
// The caller adds ψ(n+1). The plain Riemann sum's log(k/n) is thus replaced by
// ψ(k) − ψ(n+1), the expected log of the probability that k spacings span.
func (h histogram) sum(lo, hi float64) float64 {
	k := hi - lo
	mid := (lo + hi) / 2
	whole := h.logWidth(lo, hi)
	halves := (h.logWidth(lo, mid)+h.logWidth(mid, hi))/2 + math.Ln2
	gain := k * (whole - halves)
	if k >= 2 && gain > h.penalty {
		return h.sum(lo, mid) + h.sum(mid, hi)
	}
	return k * (whole - mathext.Digamma(k))
}

// spreadTies spreads each run of equal values evenly over an interval as wide
// as the distance to the nearest other value. Otherwise a recording stored as
// integers would have bins of no width.
func spreadTies(sorted []float64) {
	previous := math.Inf(-1) // the value of the run before
	for start := 0; start < len(sorted); {
		value := sorted[start]
		end := runEnd(sorted, start)
		if count := end - start; count > 1 {
			step := value - previous
			if end < len(sorted) {
				step = min(step, sorted[end]-value)
			}
			for t := range count {
				offset := (float64(t)+0.5)/float64(count) - 0.5
				sorted[start+t] = value + step*offset
			}
		}
		previous = value
		start = end
	}
}
