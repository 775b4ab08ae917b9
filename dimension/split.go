package dimension

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// A blockSearch is the work that CWICA and Blocks share. It splits the channels into
// random blocks, fits each block with each number of components, and correlates the
// components of different blocks.
type blockSearch struct {
	blocks      int
	repetitions int   // the number of random splits
	tried       []int // the numbers of components
	correlation Correlation
	options     *Options
	seed        uint64
	workers     int
	progress    func(done, total int)
}

// A channelSplit is one random split. Its blocks are copied and analysed when they are
// first needed and dropped after their last fit, so that few are in memory at once.
type channelSplit struct {
	once   sync.Once
	blocks []*ica.Prepared // nil for a block of flat channels
	err    error
	users  atomic.Int64 // how many tasks have taken the blocks
}

// blockBuffers is the memory that one task passes on to the next.
type blockBuffers struct {
	scorer scorer
	scores []scores // for each block
}

// A pairVisitor receives the result for repetition rep and q = tried[i] components.
// pairs has the q × q absolute correlations between the components of each pair of
// blocks, beginning with the first block (rows) and the second (columns).
type pairVisitor func(rep, i int, pairs []*mat.Dense)

// run calls visit, concurrently, for each repetition and each number of components q.
// It skips the cases in which a block has fewer than q components.
func (s blockSearch) run(ctx context.Context, x mat.Matrix, b ica.Backend, visit pairVisitor) error {
	if s.correlation != Spearman && s.correlation != Pearson {
		return fmt.Errorf("%w: Correlation is %d; use Spearman or Pearson", ica.ErrOption, s.correlation)
	}
	tasks := s.repetitions * len(s.tried)
	run, err := newRunner(b, s.options, s.workers, s.progress, tasks*s.blocks)
	if err != nil {
		return err
	}
	defer run.close()
	splits := make([]channelSplit, s.repetitions)
	pool := sync.Pool{New: func() any { return &blockBuffers{scores: make([]scores, s.blocks)} }}

	return run.each(ctx, tasks, func(task int) error {
		rep := task / len(s.tried)
		// The slowest fits go first, so that the workers finish together.
		i := len(s.tried) - 1 - task%len(s.tried)
		q := s.tried[i]

		split := &splits[rep]
		split.once.Do(func() { split.blocks, split.err = s.splitChannels(ctx, x, rep, run.workersPerFit) })
		if split.err != nil {
			return split.err
		}
		blocks := split.blocks
		isLastUser := split.users.Add(1) == int64(len(s.tried))
		if isLastUser {
			split.blocks = nil
		}
		rankTooLow := func(block *ica.Prepared) bool { return block == nil || block.Rank() < q }
		if slices.ContainsFunc(blocks, rankTooLow) {
			run.markDone(s.blocks)
			return nil
		}

		buffers := pool.Get().(*blockBuffers)
		defer pool.Put(buffers)
		pairs, err := s.correlateBlocks(ctx, run, blocks, rep, q, buffers)
		if pairs != nil {
			visit(rep, i, pairs)
		}
		return err
	})
}

// correlateBlocks fits q components to each block of repetition rep, and returns their
// absolute correlations for each pair of blocks. It returns nil and no error if the
// backend finds fewer than q components in a block.
func (s blockSearch) correlateBlocks(
	ctx context.Context, run *runner, blocks []*ica.Prepared, rep, q int, buffers *blockBuffers,
) ([]*mat.Dense, error) {
	var pairs []*mat.Dense
	for k, block := range blocks {
		fit, err := run.fitIfRankAllows(ctx, block, ica.Options{Components: q, Seed: subSeed(s.seed, rep, q, k)})
		if err != nil {
			return nil, err
		}
		if fit == nil || fit.S.RawMatrix().Rows < q {
			run.markDone(s.blocks - 1 - k) // the remaining blocks
			return nil, nil
		}
		current := &buffers.scores[k]
		buffers.scorer.score(current, fit.S, s.correlation)
		for j := range k {
			pairs = append(pairs, buffers.scores[j].absCorrelate(current))
		}
	}
	return pairs, nil
}

// splitChannels returns the random blocks of repetition rep, whose sizes differ by at
// most one channel. A block of flat channels is nil.
func (s blockSearch) splitChannels(ctx context.Context, x mat.Matrix, rep, workers int) ([]*ica.Prepared, error) {
	channels, samples := x.Dims()
	order := newRand(s.seed, rep).Perm(channels)
	blocks := make([]*ica.Prepared, s.blocks)
	for k := range blocks {
		rows := order[k*channels/s.blocks : (k+1)*channels/s.blocks]
		block := mat.NewDense(len(rows), samples, nil)
		for i, row := range rows {
			mat.Row(block.RawRowView(i), row, x)
		}
		prepared, err := ica.Prepare(ctx, block, ica.Options{Components: 1, Workers: workers})
		if err != nil && !errors.Is(err, ica.ErrRank) {
			return nil, err
		}
		blocks[k] = prepared
	}
	return blocks, nil
}
