package ordering

import (
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// A half computes one half of a tensorSpace's gradient: the derivative of the quartic
// form by its first pair, bᵢ·bⱼ. The other half is the same computation with the signals
// numbered backwards, which makes the second pair the first.
//
// Pairs (k, l) with k ≤ l are numbered by falling k and then by rising l, so that those
// with k ≥ j come first for any j.
type half struct {
	// signal turns an index of this half into an index of Q.
	signal func(i int) int

	// t[j] is the matrix of Tᵢⱼₖₗ/4, with a row for each i ≤ j and a column for each
	// pair with k ≥ j.
	t []kernel.Weights[float64]

	// Each panel has a column for each run.
	b        kernel.Panel[float64]
	products kernel.Panel[float64] // bₖ·bₗ for each pair
	byPair   kernel.Panel[float64] // the derivatives by bᵢ·bⱼ, for one j
	gradient kernel.Panel[float64] // the result
}

// newHalf returns a half for up to n signals.
func newHalf(n int, signal func(i int) int) half {
	return half{
		signal:   signal,
		t:        make([]kernel.Weights[float64], n),
		b:        kernel.NewPanel[float64](n),
		products: kernel.NewPanel[float64](linalg.Pairs(n)),
		byPair:   kernel.NewPanel[float64](n),
		gradient: kernel.NewPanel[float64](n),
	}
}

// These bits say which neighbours are equal among the indices i ≤ j ≤ k ≤ l.
const (
	equalKL = 1 << iota
	equalJK
	equalIJ
)

// permutations is the number of distinct permutations of four such indices.
var permutations = [8]float64{
	0:                           24,
	equalIJ:                     12,
	equalJK:                     12,
	equalKL:                     12,
	equalIJ | equalKL:           6,
	equalIJ | equalJK:           4,
	equalJK | equalKL:           4,
	equalIJ | equalJK | equalKL: 1,
}

// load sets h.t from the cumulants q of n signals, which are laid out as tensorSpace.q.
func (h *half) load(q *mat.Dense, n int) {
	// For each pair (k, l), these hold its column in q, and equalKL or 0.
	var columns, pairBits []int
	for k := n - 1; k >= 0; k-- {
		for l := k; l < n; l++ {
			bits := 0
			if k == l {
				bits = equalKL
			}
			columns = append(columns, linalg.PairIndex(h.signal(k), h.signal(l)))
			pairBits = append(pairBits, bits)
		}
	}
	var entries []float64
	for j := range n {
		entries = entries[:0]
		pairs := linalg.Pairs(n - j)
		firstEqual := linalg.Pairs(n - j - 1) // the first pair with k = j
		for i := range j + 1 {
			row := q.RawRowView(linalg.PairIndex(h.signal(i), h.signal(j)))
			bits := 0
			if i == j {
				bits = equalIJ
			}
			for pair, column := range columns[:pairs] {
				if pair == firstEqual {
					bits |= equalJK
				}
				entries = append(entries, row[column]*permutations[bits|pairBits[pair]]/4)
			}
		}
		h.t[j].Set(entries, j+1, pairs, pairs)
	}
}

// differentiate sets column r of h.gradient to this half of the step at row r of batch,
// which has at most kernel.Width rows.
func (h *half) differentiate(batch *mat.Dense) {
	runs, n := batch.Dims()
	b := h.b.First(runs)
	products := h.products.First(runs)
	for k := n - 1; k >= 0; k-- {
		for r := range runs {
			b.Row(k)[r] = batch.At(r, h.signal(k))
		}
		clear(h.gradient.Row(k)[:runs])
		withK := products.Slice(linalg.Pairs(n-k-1), linalg.Pairs(n-k))
		kernel.Product(withK, b.Slice(k, n), b.Slice(k, k+1))
	}
	for j := range n {
		byPair := kernel.Mul(h.byPair, &h.t[j], products.Slice(0, linalg.Pairs(n-j)))
		bj := b.Row(j)
		gradientJ := h.gradient.Row(j)[:runs]
		for i := range j + 1 {
			bi := b.Row(i)
			gradientI := h.gradient.Row(i)[:runs]
			for r, d := range byPair.Row(i) { // the product rule
				gradientI[r] += d * bj[r]
				gradientJ[r] += d * bi[r]
			}
		}
	}
}
