package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/internal/cli/flags"
)

var cleanCommand = command{
	name:      "clean",
	purpose:   "remove artifacts from an EEG recording, and write a report",
	arguments: "[FILE...]",
	examples: []example{
		{"clean a recording", "subject.edf"},
		{"go on in EEGLAB or MNE, with the decomposition", "-o clean.set subject.edf"},
		{"fit the runs of one session together", "-o out/ run1.edf run2.edf"},
		{"prepare for an ERP study", "-eog EXG1,EXG2 -interpolate -reference average subject.bdf"},
	},
	details: `Removes eye, heart, muscle, line and electrode artifacts. Writes the cleaned
recording, the model, and an HTML report on which you can overrule the choice.
Several files are runs of one session. Without a file, it cleans simulated EEG.
A default name that is taken gets a number, unless -overwrite is given.`,
	gcPercent: 10,
	newJob:    func() job { return &cleanJob{backend: defaultBackend} },
}

const recordingExtensions = ".vhdr, .set, .edf, .fif, .fif.gz, .csv, .tsv, .wav or .npy"

type cleanJob struct {
	input     inputOptions
	output    outputOptions
	report    string
	saveModel string
	backend   string
	model     string // the file of a model that replaces the fit
	options   eeg.CleanOptions
}

func (j *cleanJob) flags() flags.Set {
	outputs := append(
		j.output.flags(
			"the cleaned recording ("+recordingExtensions+"), or a folder for all outputs (default NAME-clean.vhdr)",
			"extension of cleaned recordings that -o does not name (default vhdr)"),
		flags.Text(&j.report, "report", "FILE", "the HTML report (default NAME-report.html)"),
		flags.Text(&j.saveModel, "save-model", "FILE", "the fitted model (default NAME-model.unmix)"),
	)
	fit := append(
		fitFlags(&j.backend, &j.options.ICA),
		flags.Text(&j.model, "model", "FILE", "use the model in this .unmix or EEGLAB .set file, without a fit"),
	)
	removal := append(
		removalFlags(&j.options),
		componentsFlag(&j.options.Remove, "remove", "remove these components, such as 0,3 or none, in place of "+
			"the flagged ones; the defaults become -subtract whole and -tones keep"),
		componentsFlag(&j.options.Keep, "keep", "like -remove, but lists the components that stay"),
	)
	return flags.Set{
		{Title: "Output", Flags: outputs},
		j.input.fileFlags(),
		badChannelFlags(&j.options),
		{Title: "Fit", Flags: fit},
		{Title: "What to remove", Flags: removal},
	}
}

// componentsFlag takes numbers of components, or "none", which makes dst empty but not nil.
func componentsFlag(dst *[]int, name, help string) flags.Flag {
	return flags.Flag{Name: name, Value: "LIST", Help: help, Set: func(text string) error {
		*dst = orEmpty(*dst)
		if text == "none" {
			return nil
		}
		for item := range strings.SplitSeq(text, ",") {
			k, err := strconv.Atoi(strings.TrimPrefix(strings.TrimSpace(item), "IC"))
			if err != nil {
				return errors.New("want component numbers with commas between them, such as 0,3")
			}
			*dst = append(*dst, k)
		}
		return nil
	}}
}

func (j *cleanJob) run(ctx context.Context, c *call) error {
	for _, name := range []string{"backend", "seed", "components"} {
		if j.model != "" && c.line.Has(name) {
			return usagef("with -model nothing is fitted; leave out -%s", name)
		}
	}
	useCores(j.options.ICA.Workers)

	out, err := j.chooseOutputs(c.line.Files)
	if err != nil {
		return err
	}
	in, err := j.openInputs(ctx, c)
	defer in.close()
	if err != nil {
		return err
	}
	removeEmptyFolder, err := makeFolder(out.folder)
	if err != nil {
		return err
	}
	defer removeEmptyFolder()
	if err := j.checkOutputs(c, out, in.paths); err != nil {
		return err
	}

	if err := j.describeInputs(c, in); err != nil {
		return err
	}
	// Only now are the sidecars known, which are inputs too.
	if err := checkOutputs(j.outputFiles(out), in.paths); err != nil {
		return err
	}

	cleaning, cleaned, err := j.clean(ctx, c, in)
	if err != nil {
		return err
	}
	j.explain(c, cleaning)

	summary := j.summarize(c, cleaning, cleaned)
	c.summary = summary
	if err := j.write(ctx, c, out, cleaning, cleaned, summary); err != nil {
		return err
	}
	c.warn(cleaning.Warnings...)
	return nil
}

