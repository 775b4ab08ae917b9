package amica

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Model is one decomposition with the densities of its components.
//
// Its methods are those of ica.Model, and use only the decomposition. In particular,
// Save and Encode write neither the prior nor the densities; [Mixture.Save] does. To
// apply a mixture to channels in another order, replace each model's ica.Model by the
// result of its Align method.
type Model struct {
	ica.Model

	// Prior is γ, the share of the samples that the model explains.
	Prior float64

	// Densities holds the density of each component, in the order and the scale of the
	// rows that Transform returns.
	Densities []Density
}

// A Mixture is a probability density of samples: the sum of its models' densities, each
// weighted by its prior.
type Mixture struct {
	// Models holds the models. A fit sorts them by falling prior.
	Models []Model
}

// Probabilities returns how probable each model is at each sample of x. The matrix x is
// channels × samples, and the result is models × samples. One sample says little about
// its model, so smooth the rows over time.
func (m *Mixture) Probabilities(x mat.Matrix) (*mat.Dense, error) {
	probabilities, _, err := m.evaluate(context.Background(), 0, sourcesOf(x))
	return probabilities, err
}

// LogLikelihood returns the log density of each sample of x, in nats. The matrix x is
// channels × samples. The mean of the result, divided by the number of components, is
// the objective of the fit.
func (m *Mixture) LogLikelihood(x mat.Matrix) ([]float64, error) {
	_, logLikelihoods, err := m.evaluate(context.Background(), 0, sourcesOf(x))
	return logLikelihoods, err
}

// Validate returns an error unless the models are valid and for the same
// channels, and their priors and terms are in range. The priors need not add up
// to 1, so a mixture may hold only some of a fit's models.
func (m *Mixture) Validate() error {
	if m == nil || len(m.Models) == 0 {
		return fmt.Errorf("%w: the mixture has no model", ica.ErrShape)
	}
	var names []string // of the channels, from the latest model that has any
	for h := range m.Models {
		model := &m.Models[h]
		if err := model.Validate(); err != nil {
			return err
		}
		k, channels := model.W.Dims()
		firstK, firstChannels := m.Models[0].W.Dims()
		sameShape := k == firstK && channels == firstChannels
		if !sameShape || k > channels || len(model.Densities) != k {
			return fmt.Errorf("%w: model %d has %d components, %d channels and %d densities",
				ica.ErrShape, h, k, channels, len(model.Densities))
		}
		if model.Channels != nil {
			if names != nil && !slices.Equal(names, model.Channels) {
				return fmt.Errorf("%w: model %d has other channel names than one before it; "+
					"align all models to the same list", ica.ErrShape, h)
			}
			names = model.Channels
		}
		if !model.parametersInRange() {
			return fmt.Errorf("%w: model %d needs a prior in (0, 1], and equally many terms in each density, "+
				"with positive weights and scales and shapes from 1 to 2", ica.ErrOption, h)
		}
	}
	return nil
}

// parametersInRange reports whether the prior is in (0, 1], and all densities have the
// same number of valid terms, at least one.
func (m *Model) parametersInRange() bool {
	for _, d := range m.Densities {
		if len(d) == 0 || len(d) != len(m.Densities[0]) {
			return false
		}
		for _, t := range d {
			if !t.valid() {
				return false
			}
		}
	}
	return m.Prior > 0 && m.Prior <= 1
}

// A sourcesFunc applies a model to some data, and returns components × samples. It may
// compute on the team.
type sourcesFunc func(*ica.Model, *engine.Team) (*mat.Dense, error)

// sourcesOf returns the sourcesFunc that calls Transform on x.
func sourcesOf(x mat.Matrix) sourcesFunc {
	return func(m *ica.Model, _ *engine.Team) (*mat.Dense, error) { return m.Transform(x) }
}

// evaluate returns the results of Probabilities and LogLikelihood for the data behind
// sources. Both are NaN at missing samples.
func (m *Mixture) evaluate(ctx context.Context, workers int, sources sourcesFunc) (*mat.Dense, []float64, error) {
	if err := m.Validate(); err != nil {
		return nil, nil, err
	}
	team := engine.NewTeam(workers)
	defer team.Close()
	var logJoint []float64  // log p(x, h), models × samples
	var anySource []float64 // NaN at the missing samples
	for _, model := range m.Models {
		s, err := sources(&model.Model, team)
		if err != nil {
			return nil, nil, err
		}
		anySource = s.RawRowView(0)
		row, err := model.logJoint(ctx, team, s)
		if err != nil {
			return nil, nil, err
		}
		logJoint = append(logJoint, row...)
	}
	probabilities := mat.NewDense(len(m.Models), len(logJoint)/len(m.Models), logJoint)
	logLikelihoods := softmaxColumns(probabilities)
	if !engine.Finite(logLikelihoods) {
		return nil, nil, fmt.Errorf("%w: a sample's likelihood underflows; are the data in the model's units?",
			ica.ErrNumerical)
	}
	for t, v := range anySource {
		if math.IsNaN(v) {
			logLikelihoods[t] = v
			for h := range m.Models {
				probabilities.Set(h, t, v)
			}
		}
	}
	return probabilities, logLikelihoods, ctx.Err()
}

// logJoint returns, for each sample x, the logarithm of the model's prior times its
// density at x. The argument s is the model's sources at those samples.
func (m *Model) logJoint(ctx context.Context, team *engine.Team, s *mat.Dense) ([]float64, error) {
	// An E-step on the sources, with B = I, gives the sum of their log densities.
	k, _ := s.Dims()
	packed, err := engine.Pack(ctx, team, engine.NewInput(ica.WithNaN(s)), linalg.Identity(k), nil)
	if err != nil {
		return nil, err
	}
	identity := model{B: linalg.Data(linalg.Identity(k)), Prior: 1, Densities: m.Densities}
	terms := len(m.Densities[0])
	logs, err := newEStep[float64](packed, 1, terms).logLikelihoods(ctx, []model{identity})
	if err != nil {
		return nil, err
	}
	floats.AddConst(math.Log(m.Prior)-linalg.NewWork(ctx, nil).LogVolume(m.A), logs)
	return logs, nil
}

// softmaxColumns replaces each column of logs by its exponentials, scaled to add up
// to 1. It returns the logarithm of each column's sum before that scaling.
func softmaxColumns(logs *mat.Dense) (logSums []float64) {
	rows, cols := logs.Dims()
	logSums = make([]float64, cols)
	column := make([]float64, rows)
	for t := range cols {
		logSums[t] = floats.LogSumExp(mat.Col(column, t, logs))
		for h, l := range column {
			logs.Set(h, t, math.Exp(l-logSums[t]))
		}
	}
	return logSums
}
