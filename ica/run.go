package ica

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/linalg"
)

// Run performs the steps of a fit that all algorithms share, and calls solve for the
// algorithm itself. It validates x and opt, finds the rank, whitens the data, calls
// solve, and then sets the order, sign and scale of the components.
//
// A [Backend] whose Fit just calls Run keeps the promises that package icatest checks,
// provided that solve calls [Problem.Step] after each iteration and stops on its error.
func Run(ctx context.Context, x mat.Matrix, opt Options, solve Solver) (*Result, error) {
	if solve == nil {
		return nil, fmt.Errorf("%w: the solver is nil", ErrOption)
	}
	return run(ctx, x, opt, solve)
}

// run implements Run. If solve is nil, it returns the principal components.
func run(ctx context.Context, x mat.Matrix, opt Options, solve Solver) (_ *Result, err error) {
	defer makePublic(&err)
	defer engine.Recover(&err)
	in, err := checkArguments(ctx, x, opt)
	if err != nil {
		return nil, err
	}
	team := engine.NewTeam(opt.Workers)
	defer team.Close()

	const randomStream = 0x756e6d6978 // any constant would do
	p := &Problem{
		Rand:     rand.New(rand.NewPCG(opt.Seed, randomStream)),
		MaxIter:  opt.MaxIter,
		Tol:      opt.Tol,
		ctx:      ctx,
		team:     team,
		in:       in,
		sign:     opt.Sign,
		progress: opt.Progress,
		work:     linalg.NewWork(ctx, nil),
	}
	result, err := p.fit(x, opt, solve)

	// Cancelled matrix algebra leaves meaningless values, which can look like a result
	// or like a numerical failure. The cancellation therefore overrides both.
	if cancelled := ctx.Err(); cancelled != nil && !errors.Is(err, cancelled) {
		return nil, cancelled
	}
	return result, err
}

// checkArguments validates the arguments of a fit and returns the samples to fit.
func checkArguments(ctx context.Context, x mat.Matrix, opt Options) (*engine.Input, error) {
	if ctx == nil {
		return nil, fmt.Errorf("%w: the context is nil; use context.Background()", ErrOption)
	}
	if err := opt.validate(); err != nil {
		return nil, err
	}
	return fittedSamples(ctx, opt.applySkipNaN(x), opt)
}

