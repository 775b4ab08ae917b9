package dimension

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// StableIndex is the least value of [Replication.Index] at which a component counts as stable.
// It separates 4 Laplace from 4 Gaussian sources of 5,000 samples. Noise of only one or two
// dimensions has little room to vary, and may reach it.
const StableIndex = 0.88

// Stability tells which components are found again in other samples. It follows ICASSO, of
// Himberg, Hyvärinen and Esposito, "Validating the independent components of neuroimaging
// time series via clustering and visualization" (2004): it refits on resampled data, groups
// the components, and takes the most central one of each group.
//
// It differs from ICASSO in two ways. Bootstrap samples overlap, and so share their noise.
// Stability therefore deals blocks of consecutive samples into two halves, and compares only
// fits that have no sample in common. And each group takes one component from each fit, by
// optimal assignment to the fit of all samples.
//
// Like a fit, it keeps empty samples unless Omit lists them. The zero value is a good default.
type Stability struct {
	// Splits is the number of times that the samples are dealt into halves, from 1 to 500.
	// Each takes two fits. Zero means 15.
	Splits int

	// BlockLength is the number of consecutive samples that stay together, at most half of
	// those in use. Zero chooses from 1/40 to 1/8 of them, by the sources' autocorrelation.
	BlockLength int

	// Progress is described in the package comment.
	Progress func(done, total int)
}

var splitsSetting = countSetting{name: "Splits", byDefault: 15, min: 1, max: 500}

// A Replication holds the most central component of each group, with unit variance. They are
// in the order of the backend's fit of all samples, and their signs follow the options.
type Replication struct {
	ica.Model

	// Index is each component's stability, from 0 to 1: the absolute correlation between
	// its estimates from two disjoint halves, averaged over the splits. See [StableIndex].
	Index []float64

	// BlockLength is the length of the blocks that were dealt, in samples.
	BlockLength int

	// Fits is the number of fits, and NotConverged the number of those that did not
	// converge. They count like the others. Components that are noise often prevent
	// convergence, but a fit that was stopped too early lowers the index of real ones too.
	Fits, NotConverged int

	// Warnings are those of the fit of all samples. Heed ica.WarnStray: a few huge samples
	// make a component that seems stable, and lower the index of all others.
	Warnings []ica.Warning
}

// Measure fits b to x, and to both halves of each split. It selects a half through
// Options.Omit, so the samples keep their order in time, and a stream stays one.
//
// Start, KeepOrder and Progress of opt apply only to the fit of all samples. The halves
// start at random, since a common start would make them agree. The result is the same for
// any number of workers.
func (s Stability) Measure(ctx context.Context, x mat.Matrix, b ica.Backend, opt ica.Options) (
	_ *Replication, err error,
) {
	defer engine.Recover(&err)
	if err := checkBackend(b); err != nil {
		return nil, err
	}
	splits, err := splitsSetting.resolve(s.Splits)
	if err != nil {
		return nil, err
	}
	opt.NoSources = true
	shared := Options{Omit: opt.Omit, SkipNaN: opt.SkipNaN, Standardize: opt.Standardize, MaxIter: opt.MaxIter}
	run, err := newRunner(b, &shared, opt.Workers, s.Progress, 1+2*splits)
	if err != nil {
		return nil, err
	}
	defer run.close()

	study, err := newHalfStudy(ctx, x, run, opt, s.BlockLength)
	if err != nil {
		return nil, err
	}
	halves := make([]*mat.Dense, 2*splits) // those of one split are neighbours
	err = run.each(ctx, len(halves), func(i int) (err error) {
		halves[i], err = study.fitHalf(ctx, i/2, i%2)
		return err
	})
	if err != nil {
		return nil, err
	}
	model, err := study.model(mostCentral(append([]*mat.Dense{study.whole}, halves...)))
	if err != nil {
		return nil, err
	}
	return &Replication{
		Model:        *model,
		Index:        stabilityIndex(halves),
		BlockLength:  study.blocks.length,
		Fits:         run.total,
		NotConverged: run.notConverged,
		Warnings:     study.warnings,
	}, nil
}

// A halfStudy has what the fits of the halves share.
type halfStudy struct {
	run      *runner
	data     *ica.Prepared
	options  ica.Options   // the caller's
	signals  int           // the number of principal components that each fit is given
	white    *ica.Result   // at full rank, since each half is reduced in its own way
	whole    *mat.Dense    // the directions of the fit of all samples
	warnings []ica.Warning // of that fit
	blocks   blockDealer
}

