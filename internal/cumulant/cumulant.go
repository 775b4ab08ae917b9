// Package cumulant computes the fourth-order cumulants of whitened data. For signals y
// of zero mean and unit covariance, they are
//
//	Cum(yᵢ, yⱼ, yₖ, yₗ) = E[yᵢ·yⱼ·yₖ·yₗ] − δᵢⱼ·δₖₗ − δᵢₖ·δⱼₗ − δᵢₗ·δⱼₖ.
package cumulant

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// A Tensor holds the cumulants of n signals. It stores each distinct one once, as the
// moment E[yᵢ·yⱼ·yₖ·yₗ] with i ≤ j ≤ k ≤ l, which makes about n⁴/24 numbers.
//
// The moments with the same j form a matrix with a row for each i and a column for each
// pair (k, l). The pairs are numbered by falling k and then by rising l, so that those
// with k ≥ j come first, and a pair has the same column for every j.
type Tensor struct {
	n       int
	start   []int // the matrix for j is moments[start[j]:start[j+1]]
	moments []float64
}

// firstColumn returns the column of the pair (k, k), which those of (k, k+1) and so on
// follow. It is also the number of pairs with a larger k.
func (t *Tensor) firstColumn(k int) int { return linalg.Pairs(t.n - k - 1) }

// columns returns the number of pairs (k, l) with k ≥ j.
func (t *Tensor) columns(j int) int { return linalg.Pairs(t.n - j) }

// maxExactWork is the largest number of moments times samples that is computed wholly
// in float64. Beyond it the products are rounded to float32, which adds some 1e-8 to a
// moment, far below its sampling error. Smaller problems are quick without that.
const maxExactWork = 5e9

// Compute returns the cumulants of y = B·z for an orthogonal matrix b, or those of z
// itself if b is nil. It makes one pass over the data.
//
// For each j, the moments are the matrix product of the signals yᵢ·yⱼ, i ≤ j,
// with the signals yₖ·yₗ, j ≤ k ≤ l. No moment is computed twice.
func Compute(ctx context.Context, z *engine.Data, b *mat.Dense) (*Tensor, error) {
	n, samples := z.Dims()
	t := &Tensor{n: n, start: make([]int, n+1)}
	for j := range n {
		t.start[j+1] = t.start[j] + (j+1)*t.columns(j)
	}
	size := t.start[n]
	mayRound := float64(size)*float64(samples) > maxExactWork

	var rotation kernel.Weights[float64]
	if b != nil {
		engine.SetWeights(&rotation, b)
	}
	newWorker := func() func(engine.Block[float64], []float64) {
		rotated := kernel.NewPanel[float64](n)
		rounded := kernel.NewPanel[float32](n)
		var double products[float64]
		var single products[float32]
		return func(z engine.Block[float64], sums []float64) {
			y := z.Panel
			if b != nil {
				y = kernel.Mul(rotated, &rotation, y)
			}
			if mayRound && safeInFloat32(y) {
				single.addMoments(t, sums, kernel.Convert(rounded, y))
			} else {
				double.addMoments(t, sums, y)
			}
		}
	}
	var err error
	t.moments, err = engine.NewPass(z, newWorker).Mean(ctx, engine.Exact, size)
	return t, err
}

// safeInFloat32 reports whether the block y is free of values so large that, in a
// float32 sum, their fourth powers would swamp those of the other samples.
func safeInFloat32(y kernel.Panel[float64]) bool {
	const maxNorm = 100 // of one signal over the block
	for i := range y.Rows() {
		if kernel.Inner(y.Row(i), y.Row(i)) > maxNorm*maxNorm {
			return false
		}
	}
	return true
}

// groupRows is about how many signals yₖ·yₗ are held at once, to fit the cache.
const groupRows = 128

// products is one worker's scratch memory, which is allocated on first use.
type products[T kernel.Float] struct {
	ij kernel.Panel[T] // the signals yᵢ·yⱼ for one j
	kl kernel.Panel[T] // the signals yₖ·yₗ for a group of consecutive k
}

// addMoments adds the products of the block y to sums, which is laid out as t.moments.
func (p *products[T]) addMoments(t *Tensor, sums []float64, y kernel.Panel[T]) {
	n := t.n
	if p.ij.Data == nil {
		p.ij = kernel.NewPanel[T](n)
		p.kl = kernel.NewPanel[T](min(linalg.Pairs(n), groupRows+n))
	}
	ij := p.ij.First(y.N)
	kl := p.kl.First(y.N)
	for highest := n - 1; highest >= 0; {
		// Fill kl with a group of pairs, for k from highest down to lowest.
		first := t.firstColumn(highest)
		lowest := highest
		for k := highest; k >= 0 && t.firstColumn(k)-first < groupRows; k-- {
			rows := kl.Slice(t.firstColumn(k)-first, t.columns(k)-first)
			kernel.Product(rows, y.Slice(k, n), y.Slice(k, k+1))
			lowest = k
		}
		// Multiply each j's signals by those pairs of the group that have k ≥ j.
		for j := range highest + 1 {
			kernel.Product(ij.Slice(0, j+1), y.Slice(0, j+1), y.Slice(j, j+1))
			pairs := t.columns(max(j, lowest)) - first
			kernel.Dot(sums[t.start[j]+first:], t.columns(j), ij.Slice(0, j+1), kl.Slice(0, pairs), nil)
		}
		highest = lowest - 1
	}
}

// At returns Cum(yᵢ, yⱼ, yₖ, yₗ). The indices may come in any order.
func (t *Tensor) At(i, j, k, l int) float64 {
	// These five exchanges sort the indices.
	i, j = min(i, j), max(i, j)
	k, l = min(k, l), max(k, l)
	i, k = min(i, k), max(i, k)
	j, l = min(j, l), max(j, l)
	j, k = min(j, k), max(j, k)

	moment := t.moments[t.start[j]+i*t.columns(j)+t.firstColumn(k)+l-k]
	switch {
	case i == l: // All four are equal.
		return moment - 3
	case i == j && k == l:
		return moment - 1
	}
	return moment
}

// Row sets dst[linalg.PairIndex(k, l)] to At(i, j, k, l) for all pairs k ≤ l.
func (t *Tensor) Row(dst []float64, i, j int) {
	for l := range t.n {
		for k := range l + 1 {
			dst[linalg.Pairs(l)+k] = t.At(i, j, k, l)
		}
	}
}