// fit runs the steps of a fit in order. If solve is nil, it skips the solver, which
// leaves the principal components.
func (p *Problem) fit(x mat.Matrix, opt Options, solve Solver) (*Result, error) {
	principalOnly := solve == nil
	if err := p.setWhitening(x, opt, principalOnly); err != nil {
		return nil, err
	}
	if !principalOnly {
		if err := p.setStart(opt.Start); err != nil {
			return nil, err
		}
	}
	if opt.KeepOrder {
		p.keptStart = mat.DenseCopyOf(p.Start) // The solver may overwrite p.Start.
	}
	x = opt.applySkipNaN(x)
	wantSources := !opt.NoSources && !p.in.Streamed()
	if wantSources {
		if err := checkOmitted(p.ctx, x, opt.Omit); err != nil {
			return nil, err
		}
	}

	r, err := p.decompose(opt, solve)
	if err != nil {
		return nil, err
	}
	if wantSources {
		r.S, err = engine.NewAffine(r.W, r.Mean).Apply(p.ctx, p.team, engine.NewInput(x), p.spare)
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// setWhitening analyses the data, chooses the number of components, and sets p.spectrum
// and p.white. If principal is true, the whitened signals are principal components even
// at full rank.
func (p *Problem) setWhitening(x mat.Matrix, opt Options, principal bool) error {
	channels, _ := p.in.Dims()
	components, err := opt.requestedComponents(channels)
	if err != nil {
		return err
	}
	p.spectrum, err = spectrumOf(p.ctx, p.team, x, p.in, opt)
	if err != nil {
		return err
	}
	w := whitener{spectrum: p.spectrum, ctx: p.ctx, team: p.team}
	if opt.Variance > 0 {
		components, err = w.componentsHolding(opt.Variance, opt.Standardize)
		if err != nil {
			return err
		}
	}
	components = cmp.Or(components, p.spectrum.rank())
	if err := p.spectrum.checkRank(components); err != nil {
		return err
	}
	if err := checkMemory(p.in, components); err != nil {
		return err
	}
	p.white, err = w.whitening(components, principal, opt.Standardize)
	return err
}

// decompose calls solve, unless it is nil, and returns the result without its sources.
func (p *Problem) decompose(opt Options, solve Solver) (*Result, error) {
	signals := p.white.signals()
	solution := Solution{B: linalg.Identity(signals), Stop: StopConverged, Ordered: opt.Standardize}
	var findings inspect.Findings
	if solve != nil {
		var err error
		solution, findings, err = p.solve(solve)
		if err != nil {
			return nil, err
		}
	}
	model, origins, err := p.Model(solution)
	if err != nil {
		return nil, err
	}

	r := &Result{
		Model:      *model,
		Converged:  solution.Stop == StopConverged,
		Iterations: cmp.Or(solution.Iterations, len(p.trace)),
		Stop:       solution.Stop,
		Trace:      p.trace,
		Rank:       p.spectrum.rank(),
		Warnings:   slices.Clone(solution.Warnings),
	}
	for j := range origins {
		pattern := mat.Col(nil, j, r.A)
		r.ExplainedVariance = append(r.ExplainedVariance, p.spectrum.explainedVariance(pattern))
	}
	r.warnOfLostRank(p.spectrum, signals)
	if signals < r.Rank && !opt.Standardize {
		r.warnOfUnits(p.spectrum.std, signals)
	}
	_, samples := p.in.Dims()
	r.warnOfEmpty(p.spectrum.empty, samples)
	if solve != nil {
		r.warnOfFewSamples(signals, samples)
		r.warnIfNotConverged()
		r.warnOfGaussian(findings.Gaussian, origins, samples-engine.TotalLength(p.spectrum.empty))
		r.warnOfStray(findings.Dominated, origins, p.in)
	}
	if opt.KeepOrder {
		r.warnOfReplaced(p.keptStart, solution.B, origins)
	}
	return r, nil
}

// solve computes the whitened data p.Z, calls the solver, checks its solution and
// inspects the sources. p.Z is released before solve returns.
func (p *Problem) solve(solve Solver) (Solution, inspect.Findings, error) {
	z, err := engine.Pack(p.ctx, p.team, p.in, p.white.k, p.spectrum.mean)
	if err != nil {
		return Solution{}, inspect.Findings{}, err
	}
	p.Z = z
	defer func() {
		p.Z = nil
		p.spare = z.Release()
	}()

	s, err := solve(p.ctx, p)
	if err != nil {
		return Solution{}, inspect.Findings{}, err
	}
	if err := p.checkSolution(s); err != nil {
		return Solution{}, inspect.Findings{}, err
	}
	b := mat.DenseCopyOf(s.B)
	linalg.NormalizeRows(b)
	findings, err := p.inspectSources(z, b)
	if s.SecondOrder {
		findings.Gaussian = nil
	}
	return s, findings, err
}

// inspectSources examines the sources b·z. Empty samples make any source look sparse, so
// the Gaussian ones are sought without them.
func (p *Problem) inspectSources(z *engine.Data, b *mat.Dense) (inspect.Findings, error) {
	findings, err := inspect.Sources(p.ctx, z, b)
	if err != nil || len(p.spectrum.empty) == 0 {
		return findings, err
	}
	rest, restB, err := p.withoutEmpty(b)
	if err != nil {
		return findings, err
	}
	ofRest, err := inspect.Sources(p.ctx, rest, restB)
	findings.Gaussian = ofRest.Gaussian
	return findings, err
}

// checkSolution returns an error unless s is a valid answer from a solver.
func (p *Problem) checkSolution(s Solution) error {
	if err := p.checkB(s.B); err != nil {
		return err
	}
	knownStop := s.Stop >= StopConverged && s.Stop <= StopStalled
	if !knownStop || s.Iterations < 0 {
		return fmt.Errorf("%w: the solver returned Stop %d and %d Iterations; "+
			"set Solution.Stop to one of the reasons, and count from 0", ErrOption, s.Stop, s.Iterations)
	}
	return nil
}
