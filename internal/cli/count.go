package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/cli/flags"
)

var countCommand = command{
	name:      "count",
	purpose:   "estimate how many components there are",
	arguments: "FILE",
	examples: []example{
		{"count the sources in an array of channels × samples", "data.npy"},
		{"compare estimators", "-estimator auto,cwica,minka -max 12 data.npy"},
		{"the components needed to recover a channel", "-estimator corr-y -known EXG3 subject.bdf"},
	},
	details: `Prints the number of components by each estimator. When in doubt, use the
default, auto: it counts the sources that stand above the sensors' own noise.
Real EEG has no clear count; fit as many components as its rank.`,
	newJob: func() job { return &countJob{backend: "fastica"} },
}

// rules are the estimators that only look at the eigenvalues of the covariance.
var rules = map[string]dimension.Rule{
	"kaiser-guttman":        dimension.KaiserGuttman,
	"jolliffe":              dimension.Jolliffe,
	"broken-stick":          dimension.BrokenStick,
	"information-dimension": dimension.InformationDimension,
	"parallel-analysis":     dimension.ParallelAnalysis,
	"random-lambda":         dimension.RandomLambda,
	"minka":                 dimension.Minka,
	"mdl":                   dimension.MDL,
}

const knownSourceEstimator = "corr-y"

type countJob struct {
	data       matrixOptions
	estimators []string
	max        int
	known      string // the channel that holds a known source
	backend    string
	seed       uint64
	cores      int
	options    dimension.Options
}

// countSummary is what count -json prints. Its fields are described in docs/scripts.md.
type countSummary struct {
	Input      string            `json:"input"`
	Channels   []string          `json:"channels"`
	Samples    int               `json:"samples"`
	Components *int              `json:"components"`
	Estimates  []estimateSummary `json:"estimates"`
	Notes      []string          `json:"notes"`
	Warnings   []string          `json:"warnings"`
}

type estimateSummary struct {
	Estimator  string   `json:"estimator"`
	Components *int     `json:"components"`
	Warnings   []string `json:"warnings"`
	Error      string   `json:"error,omitempty"`
}

func (j *countJob) flags() flags.Set {
	set := flags.Set{
		{Title: "Estimators", Flags: []flags.Flag{
			flags.List(&j.estimators, "estimator", "auto (the default); by fits: cwica, blocks, durbin-watson, "+
				"corr-y, miprest; by eigenvalues: minka, mdl, kaiser-guttman, jolliffe, broken-stick, "+
				"information-dimension, parallel-analysis, random-lambda"),
			flags.Count(&j.max, "max", "the most components to try (default: what the channels allow, up to 32); "+
				"miprest first reduces the data to so many"),
			flags.Text(&j.known, "known", "NAME", "corr-y: this channel holds a known source, and is not fitted"),
		}},
		{Title: "Fits", Flags: []flags.Flag{
			backendFlag(&j.backend),
			seedFlag(&j.seed),
			coresFlag(&j.cores),
			standardizeFlag(&j.options.Standardize),
			maxIterFlag(&j.options.MaxIter),
		}},
	}
	return append(set, j.data.flags()...)
}

// newEstimators returns every estimator by name. The known source may be nil.
func (j *countJob) newEstimators(known []float64, progress func(done, total int)) map[string]dimension.Estimator {
	opt := &j.options
	all := map[string]dimension.Estimator{
		"auto":               dimension.Auto{Max: j.max, Options: opt},
		"cwica":              dimension.CWICA{Max: j.max, Seed: j.seed, Progress: progress, Options: opt},
		"blocks":             dimension.Blocks{Max: j.max, Seed: j.seed, Progress: progress, Options: opt},
		"durbin-watson":      dimension.DurbinWatson{Max: j.max, Seed: j.seed, Progress: progress, Options: opt},
		knownSourceEstimator: dimension.CorrY{Y: known, Max: j.max, Seed: j.seed, Progress: progress, Options: opt},
		"miprest":            dimension.MIPReSt{Components: j.max, Seed: j.seed, Progress: progress, Options: opt},
	}
	for name, rule := range rules {
		all[name] = ruleEstimator{rule: rule, seed: j.seed, options: opt}
	}
	return all
}

// A ruleEstimator makes a rule a dimension.Estimator.
type ruleEstimator struct {
	rule    dimension.Rule
	seed    uint64
	options *dimension.Options // a rule takes none, so Omit and SkipNaN are applied here
}

func (e ruleEstimator) Estimate(ctx context.Context, x mat.Matrix, _ ica.Backend) (*dimension.Result, error) {
	// This also validates x, so that an error has the sample's number in the file.
	empty, err := findEmpty(ctx, x, e.options.Omit, e.options.SkipNaN)
	if err != nil {
		return nil, err
	}
	r := &dimension.Result{}
	if len(empty) > 0 {
		message := fmt.Sprintf("%d samples are one and the same, and were left out of the count", totalLen(empty))
		r.Warnings = []dimension.Warning{{Kind: dimension.WarnEmpty, Message: message}}
	}
	x = withoutSpans(x, e.options.Omit)
	if e.options.SkipNaN {
		x = ica.WithNaN(x)
	}
	r.Components, err = e.rule.Count(ctx, x, e.seed)
	return r, err
}

