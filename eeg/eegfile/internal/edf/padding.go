package edf

import (
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// paddingText marks the samples that were added to fill the last record. It is
// MNE-Python's word for that, so MNE leaves them out of its analyses.
const paddingText = "BAD_ACQ_SKIP"

// paddingPrefix begins the subfield of the recording field that counts those samples. It
// tells this package's padding from an event that the recording brought.
const paddingPrefix = "padding:"

// paddingSubfield returns the subfield, with a space before it, that states the number of
// samples of padding. It returns "" if there are none.
func paddingSubfield(padding int) string {
	if padding == 0 {
		return ""
	}
	return " " + paddingPrefix + strconv.Itoa(padding)
}

// statedPadding returns the number that [paddingSubfield] put into a recording field, or 0.
func statedPadding(recording string) int {
	for subfield := range strings.FieldsSeq(recording) {
		if number, found := strings.CutPrefix(subfield, paddingPrefix); found {
			padding, _ := strconv.Atoi(number)
			return padding
		}
	}
	return 0
}

// dropPadding ends src after the given number of samples and removes the event that marks
// the rest as padding. It reports false, and changes nothing, if there is no such event.
func dropPadding(src *format.Source, samples int) bool {
	info := &src.Info
	i := slices.IndexFunc(info.Events, func(e eeg.Event) bool {
		return e.Text == paddingText && format.JoinAt(e, info.Rate) == float64(samples)
	})
	if i < 0 {
		return false
	}
	info.Events = slices.Delete(info.Events, i, i+1)
	src.Samples = samples
	src.AddGaps() // drops those that now lie outside
	return true
}
