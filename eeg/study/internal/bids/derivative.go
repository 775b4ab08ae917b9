package bids

import (
	"encoding/json"
	"maps"
	"slices"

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
	Raw, Info *eeg.Recording // the recording before and after the cleaning; the samples are not needed
	Cleaning  *eeg.Cleaning

	Rereferenced bool    // whether the cleaning changed the reference
	LowPass      float64 // the edge in Hz of the filter that it applied, or 0
}

// Derived are the sidecars of a cleaned recording.
type Derived struct {
	Files   map[string][]byte // the contents of those that it has to itself, by suffix
	Montage *MontageUse       // nil if it has no electrodes.tsv
	Notes   []string          // what was changed on the way into the sidecars, or not copied

	// Remainder is the cleaned recording without the parts that the sidecars carry. Only what
	// a format lacks of this is lost.
	Remainder *eeg.Recording
}

// Derive returns the sidecars of d. The receiver holds the sidecars of the raw recording,
// and its DescribeChannels must have been called.
func (s *Sidecars) Derive(d Derivative) (Derived, error) {
	fields := s.derivedMetadata(d)
	metadata, err := json.MarshalIndent(fields, "", "  ")
	if err != nil {
		return Derived{}, err
	}
	remainder := *d.Info
	out := Derived{
		Files:     map[string][]byte{metadataSuffix: metadata, channelsSuffix: s.derivedChannels(d).text()},
		Montage:   s.montageUse(),
		Remainder: &remainder,
	}

	remainder.Channels = slices.Clone(remainder.Channels)
	for i := range remainder.Channels {
		c := &remainder.Channels[i]
		c.Bad = false
		if s.placed && s.hasPosition(c.Name) {
			c.Position = nil
		}
	}
	if d.Rereferenced || fields.text("EEGReference") == d.Info.Reference || s.statedReference(d.Info) != "" {
		remainder.Reference = ""
	}
	return out, s.deriveEvents(d, &out)
}

// hasPosition reports whether electrodes.tsv has a position for the named channel.
func (s *Sidecars) hasPosition(name string) bool {
	row, isListed := s.electrodeRow[name]
	return isListed && isPlaced(s.montage.electrodes[row])
}

// derivedMetadata returns the fields of the eeg.json of d: those of the raw recording, with
// what the cleaning has changed.
func (s *Sidecars) derivedMetadata(d Derivative) object {
	fields := maps.Clone(s.metadata)
	setField(fields, "Description", "Artifacts were removed by independent component analysis.")
	setField(fields, "Sources", []string{"bids:raw:" + d.Source})
	setField(fields, "GeneratedBy", []Generator{d.Generator})
	setField(fields, "SamplingFrequency", d.Info.Rate)
	if d.Info.Reference != "" && (d.Rereferenced || !fields.states("EEGReference")) {
		setField(fields, "EEGReference", d.Info.Reference)
	}
	if d.LowPass != 0 {
		setField(fields, "SoftwareFilters", withLowPass(fields, d.LowPass))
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

// withLowPass returns the SoftwareFilters of an eeg.json's fields, and the cleaning's low-pass
// filter with its edge at hz.
func withLowPass(fields object, hz float64) object {
	var filters object
	if err := json.Unmarshal(fields["SoftwareFilters"], &filters); err != nil || filters == nil {
		filters = object{}
		if fields.states("SoftwareFilters") { // in another form than BIDS allows
			setField(filters, "Earlier filters", object{"Description": fields["SoftwareFilters"]})
		}
	}
	lowPass := object{}
	setField(lowPass, "Type", "zero-phase FIR")
	setField(lowPass, "Passband edge (Hz)", hz)
	setField(filters, "Low-pass after ICA", lowPass)
	return filters
}
