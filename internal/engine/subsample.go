package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// subsampleStep returns n if the stage works on one of every n samples. It is 1 if the
// stage uses them all.
func (d *Data) subsampleStep(stage Stage) int {
	const (
		// The Rough subsample aims at samplesPerUnknown for each entry of the unmixing
		// matrix, within these limits.
		samplesPerUnknown = 6
		minSamples        = 6000
		maxValues         = 4 << 20

		minStep = 3
	)
	target := max(minSamples, min(samplesPerUnknown*d.rows*d.rows, maxValues/d.rows))
	tooFewPerUnknown := target < 3*d.rows*d.rows/2
	if tooFewPerUnknown {
		return 1 // such a subsample would only mislead
	}
	roughStep := d.samples / target
	if stage == Rough && roughStep >= minStep {
		return roughStep
	}
	// The memory of the Coarse subsample grows with the data, so a view has none.
	if stage == Coarse && roughStep >= 2*minStep && d.packed != nil {
		return max(minStep, int(math.Sqrt(float64(roughStep))))
	}
	return 1
}

func (d *Data) isSubsample() bool { return d.in == nil }

// forStage returns the samples that a stage works on: d itself, or a subsample, which is
// drawn when it is first needed.
func (d *Data) forStage(ctx context.Context, stage Stage) (*Data, error) {
	step := d.subsampleStep(stage)
	if step == 1 {
		return d, nil
	}
	if sub := d.subsamples[stage-Rough]; sub != nil {
		return sub, nil
	}
	// Take one sample from each group of step. A fixed place within the groups would
	// alias with periodic signals.
	pick := func(group int) int { return group*step + goldenPlace(group, step) }
	sub, err := d.gather(ctx, d.samples/step, pick)
	if err != nil {
		return nil, err
	}
	sub.cov, err = sub.secondMoments(ctx)
	if err != nil {
		return nil, err
	}
	d.subsamples[stage-Rough] = sub
	return sub, nil
}

// secondMoments returns E[z·zᵀ] over all samples of d, from products in float32.
func (d *Data) secondMoments(ctx context.Context) (*mat.Dense, error) {
	pass := NewPass(d, func() func(Block[float32], []float64) {
		return func(z Block[float32], sums []float64) { kernel.Gram(sums, z.Panel, z.Ahead) }
	})
	lower, err := pass.Mean(ctx, Exact, d.rows*d.rows)
	if err != nil {
		return nil, err
	}
	cov := mat.NewDense(d.rows, d.rows, lower)
	for i := range d.rows {
		for j := range i {
			cov.Set(j, i, cov.At(i, j))
		}
	}
	return cov, nil
}

// gather returns a subsample of n samples, in which sample k is sample pick(k) of d. pick
// must be increasing.
func (d *Data) gather(ctx context.Context, n int, pick func(k int) int) (*Data, error) {
	sub := &Data{team: d.team, rows: d.rows, samples: n}
	sub.single = alloc[float32](ctx, d.team, sub.size())
	return sub, eachBlock(ctx, d.team, n, d.rows, func() func(int) error {
		c := d.newCursor()
		var picks [kernel.Width]int
		return func(b int) error {
			dst := panelOf(sub, sub.single, b)
			for k := range dst.N {
				picks[k] = pick(b*kernel.Width + k)
			}
			return c.copySamples(dst, picks[:dst.N])
		}
	})
}

// copySamples rounds the given samples, which must be increasing, into the columns of
// dst.
func (c *cursor) copySamples(dst kernel.Panel[float32], samples []int) error {
	for done := 0; done < len(samples); {
		// Copy all the samples that lie in the same block as the next one.
		block := samples[done] / kernel.Width
		src, err := c.block(block)
		if err != nil {
			return err
		}
		count, _ := slices.BinarySearch(samples[done:], (block+1)*kernel.Width)
		for i := range dst.Rows() {
			row, values := dst.Row(i)[done:], src.Row(i)
			for j, t := range samples[done : done+count] {
				row[j] = float32(values[t-block*kernel.Width])
			}
		}
		done += count
	}
	return nil
}

// float32Blocks returns all blocks in float32, and makes that copy when it is first
// needed. It returns nil for a view, or if the copy would be large. Passes then round
// each block as they go, which gives the same values.
func (d *Data) float32Blocks(ctx context.Context) ([]float32, error) {
	const maxValues = 4 << 20
	if d.single != nil || d.packed == nil || d.size() > maxValues {
		return d.single, nil
	}
	single := alloc[float32](ctx, d.team, d.size())
	err := eachBlock(ctx, d.team, d.samples, d.rows, func() func(int) error {
		return func(b int) error {
			kernel.Convert(panelOf(d, single, b), panelOf(d, d.packed, b))
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	d.single = single
	return single, nil
}