// clean decides how to clean the inputs. It returns a cleaned stream for each.
func (j *cleanJob) clean(ctx context.Context, c *call, in *cleanInputs) (*eeg.Cleaning, []eeg.Stream, error) {
	opt := j.options
	opt.Model = in.model
	var sidecarWarnings []string
	for _, s := range in.sidecars {
		opt = s.Options(opt)
		sidecarWarnings = append(sidecarWarnings, s.Warnings...)
	}
	opt.ICA.NoSources = true
	opt.ICA.Progress = c.showIteration
	opt.Progress = func(stage eeg.Stage, done float64) {
		if done == 0 {
			c.status("%v", stage)
		} else {
			c.status("%v: %.0f%%", stage, 100*done)
		}
	}
	cleaning, cleaned, err := eeg.CleanStreams(ctx, in.runs, backends[j.backend], opt)
	if err != nil {
		return nil, nil, err
	}
	for _, f := range in.files {
		for _, warning := range f.warnings("cleaned") {
			cleaning.Warn(eeg.WarnInput, warning)
		}
	}
	for _, warning := range sidecarWarnings {
		cleaning.Warn(eeg.WarnInput, warning)
	}
	return cleaning, cleaned, nil
}

// write writes all outputs, and adds each to the summary once it is complete.
func (j *cleanJob) write(
	ctx context.Context, c *call, out cleanOutputs, cleaning *eeg.Cleaning, cleaned []eeg.Stream, summary *cleanSummary,
) error {
	if err := cmp.Or(ctx.Err(), j.protectExisting(c, out)); err != nil {
		return err
	}

	// The model comes first: should a later file fail, the fit is not lost. But an older
	// model must stay as long as its report does, whose command refers to it.
	steps := []func() error{
		func() error { return j.saveFit(c, out, &cleaning.Fit.Model, summary) },
		func() error { return writeCleaned(ctx, c, out.cleaned, cleaned, summary) },
	}
	if j.output.overwrite {
		slices.Reverse(steps)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}

	c.status("drawing the report")
	info := icaplot.ReportInfo{Files: c.line.Files, Backend: j.backend, Seed: j.options.ICA.Seed}
	if j.model != "" {
		info.Backend = "saved model " + j.model
	}
	info.Command, info.CommandEnd = j.overruleCommand(c, out, cmp.Or(summary.Model, j.model))
	if err := info.Save(out.report, cleaning); err != nil {
		return err
	}
	summary.Report = out.report
	c.println("wrote " + out.report)
	return nil
}

// writeCleaned writes each run to its path.
func writeCleaned(ctx context.Context, c *call, paths []string, runs []eeg.Stream, summary *cleanSummary) error {
	for i, path := range paths {
		losses, err := exportRecording(ctx, c, path, runs[i])
		if err != nil {
			return err
		}
		summary.Cleaned = append(summary.Cleaned, path)
		summary.Notes = append(summary.Notes, losses...)
	}
	return nil
}

// saveFit saves the model. One that came from a file is saved only on request.
func (j *cleanJob) saveFit(c *call, out cleanOutputs, m *ica.Model, summary *cleanSummary) error {
	if j.model != "" && j.saveModel == "" {
		return nil
	}
	path, err := j.modelPath(out, m)
	if err != nil {
		return err
	}
	if err := m.Save(path); err != nil {
		return err
	}
	summary.Model = path
	c.println("wrote " + path)
	return nil
}

// explain prints what was found and removed, and what that did to the recording.
func (j *cleanJob) explain(c *call, cleaning *eeg.Cleaning) {
	for _, bad := range cleaning.BadChannels {
		fate := "left as it is"
		if slices.Contains(cleaning.Interpolated, bad.Name) {
			fate = "interpolated"
		}
		c.printf("bad channel %s, %s: %s\n", eeg.DisplayName(bad.Name), fate, bad.Reason)
	}

	components := len(cleaning.Scores)
	if j.model != "" {
		c.printf("took %d components of %d channels from %s\n", components, len(cleaning.Channels), j.model)
	} else {
		c.println(describeFit(cleaning.Fit))
	}
	c.note(cleaning.Notes...)

	c.printf("\nremoved %d of %d components\n", len(cleaning.Removed), components)
	for _, k := range cleaning.Removed {
		lead := fmt.Sprintf("  IC%-3d %5.1f%% of the variance  ", k, 100*cleaning.Fit.ExplainedVariance[k])
		var reasons []string
		for _, score := range flaggedScores(cleaning, k) {
			reasons = append(reasons, fmt.Sprintf("%v: %s", score.Artifact, score.Reason))
		}
		nextLine := "\n" + strings.Repeat(" ", len(lead))
		c.println(lead + cmp.Or(strings.Join(reasons, nextLine), "on request"))
	}

	c.println("")
	for _, line := range cleaning.Summary() {
		c.println(line)
	}
	c.println("The flags are heuristics: check the report, which gives the command to overrule them.\n")
}

// flaggedScores returns the scores that flag component k as an artifact.
func flaggedScores(cleaning *eeg.Cleaning, k int) []eeg.Score {
	return slices.DeleteFunc(slices.Clone(cleaning.Scores[k]), func(s eeg.Score) bool { return !s.Flagged })
}
