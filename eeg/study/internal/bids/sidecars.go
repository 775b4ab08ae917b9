package bids

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// Sidecars holds the metadata that a data set has for one recording.
type Sidecars struct {
	// Mains is the power line frequency in Hz, or 0 if it is not stated.
	Mains float64

	// Bad has the names of the channels whose status is bad. DescribeChannels sets it.
	Bad []string

	// Warnings says what in the sidecars was ignored. DescribeChannels may add to it.
	Warnings []string

	paths       map[string]string // the most specific file with each suffix
	metadata    object            // the fields of all eeg.json files, merged
	channels    []row             // the rows of channels.tsv
	channelRows map[string]row    // the same, by the name that the channel has in the recording
	events      []row             // the rows of events.tsv
	montage     montage
}

// ReadSidecars reads the files that [SidecarsFor] returns. There may be none.
func ReadSidecars(paths []string) (*Sidecars, error) {
	s := &Sidecars{paths: map[string]string{}, metadata: object{}}
	for _, path := range paths {
		suffix := suffixOf(path)
		s.paths[suffix] = path
		if suffix == metadataSuffix {
			fields, err := readJSON(path)
			if err != nil {
				return nil, err
			}
			maps.Copy(s.metadata, fields)
		}
	}
	s.parseMains()

	var err error
	if s.channels, err = readTable(s.paths[channelsSuffix], "name"); err != nil {
		return nil, err
	}
	if s.events, err = readTable(s.paths[eventsSuffix]); err != nil {
		return nil, err
	}
	if s.montage, err = readMontage(paths); err != nil {
		return nil, err
	}
	return s, nil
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
	meansUnknown := slices.Contains([]string{"", notAvailable, "null", "0"}, stated)
	if !meansUnknown {
		s.warnf("PowerLineFrequency is %q, which is no mains frequency in Hz, and was ignored.", stated)
	}
}

func (s *Sidecars) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// kindOf returns the kind of channel that a type in channels.tsv denotes.
func kindOf(channelType string) eeg.Kind {
	switch strings.ToUpper(channelType) {
	case "EEG":
		return eeg.EEG
	case "EOG", "HEOG", "VEOG":
		return eeg.EOG
	case "ECG", "EKG":
		return eeg.ECG
	case "EMG":
		return eeg.EMG
	case "TRIG":
		return eeg.Trigger
	}
	return eeg.Other
}

// DescribeChannels sets the kinds and positions of the channels of r from the sidecars, and
// lists the bad channels in s.Bad. It may also rename the channels and add to r.Notes.
func (s *Sidecars) DescribeChannels(r *eeg.Recording) {
	s.matchChannels(r)
	for i := range r.Channels {
		c := &r.Channels[i]
		listed := s.channelRows[c.Name]
		if listed["type"] != "" {
			c.Kind = kindOf(listed["type"])
		}
		if strings.EqualFold(listed["status"], "bad") {
			s.Bad = append(s.Bad, c.Name)
		}
	}
	s.montage.apply(r)
}

// matchChannels sets s.channelRows, by matching the rows of channels.tsv to the channels
// of r by name. If no name matches but the numbers agree, the channels take the names of
// the rows.
func (s *Sidecars) matchChannels(r *eeg.Recording) {
	s.channelRows = map[string]row{}
	var unmatched []string
	for _, listed := range s.channels {
		if i := findChannel(r.Channels, listed["name"]); i >= 0 {
			s.channelRows[r.Channels[i].Name] = listed
		} else {
			unmatched = append(unmatched, listed["name"])
		}
	}

	matched := len(s.channelRows)
	switch {
	case matched == 0 && len(unmatched) == len(r.Channels):
		for i, listed := range s.channels {
			r.Channels[i].Name = listed["name"]
			s.channelRows[listed["name"]] = listed
		}
		r.Notes = append(r.Notes, "channels.tsv shares no name with the file, so its names were taken in order.")
	case len(unmatched) > 0 && matched < len(r.Channels):
		s.warnf("channels.tsv lists %q, which the file lacks or names otherwise; "+
			"their types and status were not heeded.", unmatched)
	}
}

// findChannel returns the index of the channel with the given name. Failing that, it
// returns the first whose name differs only in case, in padding or by the prefix "EEG ",
// or else −1.
func findChannel(channels []eeg.Channel, name string) int {
	if i := slices.IndexFunc(channels, func(c eeg.Channel) bool { return c.Name == name }); i >= 0 {
		return i
	}
	wanted := normalizeName(name)
	return slices.IndexFunc(channels, func(c eeg.Channel) bool { return normalizeName(c.Name) == wanted })
}

func normalizeName(name string) string {
	return strings.TrimPrefix(strings.ToUpper(strings.Trim(name, ". ")), "EEG ")
}

// MarkBadSpans adds to r the events of events.tsv that mark a bad span, and sorts the
// events of r by onset. As in MNE-BIDS, such an event has a trial_type that begins with
// BAD.
func (s *Sidecars) MarkBadSpans(r *eeg.Recording) {
	for _, listed := range s.events {
		onset, hasOnset := parseNumber(listed["onset"])
		duration, hasDuration := parseNumber(listed["duration"])
		e := eeg.Event{Onset: onset, Duration: duration, Text: listed["trial_type"]}
		isSpan := hasOnset && hasDuration && duration > 0
		isBad := e.MarksBad()
		if isSpan && isBad && !slices.Contains(r.Events, e) {
			r.Events = append(r.Events, e)
		}
	}
	slices.SortStableFunc(r.Events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
}
