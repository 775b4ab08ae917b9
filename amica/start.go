package amica

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/lbfgs"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/picard"
)

// startInfomaxIterations is the length of the Infomax fit that gives the first B.
const startInfomaxIterations = 30

// start sets the state of a new fit: it chooses the first models, and usually fits their
// densities.
func (f *fit) start(ctx context.Context) error {
	f.state = state{
		Stage:   engine.Exact,
		Memory:  lbfgs.Memory{Size: memorySize},
		Ridge:   1,
		Rate:    gradientRate,
		Ceiling: 1,
	}
	withoutStrays, err := f.rejectStrays(ctx)
	if err != nil {
		return err
	}
	hasStrays := withoutStrays != nil

	b := f.problem.Start
	jitter := 0.0 // the standard deviation of the noise added to b
	switch {
	case f.warm:
		// The caller's matrix is used as it is.
	case hasStrays:
		b = linalg.Identity(f.k) // It applies to the sources of withoutStrays.
	case f.Solver == Classic:
		b = linalg.Identity(f.k)
		jitter = classicJitter
	case f.models == 1 && f.hasTwoSubsamples():
		return f.startOnSubsamples(ctx)
	default:
		b, err = infomax(ctx, f.z, b, startInfomaxIterations)
		if err != nil {
			return err
		}
	}
	if f.models > 1 {
		jitter = modelJitter / math.Sqrt(float64(f.k))
	}
	for range f.models {
		m := f.newModel(b, jitter)
		if hasStrays {
			m.compose(f.work, withoutStrays)
		}
		f.Current = append(f.Current, m)
	}

	// Beside stray samples, the others would be lost in the rounding of float32.
	if f.Solver == QuasiNewton && !hasStrays {
		f.Stage = engine.Single
	}
	if f.Solver == Classic && !f.warm {
		return nil
	}
	return f.learnDensities(ctx)
}

const (
	// classicJitter is the standard deviation of the noise on each entry of the identity
	// matrix from which the Classic solver starts.
	classicJitter = 0.003

	// modelJitter is about the length of the noise on each row of B if there are several
	// models. Without it they would start equal, and stay so.
	modelJitter = 0.3
)

// hasTwoSubsamples reports whether the data are long enough for both of the engine's
// stages on subsamples.
func (f *fit) hasTwoSubsamples() bool { return f.z.NextStage(engine.Rough) == engine.Coarse }

// startOnSubsamples begins a fit of one model to long data. The densities take most of
// the iterations, and need few samples to come near their shapes. What L-BFGS learns of
// the curvature on the way still holds on all samples.
func (f *fit) startOnSubsamples(ctx context.Context) error {
	const (
		infomaxIterations = 3
		roughIterations   = 20
		coarseIterations  = 25
	)
	b, err := infomax(ctx, f.z, f.problem.Start, infomaxIterations)
	if err != nil {
		return err
	}
	f.Current = []model{f.newModel(b, 0)}

	f.Stage = engine.Rough
	if err := f.learnDensities(ctx); err != nil {
		return err
	}
	if err := f.descend(ctx, &f.Memory, roughIterations); err != nil {
		return err
	}
	f.Stage = engine.Coarse
	if err := f.descend(ctx, &f.Memory, coarseIterations); err != nil {
		return err
	}
	f.Stage = engine.Single
	return nil
}

// learnDensities fits the densities of f.Current with W held fixed, so that their first
// guesses do not pull a good W away.
func (f *fit) learnDensities(ctx context.Context) error {
	const (
		emSteps      = 10
		maxWarmSteps = 300
	)
	f.densitiesOnly = true
	defer func() { f.densitiesOnly = false }()
	at, err := f.evaluate(ctx, f.Current)
	if err != nil {
		return err
	}
	for range emSteps {
		at, err = at.mStep(ctx, false)
		if err != nil {
			return err
		}
	}
	f.Current = at.models
	if !f.warm || f.models > 1 {
		return nil
	}
	// A warm start may already be the solution, but W stays there only with the best
	// densities. These steps use a copy of the memory, which the fit does not inherit.
	memory := f.Memory
	return f.descend(ctx, &memory, maxWarmSteps)
}

// descend moves f.Current by up to maxSteps quasi-Newton steps, or until it converges.
// The steps do not count as iterations of the fit, and are not in its trace.
func (f *fit) descend(ctx context.Context, memory *lbfgs.Memory, maxSteps int) error {
	at, err := f.evaluate(ctx, f.Current)
	if err != nil {
		return err
	}
	var trace []float64
	for range maxSteps {
		var moved bool
		at, moved, err = f.quasiNewtonStep(ctx, memory, at)
		if err != nil {
			return err
		}
		trace = append(trace, f.objective(at))
		if !moved || f.levelledOff(trace) {
			break
		}
	}
	f.Current = at.models
	return nil
}

// infomax returns the unmixing matrix after at most maxIter iterations of extended
// Infomax on z, in float32. It starts from b, which it overwrites.
func infomax(ctx context.Context, z *engine.Data, b *mat.Dense, maxIter int) (*mat.Dense, error) {
	const tol = 1e-3
	s, err := picard.New(ctx, z, picard.Extended, engine.LogCosh()).Solve(ctx, b, picard.Settings{
		MaxIter: maxIter,
		Tol:     tol,
		Until:   engine.Single,
		Report:  func(*picard.Point, float64) error { return nil },
	})
	return s.B, err
}

// newModel returns a first guess at a model. Its B is b with rows of unit length, plus
// normal noise of the standard deviation jitter. Each density has terms of equal weight
// and about unit scale, with locations spread from −1 to 1.
func (f *fit) newModel(b *mat.Dense, jitter float64) model {
	const termJitter = 0.1 // the width of the uniform noise on each location and scale
	rng := f.problem.Rand
	m := model{
		B:         slices.Clone(linalg.Data(b)),
		Prior:     1 / float64(f.models),
		Densities: make([]Density, f.k),
	}
	linalg.NormalizeRows(m.unmixing())
	floats.AddScaled(m.B, jitter, linalg.Data(linalg.Normal(rng, f.k, f.k)))
	for i := range m.Densities {
		for j := range f.terms {
			location := (2*float64(j) + 1 - float64(f.terms)) / float64(max(1, f.terms-1))
			m.Densities[i] = append(m.Densities[i], Term{
				Weight:   1 / float64(f.terms),
				Location: location + termJitter*(rng.Float64()-0.5),
				Scale:    1 + termJitter*(rng.Float64()-0.5),
				Shape:    (f.MinShape + f.MaxShape) / 2,
			})
		}
	}
	return m
}

// compose changes m, in place, from a model of the sources of first into a model of the
// data that first applies to. B becomes B·W, and the mean goes into the locations.
func (m model) compose(work *linalg.Work, first *ica.Model) {
	b := m.unmixing()
	work.Mul(b, b, first.W)
	for i, d := range m.Densities {
		shift := floats.Dot(b.RawRowView(i), first.Mean)
		for j := range d {
			d[j].Location += shift
		}
	}
}
