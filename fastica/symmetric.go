package fastica

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// nearBest is the share of the best objective that the last W must reach to be returned
// at MaxIter. A fixed point lies near a maximum of the objective but not on it, so a
// slight fall is still progress.
const nearBest = 0.99

// symmetric updates all rows of W at once, and makes them orthonormal after each update
// by W ← (W·Wᵀ)^(−½)·W. It starts with cheap passes, and only an exact one can converge.
func (f *fit) symmetric(ctx context.Context) (ica.Solution, error) {
	w := f.Start
	f.work.Polar(w)
	next := mat.DenseCopyOf(w)
	best := mat.DenseCopyOf(w)
	bestObjective := math.Inf(-1)
	stage := f.z.FirstStage(f.Warm)
	var (
		steps         stepper
		lastObjective float64
		lastChange    float64 // of the previous iteration at this stage, or 0
		stageStart    int     // the number of iterations at earlier stages
	)
	for iter := 1; iter <= f.maxIter; iter++ {
		objective, err := f.fixedPoint(ctx, stage, next, w, steps.damping)
		if err != nil {
			return ica.Solution{}, err
		}
		f.work.Polar(next)
		change := steps.change(next, w)
		if err := f.Step(next, objective, change); err != nil {
			return ica.Solution{}, err
		}
		if stage == engine.Exact && change < f.tol {
			return ica.Solution{B: next, Stop: ica.StopConverged}, nil
		}
		lastObjective = objective
		if objective > bestObjective {
			best.Copy(w)
			bestObjective = objective
		}

		newStage := f.nextStage(stage, iter-stageStart, change, lastChange)
		if iter == f.maxIter-1 {
			newStage = engine.Exact // Give the last iteration a chance to converge.
		}
		lastChange = change
		if newStage != stage {
			if stage < engine.Single {
				// A subsample's objective cannot be compared with later ones.
				bestObjective = math.Inf(-1)
			}
			stage = newStage
			stageStart = iter
			lastChange = 0
			steps = stepper{damping: steps.damping}
		}

		if extrapolated := steps.advance(w, next, change); extrapolated {
			f.work.Polar(w)
		}
	}
	if lastObjective >= nearBest*bestObjective {
		best = next
	}
	return ica.Solution{B: best, Stop: ica.StopMaxIter}, nil
}

// The change below which each cheap stage has converged, and the most iterations on
// each of the two subsamples.
const (
	roughTol     = 1e-3
	coarseTol    = 1e-4
	minSingleTol = 1e-8 // or the fit's tolerance, if that is larger

	maxRoughIterations  = 25
	maxCoarseIterations = 20
)

// nextStage returns the stage for the next iteration, given the number of iterations at
// the current stage and the changes in the last two of them.
//
// From a subsample that converges, the fit goes straight to all samples. Only data that
// are slow to settle repay a second, larger subsample.
func (f *fit) nextStage(stage engine.Stage, iterations int, change, lastChange float64) engine.Stage {
	switch stage {
	case engine.Rough:
		if change < roughTol {
			return engine.Single
		}
		if iterations >= maxRoughIterations {
			return f.z.NextStage(stage)
		}
	case engine.Coarse:
		if change < coarseTol {
			return engine.Single
		}
		if iterations >= maxCoarseIterations {
			return f.z.NextStage(stage)
		}
	case engine.Single:
		tol := max(f.tol, minSingleTol)
		// If the change falls by the same factor again, the next one will be
		// change²/lastChange.
		const margin = 10
		aboutToConverge := margin*change*change < tol*lastChange
		if change < tol || aboutToConverge {
			return engine.Exact
		}
	}
	return stage
}
