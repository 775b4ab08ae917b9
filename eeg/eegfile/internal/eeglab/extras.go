package eeglab

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// This file deals with the parts of a dataset that a recording has no field for. The history
// and the original events are kept. The others are only named, because they describe samples,
// channels or components that cleaning changes, or have a meaning that is unknown here.

// historyExtra is the name of the extra whose Data is the text of EEG.history.
const historyExtra = "the history of commands (EEG.history)"

// rejectionFields are those of EEG.reject that mark epochs or components. The others are
// settings, or details of these.
const rejectionFields = "gcompreject rejglobal rejmanual rejjp rejkurt rejthresh rejconst rejfreq " +
	"icarejmanual icarejjp icarejkurt icarejthresh icarejconst icarejfreq"

// These fields of a dataset and of its parts need no mention among the other fields. They are
// dealt with by name, follow from others, or belong to EEGLAB's own housekeeping.
const (
	knownFields = plainFields + " chanlocs chaninfo urchanlocs dipfit reject event urevent epoch etc " +
		"xmax times icaact stats specdata specicaact splinefile icasplinefile filepath datfile saved"
	knownChanlocsFields = chanlocsFields + " sph_theta sph_phi sph_radius sph_theta_besa sph_phi_besa urchan"
	knownChaninfoFields = "nosedir originalnosedir nodatchans icachansind plotrad shrink topoplot filename filecontent"
	knownEtcFields      = "unmix eeglabvers icaweights_beforerms icasphere_beforerms"
)

// readExtras keeps the history of set, and names each other part that has content.
func (r reader) readExtras(set matfile.Array) {
	history := set.Get("history")
	if text := textOf(history); text != "" {
		r.keep(historyExtra, decodedText(unwrapCell(history)))
	}
	parts := []struct {
		present bool
		name    string
	}{
		{history.Class != matfile.Char && history.Len() > 1, historyExtra},
		{hasRejections(set.Get("reject")), "the marks for rejection (EEG.reject)"},
		{set.Get("dipfit", "model").Len() > 0, "the dipoles (EEG.dipfit)"},
		{set.Get("chaninfo", "nodatchans").Len() > 0, "the fiducials (EEG.chaninfo.nodatchans)"},
		{set.Get("urchanlocs").Len() > len(r.Info.Channels), "the original channels (EEG.urchanlocs)"},
		{hasContent(set.Get("eventdescription")), "EEG.eventdescription"},
		{hasContent(set.Get("epochdescription")), "EEG.epochdescription"},
	}
	for _, part := range parts {
		if part.present {
			r.notKept(part.name)
		}
	}
	r.notKeptFields("EEG.etc", otherFields(set.Get("etc"), knownEtcFields))
	r.notKeptFields("other fields of EEG.chanlocs", otherFields(set.Get("chanlocs"), knownChanlocsFields))
	r.notKeptFields("other fields of EEG.chaninfo", otherFields(set.Get("chaninfo"), knownChaninfoFields))
	r.notKeptFields("other fields of EEG", otherFields(set, knownFields))
}

// hasRejections reports whether reject marks any epoch or component.
func hasRejections(reject matfile.Array) bool {
	for name := range strings.FieldsSeq(rejectionFields) {
		marks := reject.Get(name)
		for i := range countNumbers(marks) {
			if marks.Float(i) != 0 {
				return true
			}
		}
	}
	return false
}

// hasContent reports whether a is neither empty nor made of empty cells.
func hasContent(a matfile.Array) bool {
	for i := range countCells(a) {
		if a.Cell(i).Len() > 0 {
			return true
		}
	}
	return a.Class != matfile.Cell && a.Len() > 0
}

// otherFields returns the sorted names of the fields of the structure array a that have a
// value, except for the space-separated known ones.
func otherFields(a matfile.Array, known string) []string {
	knownNames := strings.Fields(known)
	var names []string
	for _, name := range a.FieldNames() {
		hasValue := false
		for i := range a.Len() {
			hasValue = hasValue || a.Field(i, name).Len() > 0
		}
		if hasValue && !slices.Contains(knownNames, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// keep adds an extra to the recording.
func (r reader) keep(name, data string) {
	r.Info.Extras = append(r.Info.Extras, eeg.Extra{Format: formatName, Name: name, Data: data})
}

// notKept adds an extra without data, which every writer names as a loss.
func (r reader) notKept(name string) { r.keep(name, "") }

// notKeptFields is notKept for the named fields of a part. It does nothing if there are none.
func (r reader) notKeptFields(part string, names []string) {
	if len(names) > 0 {
		r.notKept(part + " (" + format.ListSome(names) + ")")
	}
}

// extraData returns the Data of this format's extra with the given name, or "".
func extraData(info *eeg.Recording, name string) string {
	for _, extra := range info.Extras {
		if extra.Format == formatName && extra.Name == name && extra.Data != "" {
			return extra.Data
		}
	}
	return ""
}

// extraLosses returns a sentence on the extras of this format that have data and are not
// written. keepsOriginals says whether the original events are.
func extraLosses(info *eeg.Recording, keepsOriginals bool) []string {
	written := map[string]bool{historyExtra: true, originalsExtra: keepsOriginals}
	var lost []string
	for _, extra := range info.Extras {
		if extra.Format != formatName || extra.Data == "" {
			continue
		}
		if !written[extra.Name] {
			lost = append(lost, extra.Name)
		}
		written[extra.Name] = false // only the first of a name is
	}
	if lost == nil {
		return nil
	}
	return []string{fmt.Sprintf("The recording no longer fits %s, so that is left out.", format.JoinOr(lost))}
}
