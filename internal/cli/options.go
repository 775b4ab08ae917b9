package cli

// This file defines the flags that several commands share.

import (
	"maps"
	"runtime"
	"slices"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/cli/flags"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/sobi"
)

var backends = map[string]ica.Backend{
	"amica":    amica.Backend{},
	"fastica":  fastica.Backend{},
	"infomax":  infomax.Backend{},
	"jade":     jade.Backend{},
	"ordering": ordering.Backend{},
	"sobi":     sobi.Backend{},
}

// defaultBackend is that of the commands that fit one model.
const defaultBackend = "infomax"

// backendFlag stores a key of backends in name, which holds the default.
func backendFlag(name *string) flags.Flag {
	choices := flags.Alternatives(slices.Sorted(maps.Keys(backends)))
	help := "the algorithm: " + choices + " (default " + *name + ")"
	return flags.Flag{Name: "backend", Value: "NAME", Help: help, Set: func(text string) error {
		*name = text
		_, err := flags.Choose(text, backends)
		return err
	}}
}

func seedFlag(seed *uint64) flags.Flag {
	return flags.Count(seed, "seed", "seed of the random start (default 0)")
}

func coresFlag(cores *int) flags.Flag {
	return flags.Count(cores, "cores", "number of cores to use (default all; in a study, what Slurm gives)")
}

func standardizeFlag(standardize *bool) flags.Flag {
	return flags.Switch(standardize, "standardize", "in reducing the channels to fewer components, ignore their units")
}

func maxIterFlag(maxIter *int) flags.Flag {
	return flags.Count(maxIter, "max-iter", "the most iterations (default: the backend's own)")
}

// useCores limits the whole program to so many cores. Zero means no limit.
func useCores(cores int) {
	if cores > 0 {
		runtime.GOMAXPROCS(cores)
	}
}

// fitFlags are the settings of a fit that suit every backend and every command.
func fitFlags(backend *string, opt *ica.Options) []flags.Flag {
	return []flags.Flag{
		backendFlag(backend),
		flags.Count(&opt.Components, "components", "number of components (default: the rank of the data)"),
		seedFlag(&opt.Seed),
		coresFlag(&opt.Workers),
	}
}

// outputOptions say where a command writes.
type outputOptions struct {
	path      string // -o
	format    string
	overwrite bool
}

// flags returns -o and -format with the given help, and -overwrite.
func (o *outputOptions) flags(pathHelp, formatHelp string) []flags.Flag {
	return []flags.Flag{
		flags.Text(&o.path, "o", "PATH", pathHelp),
		flags.Text(&o.format, "format", "EXT", formatHelp),
		flags.Switch(&o.overwrite, "overwrite", "replace existing files, but never an input"),
	}
}

// badChannelFlags say how a cleaning treats bad channels and the reference.
func badChannelFlags(opt *eeg.CleanOptions) flags.Group {
	reference := flags.List(&opt.Reference, "reference", "re-reference to these channels, or to the 'average'")
	setChannels := reference.Set
	reference.Set = func(text string) error {
		if text == "average" {
			opt.AverageReference = true
			return nil
		}
		return setChannels(text)
	}
	return flags.Group{Title: "Bad channels and reference", Flags: []flags.Flag{
		flags.List(&opt.Bad, "bad", "these channels are bad, besides those that are found"),
		flags.Switch(&opt.Interpolate, "interpolate", "replace bad channels by spherical splines"),
		flags.Text(&opt.FlatReference, "flat-reference", "NAME", "this flat channel is the reference, and not bad"),
		reference,
	}}
}

var (
	subtractChoices = map[string]eeg.SubtractChoice{"part": eeg.SubtractPart, "whole": eeg.SubtractWhole}
	toneChoices     = map[string]eeg.ToneChoice{
		"interference": eeg.TonesInterference,
		"remove":       eeg.TonesRemove,
		"keep":         eeg.TonesKeep,
	}
)

// removalFlags say what a cleaning takes out of every recording.
func removalFlags(opt *eeg.CleanOptions) []flags.Flag {
	return []flags.Flag{
		flags.Choice(&opt.Subtract, subtractChoices, "subtract",
			"subtract the artifact's 'part' of a flagged component, or the 'whole' (default part)"),
		flags.Choice(&opt.Tones, toneChoices, "tones",
			"subtract only 'interference' (line noise, and tones too large for the brain), "+
				"'remove' all tones, or 'keep' all (default interference)"),
		flags.Number(&opt.Mains, "mains", "HZ", "frequency of the line noise (default: 50 or 60, as found)"),
		flags.Number(&opt.LowPass, "lowpass", "HZ", "low-pass the result at this frequency"),
		flags.Switch(&opt.NoMarks, "no-marks", "do not mark the bursts that remain with BAD events"),
	}
}
