package brainvision

import (
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// readReferences sets the Reference of src if all its EEG channels name the same. The
// references that this does not cover are kept as an extra. The channels must have their
// final names and kinds.
func (h header) readReferences(src *format.Source) {
	info := &src.Info
	references := make(map[string]string)
	var ofEEG []string
	for i, c := range info.Channels {
		references[c.Name] = splitFields(h.text(channelInfos, channelKey(i)), 2)[1]
		if c.Kind == eeg.EEG {
			ofEEG = append(ofEEG, references[c.Name])
		}
	}
	if len(slices.Compact(ofEEG)) == 1 {
		info.Reference = ofEEG[0]
	}

	var differs, namedByOtherKind bool
	for _, c := range info.Channels {
		if reference := references[c.Name]; reference != "" {
			differs = differs || reference != info.Reference
			namedByOtherKind = namedByOtherKind || c.Kind != eeg.EEG
		}
	}
	switch {
	case differs:
		keep(src, "the references of single channels", extras{References: references})
	case namedByOtherKind:
		keep(src, "", extras{References: references}) // other formats lose no more than the Reference
	}
}

// storesReference reports whether the entries of info's channels can state its Reference.
func storesReference(info *eeg.Recording) bool {
	isEEG := func(c eeg.Channel) bool { return c.Kind == eeg.EEG }
	return isReferenceText(info.Reference) && slices.ContainsFunc(info.Channels, isEEG)
}

// isReferenceText reports whether all readers can take s from a channel's entry.
func isReferenceText(s string) bool {
	return isHeaderText(s) && !strings.ContainsAny(s, "%=[") && !strings.Contains(s, escapedComma)
}

// channelReferences returns the reference to write for each channel of info, and reports
// whether none is lost. The recording's Reference, if known, applies to the EEG channels.
// The others keep what they had in the file, which is in kept.
func channelReferences(info *eeg.Recording, kept map[string]string) (references []string, complete bool) {
	references = make([]string, len(info.Channels))
	complete = true
	for i, c := range info.Channels {
		reference, known := kept[c.Name]
		switch {
		case c.Kind == eeg.EEG && info.Reference != "":
			if isReferenceText(info.Reference) { // or else [storesReference] tells of the loss
				references[i] = info.Reference
			}
		case known && isReferenceText(reference):
			references[i] = reference
		case kept != nil:
			complete = false
		}
	}
	return references, complete
}