// newHalfStudy fits all samples of x, and chooses the length of a block if blockLength is 0.
func newHalfStudy(
	ctx context.Context, x mat.Matrix, run *runner, opt ica.Options, blockLength int,
) (_ *halfStudy, err error) {
	s := &halfStudy{run: run, options: opt}
	if s.data, err = ica.Prepare(ctx, x, opt); err != nil {
		return nil, err
	}
	const keepEmpty = true
	in, err := (&dataset{Prepared: s.data, options: run.options}).selectSamples(ctx, keepEmpty)
	if err != nil {
		return nil, err
	}
	fit, err := run.fit(ctx, s.data, opt)
	if err != nil {
		return nil, err
	}
	if s.signals, err = countSignals(ctx, s.data, opt); err != nil {
		return nil, err
	}
	s.blocks = blockDealer{in: in, length: blockLength}
	if err := s.blocks.check(s.signals); err != nil {
		return nil, err
	}

	fullRank := opt
	fullRank.Components, fullRank.Variance = s.data.Rank(), 0
	if s.white, err = ica.Whiten(ctx, s.data, fullRank); err != nil {
		return nil, err
	}
	s.whole = directionsOf(fit.W, s.white.A)
	s.warnings = fit.Warnings
	if blockLength == 0 {
		s.blocks.length, err = chooseBlockLength(ctx, run.team, in, &fit.Model)
	}
	return s, err
}

// countSignals returns the number of principal components to which opt reduces the data.
func countSignals(ctx context.Context, data *ica.Prepared, opt ica.Options) (int, error) {
	if opt.Start != nil {
		rows, _ := opt.Start.Dims()
		return rows, nil
	}
	reduced, err := ica.Whiten(ctx, data, opt)
	if err != nil {
		return 0, err
	}
	return len(reduced.ExplainedVariance), nil
}

// fitHalf fits side 0 or 1 of a split. It returns the directions, aligned to s.whole.
func (s *halfStudy) fitHalf(ctx context.Context, split, side int) (*mat.Dense, error) {
	opt := s.options
	opt.Components, opt.Variance = s.signals, 0
	opt.Start, opt.KeepOrder, opt.Progress = nil, false, nil
	opt.Seed = subSeed(s.options.Seed, split, side)
	otherHalf := s.blocks.deal(newRand(s.options.Seed, split))[1-side]
	opt.Omit = slices.Concat(opt.Omit, otherHalf)

	// A source may be silent in this half, which then has fewer components.
	half, err := ica.Prepare(ctx, unwrap(s.data), opt)
	if errors.Is(err, ica.ErrRank) {
		return mat.NewDense(s.whole.RawMatrix().Rows, s.data.Rank(), nil), nil
	}
	if err != nil {
		return nil, fmt.Errorf("dimension: half of the samples: %w", err)
	}
	opt.Components = min(opt.Components, half.Rank())
	fit, err := s.run.fit(ctx, half, opt)
	if err != nil {
		return nil, fmt.Errorf("dimension: fitting half of the samples: %w", err)
	}
	aligned, _, err := alignTo(s.whole, directionsOf(fit.W, s.white.A))
	return aligned, err
}

// model returns the model with the given directions, which are aligned to s.whole.
func (s *halfStudy) model(directions *mat.Dense) (*ica.Model, error) {
	m, err := modelOfDirections(s.white, directions)
	signsByPeak := s.options.Sign == ica.SignPeak && !s.options.KeepOrder
	if err != nil || signsByPeak {
		return m, err
	}
	signed := directionsOf(m.W, s.white.A)
	for i := range directions.RawMatrix().Rows {
		multiplySign(m, i, math.Copysign(1, floats.Dot(signed.RawRowView(i), directions.RawRowView(i))))
	}
	return m, nil
}

// stabilityIndex returns each component's absolute correlation between the aligned halves
// 0 and 1, 2 and 3, and so on, averaged over these pairs.
func stabilityIndex(halves []*mat.Dense) []float64 {
	index := make([]float64, halves[0].RawMatrix().Rows)
	for pair := range slices.Chunk(halves, 2) {
		floats.Add(index, reproducibility(pair))
	}
	for i := range index {
		index[i] /= float64(len(halves) / 2)
	}
	return index
}

// mostCentral returns, for each component of the aligned fits, the paper's centrotype: the
// estimate with the greatest sum of absolute correlations with the others.
func mostCentral(aligned []*mat.Dense) *mat.Dense {
	components, dimensions := aligned[0].Dims()
	central := mat.NewDense(components, dimensions, nil)
	for c := range components {
		similarity := make([]float64, len(aligned))
		for i, fit := range aligned {
			for _, other := range aligned {
				similarity[i] += math.Abs(floats.Dot(fit.RawRowView(c), other.RawRowView(c)))
			}
		}
		central.SetRow(c, aligned[floats.MaxIdx(similarity)].RawRowView(c))
	}
	return central
}
