package cli

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
)

// The endings of clean's default names.
const (
	reportEnding = "-report.html"
	modelEnding  = ".unmix"
)

// cleanOutputs are the paths that clean writes.
type cleanOutputs struct {
	folder    string   // from -o; "" is the current folder
	file      string   // from -o, if that names the cleaned recording itself
	cleaned   []string // one for each run
	report    string
	modelStem string // the model's default path, without its extension
}

// chooseOutputs fills in the default paths for the given inputs.
func (j *cleanJob) chooseOutputs(inputs []string) (cleanOutputs, error) {
	out, err := j.destination(len(inputs))
	if err != nil {
		return out, err
	}
	if len(inputs) == 0 {
		inputs = []string{"simulated"}
	}
	ending := "-clean." + strings.TrimPrefix(cmp.Or(j.output.format, "vhdr"), ".")
	if path := cmp.Or(out.file, baseName(inputs[0])+ending); eegfile.OutputFiles(path) == nil {
		return out, usagef("cannot write %s: give -o or -format the extension %s", path, recordingExtensions)
	}

	// Each run gets the first of name, name-2, … that is free.
	// The first run also names the report and the model.
	out.report = j.report
	for i, input := range inputs {
		stem := firstFree(filepath.Join(out.folder, baseName(input)), func(stem string) bool {
			return j.isTaken(out, stem, ending)
		})
		out.cleaned = append(out.cleaned, cmp.Or(out.file, stem+ending))
		if i == 0 {
			out.report = cmp.Or(out.report, stem+reportEnding)
			out.modelStem = filepath.Join(filepath.Dir(out.report), filepath.Base(stem)+"-model")
		}
	}
	return out, nil
}

// isTaken reports whether the default names that begin with stem are in use.
func (j *cleanJob) isTaken(out cleanOutputs, stem, ending string) bool {
	if slices.Contains(out.cleaned, stem+ending) {
		return true // by an earlier run of this job
	}
	if j.output.overwrite {
		return false
	}
	recordingExists := out.file == "" && slices.ContainsFunc(eegfile.OutputFiles(stem+ending), exists)
	reportExists := out.report == "" && exists(stem+reportEnding)
	return recordingExists || reportExists
}

// destination decides whether -o names a folder or a file.
func (j *cleanJob) destination(runs int) (cleanOutputs, error) {
	path := j.output.path
	isRecording := eegfile.OutputFiles(path) != nil
	switch {
	case path == "" || namesFolder(path):
		return cleanOutputs{folder: path}, nil
	case runs > 1 && !isRecording:
		return cleanOutputs{folder: path}, nil
	case runs > 1:
		return cleanOutputs{}, usagef(
			"each of the %d runs gets a file of its own; give -o a folder, and -format the extension", runs)
	case !isRecording:
		return cleanOutputs{}, usagef(
			"cannot write %s: give -o the extension %s, or end it in / to name a folder", path, recordingExtensions)
	case j.output.format != "":
		return cleanOutputs{}, usagef("-o names a file, and with it the format; leave out -format")
	}
	return cleanOutputs{file: path}, nil
}

// outputFiles lists the files whose names are known before the fit.
func (j *cleanJob) outputFiles(out cleanOutputs) []output {
	var files []output
	for _, path := range out.cleaned {
		files = append(files, recordingOutputs(path, "cleaned recording")...)
	}
	files = append(files, output{path: out.report, role: "report"})
	if j.saveModel != "" {
		return append(files, output{path: j.saveModel, role: "model"})
	}
	if j.model == "" && j.output.overwrite {
		return append(files, output{path: out.modelStem + modelEnding, role: "model"})
	}
	return files
}

func (j *cleanJob) checkOutputs(c *call, out cleanOutputs, inputs []string) error {
	if err := checkOutputs(j.outputFiles(out), inputs); err != nil {
		return err
	}
	return j.protectExisting(c, out)
}

// protectExisting returns an error if an output exists that must not be replaced.
func (j *cleanJob) protectExisting(c *call, out cleanOutputs) error {
	if j.output.overwrite || c.isExample {
		return nil
	}
	return requireAbsent(j.outputFiles(out))
}

// modelPath returns where to save m. A default name is free if its file holds the very
// same model, so that repeating a job leaves no pile of copies.
func (j *cleanJob) modelPath(out cleanOutputs, m *ica.Model) (string, error) {
	if j.saveModel != "" || j.output.overwrite {
		return cmp.Or(j.saveModel, out.modelStem+modelEnding), nil
	}
	var encoded bytes.Buffer
	if err := m.Encode(&encoded); err != nil {
		return "", err
	}
	holdsAnother := func(stem string) bool {
		old, _ := os.ReadFile(stem + modelEnding) // what cannot be read is not the same
		return exists(stem+modelEnding) && !bytes.Equal(old, encoded.Bytes())
	}
	return firstFree(out.modelStem, holdsAnother) + modelEnding, nil
}
