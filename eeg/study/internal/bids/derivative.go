package bids

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// A Generator is an item of the BIDS field GeneratedBy. It names the program that made
// a derivative. Description holds the program's settings.
type Generator struct{ Name, Version, Description string }

// IgnorePatterns is the text of a derivative's .bidsignore. It matches the outputs for
// which BIDS defines no name.
const IgnorePatterns = "*_model.unmix\n*_report.html\nindex.html\nstudy.tsv\n"

// DerivedSuffixes returns those of the sidecars that [Sidecars.Derive] always returns.
func DerivedSuffixes() []string { return []string{metadataSuffix, channelsSuffix} }

// DerivativeDescription returns the contents of the [DescriptionFile] of a derivative that
// generator has made from the data set at rawURL.
func DerivativeDescription(generator Generator, rawURL string) ([]byte, error) {
	description := struct {
		Name, BIDSVersion, DatasetType string
		GeneratedBy                    []Generator
		SourceDatasets                 []map[string]string
		DatasetLinks                   map[string]string
	}{
		Name:           "EEG cleaned by ICA",
		BIDSVersion:    "1.9.0",
		DatasetType:    "derivative",
		GeneratedBy:    []Generator{generator},
		SourceDatasets: []map[string]string{{"URL": rawURL}},
		DatasetLinks:   map[string]string{"raw": rawURL},
	}
	return json.MarshalIndent(description, "", "  ")
}

// A Derivative describes one cleaned recording.
type Derivative struct {
	Source    string // the path of the raw recording, relative to the root of its data set
	Generator Generator
	Info      *eeg.Recording // the rate and the channels of the cleaned recording
	Cleaning  *eeg.Cleaning
	Reference string      // the new reference, or "" if it was not changed
	Marks     []eeg.Event // the events that the cleaning added
}

// Derive returns the contents of the sidecars of d, by suffix. The receiver holds the
// sidecars of the raw recording, and its DescribeChannels must have been called.
func (s *Sidecars) Derive(d Derivative) (map[string][]byte, error) {
	metadata, err := json.MarshalIndent(s.derivedMetadata(d), "", "  ")
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{metadataSuffix: metadata, channelsSuffix: s.derivedChannels(d)}

	eventsPath := s.paths[eventsSuffix]
	copied := []string{eventsPath, s.paths[eventColumnsSuffix], s.montage.tablePath, s.montage.systemPath}
	for _, path := range copied {
		if path == "" {
			continue
		}
		contents, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		files[suffixOf(path)] = contents
	}

	if len(d.Marks) > 0 {
		var events []byte
		if eventsPath != "" {
			if events, err = ReadText(eventsPath); err != nil {
				return nil, err
			}
		}
		files[eventsSuffix] = withMarks(events, d.Marks, d.Info.Rate)
	}
	return files, nil
}

// derivedMetadata returns the fields of the eeg.json of d: those of the raw recording, with
// what the cleaning has changed.
func (s *Sidecars) derivedMetadata(d Derivative) object {
	fields := maps.Clone(s.metadata)
	setField(fields, "Description", "Artifacts were removed by independent component analysis.")
	setField(fields, "Sources", []string{"bids:raw:" + d.Source})
	setField(fields, "GeneratedBy", []Generator{d.Generator})
	setField(fields, "SamplingFrequency", d.Info.Rate)
	if d.Reference != "" {
		setField(fields, "EEGReference", d.Reference)
	}

	counts := map[eeg.Kind]int{}
	for _, c := range d.Info.Channels {
		counts[c.Kind]++
	}
	setField(fields, "EEGChannelCount", counts[eeg.EEG])
	setField(fields, "EOGChannelCount", counts[eeg.EOG])
	setField(fields, "ECGChannelCount", counts[eeg.ECG])
	setField(fields, "EMGChannelCount", counts[eeg.EMG])
	setField(fields, "TriggerChannelCount", counts[eeg.Trigger])
	// The count of the other channels is dropped, as the spelling of its key varies.
	delete(fields, "MISCChannelCount")
	delete(fields, "MiscChannelCount")
	return fields
}

// derivedChannels returns the text of the channels.tsv of d.
func (s *Sidecars) derivedChannels(d Derivative) []byte {
	table := []byte("name\ttype\tunits\tstatus\tstatus_description\n")
	for _, c := range d.Info.Channels {
		listed := s.channelRows[c.Name]
		status, description := channelStatus(c.Name, listed["status_description"], d.Cleaning)
		cells := []string{
			formatCell(c.Name), channelType(c.Kind, listed["type"]), formatCell(c.Unit),
			status, formatCell(description),
		}
		table = append(table, strings.Join(cells, "\t")+"\n"...)
	}
	return table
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

// channelStatus returns the status and the status_description of the named channel after
// the cleaning c. The raw data set's status_description, if any, wins over the cleaning's
// reason.
func channelStatus(name, rawDescription string, c *eeg.Cleaning) (status, description string) {
	status = "good"
	description = rawDescription
	if i := slices.IndexFunc(c.BadChannels, func(b eeg.BadChannel) bool { return b.Name == name }); i >= 0 {
		status = "bad"
		description = cmp.Or(rawDescription, c.BadChannels[i].Reason)
	}
	if slices.Contains(c.Interpolated, name) {
		return "good", "interpolated; before: " + description
	}
	return status, description
}

// formatCell returns text as a cell of a TSV file: quoted if need be, and n/a if it is
// empty.
func formatCell(text string) string {
	if strings.ContainsAny(text, "\t\r\n\"") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return cmp.Or(text, notAvailable)
}
