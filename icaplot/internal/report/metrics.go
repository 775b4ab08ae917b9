package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A metric is one number of the outcome or the audit, as the page shows it.
type metric struct {
	Name   string // such as "Blinks left"
	Value  string // such as "10%", or noValue
	Detail string // such as "of their size", or why there is no value
}

const (
	noValue     = "–"
	notMeasured = "not measured"
	noneFound   = "none found"
)

// addMetrics lists the metrics. Each of the methods that it calls returns the Value and the
// Detail of one.
func (p *page) addMetrics() {
	add := func(name string, describe func() (value, detail string)) {
		value, detail := describe()
		p.Metrics = append(p.Metrics, metric{Name: name, Value: value, Detail: detail})
	}
	add("Removed", p.removedComponents)
	add("Blinks left", p.blinksLeft)
	add("Alpha kept", p.alphaKept)
	add("Typical change", p.typicalChange)
	add("Tones", p.strongestTone)
	add("Test signal kept", p.probeKept)
	add("Evoked kept", p.evokedKept)
	add("Slow frontal left", p.slowFrontalLeft)
	add("Most focal left", p.focalLeft)
	add("Bursts left", p.burstsLeft)
}

// percent formats a fraction as a whole percentage.
func percent(fraction float64) string {
	if math.IsNaN(fraction) || math.IsInf(fraction, 0) {
		return noValue
	}
	return fmt.Sprintf("%.0f%%", 100*fraction)
}

func (p *page) removedComponents() (value, detail string) {
	removed := p.sortedRemoved()
	value = fmt.Sprint(len(removed), " of ", len(p.Cards))
	if len(removed) == 0 {
		return value, "nothing"
	}
	counts := map[string]int{}
	for _, j := range removed {
		// "1 channel" would read as if a channel had been removed.
		kind := strings.Replace(p.Cards[j].Kind, "channel", "single-channel", 1)
		counts[kind]++
	}
	const noBreakSpace = "\u00a0"
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[kind], noBreakSpace, kind))
	}
	return value, strings.Join(parts, ", ")
}

func (p *page) blinksLeft() (value, detail string) {
	switch {
	case p.Outcome.Blinks > 0:
		return percent(p.Outcome.BlinkAfter / p.Outcome.BlinkBefore), "of their size"
	case p.Outcome.BlinksSought:
		return noValue, noneFound
	}
	return noValue, "not sought"
}

func (p *page) alphaKept() (value, detail string) {
	switch {
	case p.Outcome.AlphaChannel == "":
		return noValue, notMeasured
	case p.Outcome.AlphaRhythm:
		return percent(p.Outcome.AlphaKept), "of its power"
	}
	return percent(p.Outcome.AlphaKept), "no clear rhythm"
}

func (p *page) typicalChange() (value, detail string) {
	if len(p.Outcome.Change) == 0 {
		return noValue, notMeasured
	}
	return percent(dsp.Median(p.Outcome.Change)), "per channel"
}

func (p *page) strongestTone() (value, detail string) {
	if len(p.Tones) == 0 {
		return noValue, noneFound
	}
	strongest := p.Tones[0]
	removed := 0
	for _, tone := range p.Tones {
		if tone.Amplitude > strongest.Amplitude {
			strongest = tone
		}
		if tone.Removed {
			removed++
		}
	}
	value = fmt.Sprintf("%.4g Hz", math.Round(10*strongest.Freq)/10)
	switch {
	case len(p.Tones) > 1:
		return value, fmt.Sprintf("and %d more; %d removed", len(p.Tones)-1, removed)
	case removed > 0:
		return value, "removed"
	}
	return value, "left in"
}

// probeKept describes the main probe, and also the side probe if less of that survived.
func (p *page) probeKept() (value, detail string) {
	main, side := p.Audit.Probe, p.Audit.SideProbe
	hasMain := main.Site != ""
	hasSide := side.Site != ""
	switch {
	case hasMain && hasSide && side.Kept < main.Kept:
		return percent(main.Kept), "at " + plain(main.Site) + "; " + percent(side.Kept) + " at " + plain(side.Site)
	case hasMain:
		return percent(main.Kept), "at worst, at " + plain(main.Site)
	case hasSide:
		return percent(side.Kept), "at worst, at " + plain(side.Site)
	}
	return noValue, notMeasured
}

func (p *page) evokedKept() (value, detail string) {
	if p.Audit.EvokedEvent == "" {
		return noValue, "no clear response"
	}
	return percent(p.Audit.EvokedKept), "in " + words.Count(p.Audit.EvokedTrials, "trial")
}

func (p *page) slowFrontalLeft() (value, detail string) {
	if p.Audit.SlowFrontal > 0 {
		return fmt.Sprintf("%.1f×", p.Audit.SlowFrontal), "that elsewhere"
	}
	return noValue, notMeasured
}

func (p *page) focalLeft() (value, detail string) {
	if p.Audit.FocalSize > 0 {
		return fmt.Sprintf("%.1f×", p.Audit.FocalSize), "in " + words.Component(p.Audit.FocalComponent)
	}
	return noValue, notMeasured
}

func (p *page) burstsLeft() (value, detail string) {
	if len(p.Audit.Bursts) == 0 {
		return noValue, noneFound
	}
	return fmt.Sprintf("%.1f%%", 100*p.Audit.BurstShare), "of the time"
}
