package dimension

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/factor"
	"github.com/unmix/unmix/internal/linalg"
)

// A factorSearch looks for the number of sources by fitting factor models.
type factorSearch struct {
	work       *linalg.Work
	workers    int
	maxSources int

	// data loses the channels whose noise turns out to depend on that of others, and
	// setAside counts those.
	data     factor.Channels
	setAside int

	// The outcome of the latest pass.
	count       int       // the best number of sources
	evidence    []float64 // for source 1, 2, …: its gain divided by the gain from chance
	chance      float64   // the gain from chance for the last source tried, per sample
	best        factor.Model
	correlation factor.Correlation // to which best was fitted
}

// run alternates between counting the sources and whitening the noise in time.
func (s *factorSearch) run(ctx context.Context) error {
	const maxRounds = 3
	_, samples := s.data.X.Dims()
	taps := []float64{1}
	for round := 1; round <= maxRounds && s.data.Identifiable() > 0; round++ {
		previousCount := s.count
		if err := s.selectModel(ctx, taps); err != nil {
			return err
		}
		taps = factor.WhiteningFilter(s.best.ResidualAutocorrelation(s.work, s.data.X, s.correlation), samples)

		alreadyWhite := round == 1 && len(taps) == 1
		settled := round > 1 && s.count == previousCount
		if alreadyWhite || settled {
			break
		}
	}
	return nil
}

// selectModel sets the outcome for the data after the filter with the given taps.
func (s *factorSearch) selectModel(ctx context.Context, taps []float64) error {
	first := 0
	for {
		complete, err := s.pass(ctx, factor.Filtered(s.data.X, taps), first)
		switch {
		case err != nil:
			return err
		case !complete:
			// More dependent noise may follow, and fewer sources need not be tried to find it.
			first = s.count
		case first > 0:
			first = 0 // The evidence must cover every source.
		default:
			return nil
		}
	}
}

// pass fits first, first+1, … sources to y, which is s.data after a filter, and sets the
// outcome. If it finds noise that depends on other noise, it takes that out of s.data
// instead, and reports that it is not complete.
func (s *factorSearch) pass(ctx context.Context, y *mat.Dense, first int) (complete bool, err error) {
	const (
		lookAhead    = 3   // sources that are tried beyond the best number so far
		devianceStep = 0.1 // a fit stops at this change in the deviance of all samples
	)
	white, err := whiten(ctx, y, ica.Options{Workers: s.workers, NoSources: true, Standardize: true})
	if err != nil {
		return false, err
	}
	_, samples := y.Dims()
	s.correlation = factor.NewCorrelation(s.data, white.A)
	s.maxSources = min(s.maxSources, max(1, white.Rank-1))
	s.count = first
	s.evidence = nil

	last := min(s.maxSources, s.data.Identifiable(), white.Rank-1)
	var previous factor.Model
	var score, bestScore float64 // the sum of the sources' gains beyond chance
	for k := first; k <= min(last, s.count+lookAhead) && ctx.Err() == nil; k++ {
		m, err := factor.Fit(s.work, s.correlation, k, devianceStep/float64(samples))
		if err != nil {
			return false, err
		}
		if k > first {
			// One filter cannot whiten channels whose noise differs in spectrum, so
			// there may be fewer independent samples than samples.
			dependence := factor.Dependence(m.ResidualAutocorrelation(s.work, y, s.correlation), samples)
			independent := float64(samples-k) / dependence
			gain := max(0, previous.Deviance-m.Deviance)
			chance := factor.ChanceGain(float64(s.data.Dimensions()-k+1), independent) / independent
			if s.setAsideDependentNoise(previous, k-1, gain, chance) {
				return false, nil
			}
			s.chance = chance
			s.evidence = append(s.evidence, gain/chance)
			score += independent * (gain - chance)
		}
		if k == first || score > bestScore {
			s.best = m
			s.count = k
			bestScore = score
		}
		previous = m
	}
	return true, ctx.Err()
}

// setAsideDependentNoise takes a channel, or the signal that is common to all, out of s.data
// if that explains the misfit of m better than one more source does. It reports whether it
// did. m has the given number of sources. sourceGain is the gain from one more, and chance
// the gain that noise may reach, both per sample.
//
// After an average reference or an interpolation, some of the channels' noise is made of
// the noise of others. If a channel is then dropped, no exact relation is left to show that.
func (s *factorSearch) setAsideDependentNoise(m factor.Model, sources int, sourceGain, chance float64) bool {
	const (
		// While the model lacks a strong source, every channel seems to depend on others.
		minFloor = 0.6

		// Near the gain from chance, a source cannot be told from dependent noise, and it is
		// the more common of the two.
		minOverChance = 4

		// A weak source loses a tie, because the gain from setting noise aside is found
		// without a new fit, and so is too low. A strong source wins it, because one that
		// only two channels share ties exactly.
		weakGain                 = 1
		weakMargin, strongMargin = 0.75, 1.1

		// If some channels are known to be interpolated, others may share the noise of a
		// neighbour that was dropped. It takes several steps to set those aside.
		interpolatedMargin = 0.35
	)
	channels := len(s.data.Common)
	if m.Floor < minFloor || 2*s.setAside >= channels {
		return false
	}
	margin := strongMargin
	switch {
	case sourceGain < weakGain && s.data.Reduced:
		margin = interpolatedMargin
	case sourceGain < weakGain:
		margin = weakMargin
	}
	dependent := m.MostDependent(s.correlation)
	minGain := minOverChance * chance
	if s.data.Reduced && s.setAside > 0 {
		minGain = chance // What is left of the dependent noise is weaker with each step.
	}
	if dependent.Gain <= max(minGain, margin*sourceGain) {
		return false
	}
	rest := s.data.Without(dependent)
	if rest.Identifiable() < max(1, sources) {
		return false
	}
	s.data = rest
	s.setAside++
	return true
}

// lacksChannels reports whether the count is so near the most that the channels can identify
// that further sources may have gone unseen.
func (s *factorSearch) lacksChannels() bool {
	spare := s.data.Identifiable() - s.count
	// With one to spare, the test of the next source is weak if it is the first, or if
	// what was set aside as noise may have been that source.
	return spare <= 0 || (spare == 1 && (s.count == 0 || s.setAside > 0))
}

// explainsAll reports whether the best model leaves no more misfit than chance would, although
// it has too few parameters to fit just any covariance.
func (s *factorSearch) explainsAll() bool {
	const minSpareEntries = 2
	if s.count == 0 || s.data.SpareEntries(s.count) < minSpareEntries {
		return false
	}
	return s.best.Deviance-s.correlation.LeastDeviance() < s.chance
}

// fades reports whether the evidence does not break off after the last source.
func (s *factorSearch) fades() bool {
	const (
		// The last source of a clear count has this many times the evidence of the next.
		clearRatio = 3

		// Near the most that the channels can identify, few parameters are left to explain
		// anything, so the evidence falls whatever the data. A clear count needs this much.
		clearNearLimit = 10
	)
	if s.count == 0 || s.count >= len(s.evidence) {
		return false
	}
	last, next := s.evidence[s.count-1], s.evidence[s.count]
	nearLimit := s.count >= s.data.Identifiable()-1
	return last < clearRatio*next || (nearLimit && last < clearNearLimit)
}

// isClear reports whether a further source was tried, and clearly failed.
func (s *factorSearch) isClear() bool { return s.count < len(s.evidence) && !s.fades() }
