package dimension

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// CWICA is column-wise ICA (Yi, Billor, Ekstrom and Zheng, "CW_ICA: an
// efficient dimensionality determination method for independent component
// analysis"). It needs at least 6 channels, and more than two for each component.
//
// Each repetition splits the channels into random halves and fits q = 2, …, Max
// components to each. Every component of one half is matched with the component of the
// other that correlates best with it. R_q is the smallest of these absolute
// correlations, or 0 if a half has fewer than q components.
//
// A repetition votes for the q after which R_q drops most. The most frequent vote wins,
// and the smallest in a tie. For data of rank 1, the answer is 1.
//
// The result has each repetition's R_q in Curves, and their mean in Curve. It also has
// Votes and Between.
type CWICA struct {
	// Max is the largest number of components to fit, from 3 to half the channels. The
	// answer is less than Max. Zero means half the channels, up to 32.
	Max int

	// Repetitions is the number of splits, up to 10,000. Zero means 10.
	Repetitions int

	// Correlation is how components are compared. The zero value is Spearman.
	Correlation Correlation

	// Seed, Workers and Progress are described in the package comment.
	Seed     uint64
	Workers  int
	Progress func(done, total int)

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

var repetitionsSetting = countSetting{name: "Repetitions", byDefault: 10, min: 1, max: 10_000}

// Estimate implements [Estimator].
func (e CWICA) Estimate(ctx context.Context, x mat.Matrix, b ica.Backend) (*Result, error) {
	data, err := prepareSearch(ctx, x, b, e.Max, e.Workers, e.Options)
	if err != nil {
		return nil, err
	}
	channels, _ := data.Dims()
	if channels < 6 {
		return nil, fmt.Errorf("%w: CW_ICA needs at least 6 channels, 3 for each half, and the data have %d; "+
			"use Auto or MIPReSt", ica.ErrShape, channels)
	}
	repetitions, err := repetitionsSetting.resolve(e.Repetitions)
	if err != nil {
		return nil, err
	}
	tried, err := searchRange(2, e.Max, channels/2, channels/2)
	if err != nil {
		return nil, err
	}

	r := &Result{
		Tried:   tried,
		Curve:   make([]float64, len(tried)),
		Curves:  make([][]float64, repetitions),
		Between: make([]*mat.Dense, len(tried)),
	}
	for rep := range r.Curves {
		r.Curves[rep] = make([]float64, len(tried))
	}
	search := blockSearch{
		blocks:      2,
		repetitions: repetitions,
		tried:       tried,
		correlation: e.Correlation,
		options:     e.Options,
		seed:        e.Seed,
		workers:     e.Workers,
		progress:    e.Progress,
	}
	err = search.run(ctx, unwrap(data.Prepared), b, func(rep, i int, pairs []*mat.Dense) {
		r.Curves[rep][i] = worstMatch(pairs[0])
		if rep == 0 {
			r.Between[i] = pairs[0]
		}
	})
	if err != nil {
		return nil, err
	}
	r.decideByVote(channels/2, data)
	data.warnOfEmpty(r)
	return r, nil
}

// worstMatch returns R_q, the smallest of the column maxima of a matrix of absolute
// correlations.
func worstMatch(correlations *mat.Dense) float64 {
	worst := 1.0
	for j := range correlations.RawMatrix().Cols {
		bestMatch := slices.Max(mat.Col(nil, j, correlations))
		worst = min(worst, bestMatch)
	}
	return worst
}

// decideByVote fills Votes, Curve, Components and Warnings from r.Curves, by the rule
// of CWICA. limit is the largest Max that the channels allow.
func (r *Result) decideByVote(limit int, data *dataset) {
	repetitions := len(r.Curves)
	tally := make([]int, len(r.Tried))
	drops := make([]float64, len(r.Tried)-1)
	for _, curve := range r.Curves {
		floats.SubTo(drops, curve[:len(drops)], curve[1:])
		vote := floats.MaxIdx(drops)
		tally[vote]++
		r.Votes = append(r.Votes, min(r.Tried[vote], data.Rank()))
		floats.Add(r.Curve, curve)
	}
	floats.Scale(1/float64(repetitions), r.Curve)

	votes := slices.Max(tally)
	best := slices.Index(tally, votes)
	r.Components = min(r.Tried[best], data.Rank())

	r.warnOfDrop(r.Curve[best]-r.Curve[best+1], limit, data)
	if 2*votes <= repetitions {
		r.warn(WarnSplit, "only %d of %d repetitions chose %d components: the count is not clear; compare with Auto",
			votes, repetitions, r.Components)
	}
}
