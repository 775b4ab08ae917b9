package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// overruleCommand returns the command that a report shows. It repeats this job from
// the saved model, with the components that the user has clicked. The list of those
// goes between the words before and the words after.
func (j *cleanJob) overruleCommand(c *call, out cleanOutputs, model string) (before, after []string) {
	w := commandWords(slices.Clone(c.program))
	j.addOutputFlags(&w, c, out)

	opt := j.options
	w.addNumber("rate", j.input.rate)
	w.addNumber("mains", opt.Mains)
	w.addSwitch("no-sidecars", j.input.noSidecars)
	w.add("locs", j.input.locs)
	w.addList("names", j.input.names)
	w.addList("drop", j.input.drop)
	w.addList("eog", j.input.eog)
	w.addList("ecg", j.input.ecg)
	w.addList("bad", opt.Bad)
	w.add("flat-reference", opt.FlatReference)
	w.addList("reference", opt.Reference)
	if opt.AverageReference {
		w.add("reference", "average")
	}
	w.addSwitch("interpolate", opt.Interpolate)
	w.addSwitch("no-marks", opt.NoMarks)
	w.addNumber("lowpass", opt.LowPass)
	w.add("model", model)
	j.addRemovalFlags(&w)

	looksLikeFlag := func(path string) bool { return strings.HasPrefix(path, "-") }
	if slices.ContainsFunc(c.line.Files, looksLikeFlag) {
		after = []string{"--"}
	}
	return append(w, "-remove"), append(after, c.line.Files...)
}

// addOutputFlags adds the flags that say where the repeated job writes. It may replace
// what this job wrote, but nothing else.
func (j *cleanJob) addOutputFlags(w *commandWords, c *call, out cleanOutputs) {
	w.add("o", j.output.path)
	w.add("format", j.output.format)
	switch {
	case j.output.overwrite || c.isExample:
		w.add("report", j.report)
		w.addSwitch("overwrite", j.output.overwrite)
	case out.file != "":
		// With -overwrite, the report's default name could be that of an older one.
		w.add("report", out.report)
		w.addSwitch("overwrite", true)
	}
	// In the remaining case every output gets a new default name.
}

// addRemovalFlags spells out -subtract and -tones, since -remove changes their defaults.
func (j *cleanJob) addRemovalFlags(w *commandWords) {
	subtract, tones := j.options.Subtract, j.options.Tones
	componentsListed := j.options.Remove != nil || j.options.Keep != nil
	if subtract == eeg.SubtractAuto && !componentsListed {
		subtract = eeg.SubtractPart
	}
	if tones == eeg.TonesAuto && !componentsListed {
		tones = eeg.TonesInterference
	}

	if subtract == eeg.SubtractPart {
		w.add("subtract", "part")
	}
	switch tones {
	case eeg.TonesRemove:
		w.add("tones", "remove")
	case eeg.TonesInterference:
		w.add("tones", "interference")
	}
}

// commandWords builds a command line. Its methods leave out a flag whose value is zero.
type commandWords []string

func (w *commandWords) add(name, value string) {
	switch {
	case strings.HasPrefix(value, "-"):
		*w = append(*w, "-"+name+"="+value) // lest the value be read as a flag
	case value != "":
		*w = append(*w, "-"+name, value)
	}
}

func (w *commandWords) addList(name string, list []string) { w.add(name, strings.Join(list, ",")) }

func (w *commandWords) addNumber(name string, value float64) {
	if value != 0 {
		w.add(name, fmt.Sprint(value))
	}
}

func (w *commandWords) addSwitch(name string, on bool) {
	if on {
		*w = append(*w, "-"+name)
	}
}
