package brainvision

import (
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

func losses(o *format.Output) []string {
	info := o.Info
	list := slices.Concat(o.Lacks(format.TimeZone, format.Decomposition), o.MovedEvents(), o.ChangedUnits(func(unit string) string { return unit }))
	add := func(when bool, sentence string) {
		if when {
			list = append(list, sentence)
		}
	}
	add(slices.ContainsFunc(info.Events, func(e eeg.Event) bool {
		samples := e.Duration * info.Rate
		return samples > 0 && (samples < 1.5 || math.Abs(samples-math.Round(samples)) > 1e-3)
	}), "The durations of events become whole samples, and one sample becomes a moment.")
	add(slices.ContainsFunc(info.Events, func(e eeg.Event) bool {
		return e.Channel != "" && !slices.ContainsFunc(info.Channels, func(c eeg.Channel) bool { return c.Name == e.Channel })
	}), "Events lose the names of channels that the recording does not have.")

	// A gap's length is told by the dates of the segments around it.
	dated, undated := !info.Start.IsZero(), false
	for _, g := range info.Gaps {
		undated = undated || !dated && g.Duration > 0
		dated = dated && g.Duration > 0
	}
	add(info.Epochs > 0 && len(info.Gaps) > 0, "The format has no place for gaps within epochs.")
	add(info.Epochs == 0 && undated, "The lengths of gaps are lost where the clock time is unknown.")
	if zero := -info.EpochStart * info.Rate; info.Epochs > 0 {
		add(math.Abs(zero-math.Round(zero)) > 1e-3 || zero < -0.5 || math.Round(zero) >= float64(o.Samples/info.Epochs),
			"The time at which epochs begin is kept only if time 0 is one of their samples.")
	}

	written := markerTexts(o)
	reworded := func(e eeg.Event) bool {
		return written[e.Text] != e.Text && written[e.Text] != badInterval+"/"+e.Text
	}
	if i := slices.IndexFunc(info.Events, reworded); i >= 0 {
		text := info.Events[i].Text
		list = append(list, fmt.Sprintf("Other programs will find some events reworded: %.40q as %.40q.", text, written[text]))
	}
	add(slices.ContainsFunc(info.Channels, func(c eeg.Channel) bool { return safeInHeader.Replace(c.Name+c.Unit) != c.Name+c.Unit }),
		`Other programs will find "percent" for % in names and units.`)
	return list
}
