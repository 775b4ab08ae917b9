package study

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/ica"
)

// clean cleans the recording, which is open as f, and writes all its outputs into the
// draft folder. The warnings are those from opening the file.
func (j *job) clean(ctx context.Context, f *eegfile.File, warnings []string, draft string) (Entry, error) {
	sidecars, err := bids.ReadSidecars(j.rec.sidecars)
	if err != nil {
		return Entry{}, err
	}
	in := eeg.Stream{Info: f.Info(), Data: f}
	in, err = in.WithChannels(func(info *eeg.Recording) (*eeg.Recording, error) {
		return j.describeChannels(info, sidecars)
	})
	if err != nil {
		return Entry{}, err
	}
	sidecars.MarkBadSpans(in.Info)

	c, cleaned, err := eeg.CleanStreams(ctx, []eeg.Stream{in}, j.Backend, j.cleanOptions(sidecars))
	if err != nil {
		return Entry{}, err
	}
	for _, message := range slices.Concat(warnings, sidecars.Warnings) {
		c.Warn(eeg.WarnInput, message)
	}

	out := cleaned[0]
	if j.outputExtension() == ".set" { // EEGLAB needs positions to draw the scalp maps
		out, err = out.WithChannels((*eeg.Recording).WithStandardPositions)
		if err != nil {
			return Entry{}, err
		}
	}
	entry, err := j.writeOutputs(draft, out, c)
	if err != nil {
		return Entry{}, err
	}
	if j.rec.inBIDS() {
		if err := j.writeSidecars(draft, sidecars, out.Info, c); err != nil {
			return Entry{}, err
		}
	}
	return entry, nil
}

// describeChannels returns info with the names, kinds and positions that the sidecars and
// the study give its channels, and without the channels to drop. It may modify info.
func (s Study) describeChannels(info *eeg.Recording, sidecars *bids.Sidecars) (*eeg.Recording, error) {
	var err error
	if s.Names != nil {
		if info, err = info.WithNames(s.Names...); err != nil {
			return nil, err
		}
	}
	sidecars.DescribeChannels(info)
	if s.Positions != nil {
		if matched := bids.SetPositions(info, s.Positions); !matched {
			return nil, fmt.Errorf("%w: the positions share no name with the channels; are they for another cap?",
				ica.ErrOption)
		}
	}
	if s.EOG != nil {
		if info, err = info.WithKind(eeg.EOG, s.EOG...); err != nil {
			return nil, err
		}
	}
	if s.ECG != nil {
		if info, err = info.WithKind(eeg.ECG, s.ECG...); err != nil {
			return nil, err
		}
	}
	if s.Drop != nil {
		return info.Drop(s.Drop...)
	}
	return info, nil
}

// cleanOptions returns the study's options, completed with the line frequency and the bad
// channels that a recording's sidecars state.
func (s Study) cleanOptions(sidecars *bids.Sidecars) eeg.CleanOptions {
	opt := s.Options
	opt.ICA.NoSources = true
	opt.Mains = cmp.Or(opt.Mains, sidecars.Mains)
	isDropped := func(name string) bool {
		return slices.Contains(s.Drop, name) || slices.Contains(s.Drop, eeg.DisplayName(name))
	}
	statedBad := slices.DeleteFunc(slices.Clone(sidecars.Bad), isDropped)
	opt.Bad = slices.Concat(opt.Bad, statedBad)
	return opt
}

// writeOutputs writes the cleaned data, the model and the report into the draft folder.
// The entry that it returns has the paths that they will have once they are published.
func (j *job) writeOutputs(draft string, cleaned eeg.Stream, c *eeg.Cleaning) (Entry, error) {
	dataName := j.rec.stem + "clean" + j.outputExtension()
	if j.rec.inBIDS() {
		dataName = j.rec.stem + "eeg" + j.outputExtension()
	}
	modelName := j.rec.stem + "model.unmix"
	reportName := j.rec.stem + "report.html"

	losses, err := eegfile.BlockLosses(dataName, cleaned.Info, cleaned.Data)
	if err != nil {
		return Entry{}, err
	}
	c.Notes = append(c.Notes, losses...)

	folder := path.Dir(j.rec.path)
	entry := newEntry(j.rec.path, cleaned, c)
	entry.Cleaned = path.Join(folder, dataName)
	entry.Model = path.Join(folder, modelName)
	if err := eegfile.WriteBlocks(filepath.Join(draft, dataName), cleaned.Info, cleaned.Data); err != nil {
		return Entry{}, err
	}
	if err := c.Fit.Save(filepath.Join(draft, modelName)); err != nil {
		return Entry{}, err
	}
	if j.Report != nil {
		entry.Report = path.Join(folder, reportName)
		if err := j.Report(filepath.Join(draft, reportName), entry, c); err != nil {
			return Entry{}, err
		}
	}
	return entry, nil
}
