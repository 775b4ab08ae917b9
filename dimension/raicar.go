package dimension

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// RAICAR ranks and averages components by their reproducibility from random
// starts, after Yang et al., "Ranking and averaging independent component
// analysis by reproducibility" (2008). The runs are aligned by optimal
// assignment to the run that agrees best with the others.
//
// A high reproducibility does not make a component real: a deterministic
// backend repeats even noise. [Stability] and [MIPReSt] tell the two apart.
//
// RAICAR returns a model and no count. Like a fit, it therefore keeps empty samples unless
// Options.Omit lists them.
type RAICAR struct {
	// Runs is the number of fits, the paper's K, from 2 to 1000. Zero means 30.
	Runs int

	// Components is the number of components of each fit. Zero means the rank of the data.
	Components int

	// Seed, Workers and Progress are described in the package comment.
	Seed     uint64
	Workers  int
	Progress func(done, total int)

	// Options, if not nil, has the settings that are shared with a fit.
	Options *Options
}

var raicarRunsSetting = countSetting{name: "Runs", byDefault: 30, min: 2, max: 1000}

// A Ranking holds averaged components in decreasing order of reproducibility. Each has
// unit variance, and the largest entry of its column of A is positive.
type Ranking struct {
	ica.Model

	// R is each component's reproducibility, from 0 to 1: its absolute
	// correlation between two runs, averaged over all pairs of runs.
	R []float64

	// NotConverged is the number of runs that did not converge. They count like the others.
	NotConverged int
}

// Rank fits b to x Runs times and averages the aligned components.
func (c RAICAR) Rank(ctx context.Context, x mat.Matrix, b ica.Backend) (_ *Ranking, err error) {
	defer engine.Recover(&err)
	if err := checkBackend(b); err != nil {
		return nil, err
	}
	runs, err := raicarRunsSetting.resolve(c.Runs)
	if err != nil {
		return nil, err
	}
	run, err := newRunner(b, c.Options, c.Workers, c.Progress, runs)
	if err != nil {
		return nil, err
	}
	defer run.close()
	request := dataRequest{
		options:   c.Options,
		workers:   run.workers,
		allowWide: c.Components > 0,
		keepEmpty: true,
		canStream: true,
	}
	selected, err := request.prepare(ctx, x)
	if err != nil {
		return nil, err
	}
	data := selected.Prepared
	// Whiten at full rank, since a backend may reduce the data in a way of its own.
	white, err := whiten(ctx, data, ica.Options{Workers: run.workers, NoSources: true})
	if err != nil {
		return nil, err
	}

	problem := directionProblem{x: data, dewhitening: white.A, components: cmp.Or(c.Components, data.Rank())}
	averaged, err := averageRuns(ctx, run, problem, runs, c.Seed)
	if err != nil {
		return nil, err
	}
	model, err := modelOfDirections(white, averaged.directions)
	if err != nil {
		return nil, err
	}
	return &Ranking{Model: *model, R: averaged.reproducibility, NotConverged: run.notConverged}, nil
}

// A runAverage has the components of several runs, aligned and averaged.
type runAverage struct {
	directions      *mat.Dense // in decreasing order of reproducibility
	reproducibility []float64
	firstRun        *mat.Dense // the directions of the first run, not aligned
}

// averageRuns is the core of RAICAR. It solves the problem from a number of random
// starts, and aligns and averages the directions.
func averageRuns(ctx context.Context, run *runner, p directionProblem, runs int, seed uint64) (*runAverage, error) {
	fits := make([]*mat.Dense, runs)
	err := run.each(ctx, runs, func(i int) (err error) {
		fits[i], err = p.fit(ctx, run, subSeed(seed, i))
		return err
	})
	if err != nil {
		return nil, err
	}

	central, err := centralRun(ctx, fits)
	if err != nil {
		return nil, err
	}
	aligned := make([]*mat.Dense, runs)
	for i := range fits {
		if aligned[i], _, err = alignTo(central, fits[i]); err != nil {
			return nil, err
		}
	}

	components, dimensions := central.Dims()
	r := reproducibility(aligned)
	order := linalg.Indices(components)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(r[j], r[i]) })

	average := &runAverage{directions: mat.NewDense(components, dimensions, nil), firstRun: fits[0]}
	for i, c := range order {
		average.reproducibility = append(average.reproducibility, r[c])
		for _, fit := range aligned {
			floats.Add(average.directions.RawRowView(i), fit.RawRowView(c))
		}
	}
	linalg.NormalizeRows(average.directions)
	return average, nil
}

// centralRun returns the fit whose directions correlate best with those of all others.
func centralRun(ctx context.Context, fits []*mat.Dense) (*mat.Dense, error) {
	agreement := make([]float64, len(fits))
	for i := range fits {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j := range i {
			_, correlations, err := alignTo(fits[i], fits[j])
			if err != nil {
				return nil, err
			}
			sum := floats.Sum(correlations)
			agreement[i] += sum
			agreement[j] += sum
		}
	}
	return fits[floats.MaxIdx(agreement)], nil
}

// reproducibility returns each component's absolute correlation between two of the
// aligned runs, averaged over all pairs of runs.
func reproducibility(aligned []*mat.Dense) []float64 {
	pairs := len(aligned) * (len(aligned) - 1) / 2
	r := make([]float64, aligned[0].RawMatrix().Rows)
	for c := range r {
		sum := 0.0
		for i := range aligned {
			for j := range i {
				sum += math.Abs(floats.Dot(aligned[i].RawRowView(c), aligned[j].RawRowView(c)))
			}
		}
		r[c] = min(1, sum/float64(pairs))
	}
	return r
}
