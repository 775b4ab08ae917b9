package picard

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// firstPoint prepares the start b in place, sets the first stage, and returns the point
// from which Solve iterates.
func (s *Solver) firstPoint(ctx context.Context, b *mat.Dense, set Settings) (*Point, error) {
	switch {
	case s.model == Orthogonal:
		s.work.Polar(b)
	case !set.Warm:
		if err := s.fastICASteps(ctx, b); err != nil {
			return nil, err
		}
	}
	// The optima of real data are too many and too shallow for a subsample to
	// pick among them, so the search itself sees all samples.
	onAllSamples := max(s.z.FirstStage(set.Warm), engine.Single)
	s.stage = min(onAllSamples, set.Until)
	return s.Begin(ctx, b, set.Warm)
}

// fastICASteps improves the random rotation b, in place, by cheap FastICA steps. They
// tell sub- from super-Gaussian components long before the likelihood would.
func (s *Solver) fastICASteps(ctx context.Context, b *mat.Dense) error {
	const (
		maxSteps      = 25
		settledCosine = 0.999 // between each row and the same row a step later
	)
	next := mat.DenseCopyOf(b)
	for range maxSteps {
		m, err := s.scorer.Moments(ctx, s.z.FirstStage(false), b, engine.Gradient)
		if err != nil {
			return err
		}
		m.FixedPoint(next)
		s.work.Polar(next)
		leastCosine := 1.0
		for i := range s.weight {
			cosine := floats.Dot(next.RawRowView(i), b.RawRowView(i))
			leastCosine = min(leastCosine, math.Abs(cosine))
		}
		b.Copy(next)
		if leastCosine > settledCosine {
			break
		}
	}
	return nil
}

// Begin evaluates the start b, which has rows of unit length, and chooses the signs bᵢ
// for it. If the start is warm, Begin first rescales a copy of its rows to minimise the
// loss, because the fit that it came from did not keep those scales.
func (s *Solver) Begin(ctx context.Context, b *mat.Dense, warm bool) (*Point, error) {
	const (
		signRounds = 2 // the first rounds, in which the signs may change
		lastRound  = 30
		scaleTol   = 1e-9 // on the diagonal of the gradient
	)
	rescale := warm && s.model != Orthogonal
	for round := 0; ; round++ {
		at, err := s.Evaluate(ctx, b)
		if err != nil {
			return nil, err
		}
		if round < signRounds {
			s.AdaptSigns(at, 0, true)
		}
		if !rescale || round == lastRound {
			return at, nil
		}
		var largest float64
		b, largest = at.rescaledRows()
		if largest < scaleTol {
			return at, nil
		}
	}
}

// rescaledRows returns a copy of p.B after one Newton step on the logarithm of each
// row's scale. It also returns the largest derivative of the loss at p by one of those.
func (p *Point) rescaledRows() (b *mat.Dense, largest float64) {
	const minCurvature = 0.1
	b = mat.DenseCopyOf(p.B)
	k, _ := b.Dims()
	for i := range k {
		slope := p.gradient[i*k+i]
		curvature := max(p.hessian(i, i)+1+slope, minCurvature)
		step := -max(-1, min(1, slope/curvature))
		floats.Scale(math.Exp(step), b.RawRowView(i))
		largest = max(largest, math.Abs(slope))
	}
	return b, largest
}
