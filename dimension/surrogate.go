package dimension

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/linalg"
)

// A surrogateTest compares components with the best that the backend finds in
// Gaussian data, the surrogates.
type surrogateTest struct {
	settings MIPReSt // with the defaults filled in
	run      *runner
	samples  int // of each surrogate
}

// newSurrogateTest returns the test for data of the given length and rank.
func newSurrogateTest(m MIPReSt, run *runner, samples, rank int) surrogateTest {
	// On Gaussian data, both statistics have a limiting distribution as the samples grow.
	// So a surrogate need only be long enough for its shortest subsample to have these.
	const (
		enoughSamples       = 500
		samplesPerDimension = 15
	)
	enough := slices.Max(m.Decimations) * max(enoughSamples, samplesPerDimension*rank)
	return surrogateTest{settings: m, run: run, samples: min(samples, enough)}
}

// candidates holds the statistics of the components under test, an entry for each.
type candidates struct {
	rank           int       // of the data
	stability      []float64 // as in Subspaces
	departure      []float64 // from normality, allowing for autocorrelation
	autocorrelated []bool    // these take only the test of normality
}

// findNonGaussian returns, in increasing order, the rows of directions that give
// non-Gaussian sources of the whitened data z. It also returns how many of those were
// found only by their distribution although stability could have shown them.
func (t surrogateTest) findNonGaussian(
	ctx context.Context, z, directions *mat.Dense, stability []float64,
) (found []int, unstable int, err error) {
	cand, err := t.measureCandidates(ctx, z, directions, stability)
	if err != nil {
		return nil, 0, err
	}
	stable, err := t.stableComponents(ctx, cand)
	if err != nil {
		return nil, 0, err
	}

	// A lone Gaussian direction is stable too, because the sources around it fix it. So a
	// stable component must also depart from normality.
	var rest []int
	for c, departure := range cand.departure {
		if slices.Contains(stable, c) && !cand.autocorrelated[c] && departure > t.minDeparture() {
			found = append(found, c)
		} else {
			rest = append(rest, c)
		}
	}

	// Stability shows little in few dimensions or samples, so the others get a second
	// test. It begins with the least normal, and ends at the first that fails.
	slices.SortStableFunc(rest, func(i, j int) int { return cmp.Compare(cand.departure[j], cand.departure[i]) })
	for _, c := range rest {
		remaining := cand.rank - len(found) // the dimensions that may be Gaussian
		passed, err := t.lessNormalThanSurrogates(ctx, remaining, cand.departure[c])
		if err != nil {
			return nil, 0, err
		}
		if !passed {
			break
		}
		found = append(found, c)
		if remaining > 2 && !cand.autocorrelated[c] {
			unstable++
		}
	}
	slices.Sort(found)
	return found, unstable, nil
}

// measureCandidates returns the statistics of the sources directions·z.
func (t surrogateTest) measureCandidates(
	ctx context.Context, z, directions *mat.Dense, stability []float64,
) (*candidates, error) {
	// A source is autocorrelated if it takes more than so many of its samples to match
	// one independent sample.
	const maxDependence = 1.5

	components, rank := directions.Dims()
	cand := &candidates{
		rank:           rank,
		stability:      stability[:components],
		departure:      departures(directions, z),
		autocorrelated: make([]bool, components),
	}
	sources := engine.View(t.run.team, engine.NewInput(z), directions, nil)
	dependence, err := inspect.Dependence(ctx, sources, linalg.Identity(components))
	if err != nil {
		return nil, err
	}
	for c := range components {
		if dependence[c] > maxDependence {
			cand.autocorrelated[c] = true
			// The dependence is doubled, because it is only an estimate and is made for
			// even statistics, while the departure also has an odd one.
			cand.departure[c] /= 2 * dependence[c]
		}
	}
	return cand, nil
}

// stableComponents returns the components whose stability puts them outside the Gaussian
// subspace.
//
// If that subspace has d dimensions, the d-th least stable component is the most stable
// one in it. So that component is compared with surrogates of d dimensions, for
// d = 2, 3, …. The first that exceeds them all lies outside, as do all more stable ones.
func (t surrogateTest) stableComponents(ctx context.Context, cand *candidates) ([]int, error) {
	order := linalg.Indices(len(cand.stability))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(cand.stability[i], cand.stability[j]) })
	notExtracted := cand.rank - len(order)
	for i, c := range order {
		d := notExtracted + i + 1
		// In one dimension a direction cannot vary, so there is nothing to compare with.
		if d < 2 || cand.autocorrelated[c] {
			continue
		}
		isAsStable := func(rng *rand.Rand, z, directions *mat.Dense) (bool, error) {
			return t.reachesStability(ctx, rng, z, directions, cand.stability[c])
		}
		passed, err := t.noSurrogateMatches(ctx, streamStability, d, isAsStable)
		if err != nil {
			return nil, err
		}
		if passed {
			return order[i:], nil
		}
	}
	return nil, nil
}

