package study

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/ica"
)

// Sidecars holds what a BIDS data set says about a recording, beyond what an
// [eeg.Recording] has a place for.
type Sidecars struct {
	Files    []string // the sidecars that were read; nil outside a data set
	Mains    float64  // the power line frequency in Hz, or 0
	Bad      []string // the channels whose status is bad, and which the recording now marks so
	Warnings []string // what in the sidecars had to be ignored

	renamed map[string]string // the present name of each renamed channel, by its name in the file
}

// ApplySidecars does for a single file what a study does for each of its recordings. If the
// file at path lies in a BIDS data set, it changes rec, which was read from that file. The
// channels get their names, kinds, bad marks and positions, and rec gets its reference, the
// spans that are marked BAD, and a gap at each join. Channels with a name in keep are not
// renamed. Outside a data set it does nothing. The samples of rec are not needed.
//
// A study copies events.tsv and scans.tsv to its output. Here rec takes their contents: each
// row of events.tsv becomes an event, with its other columns as Fields, and the acq_time
// becomes Start if that is zero. An event that rec already has keeps its text, and gains the
// row's trial_type and other columns as Fields.
//
// To clean rec, pass the options through [Sidecars.Options].
func ApplySidecars(path string, rec *eeg.Recording, keep ...string) (Sidecars, error) {
	if rec == nil {
		return Sidecars{}, fmt.Errorf("%w: the recording is nil", ica.ErrOption)
	}
	files, err := bids.FindSidecars(path)
	if err != nil {
		return Sidecars{}, err
	}
	s, err := bids.ReadSidecars(files)
	if err != nil {
		return Sidecars{}, err
	}
	if scans := s.AddStart(rec, path); scans != "" {
		files = append(files, scans)
	}
	if files == nil {
		return Sidecars{Warnings: s.Warnings}, nil
	}
	if s.HasJoins() {
		samples, err := countSamples(path, rec)
		if err != nil {
			return Sidecars{}, err
		}
		s.AddGaps(rec, samples)
	}
	s.DescribeChannels(rec, keep)
	s.AddEvents(rec)
	applied := summarize(s)
	applied.Files = files
	return applied, nil
}

// summarize returns the outcome of sidecars that have described their recording.
func summarize(s *bids.Sidecars) Sidecars {
	return Sidecars{Mains: s.Mains, Bad: s.Bad, Warnings: s.Warnings, renamed: s.Renamed}
}

// countSamples returns the length of rec, or of its file if rec has no samples.
func countSamples(path string, rec *eeg.Recording) (int, error) {
	if rec.Data != nil {
		_, samples := rec.Data.Dims()
		return samples, nil
	}
	f, err := eegfile.Reader{Rate: rec.Rate, Partial: true}.Open(path)
	if err != nil {
		return 0, err
	}
	_, samples := f.Dims()
	return samples, f.Close()
}

// Names returns a copy of a list of channels, in which those that the sidecars have renamed
// have their new names. So a user may go on naming them as the file does.
func (s Sidecars) Names(names []string) []string {
	present := slices.Clone(names)
	for i, name := range names {
		present[i] = s.name(name)
	}
	return present
}

func (s Sidecars) name(name string) string {
	if present, isRenamed := s.renamed[name]; isRenamed {
		return present
	}
	if slices.Contains(slices.Collect(maps.Values(s.renamed)), name) {
		return name
	}
	for _, former := range slices.Sorted(maps.Keys(s.renamed)) {
		if eeg.DisplayName(former) == name {
			return s.renamed[former]
		}
	}
	return name
}

// Options returns opt with the sidecars' line frequency, unless it has one. The channels that
// it or its Model name are passed through [Sidecars.Names]. For several runs, call it on the
// sidecars of each.
func (s Sidecars) Options(opt eeg.CleanOptions) eeg.CleanOptions {
	opt.Mains = cmp.Or(opt.Mains, s.Mains)
	opt.Channels = s.Names(opt.Channels)
	opt.Bad = s.Names(opt.Bad)
	opt.Reference = s.Names(opt.Reference)
	opt.FlatReference = s.name(opt.FlatReference)
	if opt.Model != nil {
		renamed := *opt.Model
		renamed.Channels = s.Names(renamed.Channels)
		opt.Model = &renamed
	}
	return opt
}
