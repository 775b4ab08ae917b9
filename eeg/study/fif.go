package study

import (
	"errors"
	"path"
	"regexp"

	"github.com/unmix/unmix/eeg/eegfile"
)

const fifExtension = ".fif"

// mneProduct matches the names that MNE-Python gives to FIF files without a recording, such as
// averages, covariances and head models.
var mneProduct = regexp.MustCompile(`(?i)(^|[-_])(annot|ave|bem|cov|ctc|ct_sparse|dig|eve|fid|fiducials|fwd|` +
	`head(-dense|-medium|-sparse)?|helmet|ica|info|inv|montage|morph|proj|sol|src|trans)\.fif(\.gz)?$`)

// The later parts of a split FIF recording are numbered by BIDS's entity, or at the end.
var (
	splitEntity = regexp.MustCompile(`_split-\d+_`)
	finalNumber = regexp.MustCompile(`-\d+(\.[^.]+)$`)
)

// isLaterPart reports whether the file with the given path continues a split FIF recording,
// and is therefore read with the first part.
func (f *finder) isLaterPart(name string) bool {
	dir, base := path.Split(name)
	first := finalNumber.ReplaceAllString(base, "$1")
	if splitEntity.MatchString(base) {
		first = splitEntity.ReplaceAllString(base, "_split-01_")
	}
	if extensionOf(first) != fifExtension || first == base || !exists(f.inputPath(dir+first)) {
		return false
	}
	// The name alone cannot tell: run-1.fif may be a recording beside run.fif. A later part
	// cannot be opened by itself.
	file, err := eegfile.Open(f.inputPath(name))
	_ = file.Close() // nothing was written, so nothing can be lost
	return errors.Is(err, eegfile.ErrUnsupported)
}
