package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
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

// A job is what the command line asks for.
type job struct {
	inputs                []string
	rate                  float64
	locs                  string
	names, drop, eog, ecg []string
	backend, model        string
	options               eeg.CleanOptions
	output, format        string
	report, saveModel     string

	warnings []string // about the inputs
}

func parse() (*job, error) {
	choices := strings.Join(slices.Sorted(maps.Keys(backends)), ", ")
	j := new(job)
	opt := &j.options
	flag.StringVar(&j.output, "o", "", "the cleaned recording ("+extensions+"), or a folder for all outputs (default NAME-clean.vhdr, numbered if that exists)")
	flag.StringVar(&j.format, "format", "", "the `extension` of cleaned recordings that -o does not name (default vhdr)")
	flag.StringVar(&j.report, "report", "", "the HTML report (default NAME-report.html, numbered if that exists)")
	flag.StringVar(&j.saveModel, "save-model", "", "the `file` for the fitted model (default NAME-model.unmix beside the report)")
	flag.StringVar(&j.model, "model", "", "clean with the model in this .unmix or EEGLAB .set `file`, without a fit")
	flag.StringVar(&j.backend, "backend", "infomax", "the algorithm: "+choices)
	flag.Uint64Var(&opt.ICA.Seed, "seed", 0, "seed of the random start")
	flag.IntVar(&opt.ICA.Components, "components", 0, "number of components (default: the rank of the data)")
	flag.Float64Var(&j.rate, "rate", 0, "sampling rate in Hz, for a file that states none; it wins over time stamps")
	flag.Float64Var(&opt.Mains, "mains", 0, "the mains frequency in `Hz` (default: 50 or 60)")
	flag.StringVar(&j.locs, "locs", "", "a .locs file with the channels' positions")
	flag.Func("names", "give all channels, in order, the names in this `list`, such as Fp1,Fp2,C3,C4", channels(&j.names))
	flag.Func("drop", "leave out the channels in this `list`", channels(&j.drop))
	flag.Func("eog", "the channels in this `list` are EOG", channels(&j.eog))
	flag.Func("ecg", "the channels in this `list` are ECG", channels(&j.ecg))
	flag.Func("bad", "the channels in this `list` are bad, besides those that are found", channels(&opt.Bad))
	flag.StringVar(&opt.FlatReference, "flat-reference", "", "this flat `channel` is the recording's reference, and not bad")
	flag.BoolVar(&opt.Interpolate, "interpolate", false, "replace bad channels by spherical splines")
	flag.Func("reference", "re-reference to the channels in this `list`, or to the average", func(text string) error {
		if text == "average" {
			opt.AverageReference = true
			return nil
		}
		return channels(&opt.Reference)(text)
	})
	flag.BoolVar(&opt.NoMarks, "no-marks", false, "do not mark the bursts that remain with BAD events")
	flag.Float64Var(&opt.LowPass, "lowpass", 0, "low-pass the result at this frequency in `Hz`")
	flag.Func("remove", "remove the components in this `list`, such as 0,3 or none, instead of the flagged ones", list(&opt.Remove))
	flag.Func("keep", "remove all components but those in this `list`", list(&opt.Keep))
	flag.Func("subtract", "subtract the artifact's `part` of flagged components, or the whole (default: part, unless -remove or -keep is given)",
		oneOf(&opt.Subtract, map[string]eeg.SubtractChoice{"part": eeg.SubtractPart, "whole": eeg.SubtractWhole}))
	flag.Func("tones", "which tones to subtract: `interference` (the mains, and tones too large for the brain), "+
		"remove (all) or keep (none) (default: interference, unless -remove or -keep is given)",
		oneOf(&opt.Tones, map[string]eeg.ToneChoice{
			"interference": eeg.TonesInterference, "remove": eeg.TonesRemove, "keep": eeg.TonesKeep,
		}))
	flag.Parse()

	j.inputs = flag.Args()
	for i, path := range j.inputs {
		if i > 0 && strings.HasPrefix(path, "-") && !exists(path) {
			return nil, errors.New("usage: denoise [flags] [FILE...]; flags come before the files")
		}
	}
	if backends[j.backend] == nil {
		return nil, fmt.Errorf("there is no backend %q; choose from %s", j.backend, choices)
	}
	var err error
	flag.Visit(func(f *flag.Flag) {
		if j.model != "" && slices.Contains([]string{"backend", "seed", "components"}, f.Name) {
			err = fmt.Errorf("with -model nothing is fitted; leave out -%s", f.Name)
		}
	})
	return j, err
}

