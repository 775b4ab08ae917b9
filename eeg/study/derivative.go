package study

import (
	"encoding/json"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/eeg/study/internal/store"
)

// generator returns the GeneratedBy item of the BIDS derivatives that this run writes.
func (r *run) generator() bids.Generator {
	return bids.Generator{Name: "unmix", Version: moduleVersion(), Description: r.settings}
}

// datasets returns the root of each BIDS data set among the recordings.
func (r *run) datasets() []string {
	var roots []string
	for _, g := range r.groups {
		if g[0].inBIDS() && !slices.Contains(roots, g[0].dataset) {
			roots = append(roots, g[0].dataset)
		}
	}
	return roots
}

// derivativeFiles returns dataset_description.json and .bidsignore, in the folder under Out
// that corresponds to the root of a raw data set.
func (r *run) derivativeFiles(dataset string) (description, ignore store.Shared) {
	settings, _ := json.Marshal(r.settings) // a string always has an encoding
	description = store.Shared{
		Root:      r.Out,
		Name:      path.Join(dataset, bids.DescriptionFile),
		Signature: `"Name": "unmix"`,
		Essential: string(settings), // users add authors and a licence
	}
	ignore = store.Shared{
		Root:      r.Out,
		Name:      path.Join(dataset, ".bidsignore"),
		Signature: bids.IgnorePatterns,
		Essential: bids.IgnorePatterns,
	}
	return description, ignore
}

// describeNewDerivatives writes the files of derivativeFiles where they are missing. Existing
// ones change only once a recording has been cleaned, since the settings may yet prove wrong.
func (r *run) describeNewDerivatives() error {
	for _, dataset := range r.datasets() {
		description, ignore := r.derivativeFiles(dataset)
		isOurs := description.Conflict() == nil && ignore.Conflict() == nil
		if description.Exists() && ignore.Exists() && isOurs {
			continue
		}
		if err := r.describeDerivative(dataset); err != nil {
			return err
		}
	}
	return nil
}

// describeDerivative writes the files of derivativeFiles.
func (r *run) describeDerivative(dataset string) error {
	contents, err := bids.DerivativeDescription(r.generator(), fileURL(r.inputPath(dataset)))
	if err != nil {
		return err
	}
	description, ignore := r.derivativeFiles(dataset)
	if err := r.saveShared(description, contents); err != nil {
		return err
	}
	return r.saveShared(ignore, []byte(bids.IgnorePatterns+choicesName+"\n"))
}

// fileURL returns the file: URL of a path.
func fileURL(name string) string {
	absolute := filepath.ToSlash(resolve(name))
	// On Windows an absolute path does not begin with a slash.
	u := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(absolute, "/")}
	return u.String()
}

// deriveSidecars returns the sidecars of the cleaned recording of m. They are based on those
// of the input. Info describes the cleaned recording.
func (j *job) deriveSidecars(m *member, in input, info *eeg.Recording, c *eeg.Cleaning) (bids.Derived, error) {
	source := strings.TrimPrefix(m.path, m.dataset+"/")
	derived, err := in.sidecars.Derive(bids.Derivative{
		Source:       source,
		Generator:    j.generator(),
		Raw:          in.Info,
		Info:         info,
		Cleaning:     c,
		Rereferenced: j.Options.AverageReference || len(j.Options.Reference) > 0,
		LowPass:      j.Options.LowPass,
	})
	dataset := bids.OpenDataset(j.inputPath(m.dataset))
	derived.Notes = append(derived.Notes, dataset.NotCopied(bids.Cleaned{Source: source, Montage: derived.Montage})...)
	return derived, err
}
