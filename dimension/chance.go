package dimension

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/factor"
	"github.com/unmix/unmix/internal/linalg"
)

// countAboveChance counts the leading eigenvalues of the correlation matrix that
// exceed those of uncorrelated channels at the 5% level. The rule r, ParallelAnalysis or
// RandomLambda, decides how such channels are drawn.
func (s *scree) countAboveChance(ctx context.Context, r Rule, seed uint64) (int, error) {
	const (
		draws = 999

		// An eigenvalue is rejected once so many draws have reached it, as then
		// p = (reached + 1)/1000 exceeds 5%.
		rejectAt = 50

		// The test ends early if so many draws have reached no remaining eigenvalue. At
		// p = 5%, that has a probability of 4e-5.
		earlyStop = 200
	)
	a, _ := factor.UnitRows(s.a) // flat channels have no correlation
	channels, rank := a.Dims()
	work := linalg.NewWork(ctx, nil)
	observed, err := correlationEigenvalues(work, a)
	if err != nil {
		return 0, err
	}

	rng := rand.New(rand.NewPCG(seed, uint64(r)))
	draw := wishartFactors(rng, channels, s.samples-1)
	if r == RandomLambda {
		draw = shuffles(rng, work.Mul(nil, a, s.z))
	}

	// For each eigenvalue that is not yet rejected, how many draws have reached it.
	reached := make([]int, rank)
	for i := 0; i < draws && len(reached) > 0; i++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		chance, err := correlationEigenvalues(work, draw())
		if err != nil {
			return 0, err
		}
		for k := range reached {
			if chance[k] >= observed[k] {
				reached[k]++
			}
		}
		if k := slices.Index(reached, rejectAt); k >= 0 {
			reached = reached[:k] // the smaller eigenvalues are rejected with it
		}
		if i >= earlyStop && !slices.ContainsFunc(reached, func(n int) bool { return n > 0 }) {
			break
		}
	}
	return len(reached), ctx.Err()
}

// correlationEigenvalues returns the eigenvalues of F·Fᵀ scaled to a unit diagonal, in
// decreasing order. There are as many as F has rows or columns, whichever are fewer.
func correlationEigenvalues(work *linalg.Work, f *mat.Dense) ([]float64, error) {
	rows, cols := f.Dims()
	// For a tall F, the smaller Fᵀ·F has the same nonzero eigenvalues. The rows must
	// then be scaled before the product, and not after it.
	tall := rows > cols
	if tall {
		f = unitRowsTransposed(f)
	}
	product := work.MulT(nil, f, f)
	eigen, err := work.Eigen(min(rows, cols), func(i int, row []float64) {
		for j := range row {
			row[j] = product.At(i, j)
			if !tall {
				row[j] /= math.Sqrt(product.At(i, i) * product.At(j, j))
			}
		}
	})
	if errors.Is(err, linalg.ErrEigen) {
		return nil, fmt.Errorf("%w: %w", ica.ErrNumerical, err)
	}
	if err != nil {
		return nil, err
	}
	return eigen.Values, nil
}

// unitRowsTransposed returns a matrix whose columns are the rows of f, each scaled to
// unit length.
func unitRowsTransposed(f *mat.Dense) *mat.Dense {
	rows, cols := f.Dims()
	transposed := mat.NewDense(cols, rows, nil)
	data := linalg.Data(transposed)
	for i := range rows {
		row := f.RawRowView(i)
		scale := 1 / math.Sqrt(floats.Dot(row, row))
		for j, v := range row {
			data[j*rows+i] = scale * v
		}
	}
	return transposed
}

// wishartFactors returns a function that draws Bartlett's factor L, for which L·Lᵀ is
// distributed as the scatter of n Gaussian channels with df degrees of freedom. Each
// draw overwrites the one before. Unlike distmat.Wishart it allows df < n.
func wishartFactors(rng *rand.Rand, n, df int) func() *mat.Dense {
	l := mat.NewDense(n, min(n, df), nil)
	return func() *mat.Dense {
		for i := range n {
			for j := range min(i, df) {
				l.Set(i, j, rng.NormFloat64())
			}
			if i < df {
				chiSquared := distuv.ChiSquared{K: float64(df - i), Src: rng}
				l.Set(i, i, math.Sqrt(chiSquared.Rand()))
			}
		}
		return l
	}
}

// shuffles returns a function that shuffles each row of x independently, in place, and
// returns x. The first row stays as it is, since only the relative order matters.
func shuffles(rng *rand.Rand, x *mat.Dense) func() *mat.Dense {
	return func() *mat.Dense {
		for i := 1; i < x.RawMatrix().Rows; i++ {
			row := x.RawRowView(i)
			rng.Shuffle(len(row), func(j, k int) { row[j], row[k] = row[k], row[j] })
		}
		return x
	}
}
