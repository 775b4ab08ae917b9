package engine

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// Pairs returns the number of pairs of samples that are lag apart within the same run.
func (d *Data) Pairs(lag int) int {
	pairs := 0
	for _, r := range d.in.runs {
		pairs += max(0, r.End-r.Start-lag)
	}
	return pairs
}

// Lagged returns the lagged covariance E[z(t)·z(t+τ)ᵀ] for each of the lags τ, which
// must be increasing. It takes one pass. Each covariance is an average over the pairs
// of samples that lie within the same run, so Pairs must be positive for every lag.
func (d *Data) Lagged(ctx context.Context, lags []int) ([]*mat.Dense, error) {
	k := d.rows
	newVisitor := func() visitor {
		w := d.newLagWorker(lags)
		return func(block int, sums []float64) error {
			if err := w.addProducts(block, sums); err != nil {
				return err
			}
			return ctx.Err()
		}
	}
	sums, err := newAdder(d.team, newVisitor).sum(ctx, Blocks(d.samples), k*len(lags), len(lags)*k*k)
	if err != nil {
		return nil, err
	}
	covariances := make([]*mat.Dense, len(lags))
	for l, lag := range lags {
		covariances[l] = mat.NewDense(k, k, sums[l*k*k:][:k*k])
		floats.Scale(1/float64(d.Pairs(lag)), linalg.Data(covariances[l]))
	}
	return covariances, nil
}

// A lagWorker holds one goroutine's buffers for Lagged.
type lagWorker struct {
	data   *Data
	cursor *cursor
	lags   []int

	now       kernel.Panel[float64] // z(t) for the current block
	later     kernel.Panel[float64] // z(t+τ) for the current block and lag
	twoBlocks *mat.Dense            // the two consecutive blocks that later is cut from
	following [kernel.Width]int     // for each sample of now, how many follow it in its run
}

func (d *Data) newLagWorker(lags []int) *lagWorker {
	return &lagWorker{
		data:      d,
		cursor:    d.newCursor(),
		lags:      lags,
		now:       kernel.NewPanel[float64](d.rows),
		later:     kernel.NewPanel[float64](d.rows),
		twoBlocks: mat.NewDense(d.rows, 2*kernel.Width, nil),
	}
}

// addProducts adds Σ z(t)·z(t+τ)ᵀ, over the samples t of one block, to the matrix of
// each lag in sums.
func (w *lagWorker) addProducts(block int, sums []float64) error {
	z, err := w.cursor.block(block)
	if err != nil {
		return err
	}
	w.now.N, w.later.N = z.N, z.N
	copy(w.now.Data, z.Data) // z is only valid until the cursor moves on

	in := w.data.in
	following := w.following[:z.N]
	for t := range following {
		sample := block*kernel.Width + t
		following[t] = in.runs[in.runOf(sample)].End - in.Column(sample) - 1
	}
	fewest, most := slices.Min(following), slices.Max(following)

	k := w.data.rows
	loaded := -1 // the first of the blocks in twoBlocks
	for l, lag := range w.lags {
		if lag > most {
			break
		}
		if first := block + lag/kernel.Width; first != loaded {
			if err := w.loadTwoBlocks(first); err != nil {
				return err
			}
			loaded = first
		}
		w.setLater(lag, lag > fewest)
		kernel.Dot(sums[l*k*k:], k, w.now, w.later, nil)
	}
	return nil
}

// loadTwoBlocks copies the given block and the next, as far as they exist, into
// twoBlocks.
func (w *lagWorker) loadTwoBlocks(first int) error {
	for block := first; block < min(first+2, Blocks(w.data.samples)); block++ {
		z, err := w.cursor.block(block)
		if err != nil {
			return err
		}
		for i := range w.data.rows {
			copy(w.twoBlocks.RawRowView(i)[(block-first)*kernel.Width:], z.Row(i))
		}
	}
	return nil
}

// setLater fills later for the given lag. crossesRuns says whether the lag reaches past
// the end of a run for some samples. Their partners are set to zero.
func (w *lagWorker) setLater(lag int, crossesRuns bool) {
	for i := range w.data.rows {
		row := w.later.Row(i)
		copy(row, w.twoBlocks.RawRowView(i)[lag%kernel.Width:])
		if !crossesRuns {
			continue
		}
		for t := range row {
			if lag > w.following[t] {
				row[t] = 0
			}
		}
	}
	w.later.Pad()
}
