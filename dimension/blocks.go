package dimension

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// Blocks is ICA-by-Blocks, as described in the paper cited at [CWICA]. It splits the
// channels once into B random blocks and fits q = 1, …, Max components to each. If all q
// are real, each recurs in every block, and q·B·(B − 1)/2 correlations between blocks are
// high.
//
// For each q, the result's Matches has that many of the largest correlations, and its
// Curve has the smallest of those. They are 0 if a block has fewer than q components.
// The result also has Between.
//
// The paper reads the answer off a plot. This package takes the q at which Curve
// exceeds all its later values by the widest margin: the largest drop from which it
// does not recover.
type Blocks struct {
	// Max is the largest number of components to fit, from 2 to channels/Count. The
	// answer is less than Max. Zero means channels/Count, up to 32.
	Max int

	// Count is B, the number of blocks. Zero means 2.
	Count int

	// Correlation is how components are compared. The zero value is Spearman.
	Correlation Correlation

	// Seed, Workers and Progress are described in the package comment.
	Seed     uint64
	Workers  int
	Progress func(done, total int)

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

// Estimate implements [Estimator].
func (e Blocks) Estimate(ctx context.Context, x mat.Matrix, b ica.Backend) (*Result, error) {
	data, err := prepareSearch(ctx, x, b, e.Max, e.Workers, e.Options)
	if err != nil {
		return nil, err
	}
	channels, _ := data.Dims()
	blocks := cmp.Or(e.Count, 2)
	if blocks < 2 {
		return nil, fmt.Errorf("%w: Count is %d; use at least 2 blocks, or 0 for the default", ica.ErrOption, blocks)
	}
	blockSize := channels / blocks
	if blockSize < 2 {
		return nil, fmt.Errorf("%w: ICA-by-Blocks needs 2 channels for each of %d blocks, "+
			"and the data have %d channels; use fewer blocks, Auto or MIPReSt",
			ica.ErrShape, blocks, channels)
	}
	tried, err := searchRange(1, e.Max, blockSize, blockSize)
	if err != nil {
		return nil, err
	}

	r := &Result{
		Tried:   tried,
		Curve:   make([]float64, len(tried)),
		Between: make([]*mat.Dense, len(tried)),
	}
	for _, q := range tried {
		r.Matches = append(r.Matches, make([]float64, q*blocks*(blocks-1)/2))
	}
	search := blockSearch{
		blocks:      blocks,
		repetitions: 1,
		tried:       tried,
		correlation: e.Correlation,
		options:     e.Options,
		seed:        e.Seed,
		workers:     e.Workers,
		progress:    e.Progress,
	}
	err = search.run(ctx, unwrap(data.Prepared), b, func(_, i int, pairs []*mat.Dense) {
		r.Between[i] = pairs[0]
		var all []float64
		for _, pair := range pairs {
			all = append(all, pair.RawMatrix().Data...)
		}
		slices.Sort(all)
		slices.Reverse(all)
		n := copy(r.Matches[i], all)
		r.Curve[i] = all[n-1]
	})
	if err != nil {
		return nil, err
	}

	drops := make([]float64, len(tried)-1)
	for i := range drops {
		drops[i] = r.Curve[i] - slices.Max(r.Curve[i+1:])
	}
	best := floats.MaxIdx(drops)
	r.Components = tried[best]
	r.warnOfDrop(drops[best], blockSize, data)
	data.warnOfEmpty(r)
	return r, nil
}
