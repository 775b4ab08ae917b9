package study

import (
	"context"
	"errors"
	"path"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
	"github.com/unmix/unmix/ica"
)

// outputNames are those of a recording's outputs, without their folder.
type outputNames struct {
	cleaned, model string
	report         string   // "" if the study writes no reports
	sidecars       []string // those that every recording in BIDS gets
}

func (s Study) outputNames(rec recording) outputNames {
	names := outputNames{cleaned: rec.stem + "clean" + s.outputExtension(), model: rec.stem + "model.unmix"}
	if s.Report != nil {
		names.report = rec.stem + "report.html"
	}
	if rec.inBIDS() {
		names.cleaned = rec.stem + "eeg" + s.outputExtension()
		for _, suffix := range bids.DerivedSuffixes() {
			names.sidecars = append(names.sidecars, rec.stem+suffix)
		}
	}
	return names
}

// all returns the name of every file.
func (n outputNames) all() []string {
	names := slices.Concat(eegfile.OutputFiles(n.cleaned), n.sidecars, []string{n.model})
	if n.report != "" {
		names = append(names, n.report)
	}
	return names
}

// writeOutputs writes all outputs of m, which is run i of g, into its draft folder. The
// entry that it returns has the paths that they will have once they are published.
func (j *job) writeOutputs(ctx context.Context, m *member, g *cleanedGroup, i int) (Entry, error) {
	names := j.outputNames(m.recording)
	cleaned := g.runs[i]
	var err error
	if j.outputExtension() == ".set" { // EEGLAB needs positions to draw the scalp maps
		if cleaned, err = cleaned.WithChannels((*eeg.Recording).WithStandardPositions); err != nil {
			return Entry{}, err
		}
	}
	derived := bids.Derived{Remainder: cleaned.Info}
	if m.inBIDS() {
		if derived, err = j.deriveSidecars(m, g.inputs[i], cleaned.Info, g.cleaning); err != nil {
			return Entry{}, err
		}
	}
	m.montage = derived.Montage
	losses, err := eegfile.BlockLosses(names.cleaned, derived.Remainder, cleaned.Data)
	if err != nil {
		return Entry{}, err
	}
	c := *g.cleaning // a copy, since the losses are this run's own
	c.Notes = slices.Concat(c.Notes, derived.Notes, losses)

	folder := path.Dir(m.path)
	entry := newEntry(m.path, cleaned, &c)
	entry.Cleaned = path.Join(folder, names.cleaned)
	entry.Model = path.Join(folder, names.model)
	entry.Fit = fitID(g.fit.model)
	entry.Chosen = g.chosen
	entry.Session = j.session

	data := cancellableReader{BlockReader: cleaned.Data, ctx: ctx}
	if err := eegfile.WriteBlocks(filepath.Join(m.draft, names.cleaned), cleaned.Info, data); err != nil {
		return Entry{}, err
	}
	if err := g.fit.model.Save(filepath.Join(m.draft, names.model)); err != nil {
		return Entry{}, err
	}
	if j.Report != nil {
		entry.Report = path.Join(folder, names.report)
		if err := j.Report(filepath.Join(m.draft, names.report), entry, &c); err != nil {
			return Entry{}, err
		}
	}
	for suffix, contents := range derived.Files {
		err = errors.Join(err, store.Save(filepath.Join(m.draft, m.stem+suffix), contents))
	}
	return entry, err
}

// A cancellableReader passes on the blocks of a reader until its context is cancelled.
type cancellableReader struct {
	ica.BlockReader
	ctx context.Context
}

func (r cancellableReader) ReadBlock(dst *mat.Dense, from int) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	return r.BlockReader.ReadBlock(dst, from)
}
