package dimension

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// MIPReSt splits data into non-Gaussian sources and a Gaussian subspace, after
// Akkalkotkar and Brown, "An algorithm for separation of mixed sparse and
// Gaussian sources" (2017). It runs [RAICAR] on the data and on random
// subsamples, which are halves unless Decimations is set.
//
// The paper reads the class of each component off a plot of its reproducibility R, and of
// δ, the change of R in a subsample. This package decides by comparison with surrogates:
// Gaussian random data, to which it fits the same backend. A component is non-Gaussian if
// it passes one of two tests:
//
//  1. Its direction changes less in the subsamples than that of any surrogate component.
//  2. Its distribution is further from normal than that of any surrogate component.
//
// The surrogates are white, and subsampling hardly changes a component that is
// correlated in time. Such a component therefore takes only the second test, which
// allows for its smaller number of independent samples.
type MIPReSt struct {
	// Components, if not 0, first reduces the data to that many principal components.
	Components int

	// Runs is the number of fits in each RAICAR, from 2 to 1000. Zero means 10.
	Runs int

	// Subsamples is the number of random subsamples, from 1 to 1000. Zero means 10.
	Subsamples int

	// Decimations are the factors by which the subsamples are shorter than the data,
	// each at least 2. The subsamples use them in turn, so there must be no more factors
	// than Subsamples. None means 2. The paper also tries 4, and the series 2, 4, 8.
	Decimations []int

	// Surrogates is the number of Gaussian data sets to compare with, from 19 to
	// 100,000. Zero means 199. Each of the two tests mistakes Gaussian data for a
	// source about once in Surrogates + 1 times.
	Surrogates int

	// Seed and Workers are described in the package comment.
	Seed    uint64
	Workers int

	// Progress is also described in the package comment. Its total is the largest number
	// of fits that could be needed, and those that prove needless count as done.
	Progress func(done, total int)

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

var (
	miprestRunsSetting = countSetting{name: "Runs", byDefault: 10, min: 2, max: 1000}
	subsamplesSetting  = countSetting{name: "Subsamples", byDefault: 10, min: 1, max: 1000}
	surrogatesSetting  = countSetting{name: "Surrogates", byDefault: 199, min: 19, max: 100_000}
)

// The independent random streams of MIPReSt.
const (
	streamAllSamples = iota
	streamSubsamples
	streamStability
	streamNormality
	streamRules
)

// Estimate implements [Estimator]. It returns the Result of [MIPReSt.Split].
func (m MIPReSt) Estimate(ctx context.Context, x mat.Matrix, b ica.Backend) (*Result, error) {
	s, _, err := m.classify(ctx, x, b)
	if err != nil {
		return nil, err
	}
	return &s.Result, nil
}

// Split returns the non-Gaussian sources of x, its Gaussian subspace and the
// evidence for them.
func (m MIPReSt) Split(ctx context.Context, x mat.Matrix, b ica.Backend) (*Subspaces, error) {
	s, white, err := m.classify(ctx, x, b)
	if err != nil {
		return nil, err
	}
	if err := s.describeGaussianPart(ctx, white, subSeed(m.Seed, streamRules)); err != nil {
		return nil, err
	}
	return s, nil
}

// withDefaults checks the settings, and returns them with the defaults filled in.
func (m MIPReSt) withDefaults() (_ MIPReSt, err error) {
	if m.Runs, err = miprestRunsSetting.resolve(m.Runs); err != nil {
		return m, err
	}
	if m.Subsamples, err = subsamplesSetting.resolve(m.Subsamples); err != nil {
		return m, err
	}
	if len(m.Decimations) == 0 {
		m.Decimations = []int{2}
	}
	if least := slices.Min(m.Decimations); least < 2 {
		return m, fmt.Errorf("%w: Decimations has the factor %d; use 2 or more", ica.ErrOption, least)
	}
	if len(m.Decimations) > m.Subsamples {
		return m, fmt.Errorf("%w: %d Decimations for %d Subsamples; give fewer, or raise Subsamples",
			ica.ErrOption, len(m.Decimations), m.Subsamples)
	}
	m.Surrogates, err = surrogatesSetting.resolve(m.Surrogates)
	return m, err
}

// decimation returns the factor by which subsample i is shorter than the data.
func (m MIPReSt) decimation(i int) int { return m.Decimations[i%len(m.Decimations)] }

// checkLength returns an error unless every subsample has two samples per dimension.
func (m MIPReSt) checkLength(samples, rank int) error {
	minSubsample := 2 * rank
	if samples < 2*minSubsample {
		return fmt.Errorf("%w: %d samples are too few to halve in %d dimensions; use at least %d, or set Components",
			ica.ErrShape, samples, rank, 2*minSubsample)
	}
	if coarsest := slices.Max(m.Decimations); samples/coarsest < minSubsample {
		return fmt.Errorf("%w: %d samples are too few to decimate by %d in %d dimensions; "+
			"keep Decimations to %d or less, or set Components",
			ica.ErrShape, samples, coarsest, rank, samples/minSubsample)
	}
	return nil
}

// classify finds the non-Gaussian components, and gives all others the class Spurious.
// It also returns the whitened data.
func (m MIPReSt) classify(
	ctx context.Context, x mat.Matrix, b ica.Backend,
) (_ *Subspaces, white *ica.Result, err error) {
	defer engine.Recover(&err)
	if err := checkBackend(b); err != nil {
		return nil, nil, err
	}
	if m, err = m.withDefaults(); err != nil {
		return nil, nil, err
	}
	run, err := newRunner(b, m.Options, m.Workers, m.Progress, 0) // the total depends on the rank
	if err != nil {
		return nil, nil, err
	}
	defer run.close()
	data, err := dataRequest{options: m.Options, workers: run.workers, allowWide: m.Components != 0}.prepare(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	if white, err = m.reduce(ctx, data, run.workers); err != nil {
		return nil, nil, err
	}
	rank, samples := white.S.Dims()
	if err := m.checkLength(samples, rank); err != nil {
		return nil, nil, err
	}
	raicarFits := m.Runs * (1 + m.Subsamples)
	maxSurrogateFits := (rank - 1) * m.Surrogates * (2 + m.Subsamples)
	run.total = raicarFits + maxSurrogateFits

	s, directions, err := m.measure(ctx, run, white)
	if err != nil {
		return nil, nil, err
	}
	test := newSurrogateTest(m, run, samples, rank)
	found, unstable, err := test.findNonGaussian(ctx, white.S, directions, s.Stability)
	if err != nil {
		return nil, nil, err
	}
	run.markDone(run.total - run.done)

	if unstable > 0 {
		s.warn(WarnWeak, "%d of the %d components are non-Gaussian in distribution, "+
			"but their directions vary as much as Gaussian ones; use more samples", unstable, len(found))
	}
	data.warnOfEmpty(&s.Result)
	return s, white, s.setNonGaussian(found, directions, white)
}

// reduce returns the first m.Components principal components. The columns of their A are
// orthogonal in the channels' own units, as the description of the Gaussian part needs.
func (m MIPReSt) reduce(ctx context.Context, data *dataset, workers int) (*ica.Result, error) {
	opt := ica.Options{Components: m.Components, Workers: workers, Standardize: data.options.Standardize}
	white, err := whiten(ctx, data.Prepared, opt)
	if err != nil || !opt.Standardize {
		return white, err
	}
	work := linalg.NewWork(ctx, nil)
	rotation, err := work.Principal(mat.DenseCopyOf(white.A.T()))
	if err != nil {
		return nil, err
	}
	white.W = work.Mul(nil, rotation, white.W)
	white.S = work.Mul(nil, rotation, white.S)
	white.A = work.MulT(nil, white.A, rotation)
	return white, ctx.Err()
}

// measure runs RAICAR on the whitened data and on each subsample. It returns Subspaces
// with R, SubsampleR, Delta, Stability, Tried and Curve, and the averaged directions of
// all samples.
func (m MIPReSt) measure(ctx context.Context, run *runner, white *ica.Result) (*Subspaces, *mat.Dense, error) {
	channels := len(white.Mean)
	whole, err := m.raicar(ctx, run, white.S, subSeed(m.Seed, streamAllSamples))
	if err != nil {
		return nil, nil, err
	}
	s := &Subspaces{
		R:          padWithZeros(whole.reproducibility, channels),
		Stability:  make([]float64, channels),
		Delta:      mat.NewDense(m.Subsamples, channels, nil),
		SubsampleR: mat.NewDense(m.Subsamples, channels, nil),
	}
	for i := range m.Subsamples {
		rng := newRand(m.Seed, streamSubsamples, i)
		subsample := decimate(rng, white.S, m.decimation(i))
		part, err := m.raicar(ctx, run, subsample, rng.Uint64())
		if err != nil {
			return nil, nil, fmt.Errorf("dimension: a random 1/%d of the samples: %w", m.decimation(i), err)
		}
		for j, r := range padWithZeros(part.reproducibility, channels) {
			s.SubsampleR.Set(i, j, r)
			s.Delta.Set(i, j, math.Abs(r-s.R[j]))
		}
		// Stability uses a single run, because a surrogate's subsample gets only one.
		_, correlations, err := alignTo(whole.directions, part.firstRun)
		if err != nil {
			return nil, nil, err
		}
		floats.Add(s.Stability[:len(correlations)], correlations)
	}
	for j := range s.Stability {
		s.Stability[j] /= float64(m.Subsamples)
	}
	s.Tried = numbersFrom(1, channels)
	s.Curve = slices.Sorted(slices.Values(s.Stability))
	slices.Reverse(s.Curve)
	return s, whole.directions, nil
}

// raicar averages m.Runs fits of all components of z, which is in whitened coordinates.
func (m MIPReSt) raicar(ctx context.Context, run *runner, z *mat.Dense, seed uint64) (*runAverage, error) {
	data, err := ica.Prepare(ctx, z, ica.Options{Workers: run.workers})
	if err != nil {
		return nil, err
	}
	return averageRuns(ctx, run, directionProblem{x: data, components: data.Rank()}, m.Runs, seed)
}

// padWithZeros appends zeros to x until it has length n.
func padWithZeros(x []float64, n int) []float64 {
	return append(x, make([]float64, n-len(x))...)
}

// decimate returns a random selection of 1/factor of the columns of z, in their order.
func decimate(rng *rand.Rand, z *mat.Dense, factor int) *mat.Dense {
	rows, samples := z.Dims()
	size := samples / factor
	keep := make([]int, 0, size)
	for t := range samples {
		remaining := samples - t
		needed := size - len(keep)
		if rng.IntN(remaining) < needed {
			keep = append(keep, t)
		}
	}
	part := mat.NewDense(rows, size, nil)
	for i := range rows {
		from, to := z.RawRowView(i), part.RawRowView(i)
		for j, t := range keep {
			to[j] = from[t]
		}
	}
	return part
}