// minDeparture returns the departure that Gaussian data exceed once in Surrogates + 1
// times, along a direction that no search has chosen. There, the departure is χ² with
// 2 degrees of freedom.
func (t surrogateTest) minDeparture() float64 {
	return 2 * math.Log(float64(t.settings.Surrogates+1))
}

// lessNormalThanSurrogates reports whether a departure exceeds minDeparture, and also
// that of every component in every surrogate of d dimensions.
func (t surrogateTest) lessNormalThanSurrogates(ctx context.Context, d int, departure float64) (bool, error) {
	significant := departure > t.minDeparture()
	if !significant || d <= 1 { // in one dimension, there is no search to allow for
		return significant, nil
	}
	departsAsFar := func(_ *rand.Rand, z, directions *mat.Dense) (bool, error) {
		return floats.Max(departures(directions, z)) >= departure, nil
	}
	return t.noSurrogateMatches(ctx, streamNormality, d, departsAsFar)
}

// A surrogateMatch reports whether a surrogate does as well as the component under test.
// It receives the surrogate's random stream, its whitened data z, and the directions
// that the backend found in it.
type surrogateMatch func(rng *rand.Rand, z, directions *mat.Dense) (bool, error)

// noSurrogateMatches draws and fits surrogates of d dimensions from the given random
// stream, and reports whether match is false for all of them. The first match ends the
// search. Which surrogate that is depends on the workers, but the answer does not.
func (t surrogateTest) noSurrogateMatches(ctx context.Context, stream, d int, match surrogateMatch) (bool, error) {
	var matched atomic.Bool
	err := t.run.each(ctx, t.settings.Surrogates, func(i int) error {
		if matched.Load() {
			return nil
		}
		rng := newRand(t.settings.Seed, stream, d, i)
		z, directions, err := t.fitSurrogate(ctx, rng, d)
		if err != nil {
			return err
		}
		ok, err := match(rng, z, directions)
		if ok {
			matched.Store(true)
		}
		return err
	})
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("dimension: MIPReSt needs a backend that also fits Gaussian data, to compare with: %w", err)
	}
	return !matched.Load(), err
}

// fitSurrogate draws Gaussian data of d dimensions. It returns them whitened, with the
// directions that the backend finds in them.
func (t surrogateTest) fitSurrogate(ctx context.Context, rng *rand.Rand, d int) (z, directions *mat.Dense, err error) {
	// In such small data, preparing costs as much as fitting. So the whitening and the
	// fit share one preparation.
	data, err := ica.Prepare(ctx, linalg.Normal(rng, d, t.samples), ica.Options{Workers: 1})
	if err != nil {
		return nil, nil, err
	}
	white, err := ica.Whiten(ctx, data, ica.Options{Workers: 1})
	if err != nil {
		return nil, nil, err
	}
	problem := directionProblem{x: data, dewhitening: white.A, components: white.Rank}
	directions, err = problem.fit(ctx, t.run, rng.Uint64())
	return white.S, directions, err
}

// reachesStability reports whether any of the directions in the whitened surrogate z has
// at least the given stability. It stops as soon as none can reach it. Against the
// stability of a true source, that takes only a fit or two.
func (t surrogateTest) reachesStability(
	ctx context.Context, rng *rand.Rand, z, directions *mat.Dense, stability float64,
) (bool, error) {
	components, dimensions := directions.Dims()
	shortfall := make([]float64, components) // Σ (1 − correlation) over the subsamples so far
	maxShortfall := (1 - stability) * float64(t.settings.Subsamples)
	for i := range t.settings.Subsamples {
		subsample := directionProblem{x: decimate(rng, z, t.settings.decimation(i)), components: dimensions}
		refitted, err := subsample.fit(ctx, t.run, rng.Uint64())
		if err != nil {
			return false, err
		}
		_, correlations, err := alignTo(directions, refitted)
		if err != nil {
			return false, err
		}
		for c, correlation := range correlations {
			shortfall[c] += 1 - correlation
		}
		if floats.Min(shortfall) > maxShortfall {
			return false, nil
		}
	}
	return true, nil
}

// departures returns how far from normal each source in directions·z is: its negentropy
// times twice the number of samples. The negentropy is approximated from one odd and one
// even bounded function, as in A. Hyvärinen, "New approximations of differential entropy
// for independent component analysis and projection pursuit" (1998).
func departures(directions, z *mat.Dense) []float64 {
	const gaussianMean = 1 / math.Sqrt2 // of the even function
	sqrt3 := math.Sqrt(3)
	oddWeight := 36 / (8*sqrt3 - 9)
	evenWeight := 24 / (16*sqrt3 - 27)

	sources := new(linalg.Work).Mul(nil, directions, z)
	components, samples := sources.Dims()
	departure := make([]float64, components)
	for i := range departure {
		mean, std := stat.PopMeanStdDev(sources.RawRowView(i), nil)
		var odd, even float64
		for _, y := range sources.RawRowView(i) {
			y = (y - mean) / std
			bell := math.Exp(-y * y / 2)
			odd += y * bell
			even += bell - gaussianMean
		}
		departure[i] = 2 * (oddWeight*odd*odd + evenWeight*even*even) / float64(samples)
	}
	return departure
}
