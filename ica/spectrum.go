package ica

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

const (
	// defaultRankTol replaces an Options.RankTol of zero.
	defaultRankTol = 1e-6

	// roundingMargin applies if Options.RankTol is zero. A channel or an axis then
	// counts only if its variance is more than this many times that of rounding alone.
	roundingMargin = 2.0

	// minEigenvalue is relative to the largest eigenvalue. Smaller ones are the noise
	// of the arithmetic itself.
	minEigenvalue = 1e-15
)

// A spectrum is the eigendecomposition of the channels' correlation matrix, with the
// choice of the axes along which the data really vary. Working with correlations makes
// the rank and the whitened data independent of each channel's units.
type spectrum struct {
	mean, std []float64 // of each channel, in its own units; std is 0 for a flat channel
	moments   moments
	axes      *axes // of the correlation matrix
	kept      []int // the indices of the axes that count towards the rank, increasing

	// largestDropped is the largest eigenvalue of the axes that are not kept, relative
	// to the largest of all.
	largestDropped float64

	// rankCaveat says why the rank may be too low. It is empty, or a parenthesis to
	// append to a message.
	rankCaveat string

	// empty lists the empty samples. They are part of the data that were analysed.
	empty []engine.Run

	// Only some fits need these, and fits of the same Prepared data share them.
	vectors    lazy[*mat.Dense] // of the kept axes, rank × channels
	reduction  lazy[*reduction]
	covariance lazy[*axes] // of the covariance, not the correlation
}

// newSpectrum analyses the input and decides its rank. rankTol is Options.RankTol.
func newSpectrum(ctx context.Context, team *engine.Team, in *engine.Input, rankTol float64) (*spectrum, error) {
	margin := 0.0 // a tolerance from the caller turns off the rule about rounding
	if rankTol == 0 {
		rankTol = defaultRankTol
		margin = roundingMargin
	}
	profiles, err := survey(ctx, team, in)
	if err != nil {
		return nil, err
	}
	m, err := newMoments(ctx, team, in, profiles)
	if err != nil {
		return nil, err
	}
	empty, err := in.Empty(ctx)
	if err != nil {
		return nil, err
	}
	s := &spectrum{
		empty:      empty,
		mean:       make([]float64, len(profiles)),
		std:        make([]float64, len(profiles)),
		moments:    m,
		vectors:    newLazy[*mat.Dense](),
		reduction:  newLazy[*reduction](),
		covariance: newLazy[*axes](),
	}

	// The weights turn the covariance into the correlation. A flat channel's is 0.
	weights := make([]float64, len(profiles))
	for i, p := range profiles {
		s.mean[i] = p.shift + m.mean[i]/p.scale
		variance := m.variance[i]
		if variance > margin*p.roundingVariance(m.mean[i], variance) {
			weights[i] = 1 / math.Sqrt(variance)
			s.std[i] = math.Sqrt(variance) / p.scale
		}
	}
	s.axes, err = m.axes(ctx, team, weights)
	if err != nil {
		return nil, err
	}

	s.keepAboveTolerance(rankTol)
	rankByTolerance := s.rank()
	if rankByTolerance == 0 {
		return nil, &RankError{}
	}
	if err := s.dropRoundingNoise(ctx, team, in, profiles, margin); err != nil {
		return nil, err
	}
	if s.rank() == 0 {
		return nil, &RankError{}
	}
	s.largestDropped = s.findLargestDropped()
	if s.rank() < s.fullRank() {
		s.rankCaveat = s.findRankCaveat(profiles, s.rank() < rankByTolerance)
	}
	return s, nil
}

// keepAboveTolerance sets s.kept to the axes whose singular value is more than rankTol
// times the largest.
func (s *spectrum) keepAboveTolerance(rankTol float64) {
	values := s.axes.Values
	threshold := values[0] * max(rankTol*rankTol, minEigenvalue)
	for k := 0; k < s.fullRank() && values[k] > threshold; k++ {
		s.kept = append(s.kept, k)
	}
}

