package study

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
)

// clean writes all outputs of a recording into the draft folder.
func (r run) clean(ctx context.Context, rec recording, f *eegfile.File, warnings []string, draft string) (e Entry, err error) {
	sidecars, err := bids.Read(rec.sidecars)
	if err != nil {
		return e, err
	}
	in, err := eeg.Stream{Info: f.Info(), Data: f}.WithChannels(func(info *eeg.Recording) (*eeg.Recording, error) { return r.describe(info, sidecars) })
	if err != nil {
		return e, err
	}
	sidecars.MarkBadSpans(in.Info)
	opt := r.Options
	opt.ICA.NoSources, opt.Mains = true, cmp.Or(opt.Mains, sidecars.Mains)
	opt.Bad = slices.Concat(opt.Bad, slices.DeleteFunc(sidecars.Bad, func(name string) bool { return slices.Contains(r.Drop, name) }))
	c, cleaned, err := eeg.CleanStreams(ctx, []eeg.Stream{in}, r.Backend, opt)
	if err != nil {
		return e, err
	}
	for _, message := range slices.Concat(warnings, sidecars.Warnings) {
		c.Warn(eeg.WarnInput, message)
	}

	out, name := cleaned[0], rec.stem+"clean"+r.extension()
	if rec.dataset != "" {
		name = rec.stem + "eeg" + r.extension()
	}
	if r.extension() == ".set" { // EEGLAB needs positions to draw the maps
		if out, err = out.WithChannels((*eeg.Recording).WithStandardPositions); err != nil {
			return e, err
		}
	}
	losses, err := eegfile.BlockLosses(name, out.Info, out.Data)
	if c.Notes = append(c.Notes, losses...); err != nil {
		return e, err
	}
	e = newEntry(rec.path, out, c)
	// output returns where a file goes now, and notes where it will be.
	output := func(final *string, name string) string {
		*final = path.Join(path.Dir(rec.path), name)
		return filepath.Join(draft, name)
	}
	if err := eegfile.WriteBlocks(output(&e.Cleaned, name), out.Info, out.Data); err != nil {
		return e, err
	}
	err = c.Fit.Save(output(&e.Model, rec.stem+"model.unmix"))
	if err == nil && r.Report != nil {
		err = r.Report(output(&e.Report, rec.stem+"report.html"), e, c)
	}
	if err != nil || rec.dataset == "" {
		return e, err
	}
	d := bids.Derivative{Source: strings.TrimPrefix(rec.path, rec.dataset+"/"), By: r.generator(), Info: out.Info, Cleaning: c}
	if !opt.NoMarks {
		d.Marks = c.Audit.Bursts
	}
	if d.Reference = strings.Join(opt.Reference, ", "); opt.AverageReference {
		d.Reference = "average"
	}
	files, err := sidecars.Derive(d)
	for suffix, data := range files {
		err = errors.Join(err, store.Save(filepath.Join(draft, rec.stem+suffix), data))
	}
	return e, err
}

// describe returns a recording with its channels as the sidecars and the study say.
func (r run) describe(info *eeg.Recording, sidecars *bids.Sidecars) (_ *eeg.Recording, err error) {
	if r.Names != nil {
		if info, err = info.WithNames(r.Names...); err != nil {
			return nil, err
		}
	}
	sidecars.Describe(info)
	if r.Positions != nil && !bids.Place(info, r.Positions) {
		return nil, badOption("the positions share no name with the channels; are they for another cap?")
	}
	for kind, names := range [][]string{eeg.EOG: r.EOG, eeg.ECG: r.ECG} {
		if names == nil {
			continue
		}
		if info, err = info.WithKind(eeg.Kind(kind), names...); err != nil {
			return nil, err
		}
	}
	if r.Drop != nil {
		return info.Drop(r.Drop...)
	}
	return info, nil
}

func (r run) generator() bids.Generator {
	return bids.Generator{Name: "unmix", Version: version(), Description: r.words}
}

// describeDerivatives writes the top of each BIDS data set's mirror.
func (r run) describeDerivatives(all []recording) error {
	for i, rec := range all {
		if rec.dataset == "" || i > 0 && all[i-1].dataset == rec.dataset {
			continue
		}
		top := filepath.Join(r.Out, filepath.FromSlash(rec.dataset))
		raw := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(resolve(r.input(rec.dataset))), "/")}
		if exists(filepath.Join(top, bids.Description)) && !bids.IsDerivative(top) {
			return badOption("%s is a raw data set; write to a folder of its own", top)
		}
		description, err := bids.Describe(r.generator(), raw.String())
		err = errors.Join(err, os.MkdirAll(top, 0o777), store.Save(filepath.Join(top, bids.Description), description), store.Save(filepath.Join(top, ".bidsignore"), []byte(bids.Ignored)))
		if err != nil {
			return err
		}
	}
	return nil
}
