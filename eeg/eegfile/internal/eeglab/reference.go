package eeglab

import (
	"cmp"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// unknownReference is EEGLAB's word for a reference of which it knows only that all
// channels share it.
const unknownReference = "common"

// readReference sets the reference from EEG.ref or, if that is unknown, from the one that
// the channels agree on.
func (r reader) readReference(set matfile.Array) {
	isChannel := make(map[string]bool, len(r.Info.Channels))
	for _, c := range r.Info.Channels {
		isChannel[c.Name] = true
	}
	stated, ok := referenceIn(set.Get("ref"), isChannel)
	if !ok {
		r.notKept("the reference (EEG.ref)")
	}
	reference, agree := stated, true
	for i := range r.Info.Channels {
		own, ok := referenceIn(set.Get("chanlocs").Field(i, "ref"), isChannel)
		reference = cmp.Or(reference, own)
		agree = agree && ok && (own == "" || own == reference)
	}
	if !agree {
		reference = stated
		r.notKept("the references of single channels (EEG.chanlocs.ref)")
	}
	r.Info.Reference = reference
}

// referenceIn returns the reference that a states, in the terms of package eeg. It reports
// false if a is neither empty nor text: a number counts channels that may be gone.
func referenceIn(a matfile.Array, isChannel map[string]bool) (string, bool) {
	if a = unwrapCell(a); a.Class != matfile.Char {
		return "", a.Len() == 0
	}
	text := textOf(a)
	switch strings.ToLower(text) {
	case unknownReference:
		return "", true
	case "average", "averef":
		return eeg.AverageReference, true
	}
	// EEGLAB puts a space between the names of several channels.
	words := strings.Fields(text)
	if isChannel[text] || slices.ContainsFunc(words, func(word string) bool { return !isChannel[word] }) {
		return text, true
	}
	return strings.Join(words, ", "), true
}
