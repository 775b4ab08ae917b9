package metrics

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/assign"
)

// A Pair is an estimated component and the true source matched with it.
type Pair struct {
	Estimate    int     // row of the estimated matrix
	Truth       int     // row of the true matrix
	Correlation float64 // Pearson's, negative if the sign is flipped
}

// Match pairs the rows of estimated and truth (each signals × samples) one to
// one so that the sum of absolute correlations is greatest. It returns as many
// pairs as the smaller matrix has rows, in increasing order of Estimate. A constant
// row has correlation zero with every other.
//
// To match scalp maps, pass the transposes of two mixing matrices.
func Match(estimated, truth mat.Matrix) ([]Pair, error) {
	e, err := checkedCopy("estimated", estimated)
	if err != nil {
		return nil, err
	}
	s, err := checkedCopy("truth", truth)
	if err != nil {
		return nil, err
	}
	estimates, samples := e.Dims()
	sources, trueSamples := s.Dims()
	if trueSamples != samples || samples < 2 {
		return nil, fmt.Errorf("metrics: estimated is %d × %d and truth is %d × %d: "+
			"both must be signals × samples, with the same 2 or more samples",
			estimates, samples, sources, trueSamples)
	}
	if estimates > maxCorrelations/sources {
		return nil, fmt.Errorf("metrics: %d estimated and %d true signals of %d samples "+
			"are too many to match: transposed?", estimates, sources, samples)
	}

	for i := range estimates {
		standardise(e.RawRowView(i))
	}
	for i := range sources {
		standardise(s.RawRowView(i))
	}
	var products mat.Dense
	products.Mul(e, s.T())
	sourceOf, err := assign.MaxAbs(&products)
	if err != nil {
		return nil, fmt.Errorf("metrics: %w", err)
	}

	pairs := make([]Pair, 0, min(estimates, sources))
	for i, j := range sourceOf {
		if j == assign.None {
			continue
		}
		correlation := products.At(i, j) / float64(samples)
		pairs = append(pairs, Pair{Estimate: i, Truth: j, Correlation: max(-1, min(1, correlation))})
	}
	return pairs, nil
}

// maxCorrelations stops samples × signals matrices, passed to Match by mistake,
// from exhausting memory and time.
const maxCorrelations = 4096 * 4096
