package engine

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

var errRange = fmt.Errorf("%w: a channel's values span over 150 orders of magnitude; remove the outliers", ErrNumerical)

// Covariance returns the mean and the lower triangle of the covariance, with divisor n,
// of the shifted and scaled input. shiftScale holds a shift and a scale for each channel,
// as for kernel.Center. The result is accurate as long as the shifts are within a few
// standard deviations of the means.
func Covariance(ctx context.Context, team *Team, in *Input, shiftScale []float64) ([]float64, *mat.Dense, error) {
	// The sums are n totals, followed by the n × n products.
	n := in.channels
	newVisitor := func() visitor {
		r := in.NewReader()
		return func(block int, sums []float64) error {
			x, totals, err := r.centered(block, shiftScale)
			if err != nil {
				return err
			}
			floats.Add(sums[:n], totals)
			return addGram(ctx, sums[n:], x)
		}
	}
	sums, err := newAdder(team, newVisitor).sum(ctx, Blocks(in.samples), n, n+n*n)
	if err != nil {
		return nil, nil, err
	}
	floats.Scale(1/float64(in.samples), sums)
	mean := slices.Clone(sums[:n])
	cov := mat.NewDense(n, n, Alloc(n*n))
	for i := range n {
		row := cov.RawRowView(i)[:i+1]
		products := sums[n+i*n:][:i+1]
		floats.AddScaledTo(row, products, -mean[i], mean[:i+1])
		if !Finite(row) {
			return nil, nil, errRange
		}
	}
	return mean, cov, nil
}

// addGram adds the lower triangle of X·Xᵀ to sums, as kernel.Gram does. It splits a tall
// x into tiles that stay in the cache.
func addGram(ctx context.Context, sums []float64, x kernel.Panel[float64]) error {
	n := x.Rows()
	if n <= manyRows {
		kernel.Gram(sums, x, nil)
		return nil
	}
	const tileRows = 96
	for j := 0; j < n && ctx.Err() == nil; j += tileRows {
		kernel.Dot(sums[j*n+j:], n, x.Slice(j, n), x.Slice(j, min(n, j+tileRows)), nil)
	}
	return ctx.Err()
}

// Transposed is a centred copy of an input, with one sample in each row.
type Transposed struct {
	Data           *mat.Dense // samples × channels, with Mean subtracted
	Mean, Variance []float64  // of each channel
}

// Transpose returns a centred copy of the shifted and scaled input. shiftScale is as
// for Covariance.
func Transpose(ctx context.Context, team *Team, in *Input, shiftScale []float64) (Transposed, error) {
	n := in.channels
	r := in.NewReader()
	y := mat.NewDense(in.samples, n, Alloc(in.samples*n))
	mean := make([]float64, n)
	for b := range Blocks(in.samples) {
		x, totals, err := r.centered(b, shiftScale)
		if err != nil {
			return Transposed{}, err
		}
		floats.AddScaled(mean, 1/float64(in.samples), totals)
		err = eachChannelGroup(ctx, team, n, func(from, to int) {
			for t := range x.N {
				row := y.RawRowView(b*kernel.Width + t)[from:to]
				for i := range row {
					row[i] = x.Data[(from+i)*kernel.Width+t]
				}
			}
		})
		if err != nil {
			return Transposed{}, err
		}
	}

	variance := make([]float64, n)
	err := eachChannelGroup(ctx, team, n, func(from, to int) {
		squares := make([]float64, to-from)
		for t := range in.samples {
			row := y.RawRowView(t)[from:to]
			floats.Sub(row, mean[from:to])
			floats.Add(variance[from:to], floats.MulTo(squares, row, row))
		}
		floats.Scale(1/float64(in.samples), variance[from:to])
	})
	if err != nil {
		return Transposed{}, err
	}
	if !Finite(variance) {
		return Transposed{}, errRange
	}
	return Transposed{Data: y, Mean: mean, Variance: variance}, nil
}

// eachChannelGroup splits the channels into ranges and calls do for each, in parallel.
func eachChannelGroup(ctx context.Context, team *Team, channels int, do func(from, to int)) error {
	const groupSize = 128
	return team.Do(ctx, (channels+groupSize-1)/groupSize, func(_, group int) error {
		do(group*groupSize, min(channels, (group+1)*groupSize))
		return nil
	})
}

// Scatter returns the lower triangle of Y·D²·Yᵀ, where the diagonal matrix D holds a
// weight for each column of y.
func Scatter(ctx context.Context, team *Team, y *mat.Dense, weights []float64) (*mat.Dense, error) {
	n, cols := y.Dims()
	newVisitor := func() visitor {
		scratch := kernel.NewPanel[float64](n)
		return func(block int, sums []float64) error {
			from, count := blockRange(block, cols)
			weighted := scratch.First(count)
			for i := range n {
				floats.MulTo(weighted.Row(i), y.RawRowView(i)[from:][:count], weights[from:][:count])
			}
			weighted.Pad()
			return addGram(ctx, sums, weighted)
		}
	}
	sums, err := newAdder(team, newVisitor).sum(ctx, Blocks(cols), n/8, n*n)
	if err != nil {
		return nil, err
	}
	return mat.NewDense(n, n, sums), nil
}
