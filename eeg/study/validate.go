package study

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/ica"
)

// bidsExtensions are the output formats that BIDS allows for EEG.
var bidsExtensions = []string{".vhdr", ".edf", ".set"}

// validate checks the study's fields, without touching any file.
func (s Study) validate(ctx context.Context) error {
	switch {
	case ctx == nil || s.Backend == nil:
		return fmt.Errorf("%w: a study needs a context and a Backend", ica.ErrOption)
	case s.Folder == "" || s.Out == "":
		return fmt.Errorf("%w: a study needs a Folder of recordings, and another for Out", ica.ErrOption)
	case eegfile.OutputFiles("x"+s.outputExtension()) == nil:
		return fmt.Errorf("%w: cannot write the format %q; use vhdr, set, edf, fif, csv, tsv, wav or npy",
			ica.ErrOption, s.Format)
	case hasPerRecordingOption(s.Options):
		return fmt.Errorf("%w: Model, Remove, Keep, Start and Omit suit one recording, not a study; leave them out",
			ica.ErrOption)
	}
	for _, name := range s.EOG {
		if slices.Contains(s.ECG, name) {
			return fmt.Errorf("%w: %q is named as both EOG and ECG; choose one", ica.ErrOption, name)
		}
	}
	for _, pattern := range s.Include {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("%w: %q is no pattern of file names, as *.csv is", ica.ErrOption, pattern)
		}
	}
	return nil
}

// hasPerRecordingOption reports whether opt sets anything that makes sense for only one
// recording.
func hasPerRecordingOption(opt eeg.CleanOptions) bool {
	return opt.Model != nil || opt.Remove != nil || opt.Keep != nil || opt.ICA.Start != nil || opt.ICA.Omit != nil
}

// checkFolders checks that Folder is a folder of raw recordings, and that Out does not
// contain it.
func (s Study) checkFolders() error {
	info, err := os.Stat(s.Folder)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%w: %s is no folder; name the one that holds the recordings", ica.ErrOption, s.Folder)
	}
	folder := resolve(s.Folder)
	if contains(resolve(s.Out), folder) {
		return fmt.Errorf("%w: %s is or holds the folder of the recordings; write to another", ica.ErrOption, s.Out)
	}
	if bids.IsDerivative(folder) {
		return s.errHoldsOutputs()
	}
	if dataset := enclosingDataset(folder); dataset != "" {
		return fmt.Errorf("%w: %s is part of the BIDS data set %s; "+
			"name that, and include only some files, as by sub-01_*", ica.ErrOption, s.Folder, dataset)
	}
	return nil
}

func (s Study) errHoldsOutputs() error {
	return fmt.Errorf("%w: %s holds outputs; name the folder of the raw recordings", ica.ErrOption, s.Folder)
}

// enclosingDataset returns the root of the BIDS data set in which folder is a subject,
// session or eeg folder, or "" if there is none. The folder's path must be absolute.
func enclosingDataset(folder string) string {
	for root := filepath.Dir(folder); root != filepath.Dir(root); root = filepath.Dir(root) {
		relative, _ := filepath.Rel(root, folder) // cannot fail, as root is a parent of folder
		if bids.IsRawFolder(filepath.ToSlash(relative)) && exists(filepath.Join(root, bids.DescriptionFile)) {
			return root
		}
	}
	return ""
}

// checkOutputs checks what even Overwrite does not allow: that an output could replace an
// input or spoil a raw data set, or has a format that BIDS forbids.
func (s Study) checkOutputs(recordings []recording) error {
	out := resolve(s.Out)
	inputFolders := map[string]bool{}
	for _, rec := range recordings {
		// A link may be replaced where it lies, and so may its target.
		name := s.inputPath(rec.path)
		for _, folder := range []string{resolve(filepath.Dir(name)), filepath.Dir(resolve(name))} {
			if contains(out, folder) {
				return fmt.Errorf("%w: %s holds the recording %s; write to a folder of its own",
					ica.ErrOption, s.Out, rec.path)
			}
			inputFolders[folder] = true
		}
	}

	for _, rec := range recordings {
		folder := filepath.Join(s.Out, filepath.FromSlash(path.Dir(rec.path)))
		if inputFolders[resolve(folder)] {
			return fmt.Errorf("%w: %s leads to a folder of recordings; write to a folder of its own",
				ica.ErrOption, folder)
		}
		if err := s.checkDerivative(rec); err != nil {
			return err
		}
	}
	return nil
}

// checkLinks checks that none of the links in Folder leads into Out, where Overwrite could
// replace its target. Without Overwrite the target is safe, as any file of others is.
func (s Study) checkLinks(links []string) error {
	if !s.Overwrite {
		return nil
	}
	out := resolve(s.Out)
	for _, link := range links {
		name := s.inputPath(link)
		liesInOut := contains(out, resolve(filepath.Dir(name)))
		if !liesInOut && contains(out, resolve(name)) {
			return fmt.Errorf("%w: %s holds the recording or the part of one that %s leads to; "+
				"write to a folder of its own", ica.ErrOption, s.Out, link)
		}
	}
	return nil
}

// checkDerivative checks that a recording of a BIDS data set can go into a derivative.
func (s Study) checkDerivative(rec recording) error {
	if !rec.inBIDS() {
		return nil
	}
	if extension := s.outputExtension(); !slices.Contains(bidsExtensions, extension) {
		return fmt.Errorf("%w: BIDS does not allow %s files; use vhdr, edf or set", ica.ErrOption, extension)
	}
	root := filepath.Join(s.Out, filepath.FromSlash(rec.dataset))
	if exists(filepath.Join(root, bids.DescriptionFile)) && !bids.IsDerivative(root) {
		return fmt.Errorf("%w: %s is a raw data set; write to a folder of its own", ica.ErrOption, root)
	}
	return nil
}
