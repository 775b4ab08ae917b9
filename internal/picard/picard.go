// Package picard maximises the likelihood of an ICA model by preconditioned
// L-BFGS, with or without the constraint that the components be uncorrelated:
//
//	P. Ablin, J.-F. Cardoso and A. Gramfort, "Faster independent component
//	analysis by preconditioning with Hessian approximations", IEEE Transactions
//	on Signal Processing 66(15), 2018, and "Faster ICA under orthogonal
//	constraint", ICASSP 2018.
//
// The k × k matrix B turns the whitened data z into the components y = B·z. The loss is
// minus their log-likelihood,
//
//	L(B) = −log|det B| + Σᵢ E[a·yᵢ²/2 + bᵢ·G(yᵢ)],
//
// where G is a contrast function with the derivative g, and the weights a and bᵢ depend
// on the [Model]. The score of component i is ψᵢ = a·yᵢ + bᵢ·g(yᵢ). A step is a k × k
// matrix E, relative to the current point: B ← exp(E)·B.
package picard

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/lbfgs"
	"github.com/unmix/unmix/internal/linalg"
)

// A Model is a choice of the weights and the contrast in the loss.
type Model int

// The models.
const (
	Extended   Model = iota // a = 1, bᵢ = ±1 to suit the component, G = log cosh
	Logistic                // a = 0, bᵢ = 2, G = log cosh: the logistic density of 2y
	Orthogonal              // a = 0, bᵢ = ±1, any G, and B orthogonal
)

// A Solver fits one model to one set of data.
type Solver struct {
	model  Model
	z      *engine.Data
	scorer *engine.Scorer
	work   *linalg.Work
	stage  engine.Stage // the precision of the passes
	passes int          // counts the passes, to tell when Point.coupling is due

	weight   []float64 // the bᵢ
	flips    []int     // how often each bᵢ has changed sign at this stage
	nextFlip []int     // the first iteration at which each bᵢ may change sign again
}

// New returns a solver for the whitened data z and the contrast g, which must be
// log cosh unless the model is Orthogonal.
func New(ctx context.Context, z *engine.Data, model Model, g engine.Contrast) *Solver {
	k, _ := z.Dims()
	s := &Solver{
		model:    model,
		z:        z,
		scorer:   engine.NewScorer(z, k, g),
		work:     linalg.NewWork(ctx, nil),
		stage:    engine.Exact,
		weight:   make([]float64, k),
		flips:    make([]int, k),
		nextFlip: make([]int, k),
	}
	floats.AddConst(1, s.weight)
	if model == Logistic {
		floats.Scale(2, s.weight)
	}
	return s
}

// Settings control one call of Solve. None has a default.
type Settings struct {
	// MaxIter limits the iterations of all stages together.
	MaxIter int

	// Tol bounds the largest entry of the relative gradient at convergence.
	Tol float64

	// Warm says that the start may already be the solution.
	Warm bool

	// Until is the last stage to run. A fit that only prepares another one
	// can stop short of engine.Exact.
	Until engine.Stage

	// Report is called after each iteration with the new point and its Change. If it
	// returns an error, Solve ends with that error.
	Report func(p *Point, change float64) error
}

// A Solution is the matrix B at which Solve ended, and the reason why it did.
type Solution struct {
	B    *mat.Dense
	Stop Stop
}

// Stop is the reason why Solve ended. It converts to the ica.Stop of the same meaning.
type Stop int

// The reasons.
const (
	Converged Stop = iota + 1 // the gradient fell below the tolerance
	MaxIter                   // the iterations ran out
	Stalled                   // the steps no longer made progress
)

// memorySize is the number of steps that L-BFGS remembers.
const memorySize = 20

// Solve minimises the loss. It starts from b, which must have rows of unit length and
// which it may overwrite. Whenever a stage converges or stalls, it goes on to the next,
// more exact one, up to set.Until.
func (s *Solver) Solve(ctx context.Context, b *mat.Dense, set Settings) (Solution, error) {
	at, err := s.firstPoint(ctx, b, set)
	if err != nil {
		return Solution{}, err
	}
	memory := lbfgs.Memory{Size: memorySize}
	var watch stallWatch
	for iter := 1; iter <= set.MaxIter; iter++ {
		var stop Stop
		at, stop, err = s.step(ctx, at, &memory, &watch, s.stageTol(set.Tol))
		if err != nil {
			return Solution{}, err
		}
		stageDone := stop != 0
		if s.AdaptSigns(at, iter, stageDone) { // The loss is now another function.
			memory.Forget()
			watch.reset()
			stageDone = false
		}
		if err := set.Report(at, at.Change()); err != nil {
			return Solution{}, err
		}
		if !stageDone {
			continue
		}
		if s.stage == set.Until {
			return Solution{B: at.B, Stop: stop}, nil
		}
		s.stage++
		watch.reset()
		clear(s.flips)
		clear(s.nextFlip)
		at, err = s.Evaluate(ctx, at.B)
		if err != nil {
			return Solution{}, err
		}
	}
	return Solution{B: at.B, Stop: MaxIter}, nil
}

// step takes one L-BFGS step from at, unless the gradient there is already below tol.
// The Stop is Converged or Stalled if the current stage has ended, and otherwise zero.
func (s *Solver) step(
	ctx context.Context, at *Point, memory *lbfgs.Memory, watch *stallWatch, tol float64,
) (*Point, Stop, error) {
	moved := true
	if at.Change() >= tol {
		noise := s.stage.Noise() * float64(len(s.weight))
		var err error
		at, moved, err = lbfgs.Step(ctx, memory, at, noise)
		if err != nil {
			return nil, 0, err
		}
	}
	if moved {
		watch.observe(at, s.stage)
	}
	switch {
	case at.Change() < tol:
		return at, Converged, nil
	case !moved || watch.stalled(s.stage):
		return at, Stalled, nil
	}
	return at, 0, nil
}

// stageTol returns the size of the gradient at which the current stage has converged,
// for a fit with the tolerance tol.
func (s *Solver) stageTol(tol float64) float64 {
	const minFloat32Tol = 1e-6
	if s.stage < engine.Exact {
		return max(tol, minFloat32Tol)
	}
	return tol
}

// Weights returns a and the bᵢ of the loss. The slice is the solver's own.
func (s *Solver) Weights() (a float64, b []float64) {
	if s.model == Extended {
		return 1, s.weight
	}
	return 0, s.weight
}

// AdaptSigns gives each bᵢ the sign under which component i of at is a stable minimum.
// It reports whether any sign changed, and then updates the loss and gradient of at.
// The argument iter is the current iteration, and stopping says that the fit would end
// unless a sign changes.
//
// A nearly Gaussian component can flip for ever, as each sign leads it to a scale at
// which the other sign is the stable one. So each flip doubles the wait before the
// next, and a fit that is stopping skips the wait only for components that have seldom
// flipped.
func (s *Solver) AdaptSigns(at *Point, iter int, stopping bool) (changed bool) {
	const (
		fewFlips     = 4
		maxDoublings = 20
	)
	if s.model == Logistic {
		return false
	}
	for i, b := range s.weight {
		unstable := b*at.stability(i) < 0
		mayFlip := iter >= s.nextFlip[i] || (stopping && s.flips[i] < fewFlips)
		if unstable && mayFlip {
			s.weight[i] = -b
			wait := 1 << min(s.flips[i], maxDoublings)
			s.nextFlip[i] = iter + wait
			s.flips[i]++
			changed = true
		}
	}
	if changed {
		at.setLossAndGradient()
	}
	return changed
}
