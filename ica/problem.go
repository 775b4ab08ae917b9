package ica

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/linalg"
)

// A Problem is the part of a fit that [Run] leaves to the algorithm: to find a matrix
// B for which the rows of B·Z are independent. It is valid until the [Solver] returns.
type Problem struct {
	// Z is the whitened data, components × fitted samples, with zero mean and unit
	// covariance. To compute with gonum, first copy it with mat.DenseCopyOf, which is
	// faster to read.
	Z mat.Matrix

	// Start is the B to start from, components × components, with rows of unit length.
	// The solver may overwrite it. If Warm is true, it was derived from Options.Start.
	// Otherwise it is a random rotation.
	Start *mat.Dense
	Warm  bool

	// Rand is the solver's source of random numbers, seeded from Options.Seed.
	Rand *rand.Rand

	// MaxIter and Tol come from Options. Zero means that the solver uses its default.
	MaxIter int
	Tol     float64

	ctx       context.Context
	team      *engine.Team
	in        *engine.Input // the samples that are fitted
	spectrum  *spectrum
	sign      Sign
	keptStart *mat.Dense // a copy of Start if Options.KeepOrder is set, and otherwise nil
	white     whitening  // from the channels to Z
	progress  func(Progress)
	trace     []float64 // the objective at each call of Step
	spare     []float64 // Z's memory after the solver has returned, to be reused for S
	work      *linalg.Work
}

// A Solver runs the iteration of one algorithm on a Problem. It should call
// [Problem.Step] after each iteration.
type Solver func(ctx context.Context, p *Problem) (Solution, error)

// A Solution is a Solver's answer.
type Solution struct {
	// B unmixes Problem.Z: the sources are B·Z. Its rows may have any scale, and it
	// may have fewer rows than Z.
	B *mat.Dense

	// Stop says why the iteration ended. It must be set: zero is not a valid reason.
	Stop Stop

	// Iterations is reported as Result.Iterations. Zero means the number of calls of
	// Problem.Step.
	Iterations int

	// Ordered keeps the components in the order of B's rows, instead of sorting them by
	// explained variance. Options.KeepOrder overrules it.
	Ordered bool

	// SecondOrder says that the solver separates sources by their spectra. Gaussian
	// sources then cause no warning.
	SecondOrder bool

	// Warnings are the solver's own. They come first in Result.Warnings.
	Warnings []Warning
}

// Step records an iteration and reports it to Options.Progress. b is the current B,
// objective is appended to Result.Trace, and change is the value that the solver compares
// with Tol. Step returns the context's error, if any, which the solver should then return
// at once.
func (p *Problem) Step(b *mat.Dense, objective, change float64) error {
	if err := p.validate(); err != nil {
		return err
	}
	p.trace = append(p.trace, objective)
	if p.progress != nil && p.ctx.Err() == nil {
		p.progress(Progress{
			Iteration: len(p.trace),
			Objective: objective,
			Change:    change,
			W:         func() *mat.Dense { return new(linalg.Work).Mul(nil, b, p.white.k) },
		})
	}
	return p.ctx.Err()
}

// An Origin says where a component of a model came from: its source is Scale times row
// number Row of B·Z, where B is Solution.B and Z is Problem.Z.
type Origin struct {
	Row   int
	Scale float64
}

// Model returns the model that [Run] would build from s, and the origin of each of its
// components. Run reorders, rescales and flips the rows of B, so a backend that has
// further results for each row can use the origins to line them up with the components.
// Other backends do not need to call Model.
func (p *Problem) Model(s Solution) (*Model, []Origin, error) {
	if err := p.checkB(s.B); err != nil {
		return nil, nil, err
	}
	b := mat.DenseCopyOf(s.B)
	linalg.NormalizeRows(b)
	dual, ok := p.work.Dual(b)
	if !ok {
		return nil, nil, fmt.Errorf("%w: the components found are not finite or not distinct", ErrNumerical)
	}
	// Both have a row for each row of B, and a column for each channel.
	w := p.work.Mul(nil, b, p.white.k)
	patterns := p.work.Mul(nil, dual, p.white.m)

	origins, err := p.arrange(b, w, patterns, s.Ordered)
	if err != nil {
		return nil, nil, err
	}
	for i, o := range origins {
		origins[i].Scale /= floats.Norm(s.B.RawRowView(o.Row), 2)
	}

	components, channels := w.Dims()
	m := &Model{
		W:    mat.NewDense(components, channels, nil),
		A:    mat.NewDense(channels, components, nil),
		Mean: slices.Clone(p.spectrum.mean),
	}
	for i, o := range origins {
		if o.Scale < 0 {
			floats.Scale(-1, w.RawRowView(o.Row))
			floats.Scale(-1, patterns.RawRowView(o.Row))
		}
		m.W.SetRow(i, w.RawRowView(o.Row))
		m.A.SetCol(i, patterns.RawRowView(o.Row))
	}
	if err := m.Validate(); err != nil {
		return nil, nil, err
	}
	return m, origins, nil
}

