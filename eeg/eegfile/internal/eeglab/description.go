package eeglab

import (
	"fmt"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// A descriptionEntry pairs a name in a recording's Description with a field of a dataset.
type descriptionEntry struct {
	name, field string
	absent      matfile.Array // what EEGLAB has in the field if nothing is known
}

var descriptionEntries = []descriptionEntry{
	{name: "subject", field: "subject", absent: matfile.NewText("")},
	{name: "group", field: "group", absent: matfile.NewText("")},
	{name: "condition", field: "condition", absent: matfile.NewText("")},
	{name: "session", field: "session"},
	{name: "run", field: "run"},
	{name: "title", field: "setname"},
	{name: "comments", field: "comments", absent: matfile.NewText("")},
}

// readDescription sets the description of the recording.
func (r reader) readDescription(set matfile.Array) {
	var list []eeg.Field
	for _, entry := range descriptionEntries {
		f, ok := fieldOf(entry.name, set.Get(entry.field))
		if !ok {
			r.notKept("EEG." + entry.field)
		}
		if entry.name != "title" || !isMadeUpTitle(set, f.Value) {
			list = append(list, f)
		}
	}
	r.Info.Description = eeg.NewFields(list...)
}

// isMadeUpTitle reports whether the writer made title from the name of the file.
func isMadeUpTitle(set matfile.Array, title string) bool {
	unmix := set.Get("etc", "unmix")
	return unmix.Len() > 0 && !unmix.Has(titledFlag) && title == titleFor(set.Get("filename").Text())
}

// titleFor returns the setname for a recording without a title, given the name of its file.
func titleFor(fileName string) string { return strings.TrimSuffix(fileName, filepath.Ext(fileName)) }

// descriptionFields returns the fields of a dataset that hold description.
func descriptionFields(description eeg.Fields, fileName string) fields {
	set := make(fields)
	for _, entry := range descriptionEntries {
		set[entry.field] = entry.absent
	}
	set["setname"] = matfile.NewText(titleFor(fileName))
	for _, f := range description.List() {
		if field := datasetFieldFor(f.Name); field != "" {
			set[field] = arrayOf(f)
		}
	}
	return set
}

// datasetFieldFor returns the field of a dataset for a name in a description, or "".
func datasetFieldFor(name string) string {
	for _, entry := range descriptionEntries {
		if entry.name == name {
			return entry.field
		}
	}
	return ""
}

// descriptionLosses returns a sentence for each change to the description and reference of info.
func descriptionLosses(info *eeg.Recording) []string {
	var list, lost []string
	for _, f := range info.Description.List() {
		if datasetFieldFor(f.Name) == "" {
			lost = append(lost, f.Name)
		}
	}
	if lost != nil {
		list = append(list, fmt.Sprintf("The format has no place for part of the description (%s).",
			format.ListSome(lost)))
	}
	if !valuesAreUTF8(info.Description) || !utf8.ValidString(info.Reference) {
		list = append(list, "The description and the reference get U+FFFD for each byte that is not UTF-8.")
	}
	return list
}
