package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// manyRows is the height of a block above which the work between two checks of the
// context could take too long, so that loops check it more often.
const manyRows = 256

// A visitor processes one block and adds its totals to sums.
type visitor func(block int, sums []float64) error

// An adder sums a vector over blocks, in parallel. It groups consecutive blocks into
// chunks, sums each chunk into a vector of its own, and adds those vectors in order.
type adder struct {
	team       *Team
	newVisitor func() visitor
	visitors   []visitor // one for each worker, made when first needed
	partial    []float64 // the vectors of all chunks
}

func newAdder(team *Team, newVisitor func() visitor) *adder {
	return &adder{team: team, newVisitor: newVisitor, visitors: make([]visitor, team.workers)}
}

// chunkCount returns the number of chunks for summing a vector of the given size over
// blocks of the given height. More chunks balance the workers' load better, but take
// longer to add up. The count must not depend on the number of workers, or the result
// would.
func chunkCount(blocks, rows, size int) int {
	const (
		maxChunks         = 64
		minBlocksPerChunk = 3
		minWorkPerChunk   = 96      // the rows × blocks that are worth handing to another core
		maxPartialValues  = 8 << 20 // in the vectors of all chunks, but two chunks are always allowed
	)
	byWork := min(blocks/minBlocksPerChunk, blocks*rows/minWorkPerChunk)
	byMemory := max(2, maxPartialValues/max(1, size))
	chunks := min(byWork, byMemory, maxChunks)
	if chunks > 8 {
		return chunks &^ 7 // round down to a multiple of 8
	}
	return max(1, chunks&^1) // round down to an even number
}

// SumBytes returns the memory that the partial sums take when a pass averages a vector of
// the given size over data of rows × samples.
func SumBytes(rows, samples, size int) float64 {
	return 8 * float64(chunkCount(Blocks(samples), rows, size)) * float64(size)
}

// sum returns the total over all blocks of a vector of the given size. It is valid until
// the next call. rows measures the work for one block, and is usually its height.
func (a *adder) sum(ctx context.Context, blocks, rows, size int) ([]float64, error) {
	chunks := chunkCount(blocks, rows, size)
	stride := (size + 15) &^ 7 // padded, so that no two chunks share a cache line
	if len(a.partial) < chunks*stride {
		a.partial = Alloc(chunks * stride)
	}
	err := a.team.Do(ctx, chunks, func(worker, chunk int) error {
		if a.visitors[worker] == nil {
			a.visitors[worker] = a.newVisitor()
		}
		sums := a.partial[chunk*stride:][:size]
		clear(sums)
		for b := chunk * blocks / chunks; b < (chunk+1)*blocks/chunks; b++ {
			if rows > manyRows && ctx.Err() != nil {
				return ctx.Err()
			}
			if err := a.visitors[worker](b, sums); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	// Add the other chunks to the first, in order. Each task takes one piece of the
	// vector.
	const piece = 2048
	total := a.partial[:size]
	return total, a.team.Do(ctx, (size+piece-1)/piece, func(_, k int) error {
		part := total[k*piece : min(size, (k+1)*piece)]
		for chunk := 1; chunk < chunks; chunk++ {
			floats.Add(part, a.partial[chunk*stride+k*piece:][:len(part)])
		}
		return nil
	})
}

// eachBlock visits all blocks of data of rows × samples, in parallel. It calls newWorker
// at most once for each worker, and then the function that this returns for each block.
func eachBlock(ctx context.Context, team *Team, samples, rows int, newWorker func() func(block int) error) error {
	newVisitor := func() visitor {
		visit := newWorker()
		return func(block int, _ []float64) error { return visit(block) }
	}
	_, err := newAdder(team, newVisitor).sum(ctx, Blocks(samples), rows, 0)
	return err
}
