package study

import (
	"fmt"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/ica"
)

// Sidecars holds what a BIDS data set says about a recording, beyond what an
// [eeg.Recording] has a place for.
type Sidecars struct {
	Files    []string // the sidecars that were read; nil outside a data set
	Mains    float64  // the power line frequency in Hz, or 0; for eeg.CleanOptions.Mains
	Bad      []string // the channels whose status is bad; for eeg.CleanOptions.Bad
	Warnings []string // what in the sidecars had to be ignored
}

// ApplySidecars does for a single file what a study does for each of its recordings. If the
// file at path lies in a BIDS data set, it changes rec, which was read from that file: the
// channels get their kinds and positions, and the events gain the spans that are marked BAD.
// Outside a data set it does nothing. The samples of rec are not needed.
func ApplySidecars(path string, rec *eeg.Recording) (Sidecars, error) {
	if rec == nil {
		return Sidecars{}, fmt.Errorf("%w: the recording is nil", ica.ErrOption)
	}
	files, err := bids.FindSidecars(path)
	if err != nil || files == nil {
		return Sidecars{}, err
	}
	s, err := bids.ReadSidecars(files)
	if err != nil {
		return Sidecars{}, err
	}
	s.DescribeChannels(rec)
	s.MarkBadSpans(rec)
	return Sidecars{Files: files, Mains: s.Mains, Bad: s.Bad, Warnings: s.Warnings}, nil
}
