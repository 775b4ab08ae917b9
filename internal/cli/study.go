package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/internal/cli/flags"
)

var studyCommand = command{
	name:      "study",
	purpose:   "clean every recording in a folder or BIDS data set",
	arguments: "-o OUT FOLDER",
	examples: []example{
		{"clean all recordings under raw; then open clean/index.html", "-o clean raw"},
		{"only some files, for EEGLAB", "-o clean -include 'sub-01_*' -format set raw"},
		{"a BIDS data set, with one fit for each session", "-o bids/derivatives/unmix -sessions bids"},
		{"the first of four parts, on two cores", "-o clean -shard 0/4 -cores 2 raw"},
	},
	details: `Cleans each recording under FOLDER by itself, and mirrors the tree in OUT with
a cleaned file, a model and a report for each. Run it again to do what is
missing. With other settings, it replaces its own earlier results, but no other
file. To overrule a cleaning, add the line from its report to OUT/choices.txt.
In a Slurm job array, each task takes its part.`,
	gcPercent: 25,
	newJob:    func() job { return &studyJob{backend: defaultBackend} },
}

type studyJob struct {
	input    inputOptions
	output   outputOptions
	include  []string
	sessions bool
	shard    study.Shard
	backend  string
	options  eeg.CleanOptions
}

func (j *studyJob) flags() flags.Set {
	selection := []flags.Flag{
		flags.List(&j.include, "include", "take only files whose names match one of these patterns, such as *.csv"),
		{
			Name: "shard", Value: "I/N", Set: j.shard.Set,
			Help: "take only part I of N, from 0 (default: this task's part of a Slurm job array, or all)",
		},
	}
	fit := append(
		fitFlags(&j.backend, &j.options.ICA),
		flags.Switch(&j.sessions, "sessions", "fit the runs of each BIDS session together"),
	)
	return flags.Set{
		{Title: "Output", Flags: j.output.flags(
			"the folder for all outputs (required)",
			"extension of the cleaned recordings (default vhdr)")},
		{Title: "Which recordings", Flags: selection},
		j.input.flags(),
		badChannelFlags(&j.options),
		{Title: "Fit", Flags: fit},
		{Title: "What to remove", Flags: removalFlags(&j.options)},
	}
}

func (j *studyJob) run(ctx context.Context, c *call) error {
	if len(c.line.Files) != 1 || j.output.path == "" {
		return usagef("usage: study [flags] -o OUT FOLDER; give one folder of recordings, and -o one for the outputs")
	}
	s, err := j.newStudy(c)
	if err != nil {
		return err
	}
	if !c.line.Has("shard") {
		if j.shard, err = study.SlurmShard(); err != nil {
			return err
		}
	}
	useCores(s.Options.ICA.Workers)
	c.printf("shard %v; cores: %d\n", j.shard, runtime.GOMAXPROCS(0))

	progress := &studyProgress{call: c}
	s.Progress = progress.recording
	s.Options.Progress = progress.stage
	entries, err := icaplot.WithPages(s).Run(ctx, j.shard)
	if ctx.Err() != nil {
		return errors.New("stopped; run the same command again to go on")
	}
	if err == nil || entries != nil {
		summary := summarizeStudy(s.Out, j.shard, entries)
		c.summary = summary
		summary.print(c)
	}
	return err
}

// newStudy returns the study that the flags describe.
func (j *studyJob) newStudy(c *call) (study.Study, error) {
	s := study.Study{
		Folder:  c.line.Files[0],
		Out:     j.output.path,
		Include: j.include,
		Format:  j.output.format,
		Rate:    j.input.rate,
		Names:   j.input.names,
		EOG:     j.input.eog,
		ECG:     j.input.ecg,
		Drop:    j.input.drop,
		Backend: backends[j.backend],
		Options: j.options,

		FitSessions: j.sessions,
		Overwrite:   j.output.overwrite,
	}
	if !c.line.Has("cores") {
		s.Options.ICA.Workers = study.SlurmCores()
	}

	// A study redoes its recordings when its settings change. Spelling out a default
	// must not count as a change.
	if s.Options.Subtract == eeg.SubtractPart {
		s.Options.Subtract = eeg.SubtractAuto
	}
	if s.Options.Tones == eeg.TonesInterference {
		s.Options.Tones = eeg.TonesAuto
	}

	var err error
	if j.input.locs != "" {
		s.Positions, err = eegfile.ReadLocs(j.input.locs)
	}
	return s, err
}

// studyProgress prints a line for each recording that needed work, and shows the stage
// of the current one in the status line.
type studyProgress struct {
	*call
	position string // such as "3/20"
	path     string
}

func (p *studyProgress) recording(e study.Entry, done, total int) {
	if e.Status == study.Pending {
		p.position = fmt.Sprintf("%d/%d", done+1, total)
		p.path = e.Path
		p.rewriteStatus(p.position + " opening: " + p.path)
		return
	}
	if e.Kept {
		return
	}
	line := fmt.Sprintf("%d/%d %v %s", done, total, e.Status, e.Path)
	if remarks := e.Reason + strings.Join(e.Warnings, " "); remarks != "" {
		line += ": " + remarks
	}
	p.println(printable(line))
}

func (p *studyProgress) stage(stage eeg.Stage, _ float64) {
	p.rewriteStatus(fmt.Sprintf("%s %v: %s", p.position, stage, p.path))
}
