package dimension

// This file counts for Auto where the covariance cannot identify a factor model.

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/factor"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/picard"
)

// countWithFewChannels counts the sources of data that have at least as many as a factor
// model can identify. byFactors is the result of the factor models, and factorsFit says that
// the best of those explains the covariance.
func (e Auto) countWithFewChannels(
	ctx context.Context, space dataSpace, byFactors *Result, factorsFit bool,
) (*Result, error) {
	// Gaussian directions with at most this share of a typical channel are taken for noise.
	// Up to the second share they may still be noise.
	const maxNoiseShare, doubtfulNoiseShare = 0.01, 0.1

	// A few channels may hold exactly as many sources, as microphones do that were set up for
	// them. If more than this many are all filled, the count is hardly more than a lower bound.
	const fewChannels = 12

	sources, err := findNonGaussian(ctx, space.white, e.Workers)
	if err != nil {
		return nil, err
	}
	count := len(sources.maps)

	// Two sources have equal eigenvalues in about 1 of 100 mixtures, and three hardly ever.
	// Three therefore decide even against non-Gaussianity, which noise may have too.
	equal := space.equalSmallestEigenvalues()
	if equal >= 3 || (equal == 2 && count <= space.rank-equal) {
		return e.replaceCount(byFactors, space.rank-equal), nil
	}
	restIsNoise := sources.gaussianShare <= maxNoiseShare
	switch {
	case count == space.fullRank:
		r := e.replaceCount(byFactors, count)
		r.warn(WarnEdge, "each of the %d dimensions of the data holds a source that is not Gaussian, "+
			"so there may be more sources than channels; ICA can separate no more than %d", count, count)
		if count > fewChannels {
			r.warn(WarnWeak, "the data have no clear count; fit as many components as the rank (%d), "+
				"or use CWICA to count only the strong sources", count)
		}
		return r, nil
	case count >= byFactors.Components && restIsNoise:
		return e.replaceCount(byFactors, count), nil
	case count <= byFactors.Components && factorsFit:
		return byFactors, nil
	case space.lacksQuarter() && sources.gaussianShare > doubtfulNoiseShare:
		return space.rankAsCount(), nil
	}
	r := e.replaceCount(byFactors, max(count, byFactors.Components))
	r.warn(WarnWeak, "the data have no clear count: there are too few channels to tell Gaussian sources from noise, "+
		"and %d of the %d dimensions look Gaussian; to lose no source, fit as many components as the rank (%d)",
		space.rank-count, space.rank, space.rank)
	return r, nil
}

// countUncorrelated counts the sources of channels that do not correlate. Either they
// share no source, which is what byFactors says, or they are mixed by a rotation, as
// whitened data are.
func (e Auto) countUncorrelated(ctx context.Context, space dataSpace, byFactors *Result) (*Result, error) {
	// A source is a channel's own noise if that channel has this share of its variance.
	const ownShare = 0.9

	if !space.hasManySamples() || space.rank > defaultMax {
		return byFactors, nil
	}
	sources, err := findNonGaussian(ctx, space.white, e.Workers)
	if err != nil {
		return nil, err
	}
	shared := 0
	for _, shares := range sources.maps {
		if slices.Max(shares) < ownShare*floats.Sum(shares) {
			shared++
		}
	}
	// A few apparent sources in many dimensions are the luck of the search.
	if 2*shared <= space.rank {
		return byFactors, nil
	}
	return e.replaceCount(byFactors, len(sources.maps)), nil
}

// replaceCount returns a result with the given count, limited to e.Max. It keeps the curve
// of the factor models only if they found the same count.
func (e Auto) replaceCount(byFactors *Result, count int) *Result {
	if count == byFactors.Components {
		return byFactors
	}
	r := &Result{Components: count}
	if e.Max > 0 && count > e.Max {
		r.Components = e.Max
		r.warn(WarnEdge, "there are more sources than Max allows; raise it to %d", count)
	}
	return r
}

// equalSmallestEigenvalues returns how many of the smallest eigenvalues are equal, as sensor
// noise of one strength makes them. It returns 0 if it cannot tell.
func (s dataSpace) equalSmallestEigenvalues() int {
	// Equal eigenvalues near the largest are more likely sources that were mixed by a
	// rotation.
	const maxFloor = 0.1

	if s.rank < s.fullRank {
		// The steps that remove dimensions also make the noise uneven.
		return 0
	}
	eigen := newScree(s.white.A, nil, s.samples)
	above := eigen.bestCount(negativeDescriptionLength)
	if eigen.values[above] > maxFloor {
		return 0
	}
	return s.rank - above
}

// nonGaussianSources are the independent components that can be told from Gaussian noise.
type nonGaussianSources struct {
	// maps has, for each source, the share of each channel's variance that it explains.
	maps [][]float64

	// gaussianShare is the share of a channel's variance that is left, in the median channel.
	gaussianShare float64
}

// findNonGaussian fits uncorrelated independent components to all principal components of
// white, and tests each against Gaussian noise.
func findNonGaussian(ctx context.Context, white *ica.Result, workers int) (nonGaussianSources, error) {
	var gaussian []int
	solve := func(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
		z := engine.Of(p.Z)
		// Gaussian directions never settle, and a rough fit is enough to tell them apart.
		settings := picard.Settings{
			MaxIter: 100,
			Tol:     1e-4,
			Until:   engine.Exact,
			Report:  func(*picard.Point, float64) error { return ctx.Err() },
		}
		s, err := picard.New(ctx, z, picard.Orthogonal, engine.LogCosh()).Solve(ctx, p.Start, settings)
		if err != nil {
			return ica.Solution{}, err
		}
		gaussian, err = inspect.GaussianRows(ctx, z, s.B)
		return ica.Solution{B: s.B, Stop: ica.Stop(s.Stop), Ordered: true, SecondOrder: true}, err
	}
	fit, err := ica.Run(ctx, white.S, ica.Options{Workers: workers, NoSources: true}, solve)
	if err != nil {
		return nonGaussianSources{}, err
	}

	principalMaps, _ := factor.UnitRows(white.A)
	var maps mat.Dense
	maps.Mul(principalMaps, fit.A)
	channels, components := maps.Dims()
	var sources nonGaussianSources
	gaussianShares := make([]float64, channels)
	for k := range components {
		shares := mat.Col(nil, k, &maps)
		floats.Mul(shares, shares)
		if slices.Contains(gaussian, k) {
			floats.Add(gaussianShares, shares)
		} else {
			sources.maps = append(sources.maps, shares)
		}
	}
	slices.Sort(gaussianShares)
	sources.gaussianShare = gaussianShares[(channels-1)/2]
	return sources, nil
}
