package brainvision

import (
	"encoding/json"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// formatName is the Format of the extras that the reader makes.
const formatName = "BrainVision"

// extras are the parts of a recording that only this format has a place for. The Data of
// an [eeg.Extra] is this struct in JSON, with one field set.
type extras struct {
	MarkerTypes markerTypes       `json:",omitempty"`
	References  map[string]string `json:",omitempty"` // of each channel, by its name
	Comment     *comment          `json:",omitempty"`
}

// keep adds part to the extras of src. A message calls it name.
func keep(src *format.Source, name string, part extras) {
	data, _ := json.Marshal(part) // it holds only text and a finite number
	src.Info.Extras = append(src.Info.Extras, eeg.Extra{Format: formatName, Name: name, Data: string(data)})
}

// leaveOut records in src that the file has a part called name, which is not kept.
func leaveOut(src *format.Source, name string) {
	src.Info.Extras = append(src.Info.Extras, eeg.Extra{Format: formatName, Name: name})
}

// leaveOutSections records in src the sections of ini that were not read, such as
// [User Infos]. file is what a message calls the file.
func leaveOutSections(src *format.Source, ini *iniFile, file string) {
	if ini.unread != nil {
		leaveOut(src, "the "+file+"'s other sections ("+format.ListSome(slices.Compact(ini.unread))+")")
	}
}

// extrasOf returns what the reader kept in info, and the names of the extras that it
// cannot decode.
func extrasOf(info *eeg.Recording) (kept extras, damaged []string) {
	for _, extra := range info.Extras {
		if extra.Format != formatName || extra.Data == "" {
			continue
		}
		if err := json.Unmarshal([]byte(extra.Data), &kept); err != nil {
			damaged = append(damaged, extra.Name)
		}
	}
	return kept, damaged
}

// extraLosses describes the extras of this format that write would leave out.
func extraLosses(info *eeg.Recording) []string {
	kept, damaged := extrasOf(info)
	var list []string
	if damaged != nil {
		list = append(list, "Extras that are damaged are left out: "+format.ListSome(damaged)+".")
	}
	if _, complete := channelReferences(info, kept.References); !complete {
		list = append(list, "Some channels lose the names of their references, as happens when they are renamed.")
	}
	if kept.Comment != nil && !kept.Comment.suits(info) {
		list = append(list, "These channels or this rate do not match "+commentName+", so it is left out.")
	}
	return list
}