func (j *countJob) checkUsage(c *call) error {
	for _, name := range j.estimators {
		if _, err := flags.Choose(name, j.newEstimators(nil, nil)); err != nil {
			return usagef("there is no estimator %q: %w", name, err)
		}
		if _, isRule := rules[name]; isRule && j.options.Standardize {
			return usagef("-standardize does not apply to the rule %s; leave out one of the two", name)
		}
	}
	needsKnown := slices.Contains(j.estimators, knownSourceEstimator)
	if needsKnown != (j.known != "") {
		return usagef("-estimator %s and -known need each other; give both or neither", knownSourceEstimator)
	}
	if len(c.line.Files) != 1 {
		return errOneFile(c)
	}
	return nil
}

func (j *countJob) run(ctx context.Context, c *call) error {
	if j.estimators == nil {
		j.estimators = []string{"auto"}
	}
	if err := j.checkUsage(c); err != nil {
		return err
	}
	useCores(j.cores)

	f, err := j.data.input.open(ctx, c, c.line.Files[0])
	if err != nil {
		return err
	}
	defer f.close()
	m, err := j.data.load(ctx, c, f)
	if err != nil {
		return err
	}
	known, err := j.takeKnownSource(ctx, c, m)
	if err != nil {
		return err
	}
	_, samples := m.chosen.Data.Dims()
	if !slices.Contains(omittedSamples(m.omit, samples), false) {
		return usagef("every sample is left out; give -omit fewer")
	}
	j.options.Omit = m.omit
	j.options.SkipNaN = j.data.skipNaN
	summary := &countSummary{
		Input:    f.path,
		Channels: m.chosen.Names(),
		Samples:  samples,
		Notes:    orEmpty(m.notes),
		Warnings: orEmpty(m.warnings),
	}
	c.summary = summary

	err = j.estimateAll(ctx, c, m, known, summary)
	c.warn(summary.Warnings...)
	return err
}

// takeKnownSource returns the channel that -known names, prepared like the others, and
// drops it from those to fit. Without that flag it returns nil.
func (j *countJob) takeKnownSource(ctx context.Context, c *call, m *matrix) ([]float64, error) {
	if j.known == "" {
		return nil, nil
	}
	channel, err := m.whole.Pick(j.known)
	if err != nil {
		return nil, fmt.Errorf("-known: %w", err)
	}
	known := &matrix{chosen: channel}
	if err := j.data.filter(ctx, c, known); err != nil {
		return nil, err
	}
	if name := channel.Channels[0].Name; slices.Contains(m.chosen.Names(), name) {
		if m.chosen, err = m.chosen.Drop(name); err != nil {
			return nil, fmt.Errorf("-known: %w", err)
		}
	}
	return known.chosen.Data.RawRowView(0), nil
}

// estimateAll runs the estimators, and adds their answers to the summary.
// One that fails stops no other.
func (j *countJob) estimateAll(ctx context.Context, c *call, m *matrix, known []float64, summary *countSummary) error {
	var failures []error
	for _, name := range j.estimators {
		c.status("counting with %s", name)
		progress := func(done, total int) { c.status("counting with %s: fit %d of %d", name, done, total) }
		estimator := j.newEstimators(known, progress)[name]
		result, err := abandonOnCancel(ctx, func() (*dimension.Result, error) {
			return estimator.Estimate(ctx, m.chosen.Data, backends[j.backend])
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}

		estimate := estimateSummary{Estimator: name, Warnings: []string{}}
		if err != nil {
			// In this command, -max stands for MIPReSt's Components.
			estimate.Error = strings.Replace(errorText(m.explain(err)), "set -components", "set -max", 1)
			summary.Estimates = append(summary.Estimates, estimate)
			failures = append(failures, fmt.Errorf("%s: %s", name, estimate.Error))
			continue
		}
		estimate.Components = &result.Components
		for _, w := range result.Warnings {
			message := inFlagWords(w.Message)
			estimate.Warnings = append(estimate.Warnings, message)
			summary.Warnings = append(summary.Warnings, name+": "+message)
		}
		summary.Estimates = append(summary.Estimates, estimate)
		c.printf("%s: %d\n", name, result.Components)
	}
	summary.Components = summary.Estimates[0].Components
	return errors.Join(failures...)
}

// omittedSamples reports, for each of so many samples, whether it lies in one of the spans.
func omittedSamples(spans []ica.Span, samples int) []bool {
	omitted := make([]bool, samples)
	for _, span := range spans {
		for j := span.Start; j < span.End; j++ {
			omitted[j] = true
		}
	}
	return omitted
}

// withoutSpans returns the columns of x that lie outside the spans. There must be some.
func withoutSpans(x mat.Matrix, spans []ica.Span) mat.Matrix {
	if len(spans) == 0 {
		return x
	}
	rows, samples := x.Dims()
	omitted := omittedSamples(spans, samples)
	var values []float64
	for i := range rows {
		for j, v := range mat.Row(nil, i, x) {
			if !omitted[j] {
				values = append(values, v)
			}
		}
	}
	return mat.NewDense(rows, len(values)/rows, values)
}
