package ordering

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/cumulant"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A space represents the whitened data z in the dimensions that are orthogonal to the
// components found so far.
type space interface {
	// fixedPoint returns the row E[y³·zᵀ] − 3b, with y = b·z, for each row b of the
	// matrix. Those rows have unit length. The caller may use and change the result
	// until the next call.
	fixedPoint(ctx context.Context, b *mat.Dense) (*mat.Dense, error)

	// shrink reflects z by I − 2·v·vᵀ and drops its last dimension. The rows of
	// g span what remains, in the original coordinates.
	shrink(ctx context.Context, v []float64, g *mat.Dense) error

	// close restores the data from which the space was made.
	close(ctx context.Context) error
}

// A spaceMaker returns the space of all dimensions of z, for a search for the wanted
// number of components with up to the given number of candidates for each.
type spaceMaker func(ctx context.Context, z *engine.Data, candidates, wanted int) (space, error)

// cheaperSpace is the spaceMaker that estimates the multiplications of both kinds of
// space and takes the one with fewer. For k dimensions, the tensor costs about k⁴/24 a
// sample once, and then nothing that depends on the number of samples.
func cheaperSpace(ctx context.Context, z *engine.Data, candidates, wanted int) (space, error) {
	const (
		typicalIterations = 12 // of a run
		maxTensorBytes    = 256e6

		// tensorOverhead allows for narrow batches and reflections, which run below
		// the processor's peak.
		tensorOverhead = 200
	)
	k, samples := z.Dims()
	steps := float64(typicalIterations * candidates) // for one component
	pairs := func(n int) float64 { return float64(linalg.Pairs(n)) }

	sampleCost := 0.0
	tensorCost := float64(samples) * pairs(k) * pairs(k) / 5
	for n := k; n > k-wanted; n-- {
		sampleCost += float64(samples) * float64(n) * (2*steps + float64(k))
		tensorCost += (2*steps + tensorOverhead) * pairs(n) * pairs(n)
	}
	if tensorCost < sampleCost && cumulant.Bytes(k) < maxTensorBytes {
		return newTensorSpace(ctx, z, candidates, wanted)
	}
	return newSampleSpace(ctx, z, candidates, wanted)
}

// A sampleSpace makes a pass over the samples for each step, as the paper does. It
// shrinks by projecting z in place.
type sampleSpace struct {
	z      *engine.Data
	scorer *engine.Scorer
}

func newSampleSpace(_ context.Context, z *engine.Data, candidates, _ int) (space, error) {
	return &sampleSpace{z: z, scorer: engine.NewScorer(z, candidates, engine.Cube())}, nil
}

func (s *sampleSpace) fixedPoint(ctx context.Context, b *mat.Dense) (*mat.Dense, error) {
	m, err := s.scorer.Moments(ctx, engine.Exact, b, engine.Gradient)
	if err != nil {
		return nil, err
	}
	rows, _ := b.Dims()
	for l := range rows {
		floats.AddScaled(m.GZ.RawRowView(l), -3, b.RawRowView(l))
	}
	return m.GZ, nil
}

func (s *sampleSpace) shrink(ctx context.Context, _ []float64, g *mat.Dense) error {
	return s.z.Project(ctx, g)
}

func (s *sampleSpace) close(ctx context.Context) error { return s.z.Project(ctx, nil) }
