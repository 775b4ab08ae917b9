package infomax

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/picard"
)

// maxFinalGradient is the size of the gradient below which a sweep that changes little
// counts as convergence.
const maxFinalGradient = 0.01

// naturalGradient is the NaturalGradient solver. Each iteration sweeps through the data
// in random batches, with one update of the weights W for each batch.
//
// It uses solver to evaluate the loss after each sweep, to choose between the sub- and
// the super-Gaussian density, and to finish a fit that has stopped short.
func naturalGradient(
	ctx context.Context, p *ica.Problem, density Density, solver *picard.Solver, set picard.Settings,
) (ica.Solution, error) {
	z := engine.Of(p.Z)
	k, samples := z.Dims()
	if !p.Warm {
		p.Start = linalg.Identity(k) // As in runica; the seed picks only the batches.
	}
	at, err := solver.Begin(ctx, p.Start, p.Warm)
	if err != nil {
		return ica.Solution{}, err
	}
	schedule := newSchedule(k, density)
	if p.Warm {
		// The noise of a high rate would undo the start, so the rate is lowered in
		// proportion to a small gradient.
		schedule.rate *= min(1, 10*at.Change())
	}
	learner := newLearner(ctx, solver, z.NewShuffler(p.Rand, batchSize(samples)), k)

	for iter := 1; iter <= set.MaxIter; iter++ {
		next, err := learner.sweep(ctx, at, schedule.rate)
		if errors.Is(err, errDiverged) {
			schedule.rate /= 2
			if err := set.Report(at, math.Inf(1)); err != nil {
				return ica.Solution{}, err
			}
			continue
		}
		if err != nil {
			return ica.Solution{}, err
		}
		delta := floats.SubTo(make([]float64, k*k), linalg.Data(next.B), linalg.Data(at.B))
		change := floats.Dot(delta, delta)
		at = next
		solver.AdaptSigns(at, iter, false)
		if err := set.Report(at, change); err != nil {
			return ica.Solution{}, err
		}
		if change < set.Tol {
			if at.Change() < maxFinalGradient {
				return ica.Solution{B: at.B, Stop: ica.StopConverged}, nil
			}
			// Huge samples change the direction of every sweep, so the rate has been
			// annealed away before the solution was reached.
			set.MaxIter -= iter
			set.Warm = true
			return solveByPicard(ctx, solver, at.B, set)
		}
		schedule.anneal(delta, change)
	}
	return ica.Solution{B: at.B, Stop: ica.StopMaxIter}, nil
}

// batchSize returns runica's number of samples in a batch.
func batchSize(samples int) int {
	n := float64(samples)
	return int(math.Ceil(min(5*math.Log(n), 0.3*n)))
}

// A schedule is the learning rate and its annealing.
type schedule struct {
	rate   float64
	factor float64 // by which each annealing multiplies the rate

	// reference is the change of W in the sweep that last annealed the rate, or else
	// in the first sweep.
	reference []float64
}

// newSchedule returns runica's schedule for k components.
func newSchedule(k int, density Density) schedule {
	const (
		baseRate       = 0.00065
		extendedFactor = 0.98
		logisticFactor = 0.9
	)
	rate := baseRate / math.Log(float64(max(k, 2)))
	if density == Logistic {
		// The logistic model's y is half of runica's.
		return schedule{rate: rate / 4, factor: logisticFactor}
	}
	return schedule{rate: rate, factor: extendedFactor}
}

// anneal lowers the rate if delta, the change of W in the latest sweep, is more than 60°
// away from the reference. It may keep delta, whose squared length is the second argument.
func (s *schedule) anneal(delta []float64, squaredLength float64) {
	if s.reference == nil {
		s.reference = delta
		return
	}
	lengths := math.Sqrt(squaredLength * floats.Dot(s.reference, s.reference))
	if floats.Dot(delta, s.reference) < lengths/2 { // cos 60° = 1/2
		s.rate *= s.factor
		s.reference = delta
	}
}

// A learner updates W batch by batch, and holds the buffers for that.
type learner struct {
	solver   *picard.Solver
	shuffler *engine.Shuffler
	weights  kernel.Weights[float64] // W, laid out for kernel.Mul
	y, psi   kernel.Panel[float64]   // a batch's components and their scores ψ(y)
	sums     []float64               // totals that kernel.LogCosh writes; never read
	update   *mat.Dense              // the matrix by which a batch multiplies W
	work     *linalg.Work
}

func newLearner(ctx context.Context, solver *picard.Solver, shuffler *engine.Shuffler, k int) *learner {
	return &learner{
		solver:   solver,
		shuffler: shuffler,
		y:        kernel.NewPanel[float64](k),
		psi:      kernel.NewPanel[float64](k),
		sums:     make([]float64, k*kernel.ContrastSums),
		update:   mat.NewDense(k, k, nil),
		work:     linalg.NewWork(ctx, nil),
	}
}

// errDiverged means that a sweep must be repeated at a lower rate.
var errDiverged = errors.New("infomax: the weights diverged")

// sweep returns the point after one sweep through the data from at. It returns
// errDiverged if the loss there is not finite, or has risen by 1 or more a component.
func (l *learner) sweep(ctx context.Context, at *picard.Point, rate float64) (*picard.Point, error) {
	w := mat.DenseCopyOf(at.B)
	err := l.shuffler.Sweep(ctx, func(z kernel.Panel[float64]) { l.learn(w, z, rate) })
	if err != nil {
		return nil, err
	}
	next, err := l.solver.Evaluate(ctx, w)
	if errors.Is(err, ica.ErrNumerical) {
		return nil, errDiverged
	}
	if err != nil {
		return nil, err
	}
	k, _ := w.Dims()
	if next.Loss() < at.Loss()+float64(k) {
		return next, nil
	}
	return nil, errDiverged
}

// learn sets W ← W + rate·Σ (I − ψ(y)·yᵀ)·W, summed over the batch z. Here y = W·z, and
// the score is ψᵢ = a·yᵢ + bᵢ·tanh yᵢ, with the solver's weights a and bᵢ.
func (l *learner) learn(w *mat.Dense, z kernel.Panel[float64], rate float64) {
	a, b := l.solver.Weights()
	engine.SetWeights(&l.weights, w)
	y := kernel.Mul(l.y, &l.weights, z)
	psi := l.psi.First(z.N)
	kernel.LogCosh(psi, y, l.sums) // psi = tanh y
	l.update.Zero()
	for i := range b {
		// Row i of psi becomes −rate·ψᵢ.
		floats.Scale(-rate*b[i], psi.Row(i))
		floats.AddScaled(psi.Row(i), -rate*a, y.Row(i))
		l.update.Set(i, i, 1+rate*float64(z.N))
	}
	kernel.Dot(linalg.Data(l.update), len(b), psi, y, nil)
	l.work.Mul(w, l.update, w)
}
