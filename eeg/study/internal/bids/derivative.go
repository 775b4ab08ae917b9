package bids

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// A Generator names what made a derivative, and its settings.
type Generator struct{ Name, Version, Description string }

// Ignored is the .bidsignore of a derivative: the files for which BIDS has no name.
const Ignored = "*_model.unmix\n*_report.html\nindex.html\nstudy.tsv\n"

// Describe returns the Description of a derivative of the data set at a URL.
func Describe(by Generator, raw string) ([]byte, error) {
	return json.MarshalIndent(struct {
		Name, BIDSVersion, DatasetType string
		GeneratedBy                    []Generator
		SourceDatasets                 []map[string]string
		DatasetLinks                   map[string]string
	}{"EEG cleaned by ICA", "1.9.0", "derivative", []Generator{by}, []map[string]string{{"URL": raw}}, map[string]string{"raw": raw}}, "", "  ")
}

// A Derivative is a cleaned recording.
type Derivative struct {
	Source    string // its path in the raw data set
	By        Generator
	Info      *eeg.Recording
	Cleaning  *eeg.Cleaning
	Reference string      // if that was changed
	Marks     []eeg.Event // that the cleaning added
}

// Derive returns the sidecars of d, by the ends of their names.
func (s *Sidecars) Derive(d Derivative) (files map[string][]byte, err error) {
	fields := maps.Clone(s.metadata)
	set(fields, "Description", "Artifacts were removed by independent component analysis.")
	set(fields, "Sources", []string{"bids:raw:" + d.Source})
	set(fields, "GeneratedBy", []Generator{d.By})
	set(fields, "SamplingFrequency", d.Info.Rate)
	if d.Reference != "" {
		set(fields, "EEGReference", d.Reference)
	}
	table, counts := []byte("name\ttype\tunits\tstatus\tstatus_description\n"), map[eeg.Kind]int{}
	for _, c := range d.Info.Channels {
		table = append(table, s.line(c, d.Cleaning)...)
		counts[c.Kind]++
	}
	delete(fields, "MISCChannelCount") // its spelling varies
	delete(fields, "MiscChannelCount")
	for kind, name := range map[eeg.Kind]string{eeg.EEG: "EEG", eeg.EOG: "EOG", eeg.ECG: "ECG", eeg.EMG: "EMG", eeg.Trigger: "Trigger"} {
		set(fields, name+"ChannelCount", counts[kind])
	}
	files = map[string][]byte{channels: table}
	if files[metadata], err = json.MarshalIndent(fields, "", "  "); err != nil {
		return nil, err
	}
	for suffix, path := range map[string]string{events: s.latest[events], eventsKey: s.latest[eventsKey], electrodes: s.placement.table, coordinates: s.placement.system} {
		if path == "" {
			continue
		}
		if files[suffix], err = os.ReadFile(path); err != nil {
			return nil, err
		}
	}
	if len(d.Marks) > 0 {
		var table []byte
		if path := s.latest[events]; path != "" {
			table, err = readText(path)
		}
		files[events] = withMarks(table, d.Marks, d.Info.Rate)
	}
	return files, err
}

func set[T string | []string | []Generator | float64 | int](o object, key string, value T) {
	o[key], _ = json.Marshal(value) // only NaN would fail, and a rate is none
}

// line returns a channel's line of channels.tsv.
func (s *Sidecars) line(c eeg.Channel, cleaning *eeg.Cleaning) string {
	listed := s.listed[c.Name]
	kind, status, why := strings.ToUpper(listed["type"]), "good", listed["status_description"]
	if kind == "" || kindOf(kind) != c.Kind {
		kind = map[eeg.Kind]string{eeg.Trigger: "TRIG", eeg.Other: "MISC"}[c.Kind]
	}
	if i := slices.IndexFunc(cleaning.BadChannels, func(b eeg.BadChannel) bool { return b.Name == c.Name }); i >= 0 {
		status, why = "bad", cmp.Or(why, cleaning.BadChannels[i].Reason)
	}
	if slices.Contains(cleaning.Interpolated, c.Name) {
		status, why = "good", "interpolated; before: "+why
	}
	cell := func(text string) string {
		if strings.ContainsAny(text, "\t\r\n\"") {
			return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		return cmp.Or(text, "n/a")
	}
	return fmt.Sprintf("%s\t%s\t%s\t%s\t%s\n", cell(c.Name), cmp.Or(kind, c.Kind.String()), cell(c.Unit), status, cell(why))
}
