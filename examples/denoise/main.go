// Denoise removes eye, heart, muscle, line and electrode artifacts from a
// recording, from several runs of one session, or from simulated EEG. It writes the
// cleaned recordings, the model, and an HTML report of what it did.
//
//	go run ./examples/denoise [flags] [FILE...]
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/icaplot"
)

func main() {
	log.SetFlags(0)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(10) // the heap is a few large arrays, which cost little to collect
	}
	j, err := parse()
	if err != nil {
		log.Fatal(err)
	}
	status := newStatusLine()
	if err := j.run(status); err != nil {
		status.clear()
		log.Fatal(err)
	}
}

func (j *job) run(status *statusLine) error {
	out, err := j.chooseOutputs()
	if err != nil {
		return err
	}
	opt := j.options
	opt.Progress, opt.ICA.Progress, opt.ICA.NoSources = status.stage, status.iteration, true
	if j.model != "" {
		if opt.Model, err = loadModel(j.model); err != nil {
			return err
		}
	}
	runs, err := j.open(status)
	if err != nil {
		return err
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	cleaning, cleaned, err := eeg.CleanStreams(ctx, runs, backends[j.backend], opt)
	if err != nil {
		return err
	}
	status.clear()
	for _, message := range j.warnings {
		cleaning.Warn(eeg.WarnInput, message)
	}
	j.explain(cleaning)

	if err := j.write(status, out, cleaning, cleaned); err != nil {
		return err
	}
	// Last, where they cannot scroll out of sight.
	for _, warning := range cleaning.Warnings {
		log.Print("\nWARNING: ", warning)
	}
	return nil
}

func (j *job) write(status *statusLine, out *outputs, c *eeg.Cleaning, cleaned []eeg.Stream) (err error) {
	// The model comes first: should a later file fail, the fit is not lost.
	model := j.saveModel
	if model == "" && j.model == "" {
		if model, err = out.modelPath(&c.Fit.Model); err != nil {
			return err
		}
	}
	if model != "" {
		if err := c.Fit.Save(model); err != nil {
			return err
		}
		fmt.Println("wrote", model)
	}
	for i, path := range out.cleaned {
		status.show("writing " + filepath.Base(path))
		run := cleaned[i]
		if isDataset(path) { // EEGLAB needs positions to draw the maps
			if run, err = run.WithChannels((*eeg.Recording).WithStandardPositions); err != nil {
				return err
			}
		}
		if err := eegfile.WriteBlocks(path, run.Info, run.Data); err != nil {
			return err
		}
		status.clear()
		fmt.Println("wrote", strings.Join(eegfile.OutputFiles(path), ", "))
		losses, err := eegfile.BlockLosses(path, run.Info, run.Data)
		if err != nil {
			return err
		}
		for _, loss := range losses {
			fmt.Println("  note:", loss)
		}
	}

	status.show("drawing the report")
	info := icaplot.ReportInfo{Files: j.inputs, Backend: j.backend, Seed: j.options.ICA.Seed}
	if j.model != "" {
		info.Backend = "saved model " + j.model
	}
	info.Command, info.CommandEnd = j.again(cmp.Or(model, j.model))
	if err := info.Save(out.report, c); err != nil {
		return err
	}
	status.clear()
	fmt.Println("wrote", out.report)
	return nil
}

func (j *job) explain(c *eeg.Cleaning) {
	for _, bad := range c.BadChannels {
		fate := "left as it is"
		if slices.Contains(c.Interpolated, bad.Name) {
			fate = "interpolated"
		}
		fmt.Printf("bad channel %s, %s: %s\n", bad.Name, fate, bad.Reason)
	}
	if j.model != "" {
		fmt.Printf("took %d components of %d channels from %s\n", len(c.Scores), len(c.Channels), j.model)
	} else {
		fmt.Printf("fitted %d components to %d channels: %v after %d iterations\n", len(c.Scores), len(c.Channels), c.Fit.Stop, c.Fit.Iterations)
	}
	for _, note := range c.Notes {
		fmt.Println("note:", note)
	}
	fmt.Printf("\nremoved %d of %d components\n", len(c.Removed), len(c.Scores))
	for _, k := range c.Removed {
		var why []string
		for _, s := range c.Scores[k] {
			if s.Flagged {
				why = append(why, fmt.Sprintf("%v: %s", s.Artifact, s.Reason))
			}
		}
		if why == nil {
			why = []string{"on request"}
		}
		fmt.Printf("  IC%-3d %5.1f%% of the variance  %s\n", k, 100*c.Fit.ExplainedVariance[k], strings.Join(why, "\n"+strings.Repeat(" ", 32)))
	}
	fmt.Println()
	for _, line := range c.Summary() {
		fmt.Println(line)
	}
	fmt.Print("The flags are heuristics: check the report, which gives the command to overrule them.\n\n")
}
