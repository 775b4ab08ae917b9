package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A figure is one number of the outcome, with what it is and a detail.
type figure struct{ Name, Value, Detail string }

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}

func percent(share float64) string {
	if math.IsNaN(share) || math.IsInf(share, 0) {
		return "–"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

func (p *page) addFacts() {
	add := func(format string, args ...any) { p.Facts = append(p.Facts, fmt.Sprintf(format, args...)) }
	rec := p.Original
	recording := fmt.Sprintf("%s, %.1f s at %g Hz", count(len(rec.Channels), "channel"), float64(p.sources.Len())/rec.Rate, rec.Rate)
	if rec.Epochs > 0 {
		recording += ", in " + count(rec.Epochs, "epoch")
	}
	if p.Sampled {
		recording = "shown on a sample of " + recording
	}
	add("%s", recording)

	fitted := p.Fit.Iterations > 0
	if p.Backend != "" && fitted {
		add("%s, seed %d", p.Backend, p.Seed)
	} else if p.Backend != "" {
		add("%s", p.Backend)
	}
	add("%s from %s", count(len(p.Scores), "component"), count(len(p.Channels), "channel"))
	if fitted {
		add("%v (%s)", p.Fit.Stop, count(p.Fit.Iterations, "iteration"))
	}
	if len(p.omitted) > 0 {
		add("%.1f s left out of the fit", float64(dsp.Total(p.omitted))/rec.Rate)
	}
	if n := len(p.Interpolated); n > 0 {
		add("%s, interpolated", count(n, "bad channel"))
	}
	if n := len(p.BadChannels) - len(p.Interpolated); n > 0 {
		add("%s, unchanged", count(n, "bad channel"))
	}
}

// addNotes lists what the cleaning, the fit and the reader have to say, each once.
func (p *page) addNotes() {
	add := func(list *[]string, notes ...string) {
		for _, note := range notes {
			if !slices.Contains(p.Cautions, note) && !slices.Contains(p.Remarks, note) {
				*list = append(*list, note)
			}
		}
	}
	add(&p.Cautions, p.Warnings...)
	for _, bad := range p.BadChannels {
		add(&p.Remarks, "Bad channel "+bad.Name+": "+bad.Reason)
	}
	add(&p.Remarks, slices.Concat(p.Notes, p.Original.Notes)...)
	for _, w := range p.Fit.Warnings {
		if !slices.ContainsFunc(slices.Concat(p.Cautions, p.Remarks), func(said string) bool { return strings.Contains(said, w.Message) }) {
			add(&p.Cautions, w.Message)
		}
	}
}

func (p *page) addFigures() {
	p.Figures = []figure{
		p.removals(), p.blinks(), p.alpha(), p.change(), p.tones(),
		p.probe(), p.evoked(), p.slowFrontal(), p.focal(), p.bursts(),
	}
}

func (p *page) probe() figure {
	const name = "Test signal kept"
	switch main, side := p.Audit.Probe, p.Audit.SideProbe; {
	case main.Site != "" && side.Site != "" && side.Kept < main.Kept:
		return figure{name, percent(main.Kept), "at " + plain(main.Site) + "; " + percent(side.Kept) + " at " + plain(side.Site)}
	case main.Site != "":
		return figure{name, percent(main.Kept), "at worst, at " + plain(main.Site)}
	case side.Site != "":
		return figure{name, percent(side.Kept), "at worst, at " + plain(side.Site)}
	}
	return figure{name, "–", "not measured"}
}

func (p *page) evoked() figure {
	if a := p.Audit; a.EvokedEvent != "" {
		return figure{"Evoked kept", percent(a.EvokedKept), "in " + count(a.EvokedTrials, "trial")}
	}
	return figure{"Evoked kept", "–", "no clear response"}
}

func (p *page) slowFrontal() figure {
	if size := p.Audit.SlowFrontal; size > 0 {
		return figure{"Slow frontal left", fmt.Sprintf("%.1f×", size), "that elsewhere"}
	}
	return figure{"Slow frontal left", "–", "not measured"}
}

func (p *page) focal() figure {
	if a := p.Audit; a.FocalSize > 0 {
		return figure{"Most focal left", fmt.Sprintf("%.1f×", a.FocalSize), fmt.Sprintf("in IC%d", a.FocalComponent)}
	}
	return figure{"Most focal left", "–", "not measured"}
}

func (p *page) bursts() figure {
	if len(p.Audit.Bursts) == 0 {
		return figure{"Bursts left", "–", "none found"}
	}
	return figure{"Bursts left", fmt.Sprintf("%.1f%%", 100*p.Audit.BurstShare), "of the time"}
}

func (p *page) removals() figure {
	kinds := map[string]int{}
	for _, j := range p.removed() {
		// "1 channel" would read as if a channel had been removed.
		kinds[strings.Replace(p.Cards[j].Kind, "channel", "single-channel", 1)]++
	}
	var list []string
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		list = append(list, fmt.Sprint(kinds[kind], "\u00a0", kind))
	}
	if list == nil {
		list = []string{"nothing"}
	}
	return figure{"Removed", fmt.Sprint(len(p.removed()), " of ", len(p.Cards)), strings.Join(list, ", ")}
}

func (p *page) blinks() figure {
	switch o := p.Outcome; {
	case o.Blinks > 0:
		return figure{"Blinks left", percent(o.BlinkAfter / o.BlinkBefore), "of their size"}
	case o.BlinksSought:
		return figure{"Blinks left", "–", "none found"}
	}
	return figure{"Blinks left", "–", "not sought"}
}

func (p *page) alpha() figure {
	switch o := p.Outcome; {
	case o.AlphaChannel == "":
		return figure{"Alpha kept", "–", "not measured"}
	case o.AlphaRhythm:
		return figure{"Alpha kept", percent(o.AlphaKept), "of its power"}
	default:
		return figure{"Alpha kept", percent(o.AlphaKept), "no clear rhythm"}
	}
}

func (p *page) change() figure {
	if len(p.Outcome.Change) == 0 {
		return figure{"Typical change", "–", "not measured"}
	}
	return figure{"Typical change", percent(dsp.Median(p.Outcome.Change)), "per channel"}
}

func (p *page) tones() figure {
	if len(p.Tones) == 0 {
		return figure{"Tones", "–", "none found"}
	}
	strongest, removed := p.Tones[0], 0
	for _, t := range p.Tones {
		if t.Amplitude > strongest.Amplitude {
			strongest = t
		}
		if t.Removed {
			removed++
		}
	}
	f := figure{"Tones", fmt.Sprintf("%.4g Hz", math.Round(10*strongest.Freq)/10), "left in"}
	if len(p.Tones) > 1 {
		f.Detail = fmt.Sprintf("and %d more; %d removed", len(p.Tones)-1, removed)
	} else if removed > 0 {
		f.Detail = "removed"
	}
	return f
}
