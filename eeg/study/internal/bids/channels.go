package bids

// This file applies a channels.tsv to a recording, and writes that of a derivative.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
)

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

// channelType returns the BIDS type for a kind of channel. It keeps rawType, the type in
// the raw data set, if that denotes the same kind, as "VEOG" does for EOG.
func channelType(kind eeg.Kind, rawType string) string {
	switch {
	case rawType != "" && kindOf(rawType) == kind:
		return strings.ToUpper(rawType)
	case kind == eeg.Trigger:
		return "TRIG"
	case kind == eeg.Other:
		return "MISC"
	}
	return kind.String()
}

// DescribeChannels gives the channels of r the kinds, bad marks and positions that the sidecars
// state, and r its reference. The channels also take the names that channels.tsv has for them,
// except for those with a name in keep. It may add to r.Notes.
func (s *Sidecars) DescribeChannels(r *eeg.Recording, keep []string) {
	s.namesInFile = r.Names()
	rowOf := s.matchChannels(r)
	s.rename(r, rowOf, keep)
	s.channelRow = rowOf.byName(r.Names())
	for i, row := range rowOf {
		if row == unmatched {
			continue
		}
		c := &r.Channels[i]
		if listedType := s.channels.value(row, "type"); listedType != "" {
			c.Kind = kindOf(listedType)
		}
		switch strings.ToLower(s.channels.value(row, "status")) {
		case "bad":
			c.Bad = true
			s.Bad = append(s.Bad, c.Name)
		case "good":
			c.Bad = false
		}
	}
	r.Reference = cmp.Or(s.statedReference(r), r.Reference)

	electrodeOf := s.montage.match(r, s.namesInFile)
	s.electrodeRow = electrodeOf.byName(r.Names())
	s.placed = s.montage.apply(r, electrodeOf)
}

// matchChannels returns the row of channels.tsv for each channel of r. It adds a note to r if
// it had to go by their order, and a warning to s if rows and channels are left over.
func (s *Sidecars) matchChannels(r *eeg.Recording) matching {
	listed := s.channels.values("name")
	rowOf := matchByName(r.Names(), listed)
	byName := rowOf.count()
	if byName == len(listed) || byName == len(r.Channels) {
		return rowOf
	}
	if rowOf.completeInOrder(r.Names(), listed) {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"channels.tsv has other names than the file for %d channels, so their rows were taken in order.",
			len(listed)-byName))
		return rowOf
	}
	var leftOver []string
	for row, name := range listed {
		if !slices.Contains(rowOf, row) {
			leftOver = append(leftOver, name)
		}
	}
	s.warnf("channels.tsv lists %q, which the file lacks or names otherwise; "+
		"their types and status were not heeded.", leftOver)
	return rowOf
}

// rename gives the channels of r the names of their rows, and sets s.Renamed. Rows that share
// a name are numbered, as eegfile numbers such channels.
func (s *Sidecars) rename(r *eeg.Recording, rowOf matching, keep []string) {
	listed := numberDuplicates(s.channels.values("name"))
	s.Renamed = map[string]string{}
	var changes []string
	for i, row := range rowOf {
		c := &r.Channels[i]
		isKept := row == unmatched || slices.Contains(keep, c.Name)
		if isKept || listed[row] == "" || slices.Contains(r.Names(), listed[row]) {
			continue
		}
		changes = append(changes, fmt.Sprintf("%q as %q", c.Name, listed[row]))
		s.Renamed[c.Name] = listed[row]
		c.Name = listed[row]
	}
	if changes == nil {
		return
	}
	r.Notes = append(r.Notes, "Channels were renamed after channels.tsv: "+listSome(changes)+".")

	present := func(name string) string { return cmp.Or(s.Renamed[name], name) }
	for i, e := range r.Events {
		r.Events[i].Channel = present(e.Channel)
	}
	references := strings.Split(r.Reference, ", ")
	for i, name := range references {
		references[i] = present(name)
	}
	r.Reference = strings.Join(references, ", ")
	if r.ICA != nil {
		for i, name := range r.ICA.Channels {
			r.ICA.Channels[i] = present(name)
		}
	}
}

// derivedChannels returns the channels.tsv of d. It has all columns of the raw recording's.
func (s *Sidecars) derivedChannels(d Derivative) table {
	t := table{header: []string{"name", "type", "units"}}
	for _, cell := range s.channels.header {
		if name := parseCell(cell); name != "" {
			t.addColumn(name)
		}
	}
	for _, c := range d.Info.Channels {
		row := t.addRow()
		if rawRow, isListed := s.channelRow[c.Name]; isListed {
			for _, cell := range s.channels.header {
				if name := parseCell(cell); name != "" {
					t.set(row, name, s.channels.value(rawRow, name))
				}
			}
		}
		t.set(row, "name", c.Name)
		t.set(row, "type", channelType(c.Kind, t.value(row, "type")))
		t.set(row, "units", cmp.Or(c.Unit, t.value(row, "units")))
		status, description := channelStatus(c, t.value(row, "status_description"), d.Cleaning)
		t.set(row, "status", status)
		t.set(row, "status_description", description)
		d.recordProcessing(&t, row, c)
	}
	return t
}

// recordProcessing enters the new reference and the low-pass filter in the row of channel c,
// if they apply to it.
func (d Derivative) recordProcessing(t *table, row int, c eeg.Channel) {
	if d.Rereferenced && c.Kind == eeg.EEG {
		reference := d.Info.Reference
		isNamed := func(b eeg.BadChannel) bool { return b.Name == c.Name }
		if wasLeftOut := c.Bad && slices.ContainsFunc(d.Cleaning.BadChannels, isNamed); wasLeftOut {
			reference = cmp.Or(t.value(row, "reference"), d.Raw.Reference)
		}
		t.set(row, "reference", reference)
	}
	isFiltered := c.Kind == eeg.EEG || c.Kind == eeg.EOG || slices.Contains(d.Cleaning.Fit.Channels, c.Name)
	if d.LowPass != 0 && isFiltered {
		if former, isKnown := parseNumber(t.value(row, "high_cutoff")); !isKnown || former <= 0 || former > d.LowPass {
			t.set(row, "high_cutoff", formatNumber(d.LowPass))
		}
	}
}

// channelStatus returns the status and the status_description of a cleaned channel. The raw
// data set's status_description, if any, wins over the cleaning's reason.
func channelStatus(c eeg.Channel, rawDescription string, cleaning *eeg.Cleaning) (status, description string) {
	description = rawDescription
	if i := slices.IndexFunc(cleaning.BadChannels, func(b eeg.BadChannel) bool { return b.Name == c.Name }); i >= 0 {
		description = cmp.Or(rawDescription, cleaning.BadChannels[i].Reason)
	}
	switch {
	case slices.Contains(cleaning.Interpolated, c.Name):
		return "good", "interpolated; before: " + description
	case c.Bad:
		return "bad", description
	}
	return "good", description
}
