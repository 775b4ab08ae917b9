package study

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
	"github.com/unmix/unmix/ica"
)

// generator returns the GeneratedBy item of the BIDS derivatives that this run writes.
func (r run) generator() bids.Generator {
	return bids.Generator{Name: "unmix", Version: moduleVersion(), Description: r.settings}
}

// describeDerivatives calls describeDerivative for each BIDS data set among the recordings.
// The recordings of one data set must be adjacent.
func (r run) describeDerivatives(all []recording) error {
	previous := ""
	for _, rec := range all {
		if rec.inBIDS() && rec.dataset != previous {
			if err := r.describeDerivative(rec.dataset); err != nil {
				return err
			}
		}
		previous = rec.dataset
	}
	return nil
}

// describeDerivative writes dataset_description.json and .bidsignore into the folder under
// Out that corresponds to the root of a raw data set.
func (r run) describeDerivative(dataset string) error {
	root := filepath.Join(r.Out, filepath.FromSlash(dataset))
	descriptionPath := filepath.Join(root, bids.DescriptionFile)
	if exists(descriptionPath) && !bids.IsDerivative(root) {
		return fmt.Errorf("%w: %s is a raw data set; write to a folder of its own", ica.ErrOption, root)
	}
	description, err := bids.DerivativeDescription(r.generator(), fileURL(r.inputPath(dataset)))
	if err != nil {
		return err
	}
	// The error names everything that could not be written.
	return errors.Join(
		os.MkdirAll(root, 0o777),
		store.Save(descriptionPath, description),
		store.Save(filepath.Join(root, ".bidsignore"), []byte(bids.IgnorePatterns)),
	)
}

// fileURL returns the file: URL of a path.
func fileURL(name string) string {
	absolute := filepath.ToSlash(resolve(name))
	// On Windows an absolute path does not begin with a slash.
	u := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(absolute, "/")}
	return u.String()
}

// writeSidecars writes the sidecars of the cleaned recording into the draft folder. They
// are based on raw, the sidecars of the input. Info describes the cleaned recording.
func (j *job) writeSidecars(draft string, raw *bids.Sidecars, info *eeg.Recording, c *eeg.Cleaning) error {
	d := bids.Derivative{
		Source:    strings.TrimPrefix(j.rec.path, j.rec.dataset+"/"),
		Generator: j.generator(),
		Info:      info,
		Cleaning:  c,
		Reference: strings.Join(j.Options.Reference, ", "),
	}
	if j.Options.AverageReference {
		d.Reference = "average"
	}
	if !j.Options.NoMarks {
		d.Marks = c.Audit.Bursts
	}
	files, err := raw.Derive(d)
	for suffix, data := range files {
		err = errors.Join(err, store.Save(filepath.Join(draft, j.rec.stem+suffix), data))
	}
	return err
}
