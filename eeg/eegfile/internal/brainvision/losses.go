package brainvision

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// sampleTolerance is how far from a whole number of samples a time may be, in samples,
// before its rounding is reported as a loss.
const sampleTolerance = 1e-3

// losses returns a sentence for each thing in o that write would leave out or change.
func losses(o *format.Output) []string {
	unchanged := func(unit string) string { return unit }
	stored := []format.Part{
		format.Rate, format.Names, format.Units, format.Kinds, format.Positions,
		format.Events, format.EventDurations, format.EventChannels,
		format.Gaps, format.Epochs, format.EpochStart, format.Start,
	}
	if storesReference(o.Info) {
		stored = append(stored, format.Reference)
	}
	return slices.Concat(
		o.MissingParts(stored...),
		extraLosses(o.Info),
		o.MovedEvents(),
		o.ChangedUnits(unchanged),
		eventLosses(o.Info),
		segmentLosses(o),
		textLosses(o),
	)
}

// eventLosses describes what is lost of the durations and channels of events.
func eventLosses(info *eeg.Recording) []string {
	durationChanges := func(e eeg.Event) bool {
		samples := e.Duration * info.Rate
		// A marker of one sample is read back as an event without a duration.
		becomesMoment := samples < 1.5
		return samples > 0 && (becomesMoment || isFractional(samples))
	}
	channelUnknown := func(e eeg.Event) bool {
		isNamed := func(c eeg.Channel) bool { return c.Name == e.Channel }
		return e.Channel != "" && !slices.ContainsFunc(info.Channels, isNamed)
	}

	var list []string
	if slices.ContainsFunc(info.Events, durationChanges) {
		list = append(list, "The durations of events become whole samples, and one sample becomes a moment.")
	}
	if slices.ContainsFunc(info.Events, channelUnknown) {
		list = append(list, "Events lose the names of channels that the recording does not have.")
	}
	return list
}

// segmentLosses describes what is lost of gaps and epochs.
func segmentLosses(o *format.Output) []string {
	info := o.Info
	var list []string
	if info.Epochs == 0 && losesGapDurations(info) {
		list = append(list, "The lengths of gaps are lost where the clock time is unknown.")
	}
	if info.Epochs > 0 {
		if len(info.Gaps) > 0 {
			list = append(list, "The format has no place for gaps within epochs.")
		}
		zeroSample := -info.EpochStart * info.Rate // in samples from the start of an epoch
		outsideEpoch := zeroSample < -0.5 || math.Round(zeroSample) >= float64(o.Samples/info.Epochs)
		if isFractional(zeroSample) || outsideEpoch {
			list = append(list, "The time at which epochs begin is kept only if time 0 is one of their samples.")
		}
	}
	return list
}

// losesGapDurations reports whether a gap of known duration lies where the clock time
// is unknown. The format stores that duration only in the dates of the segments around
// the gap, and those are unknown without a start or after a gap of unknown duration.
func losesGapDurations(info *eeg.Recording) bool {
	clockKnown := !info.Start.IsZero()
	for _, g := range info.Gaps {
		durationKnown := g.Duration > 0
		if durationKnown && !clockKnown {
			return true
		}
		clockKnown = clockKnown && durationKnown
	}
	return false
}

// textLosses describes the substitutes that other programs will find for the texts of
// events and channels.
func textLosses(o *format.Output) []string {
	var list []string
	kept, _ := extrasOf(o.Info)
	markerTexts := markerTextsByEvent(o, kept.MarkerTypes)
	for _, e := range o.Info.Events {
		written := markerTexts[e.Text]
		kind, description, _ := strings.Cut(written, "/")
		onlyGainsType := isMarkType(kind) && description == e.Text
		if written != e.Text && !onlyGainsType {
			list = append(list,
				fmt.Sprintf("Other programs will find some events reworded: %.40q as %.40q.", e.Text, written))
			break
		}
	}
	for _, c := range o.Info.Channels {
		text := c.Name + c.Unit
		if safeInHeader.Replace(text) != text {
			list = append(list, `Other programs will find "percent" for % in names and units.`)
			break
		}
	}
	return list
}

// isFractional reports whether a number of samples is noticeably not a whole number.
func isFractional(samples float64) bool {
	return math.Abs(samples-math.Round(samples)) > sampleTolerance
}