// arrange returns the order of the components, with their signs as Scale. The rows of b have
// unit length, w is the unmixing matrix, and patterns is Aᵀ. ordered is Solution.Ordered.
func (p *Problem) arrange(b, w, patterns *mat.Dense, ordered bool) ([]Origin, error) {
	var origins []Origin
	if p.keptStart != nil {
		continuations, err := p.continuations(b)
		for _, c := range continuations {
			origins = append(origins, Origin{Row: c.row, Scale: math.Copysign(1, c.correlation)})
		}
		return origins, err
	}

	signs, err := p.signs(w, patterns)
	if err != nil {
		return nil, err
	}
	explained := make([]float64, len(signs))
	for i, sign := range signs {
		origins = append(origins, Origin{Row: i, Scale: sign})
		explained[i] = p.spectrum.explainedVariance(patterns.RawRowView(i))
	}
	if !ordered {
		slices.SortStableFunc(origins, func(a, b Origin) int { return cmp.Compare(explained[b.Row], explained[a.Row]) })
	}
	return origins, nil
}

// signs returns the factor, 1 or −1, that gives each component the sign that
// Options.Sign asks for. w is the unmixing matrix, and patterns is Aᵀ.
func (p *Problem) signs(w, patterns *mat.Dense) ([]float64, error) {
	components, _ := w.Dims()
	signs := make([]float64, components)
	if p.sign != SignSkew {
		for i := range signs {
			signs[i] = linalg.PeakSign(patterns.RawRowView(i))
		}
		return signs, nil
	}
	sources := engine.View(p.team, p.in, w, p.spectrum.mean)
	skewness, err := inspect.Skewness(p.ctx, sources, linalg.Identity(components))
	if err != nil {
		return nil, err
	}
	for i := range signs {
		signs[i] = math.Copysign(1, skewness[i])
	}
	return signs, nil
}

func (p *Problem) validate() error {
	if p == nil || p.ctx == nil {
		return fmt.Errorf("%w: the problem has no data; only Run makes one", ErrOption)
	}
	return nil
}

// checkB returns an error unless b has a shape and values that can unmix Z.
func (p *Problem) checkB(b *mat.Dense) error {
	if err := p.validate(); err != nil {
		return err
	}
	rows, cols, err := dims("the solver's B", b)
	if err != nil {
		return err
	}
	k := p.white.signals()
	if cols != k || rows > k {
		return fmt.Errorf("%w: the solver's B is %d × %d for %d whitened signals", ErrShape, rows, cols, k)
	}
	for i := range rows {
		row := b.RawRowView(i)
		if !engine.Finite(row) || floats.Norm(row, 1) == 0 {
			return fmt.Errorf("%w: row %d of the solver's B is zero or not finite", ErrNumerical, i)
		}
	}
	return nil
}

// setStart sets p.Start to the unmixing matrix start, expressed for the whitened data,
// or to a random rotation if start is nil.
func (p *Problem) setStart(start mat.Matrix) error {
	k := p.white.signals()
	if start == nil {
		p.Start = p.work.RandomOrthogonal(p.Rand, k)
		return nil
	}
	w := mat.DenseCopyOf(start)
	if !engine.Finite(linalg.Data(w)) {
		return fmt.Errorf("%w: Start has a NaN or an infinity", ErrOption)
	}
	p.Start = p.work.MulT(nil, w, p.white.m)
	p.Warm = true
	linalg.NormalizeRows(p.Start)
	if _, ok := p.work.Dual(p.Start); !ok {
		return fmt.Errorf("%w: the rows of Start do not give %d distinct components on these data", ErrOption, k)
	}
	return nil
}
