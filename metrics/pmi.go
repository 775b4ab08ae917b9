package metrics

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// PMI returns the mutual information, in bits, of each pair of rows of x
// (channels or components × samples, at least 8 samples). Lower is more
// independent. The diagonal is zero, and so are the entries of a constant row.
//
// Each row of n samples is cut into ∛n bins of equal count (at most 128), so
// units and outliers do not matter. The estimate h(xᵢ) + h(xⱼ) − h(xᵢ, xⱼ) has
// the Miller–Madow correction and is clipped at zero. At 30,000 samples,
// independent rows score about 0.0005 bits. Binning makes strong dependence
// read low: by 3% for Gaussians with correlation 0.9.
func PMI(x mat.Matrix) (*mat.SymDense, error) {
	const (
		minSamples = 8
		maxBins    = 128
	)
	d, err := checkedData(x)
	if err != nil {
		return nil, err
	}
	rows, n := d.Dims()
	if n < minSamples {
		return nil, fmt.Errorf("metrics: x has %d samples: mutual information needs at least %d", n, minSamples)
	}
	bins := min(maxBins, int(math.Round(math.Cbrt(float64(n)))))

	s := newSorter(n)
	binned := make([][]uint8, rows)
	marginal := make([]float64, rows) // the entropy of each row
	counts := make([]int, bins*bins)
	for i := range rows {
		binned[i] = s.quantise(d.RawRowView(i), bins)
		clear(counts)
		for _, b := range binned[i] {
			counts[b]++
		}
		marginal[i] = countEntropy(counts, n)
	}
	pmi := mat.NewSymDense(rows, nil)
	for i, a := range binned {
		for j, b := range binned[:i] {
			clear(counts)
			for t := range a {
				counts[int(a[t])*bins+int(b[t])]++
			}
			joint := countEntropy(counts, n)
			pmi.SetSym(i, j, max(0, marginal[i]+marginal[j]-joint))
		}
	}
	return pmi, nil
}

// MeanPMI returns the mean of [PMI] off the diagonal, in bits. A single row has
// no pairs and scores zero.
func MeanPMI(x mat.Matrix) (float64, error) {
	pmi, err := PMI(x)
	if err != nil {
		return 0, err
	}
	n := pmi.SymmetricDim()
	return mat.Sum(pmi) / float64(max(1, n*(n-1))), nil
}

// quantise cuts x into at most the given number of bins of equal count, and returns
// each sample's bin. Equal values share the bin of their middle rank. Splitting them by
// their position in x would make two rows look dependent merely through time.
func (s *sorter) quantise(x []float64, bins int) []uint8 {
	sorted := s.sort(x)
	var upperEdges []float64 // the greatest value of each occupied bin
	lastBin := -1
	for start := 0; start < len(sorted); {
		end := runEnd(sorted, start)
		middleRank := float64(start+end) / 2
		bin := int(middleRank * float64(bins) / float64(len(x)))
		if bin == lastBin {
			upperEdges[len(upperEdges)-1] = sorted[start]
		} else {
			upperEdges = append(upperEdges, sorted[start])
		}
		lastBin = bin
		start = end
	}
	binOf := make([]uint8, len(x))
	for t, v := range x {
		bin, _ := slices.BinarySearch(upperEdges, v)
		binOf[t] = uint8(bin)
	}
	return binOf
}

// countEntropy returns the entropy in bits of n samples counted in cells, with
// the Miller–Madow correction of (occupied cells − 1)/2n nats.
func countEntropy(counts []int, n int) float64 {
	var h float64
	occupied := 0
	for _, c := range counts {
		if c > 0 {
			p := float64(c) / float64(n)
			h -= p * math.Log(p)
			occupied++
		}
	}
	return (h + float64(occupied-1)/(2*float64(n))) / math.Ln2
}
