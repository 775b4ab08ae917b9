package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/kernel"
)

// A Block is the part of the data that a pass's kernels see at a time.
type Block[T kernel.Float] struct {
	kernel.Panel[T]        // read only
	From            int    // the number of its first sample
	Ahead           []byte // the next block's memory, or nil, for kernel.Dot to prefetch
}

// A Pass averages a vector-valued function over the samples, at the precision T. It can
// be run any number of times.
type Pass[T kernel.Float] struct {
	data  *Data
	adder *adder

	// Mean sets these for the stage at which it runs.
	current *Data // data, or a subsample of it
	blocks  []T   // current's blocks, if they are in memory at this precision
}

// NewPass prepares a pass over d. It calls newWorker at most once for each worker, so
// that is the place to allocate scratch space. The function that newWorker returns must
// add the totals of one block to sums.
func NewPass[T kernel.Float](d *Data, newWorker func() func(z Block[T], sums []float64)) *Pass[T] {
	p := &Pass[T]{data: d}
	p.adder = newAdder(d.team, func() visitor {
		visit := newWorker()
		var c *cursor
		var converted kernel.Panel[T]
		return func(b int, sums []float64) error {
			d := p.current
			from := b * kernel.Width
			if p.blocks != nil {
				visit(Block[T]{Panel: panelOf(d, p.blocks, b), From: from, Ahead: nextBlock(d, p.blocks, b)}, sums)
				return nil
			}
			if c == nil || c.data != d {
				c = d.newCursor()
				converted = kernel.NewConverted[T](d.rows)
			}
			z, err := c.block(b)
			if err != nil {
				return err
			}
			visit(Block[T]{Panel: kernel.Convert(converted, z), From: from, Ahead: nextBlock(d, d.packed, b)}, sums)
			return nil
		}
	})
	return p
}

// nextBlock returns the part of memory that holds the block after b, or nil if there is
// none.
func nextBlock[T kernel.Float](d *Data, memory []T, b int) []byte {
	if memory == nil || b+1 >= Blocks(d.samples) {
		return nil
	}
	return panelOf(d, memory, b+1).Bytes()
}

// Mean runs the pass over the samples of the given stage. It returns the totals, a vector
// of the given size, divided by the number of those samples. The result is valid until
// the next call.
func (p *Pass[T]) Mean(ctx context.Context, stage Stage, size int) ([]float64, error) {
	d, err := p.data.forStage(ctx, stage)
	if err != nil {
		return nil, err
	}
	p.current = d
	switch blocks := any(&p.blocks).(type) {
	case *[]float64:
		*blocks = d.packed
	case *[]float32:
		*blocks, err = d.float32Blocks(ctx)
		if err != nil {
			return nil, err
		}
	}
	mean, err := p.adder.sum(ctx, Blocks(d.samples), d.rows, size)
	if err != nil {
		return nil, err
	}
	floats.Scale(1/float64(d.samples), mean)
	return mean, nil
}
