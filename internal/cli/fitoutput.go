package cli

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
)

// matrixNames are the files that fit writes for the matrices, without their extension.
// The sources are written first: they take longest, and should Ctrl-C stop them, no file
// of an earlier fit has been replaced yet.
var matrixNames = []string{"sources", "W", "A", "mean"}

const modelFileName = "model.unmix"

// fitOutputs say where fit writes: either a dataset, or matrices in a folder.
type fitOutputs struct {
	folder    string // "" is the current folder
	dataset   string // the path of the .set
	extension string // of the matrices
}

func (o fitOutputs) matrixPath(name string) string { return filepath.Join(o.folder, name+o.extension) }

func (o fitOutputs) files() []output {
	if o.dataset != "" {
		return recordingOutputs(o.dataset, "dataset")
	}
	files := []output{{path: filepath.Join(o.folder, modelFileName), role: "model"}}
	for _, name := range matrixNames {
		files = append(files, output{path: o.matrixPath(name), role: "result"})
	}
	return files
}

// warnings returns the ways in which the outputs for a result could mislead.
func (o fitOutputs) warnings(r *ica.Result) []string {
	if components := len(r.ExplainedVariance); o.dataset != "" && components < r.Rank {
		return []string{fmt.Sprintf("The %d components span only part of the data, whose rank is %d. "+
			"MNE and EEGLAB drop the rest when they remove a component.", components, r.Rank)}
	}
	for _, extension := range []string{".npy", ".csv"} {
		older := filepath.Join(o.folder, "W"+extension)
		if o.dataset == "" && extension != o.extension && exists(older) {
			return []string{older + " and the matrices of that format are from an earlier fit."}
		}
	}
	return nil
}

// chooseOutputs interprets -o and -format, and fills in the default name.
func (j *fitJob) chooseOutputs(input string) (fitOutputs, error) {
	path := j.output.path
	extension := "." + strings.ToLower(strings.TrimPrefix(cmp.Or(j.output.format, "npy"), "."))
	if !slices.Contains([]string{".npy", ".csv", ".set"}, extension) {
		return fitOutputs{}, usagef("fit cannot write the format %q; choose from csv, npy or set", j.output.format)
	}

	namesFile := !namesFolder(path) && eegfile.OutputFiles(path) != nil
	if namesFile && !isEEGLAB(path) {
		return fitOutputs{}, usagef("fit writes several matrices, not the one file %s; "+
			"give -o a folder and -format npy or csv, or give -o a .set file", path)
	}
	if namesFile {
		if j.output.format != "" && extension != ".set" {
			return fitOutputs{}, usagef("-o names a file, and with it the format; leave out -format")
		}
		return fitOutputs{dataset: path}, nil
	}

	defaultName := baseName(input) + "-ica"
	if extension == ".set" {
		stem := firstFree(filepath.Join(path, defaultName), func(stem string) bool {
			return !j.output.overwrite && slices.ContainsFunc(eegfile.OutputFiles(stem+".set"), exists)
		})
		return fitOutputs{folder: path, dataset: stem + ".set"}, nil
	}
	if path == "" {
		path = firstFree(defaultName, func(folder string) bool { return !j.output.overwrite && exists(folder) })
	}
	return fitOutputs{folder: path, extension: extension}, nil
}

func (j *fitJob) checkOutputs(out fitOutputs, f inputFile) error {
	inputs := f.Files()
	if j.data.input.locs != "" {
		inputs = append(inputs, j.data.input.locs)
	}
	if err := checkOutputs(out.files(), inputs); err != nil {
		return err
	}
	if out.dataset != "" && f.Info().Rate == 0 {
		return errNoRate
	}
	return j.protectExisting(out)
}

// protectExisting returns an error if an output exists that must not be replaced.
func (j *fitJob) protectExisting(out fitOutputs) error {
	if j.output.overwrite {
		return nil
	}
	return requireAbsent(out.files())
}

// write writes all outputs, and adds each to the summary once it is complete.
func (j *fitJob) write(ctx context.Context, c *call, out fitOutputs, m *matrix, r *ica.Result, s *fitSummary) error {
	if err := cmp.Or(ctx.Err(), j.protectExisting(out)); err != nil {
		return err
	}
	if out.dataset != "" {
		return writeDataset(ctx, c, out.dataset, m.whole, &r.Model, s)
	}

	matrices := resultMatrices(r, out.extension)
	var written []string
	for _, name := range matrixNames {
		path := out.matrixPath(name)
		if err := writeRecording(ctx, c, path, matrices[name]); err != nil {
			return err
		}
		s.Files[name] = path
		written = append(written, path)

		// The other files are small, and belong with the sources.
		ctx = context.WithoutCancel(ctx)
	}
	path := filepath.Join(out.folder, modelFileName)
	if err := r.Save(path); err != nil {
		return err
	}
	s.Files["model"] = path
	c.println("wrote " + strings.Join(append(written, path), ", "))
	return nil
}

// writeDataset writes the recording as it was read, with the decomposition.
func writeDataset(ctx context.Context, c *call, path string, rec *eeg.Recording, m *ica.Model, s *fitSummary) error {
	info := *rec
	info.ICA = m
	losses, err := exportRecording(ctx, c, path, eeg.Stream{Info: &info, Data: matrixReader{rec.Data}})
	if err != nil {
		return err
	}
	s.Files["set"] = path
	s.Notes = append(s.Notes, losses...)
	return nil
}

// resultMatrices returns the results by name, as streams for the writer of the format.
//
// In .npy they have the library's shapes, and the mean is a column. A table has a line
// of names above its columns. W and A keep their shapes there, the mean is one row, and
// the sources have a row for each sample.
func resultMatrices(r *ica.Result, extension string) map[string]eeg.Stream {
	components, channels := r.W.Dims()
	var channelHeads, componentHeads []eeg.Channel
	for _, name := range r.Channels {
		// With any other kind, the writer would add the kind to the name.
		channelHeads = append(channelHeads, eeg.Channel{Name: name, Kind: eeg.InferKind(name)})
	}
	for k := range components {
		componentHeads = append(componentHeads, eeg.Channel{Name: fmt.Sprint("IC", k)})
	}
	stream := func(rows *mat.Dense, heads []eeg.Channel) eeg.Stream {
		return eeg.Stream{Info: &eeg.Recording{Channels: heads}, Data: matrixReader{rows}}
	}

	matrices := map[string]eeg.Stream{
		"sources": stream(r.S, componentHeads),
		"W":       stream(r.W, componentHeads),
		"A":       stream(r.A, channelHeads),
		"mean":    stream(mat.NewDense(channels, 1, r.Mean), channelHeads),
	}
	if extension == ".csv" {
		// The writer makes a column of each row.
		matrices["W"] = stream(mat.DenseCopyOf(r.W.T()), channelHeads)
		matrices["A"] = stream(mat.DenseCopyOf(r.A.T()), componentHeads)
	}
	return matrices
}
