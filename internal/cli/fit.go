package cli

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/cli/flags"
)

var fitCommand = command{
	name:      "fit",
	purpose:   "decompose any signals into independent components",
	arguments: "FILE",
	examples: []example{
		{"decompose an array of channels × samples, into the folder data-ica", "data.npy"},
		{"three components of a table, as tables", "-components 3 -format csv -o result table.csv"},
		{"AMICA for MNE or EEGLAB", "-backend amica -highpass 1 -o subject-ica.set subject.edf"},
	},
	details: `Finds sources S = W·(X − mean) in any readable file, and removes nothing.
Writes W, A, mean and sources as .npy or .csv into a folder, with model.unmix;
or writes the recording with its decomposition as an EEGLAB .set.
A default name that is taken gets a number, unless -overwrite is given.`,
	gcPercent: 25,
	newJob:    func() job { return &fitJob{backend: defaultBackend} },
}

type fitJob struct {
	data      matrixOptions
	output    outputOptions
	backend   string
	settings  backendSettings
	options   ica.Options
	omitEmpty bool
	stability bool
}

// fitSummary is what fit -json prints. Its fields are described in docs/scripts.md.
type fitSummary struct {
	Input             string            `json:"input"`
	Files             map[string]string `json:"files"`
	Backend           string            `json:"backend"`
	Seed              uint64            `json:"seed"`
	Channels          []string          `json:"channels"`
	Samples           int               `json:"samples"`
	Rank              int               `json:"rank"`
	Components        int               `json:"components"`
	Converged         bool              `json:"converged"`
	Iterations        int               `json:"iterations"`
	ExplainedVariance []float64         `json:"explained_variance"`
	Stability         *stabilitySummary `json:"stability,omitempty"`
	Notes             []string          `json:"notes"`
	Warnings          []string          `json:"warnings"`
}

func (j *fitJob) flags() flags.Set {
	opt := &j.options
	fit := append(
		fitFlags(&j.backend, opt),
		flags.Number(&opt.Variance, "variance", "SHARE",
			"as many components as hold this share of the variance, up to 1"),
		standardizeFlag(&opt.Standardize),
		flags.Switch(&j.omitEmpty, "omit-empty", "leave out padding or background: one sample that is repeated often"),
		maxIterFlag(&opt.MaxIter),
		flags.Number(&opt.Tol, "tol", "X", "stop when the change falls below this (default: the backend's own)"),
		flags.Switch(&j.stability, "stability", "tell which components recur in other samples, by 30 fits of halves"),
	)
	set := flags.Set{
		{Title: "Output", Flags: j.output.flags(
			"a folder, or a .set file (default NAME-ica)",
			"npy, csv or set (default npy)")},
		{Title: "Fit", Flags: fit},
		j.settings.flags(),
	}
	return append(set, j.data.flags()...)
}

func (j *fitJob) run(ctx context.Context, c *call) error {
	if c.line.Has("components") && c.line.Has("variance") {
		return usagef("-components and -variance both set the number of components; give one")
	}
	backend, err := j.settings.backend(j.backend, c.line)
	if err != nil {
		return err
	}
	if len(c.line.Files) != 1 {
		return errOneFile(c)
	}
	out, err := j.chooseOutputs(c.line.Files[0])
	if err != nil {
		return err
	}
	useCores(j.options.Workers)

	f, err := j.data.input.open(ctx, c, c.line.Files[0])
	if err != nil {
		return err
	}
	defer f.close()
	removeEmptyFolder, err := makeFolder(out.folder)
	if err != nil {
		return err
	}
	defer removeEmptyFolder()
	if err := j.checkOutputs(out, f); err != nil {
		return err
	}

	m, err := j.data.load(ctx, c, f)
	if err != nil {
		return err
	}
	result, stability, err := j.fit(ctx, c, backend, m, out)
	if err != nil {
		return err
	}
	summary := j.summarize(f.path, m, result)
	summary.Stability = stability
	summary.Warnings = append(summary.Warnings, stability.warnings()...)
	summary.Warnings = append(summary.Warnings, out.warnings(result)...)
	c.summary = summary
	if err := j.write(ctx, c, out, m, result, summary); err != nil {
		return err
	}
	c.warn(summary.Warnings...)
	return nil
}

// fit decomposes the matrix, and prints the outcome. The summary is nil without -stability.
func (j *fitJob) fit(
	ctx context.Context, c *call, b ica.Backend, m *matrix, out fitOutputs,
) (*ica.Result, *stabilitySummary, error) {
	opt := j.options
	opt.Omit = m.omit
	opt.SkipNaN = j.data.skipNaN
	opt.NoSources = out.dataset != ""
	opt.Progress = c.showIteration

	c.status("fitting")
	if j.omitEmpty {
		empty, err := findEmpty(ctx, m.chosen.Data, opt.Omit, opt.SkipNaN)
		if err != nil {
			return nil, nil, m.explain(err)
		}
		opt.Omit = slices.Concat(opt.Omit, empty)
		note := fmt.Sprintf("Empty samples that were left out: %d.", totalLen(empty))
		m.notes = append(m.notes, note)
		c.note(note)
	}
	result, err := abandonOnCancel(ctx, func() (*ica.Result, error) { return b.Fit(ctx, m.chosen.Data, opt) })
	if err != nil {
		return nil, nil, m.explain(err)
	}
	result.Channels = m.chosen.Names()

	c.println(describeFit(result))
	if !j.stability {
		return result, nil, nil
	}
	stability, err := measureStability(ctx, c, b, m.chosen.Data, opt, result)
	if err != nil {
		return nil, nil, m.explain(err)
	}
	return result, stability, nil
}

// findEmpty returns the empty samples among those of x that are neither omitted nor skipped.
func findEmpty(ctx context.Context, x mat.Matrix, omit []ica.Span, skipNaN bool) ([]ica.Span, error) {
	white, err := ica.Whiten(ctx, x, ica.Options{Components: 1, Omit: omit, SkipNaN: skipNaN, NoSources: true})
	if err != nil {
		return nil, err
	}
	return white.Empty, nil
}

func describeFit(r *ica.Result) string {
	components, channels := r.W.Dims()
	return fmt.Sprintf("fitted %d components to %d channels: %v after %d iterations",
		components, channels, r.Stop, r.Iterations)
}

// summarize returns the summary of a fit whose files are not yet written.
func (j *fitJob) summarize(input string, m *matrix, r *ica.Result) *fitSummary {
	_, samples := m.chosen.Data.Dims()
	s := &fitSummary{
		Input:             input,
		Files:             map[string]string{},
		Backend:           j.backend,
		Seed:              j.options.Seed,
		Channels:          r.Channels,
		Samples:           samples,
		Rank:              r.Rank,
		Components:        len(r.ExplainedVariance),
		Converged:         r.Converged,
		Iterations:        r.Iterations,
		ExplainedVariance: r.ExplainedVariance,
		Notes:             orEmpty(slices.Clone(m.notes)),
		Warnings:          orEmpty(slices.Clone(m.warnings)),
	}
	for _, w := range r.Warnings {
		s.Warnings = append(s.Warnings, inFlagWords(w.Message))
	}
	return s
}
