package edf

import (
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// Continuous EDF+ has no place for gaps and epochs, so they are written as annotations
// with these texts. MNE-Python never filters across one that begins with "EDGE".
const (
	gapText   = "EDGE boundary, gap of %g s"
	epochText = "EDGE boundary, epoch of %d samples from %g s"
)

// joinEvents returns the annotations that [findJoins] turns back into gaps and epochs.
func joinEvents(o *format.Output) []eeg.Event {
	info := o.Info
	var events []eeg.Event
	for _, g := range info.Gaps {
		events = append(events, eeg.Event{
			Onset: float64(g.Sample) / info.Rate,
			Text:  fmt.Sprintf(gapText, g.Duration),
		})
	}
	for epoch := range info.Epochs {
		length := o.Samples / info.Epochs
		events = append(events, eeg.Event{
			Onset: float64(epoch*length) / info.Rate,
			Text:  fmt.Sprintf(epochText, length, info.EpochStart),
		})
	}
	return events
}

// joins are the discontinuities that the annotations of [joinEvents] mark.
type joins struct {
	gaps   []eeg.Gap // from annotations with gapText
	epochs []eeg.Gap // from annotations with epochText: the first sample of each

	// What the last annotation with epochText states.
	epochLength int     // in samples
	epochStart  float64 // in seconds
}

// findJoins sets the gaps and epochs of src from the annotations that [joinEvents] wrote,
// and removes those from its events.
func findJoins(src *format.Source) {
	j := extractJoins(src)
	if j.restoreEpochs(src) {
		j.epochs = nil // The joins between epochs are not gaps.
	}
	src.AddGaps(slices.Concat(j.gaps, j.epochs)...)
}

// extractJoins returns the joins that the events of src mark, and removes the events
// that [joinEvents] wrote.
func extractJoins(src *format.Source) joins {
	var j joins
	src.Info.Events = slices.DeleteFunc(src.Info.Events, func(e eeg.Event) bool {
		sample := int(min(max(format.JoinAt(e, src.Info.Rate), -1), float64(src.Samples)))
		if duration, ok := parseGapText(e.Text); ok {
			j.gaps = append(j.gaps, eeg.Gap{Sample: sample, Duration: duration})
			return true
		}
		if length, start, ok := parseEpochText(e.Text); ok {
			j.epochs = append(j.epochs, eeg.Gap{Sample: sample})
			j.epochLength = length
			j.epochStart = start
			return true
		}
		return false
	})
	return j
}

// restoreEpochs cuts src into the epochs that j lists, and reports whether it could. It
// drops what follows the last whole epoch if that is padding, or if the file is
// truncated.
func (j joins) restoreEpochs(src *format.Source) bool {
	if !j.epochsAreRegular(src.Samples) {
		return false
	}
	info := &src.Info
	epochs := min(len(j.epochs), src.Samples/j.epochLength)
	end := epochs * j.epochLength
	if end != src.Samples && !dropPadding(src, end) && src.Cut == "" {
		return false
	}
	info.Epochs = epochs
	info.EpochStart = j.epochStart
	src.Samples = end
	return true
}

// epochsAreRegular reports whether j lists epochs that follow each other from the first
// of the given number of samples. They may not if another program has cropped the file
// and kept its annotations.
func (j joins) epochsAreRegular(samples int) bool {
	if len(j.epochs) == 0 || j.epochLength > samples {
		return false
	}
	for i, epoch := range j.epochs {
		expected := min(int64(i)*int64(j.epochLength), int64(samples))
		if int64(epoch.Sample) != expected {
			return false
		}
	}
	return true
}

// parseGapText returns the duration in a valid text of the form [gapText].
func parseGapText(text string) (duration float64, ok bool) {
	ok = scan(text, gapText, &duration) && duration >= 0 && !math.IsInf(duration, 0)
	return duration, ok
}

// parseEpochText returns the length and start in a valid text of the form [epochText].
func parseEpochText(text string) (length int, start float64, ok bool) {
	ok = scan(text, epochText, &length, &start) && length > 0 && !math.IsNaN(start) && !math.IsInf(start, 0)
	return length, start, ok
}

// scan reports whether all of text matches the [fmt.Sscanf] format layout, and stores
// what it finds in values.
func scan(text, layout string, values ...any) bool {
	if len(text) == 0 || text[0] != layout[0] { // spares most events the cost of scanning
		return false
	}
	_, err := fmt.Sscanf(text+"\n", layout+"\n", values...)
	return err == nil
}
