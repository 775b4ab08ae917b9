package main

import (
	"errors"
	"flag"
	"maps"
	"slices"
	"strings"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/sobi"
)

var backends = map[string]ica.Backend{
	"amica": amica.Backend{}, "fastica": fastica.Backend{}, "infomax": infomax.Backend{},
	"jade": jade.Backend{}, "ordering": ordering.Backend{}, "sobi": sobi.Backend{},
}

// A job is what the command line asks for.
type job struct {
	study.Study
	shard   study.Shard
	backend string
}

func parse() (j job, err error) {
	opt := &j.Options
	j.backend, j.Backend = "infomax", infomax.Backend{}
	flag.StringVar(&j.Out, "o", "", "the `folder` for all outputs")
	flag.Var(&j.shard, "shard", "take only part `i/n`, with i from 0 (default: this task's part of a Slurm job array, or all)")
	flag.IntVar(&opt.ICA.Workers, "cores", study.SlurmCores(), "number of cores (default: what Slurm gives, or all)")
	list("include", "take only the files whose names match a pattern in this `list`, such as *.csv or sub-01_*", &j.Include)
	flag.StringVar(&j.Format, "format", "vhdr", "the `extension` of the cleaned recordings")
	flag.Func("backend", "the `algorithm`: "+names(backends)+" (default infomax)", func(text string) error {
		j.backend = text
		return choose(&j.Backend, backends)(text)
	})
	flag.Uint64Var(&opt.ICA.Seed, "seed", 0, "seed of the random start")
	flag.IntVar(&opt.ICA.Components, "components", 0, "number of components (default: the rank of the data)")
	flag.Float64Var(&j.Rate, "rate", 0, "sampling rate in Hz, for files that state none; it wins over time stamps")
	flag.Float64Var(&opt.Mains, "mains", 0, "the mains frequency in `Hz` (default: what BIDS says, or 50 or 60)")
	flag.Func("locs", "a .locs `file` with the channels' positions, matched by name", func(path string) (err error) {
		j.Positions, err = eegfile.ReadLocs(path)
		return err
	})
	list("names", "give all channels, in order, the names in this `list`", &j.Names)
	list("drop", "leave out the channels in this `list`", &j.Drop)
	list("eog", "the channels in this `list` are EOG", &j.EOG)
	list("ecg", "the channels in this `list` are ECG", &j.ECG)
	list("bad", "the channels in this `list` are bad in every recording", &opt.Bad)
	list("reference", "re-reference to the channels in this `list`, or to the average", &opt.Reference)
	flag.StringVar(&opt.FlatReference, "flat-reference", "", "this flat `channel` is the recording's reference, and not bad")
	flag.BoolVar(&opt.Interpolate, "interpolate", false, "replace bad channels by spherical splines")
	flag.BoolVar(&opt.NoMarks, "no-marks", false, "do not mark the bursts that remain with BAD events")
	flag.Float64Var(&opt.LowPass, "lowpass", 0, "low-pass the results at this frequency in `Hz`")
	flag.Func("subtract", "subtract the artifact's `part` of flagged components, or the whole (default part)",
		choose(&opt.Subtract, map[string]eeg.SubtractChoice{"part": eeg.SubtractAuto, "whole": eeg.SubtractWhole}))
	flag.Func("tones", "which tones to subtract: `interference` (the mains, and tones too large for the brain), "+
		"remove (all) or keep (none) (default interference)",
		choose(&opt.Tones, map[string]eeg.ToneChoice{
			"interference": eeg.TonesAuto, "remove": eeg.TonesRemove, "keep": eeg.TonesKeep,
		}))
	flag.Parse()

	if j.Folder = flag.Arg(0); flag.NArg() != 1 || j.Out == "" {
		return j, errors.New("usage: study [flags] -o OUT FOLDER; flags come before the folder")
	}
	if slices.Equal(opt.Reference, []string{"average"}) {
		opt.Reference, opt.AverageReference = nil, true
	}
	if j.shard.Count == 0 {
		j.shard, err = study.SlurmShard()
	}
	return j, err
}

// list defines a flag that takes words with commas between them.
func list(name, usage string, dst *[]string) {
	flag.Func(name, usage, func(text string) error {
		for word := range strings.SplitSeq(text, ",") {
			*dst = append(*dst, strings.TrimSpace(word))
		}
		if slices.Contains(*dst, "") {
			return errors.New("the list has an empty item")
		}
		return nil
	})
}

func choose[T any](dst *T, choices map[string]T) func(string) error {
	return func(text string) error {
		choice, ok := choices[text]
		if *dst = choice; !ok {
			return errors.New("choose from " + names(choices))
		}
		return nil
	}
}

func names[T any](choices map[string]T) string {
	return strings.Join(slices.Sorted(maps.Keys(choices)), ", ")
}
