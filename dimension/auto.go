package dimension

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/factor"
	"github.com/unmix/unmix/internal/linalg"
)

// Auto is the estimator to use when in doubt. It counts the sources, Gaussian or
// not, that several channels share. The noise may differ in strength from channel to
// channel and be correlated in time. The channels' units do not matter.
//
// It fits factor models of 0, 1, 2, … sources by maximum likelihood. It then filters
// the data so that the residual of the best model is white, and fits again.
//
// For each source in Tried, the result's Curve has the gain in likelihood from adding
// that source, divided by the largest gain expected from noise. A value above 1 marks a
// real source. For data without noise, the answer is their rank and there is no Curve.
//
// Auto warns with WarnWeak if the data have no clear count, which is usual in real EEG.
type Auto struct {
	// Max is the largest number of sources to try. Zero means as many as the channels can
	// identify, up to 32. For example, 3 channels can identify 1 source, 10 can identify
	// 6, and 20 can identify 14.
	Max int

	// Workers is the number of goroutines that compute. Zero means GOMAXPROCS.
	Workers int
}

// Estimate implements [Estimator]. It fits no ICA, so the backend may be nil.
func (e Auto) Estimate(ctx context.Context, x mat.Matrix, _ ica.Backend) (*Result, error) {
	const samplesPerSource = 3 // at least

	if e.Max < 0 {
		return nil, fmt.Errorf("%w: Max is %d; use a positive number, or 0 for the default", ica.ErrOption, e.Max)
	}
	white, samples, err := whiten(ctx, x, e.Max > 0, ica.Options{Workers: e.Workers})
	if err != nil {
		return nil, err
	}
	maps, _ := factor.UnitRows(white.A) // without the flat channels
	varyingChannels, rank := maps.Dims()
	if isNoiseless(varyingChannels, samples, rank) {
		return &Result{Components: rank}, nil
	}

	// The search also counts the extra sources that come from changing the reference.
	data, extra := factor.IndependentChannels(ctx, white.A, white.S)
	channels, _ := data.Dims()
	identifiable := min(factor.Identifiable(channels), samples/samplesPerSource)
	if identifiable <= extra {
		return nil, fmt.Errorf("%w: %d independent channels × %d samples are too few "+
			"to tell sources from noise; use MIPReSt", ica.ErrShape, channels, samples)
	}
	if e.Max > identifiable-extra {
		return nil, fmt.Errorf("%w: Max is %d; with these data use 1 to %d, or 0 for the default",
			ica.ErrOption, e.Max, identifiable-extra)
	}

	search := factorSearch{
		work:       linalg.NewWork(ctx, nil),
		workers:    e.Workers,
		maxSources: min(identifiable, cmp.Or(e.Max, defaultMax)+extra),
	}
	err = search.run(ctx, data)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return search.result(extra, identifiable), nil
}

// isNoiseless reports whether data lack so many dimensions that they can have no sensor
// noise: a quarter of them, and at least two. A reference or a few interpolated
// channels remove fewer.
func isNoiseless(channels, samples, rank int) bool {
	fullRank := min(channels, samples-1)
	return fullRank-rank >= max(2, fullRank/4)
}

// A factorSearch looks for the number of sources in standardised data.
type factorSearch struct {
	work       *linalg.Work
	workers    int
	maxSources int

	// The outcome of the latest round.
	count    int       // the best number of sources
	evidence []float64 // for source 1, 2, …: its gain divided by the gain from chance
}

// run alternates between counting the sources of x and whitening its noise in time.
func (s *factorSearch) run(ctx context.Context, x *mat.Dense) error {
	const maxRounds = 3
	_, samples := x.Dims()
	taps := []float64{1}
	for round := 1; round <= maxRounds; round++ {
		previousCount := s.count
		best, std, err := s.selectModel(ctx, factor.Filtered(x, taps))
		if err != nil {
			return err
		}
		taps = factor.WhiteningFilter(best.ResidualAutocorrelation(s.work, x, std), samples)

		alreadyWhite := round == 1 && len(taps) == 1
		settled := round > 1 && s.count == previousCount
		if alreadyWhite || settled {
			break
		}
	}
	return nil
}

