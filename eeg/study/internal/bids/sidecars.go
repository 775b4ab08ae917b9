package bids

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// Sidecars holds the metadata that a data set has for one recording.
type Sidecars struct {
	// Mains is the power line frequency in Hz, or 0 if it is not stated.
	Mains float64

	// Warnings says what in the sidecars was ignored. DescribeChannels may add to it.
	Warnings []string

	// The remaining exported fields are set by DescribeChannels.

	Bad     []string          // the names of the channels whose status is bad
	Renamed map[string]string // the present name of each renamed channel, by its former one

	paths    map[string][]string // the files with each suffix, from the least to the most specific
	metadata object              // the fields of all eeg.json files, merged
	channels table
	events   table
	montage  montage

	namesInFile  []string       // those of all channels, before DescribeChannels
	channelRow   map[string]int // the row of channels.tsv, by the present name of the channel
	electrodeRow map[string]int // likewise, the row of electrodes.tsv
	placed       bool           // whether the channels have the montage's positions
}

// ReadSidecars reads the files that [SidecarsFor] returns. There may be none.
func ReadSidecars(paths []string) (*Sidecars, error) {
	s := &Sidecars{paths: map[string][]string{}}
	for _, path := range paths {
		s.paths[suffixOf(path)] = append(s.paths[suffixOf(path)], path)
	}
	var err error
	if s.metadata, err = mergeJSON(s.paths[metadataSuffix]); err != nil {
		return nil, err
	}
	s.parseMains()

	if s.channels, err = readTable(s.mostSpecific(channelsSuffix), "name"); err != nil {
		return nil, err
	}
	if s.events, err = readTable(s.mostSpecific(eventsSuffix)); err != nil {
		return nil, err
	}
	if s.montage, err = readMontage(paths); err != nil {
		return nil, err
	}
	return s, nil
}

// mostSpecific returns the path of the sidecar with a suffix that overrules all others, or
// "" if there is none.
func (s *Sidecars) mostSpecific(suffix string) string {
	paths := s.paths[suffix]
	if len(paths) == 0 {
		return ""
	}
	return paths[len(paths)-1]
}

// parseMains sets Mains from the metadata, or adds a warning if the stated value is
// unusable.
func (s *Sidecars) parseMains() {
	const minMains = 16 // Hz
	stated := s.metadata.text("PowerLineFrequency")
	if hz, ok := parseNumber(stated); ok && hz >= minMains {
		s.Mains = hz
		return
	}
	if s.metadata.states("PowerLineFrequency") && stated != "0" {
		s.warnf("PowerLineFrequency is %q, which is no mains frequency in Hz, and was ignored.", stated)
	}
}

func (s *Sidecars) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// meansAverage matches the ways in which data sets state an average reference.
var meansAverage = lazyRegexp{expr: `(?i)^((common )?(average|avg)( ref(erence)?)?|CAR)$`}

// statedReference returns EEGReference in the form of an [eeg.Recording]'s Reference. The
// field is free text, so the result is "" unless that names the average, or electrodes that
// are standard or among the channels.
func (s *Sidecars) statedReference(r *eeg.Recording) string {
	stated := strings.TrimSpace(s.metadata.text("EEGReference"))
	if meansAverage.matches(stated) {
		return eeg.AverageReference
	}
	names := strings.Split(stated, ",")
	for i, name := range names {
		name = strings.TrimSpace(name)
		_, isStandard := eeg.StandardPosition(name)
		switch {
		case s.Renamed[name] != "":
			names[i] = s.Renamed[name]
		case slices.Contains(r.Names(), name), isStandard && !strings.Contains(name, " "):
			names[i] = name
		default:
			return ""
		}
	}
	return strings.Join(names, ", ")
}

// listSome returns the first few of the items, and the number of the others, for a message.
func listSome(items []string) string {
	const maxListed = 8
	if len(items) <= maxListed {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
}