func oneOf[T any](dst *T, choices map[string]T) func(string) error {
	return func(text string) error {
		var ok bool
		if *dst, ok = choices[text]; !ok {
			return errors.New("want " + strings.Join(slices.Sorted(maps.Keys(choices)), " or "))
		}
		return nil
	}
}

// channels returns a parser that adds names to dst.
func channels(dst *[]string) func(string) error {
	return func(text string) error {
		for name := range strings.SplitSeq(text, ",") {
			if name = strings.TrimSpace(name); name == "" {
				return errors.New("want channel names with commas between them, such as Fp1,Fp2")
			}
			*dst = append(*dst, name)
		}
		return nil
	}
}

// list returns a parser that adds component numbers to dst.
func list(dst *[]int) func(string) error {
	return func(text string) error {
		*dst = append([]int{}, *dst...)
		if text == "none" {
			return nil
		}
		for field := range strings.SplitSeq(text, ",") {
			k, err := strconv.Atoi(strings.TrimPrefix(strings.TrimSpace(field), "IC"))
			if err != nil {
				return errors.New("want component numbers with commas between them, such as 0,3")
			}
			*dst = append(*dst, k)
		}
		return nil
	}
}

// again returns the words before and after a list of components in the command that
// repeats this job from a saved model, and removes those.
func (j *job) again(model string) (before, after []string) {
	before = []string{os.Args[0]}
	// What go run builds does not last.
	if info, ok := debug.ReadBuildInfo(); ok && strings.Contains(filepath.Dir(os.Args[0]), "go-build") {
		before = []string{"go", "run", info.Path}
	}
	opt := j.options
	add := func(name, value string) {
		if value != "" {
			before = append(before, "-"+name, value)
		}
	}
	addList := func(name string, list []string) { add(name, strings.Join(list, ",")) }
	addNumber := func(name string, v float64) {
		if v != 0 {
			add(name, fmt.Sprint(v))
		}
	}
	add("o", j.output)
	add("format", j.format)
	add("report", j.report)
	addNumber("rate", j.rate)
	addNumber("mains", opt.Mains)
	add("locs", j.locs)
	addList("names", j.names)
	addList("drop", j.drop)
	addList("eog", j.eog)
	addList("ecg", j.ecg)
	addList("bad", opt.Bad)
	add("flat-reference", opt.FlatReference)
	addList("reference", opt.Reference)
	if opt.AverageReference {
		add("reference", "average")
	}
	if opt.Interpolate {
		before = append(before, "-interpolate")
	}
	if opt.NoMarks {
		before = append(before, "-no-marks")
	}
	addNumber("lowpass", opt.LowPass)
	add("model", model)
	// A list changes the defaults of these two.
	listed := opt.Remove != nil || opt.Keep != nil
	if opt.Subtract == eeg.SubtractPart || opt.Subtract == eeg.SubtractAuto && !listed {
		add("subtract", "part")
	}
	if opt.Tones == eeg.TonesRemove {
		add("tones", "remove")
	} else if opt.Tones == eeg.TonesInterference || opt.Tones == eeg.TonesAuto && !listed {
		add("tones", "interference")
	}
	if len(j.inputs) > 0 && strings.HasPrefix(j.inputs[0], "-") {
		after = []string{"--"}
	}
	return append(before, "-remove"), append(after, j.inputs...)
}