// selectModel fits 0, 1, 2, … sources to y, and sets s.count and s.evidence. It returns
// the best model and the standard deviations of the channels. It lowers s.maxSources if
// the rank of y requires that.
func (s *factorSearch) selectModel(ctx context.Context, y *mat.Dense) (best factor.Model, std []float64, err error) {
	const (
		lookAhead    = 3   // sources that are tried beyond the best number so far
		devianceStep = 0.1 // a fit stops at this change in the deviance of all samples
	)
	white, _, err := whiten(ctx, y, true, ica.Options{Workers: s.workers, NoSources: true, Standardize: true})
	if err != nil {
		return best, nil, err
	}
	channels, samples := y.Dims()
	root, std := correlationRoot(white)
	startNoise := initialNoise(white, std)

	s.count = 0
	s.evidence = nil
	var previous factor.Model
	var score, bestScore float64 // the sum of the sources' gains beyond chance
	for k := 0; k <= min(s.maxSources, s.count+lookAhead, white.Rank-1) && ctx.Err() == nil; k++ {
		m, err := factor.Fit(s.work, root, k, startNoise, devianceStep/float64(samples))
		if err != nil {
			return best, nil, err
		}
		if k > 0 {
			// One filter cannot whiten channels whose noise differs in spectrum, so
			// there may be fewer independent samples than samples.
			dependence := factor.Dependence(m.ResidualAutocorrelation(s.work, y, std), samples)
			independent := float64(samples-k) / dependence
			gain := independent * max(0, previous.Deviance-m.Deviance)
			chance := factor.ChanceGain(float64(channels-k+1), independent)
			s.evidence = append(s.evidence, gain/chance)
			score = score + gain - chance
		}
		if k == 0 || score > bestScore {
			best = m
			bestScore = score
			s.count = k
		}
		previous = m
	}

	s.maxSources = min(s.maxSources, max(1, white.Rank-1))
	if err := ctx.Err(); err != nil {
		return best, nil, err
	}
	if len(s.evidence) < min(s.maxSources, 2) {
		return best, nil, fmt.Errorf("%w: too few samples to tell sources from noise", ica.ErrShape)
	}
	return best, std, nil
}

// correlationRoot returns a matrix F for which Fᵀ·F is the correlation matrix of the
// channels, and their standard deviations. That of a flat channel is given as 1.
func correlationRoot(white *ica.Result) (f *mat.Dense, std []float64) {
	a := mat.DenseCopyOf(white.A)
	std = make([]float64, a.RawMatrix().Rows)
	for i := range std {
		std[i] = cmp.Or(floats.Norm(a.RawRowView(i), 2), 1)
		floats.Scale(1/std[i], a.RawRowView(i))
	}
	return mat.DenseCopyOf(a.T()), std
}

// initialNoise returns a first guess at each channel's share of noise: the share of its
// variance that the other channels cannot predict, which is little more than its noise.
// Below full rank, the guess is 1.
func initialNoise(white *ica.Result, std []float64) []float64 {
	noise := slices.Repeat([]float64{1}, len(std))
	if white.Rank == len(std) {
		for i := range noise {
			noise[i] = math.Pow(std[i]*mat.Norm(white.W.ColView(i), 2), -2)
		}
	}
	return noise
}

// result returns the outcome of the search, with its warnings. The first extra sources
// come from a change of reference, and are left out. identifiable is the largest number
// of sources that the data allow, including those.
func (s *factorSearch) result(extra, identifiable int) *Result {
	// A count is clear if its last source has this many times the evidence of the next.
	const clearRatio = 3

	k := max(0, s.count-extra)
	curve := s.evidence[extra:]
	r := &Result{Components: k, Tried: numbersFrom(1, len(curve)), Curve: curve}

	atMax := s.count >= s.maxSources
	if atMax {
		r.warn(WarnEdge, "%d is the most that this search could answer, so there may be more sources: "+
			"raise Max if the channels allow it", k)
	}
	// Below the maximum, the source after the last has been tried too.
	gradual := !atMax && k > 0 && curve[k-1] < clearRatio*curve[k]
	nearLimit := k > 0 && s.count >= identifiable-1
	if atMax || gradual || nearLimit {
		r.warn(WarnWeak, "the data have no clear count: the evidence does not break off after %d sources; "+
			"if they are EEG, fit as many components as the rank", k)
	}
	return r
}
