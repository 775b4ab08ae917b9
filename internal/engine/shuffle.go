package engine

import (
	"context"
	"math/rand/v2"

	"github.com/unmix/unmix/internal/kernel"
)

// poolBlocks is the largest number of blocks whose samples are shuffled together.
const poolBlocks = 48

// A Shuffler delivers the samples in random batches. It draws a pool of a few dozen
// blocks at a time and shuffles the samples within the pool. That mixes them well
// enough, and keeps the reads within the cache.
type Shuffler struct {
	data   *Data
	cursor *cursor
	rng    *rand.Rand
	pool   []float64 // samples × signals, row by row
	batch  kernel.Panel[float64]
}

// NewShuffler returns a Shuffler whose batches have the given number of samples, but
// at most kernel.Width.
func (d *Data) NewShuffler(rng *rand.Rand, batch int) *Shuffler {
	poolSamples := min(d.samples, poolBlocks*kernel.Width)
	return &Shuffler{
		data:   d,
		cursor: d.newCursor(),
		rng:    rng,
		pool:   make([]float64, poolSamples*d.rows),
		batch:  kernel.NewPanel[float64](d.rows).First(min(batch, kernel.Width)),
	}
}

// Sweep calls visit with batches that together hold each sample once. The last batch
// may be shorter. A batch is valid only during the call.
func (s *Shuffler) Sweep(ctx context.Context, visit func(z kernel.Panel[float64])) error {
	rows := s.data.rows
	blocks := s.rng.Perm(Blocks(s.data.samples))
	pools := (len(blocks) + poolBlocks - 1) / poolBlocks
	filled := 0 // the samples in s.batch so far
	for p := range pools {
		if err := ctx.Err(); err != nil {
			return err
		}
		samples, err := s.fillPool(blocks[p*len(blocks)/pools : (p+1)*len(blocks)/pools])
		if err != nil {
			return err
		}
		for _, t := range s.rng.Perm(samples) {
			for i, v := range s.pool[t*rows:][:rows] {
				s.batch.Data[i*kernel.Width+filled] = v
			}
			filled++
			if filled != s.batch.N {
				continue
			}
			if rows > manyRows && ctx.Err() != nil {
				return ctx.Err()
			}
			visit(s.batch)
			filled = 0
		}
	}
	if filled > 0 {
		last := s.batch.First(filled)
		last.Pad()
		visit(last)
	}
	return nil
}

// fillPool copies the given blocks into s.pool and returns their number of samples.
func (s *Shuffler) fillPool(blocks []int) (int, error) {
	rows := s.data.rows
	samples := 0
	for _, b := range blocks {
		z, err := s.cursor.block(b)
		if err != nil {
			return 0, err
		}
		for i := range rows {
			for t, v := range z.Row(i) {
				s.pool[(samples+t)*rows+i] = v
			}
		}
		samples += z.N
	}
	return samples, nil
}