// dropRoundingNoise removes from s.kept the axes whose variance is at most margin times
// the variance that rounding puts along them. s.kept must be the leading axes.
func (s *spectrum) dropRoundingNoise(
	ctx context.Context, team *engine.Team, in *engine.Input, profiles []profile, margin float64,
) error {
	values := s.axes.Values
	if s.moments.wide() {
		// The noise of many channels is concentrated in few dimensions. The factor is
		// the upper edge of the Marchenko–Pastur distribution.
		margin *= math.Pow(1+math.Sqrt(float64(len(profiles))/float64(len(values))), 2)
	}
	noise := s.channelNoise(profiles, margin)

	// The survey underestimates the noise of printing. Measure it on all samples if the
	// weakest axis is close enough to the noise for that to matter.
	const closeFactor = 100
	closeToNoise := values[s.rank()-1] < closeFactor*slices.Max(noise)
	printed := slices.ContainsFunc(profiles, func(p profile) bool { return p.digits > 0 })
	if closeToNoise && printed {
		if err := measurePrintingVariance(ctx, in, profiles); err != nil {
			return err
		}
		noise = s.channelNoise(profiles, margin)
	}

	// No axis has more noise than the noisiest channel, so only the axes below that
	// level need their eigenvectors computed.
	maxNoise := slices.Max(noise)
	firstWeak := slices.IndexFunc(s.kept, func(k int) bool { return values[k] <= maxNoise })
	if firstWeak < 0 {
		return nil
	}
	vectors, err := s.axes.vectors(ctx, team, s.kept[firstWeak:])
	if err != nil {
		return err
	}
	s.kept = slices.DeleteFunc(s.kept, func(k int) bool {
		if k < firstWeak {
			return false
		}
		v := vectors.RawRowView(k - firstWeak)
		squares := floats.MulTo(v, v, v)
		return values[k] <= floats.Dot(squares, noise)
	})
	return nil
}

// channelNoise returns margin times each channel's variance of rounding, as a share of
// the channel's variance.
func (s *spectrum) channelNoise(profiles []profile, margin float64) []float64 {
	noise := make([]float64, len(profiles))
	for i, p := range profiles {
		weight := s.axes.weights[i]
		noise[i] = margin * p.roundingVariance(s.moments.mean[i], s.moments.variance[i]) * weight * weight
	}
	return noise
}

// findLargestDropped returns the value for s.largestDropped, which is 0 if all axes
// are kept.
func (s *spectrum) findLargestDropped() float64 {
	values := s.axes.Values
	for k, value := range values {
		if k >= s.rank() || s.kept[k] != k {
			return value / values[0]
		}
	}
	return 0
}

// findRankCaveat returns the value for s.rankCaveat, given that rank was lost.
// droppedNoise says whether dropRoundingNoise dropped an axis.
func (s *spectrum) findRankCaveat(profiles []profile, droppedNoise bool) string {
	// Outliers dominate a channel if its standard deviation is more than this many
	// times its interquartile range.
	const outlierRatio = 1e3
	for i, p := range profiles {
		if p.interquartile > 0 && s.std[i] > outlierRatio*p.interquartile {
			return fmt.Sprintf(" (but a few huge samples dominate channel %d and may hide other sources; "+
				"leave them out with Options.Omit)", i)
		}
	}
	if droppedNoise {
		return " (what was dropped is no stronger than the rounding of the stored values; " +
			"if those are exact, set Options.RankTol to 1e-6)"
	}
	return ""
}

func (s *spectrum) rank() int { return len(s.kept) }

// fullRank returns the highest rank that data of this shape can have.
func (s *spectrum) fullRank() int {
	if s.moments.wide() {
		return len(s.axes.Values) - 1 // centring the samples takes one dimension
	}
	return len(s.std)
}

// checkRank returns a RankError if the rank is below the given number of components.
func (s *spectrum) checkRank(components int) error {
	if components <= s.rank() {
		return nil
	}
	err := &RankError{Components: components, Rank: s.rank()}
	if s.rankCaveat != "" {
		return fmt.Errorf("%w%s", err, s.rankCaveat)
	}
	return err
}

// explainedVariance returns the share of the data's variance that a source of unit
// variance explains, given its column of A.
func (s *spectrum) explainedVariance(pattern []float64) float64 {
	ratio := floats.Norm(pattern, 2) / floats.Norm(s.std, 2)
	return ratio * ratio
}
