package report

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/svg"
	"github.com/unmix/unmix/icaplot/internal/view"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// The two stages of a recording. Their names are also the CSS classes of their lines.
const (
	beforeCleaning = "before"
	afterCleaning  = "after"
)

// A stage holds what is shown of the fitted channels, either before or after cleaning.
type stage struct {
	name    string     // beforeCleaning or afterCleaning
	excerpt *mat.Dense // channels × samples, filtered for viewing
	spectra *mat.Dense // channels × frequencies
}

// addComparisons draws the spectrum and the traces before and after cleaning. They show
// only the fitted channels, as the others have not changed.
func (p *page) addComparisons() error {
	span := view.StrongestExcerpt(p.sources, p.sortedRemoved(), p.omitted)
	before, err := p.newStage(beforeCleaning, p.Original, span)
	if err != nil {
		return err
	}
	after, err := p.newStage(afterCleaning, p.Cleaned, span)
	if err != nil {
		return err
	}
	p.addSpectra(before, after)
	p.addTraces(before, after, span)
	return nil
}

// newStage returns the stage of rec with the given name. Its excerpt is the span.
func (p *page) newStage(name string, rec *eeg.Recording, span ica.Span) (stage, error) {
	rows := make([]int, len(p.Channels))
	for i, fitted := range p.Channels {
		rows[i] = slices.IndexFunc(rec.Channels, func(c eeg.Channel) bool { return c.Name == fitted.Name })
		if rows[i] < 0 {
			return stage{}, fmt.Errorf(
				"the recording %s cleaning lacks the fitted channel %q: pass the result of eeg.Clean",
				name, fitted.Name)
		}
	}
	excerpt, err := view.Filtered(signalsOf(rec), rows, span)
	if err != nil {
		return stage{}, err
	}
	spectra, err := view.Spectra(signalsOf(rec), rows, p.windows)
	if err != nil {
		return stage{}, err
	}
	for i, channel := range p.Channels {
		if !isBounded(excerpt.RawRowView(i)) || !isBounded(spectra.RawRowView(i)) {
			return stage{}, fmt.Errorf(
				"channel %q has values that are not finite, or too large to draw, %s cleaning: replace them",
				channel.Name, name)
		}
	}
	return stage{name: name, excerpt: excerpt, spectra: spectra}, nil
}

// isBounded reports whether the values are finite, and so small that their sum cannot
// overflow.
func isBounded(values []float64) bool {
	const maxSum = 1e300
	return floats.Norm(values, 1) < maxSum
}

// mainUnit returns the unit that most of the fitted channels have.
func (p *page) mainUnit() string {
	counts := map[string]int{}
	mostCommon := ""
	for _, channel := range p.Channels {
		counts[channel.Unit]++
		if counts[channel.Unit] > counts[mostCommon] {
			mostCommon = channel.Unit
		}
	}
	return mostCommon
}

// addSpectra draws the mean spectrum of the channels in the main unit.
func (p *page) addSpectra(before, after stage) {
	unit := p.mainUnit()
	meanBefore := make([]float64, len(p.freqs))
	meanAfter := make([]float64, len(p.freqs))
	n := 0
	for i, channel := range p.Channels {
		if channel.Unit == unit {
			floats.Add(meanBefore, before.spectra.RawRowView(i))
			floats.Add(meanAfter, after.spectra.RawRowView(i))
			n++
		}
	}
	floats.Scale(1/float64(n), meanBefore)
	floats.Scale(1/float64(n), meanAfter)
	if floats.Max(meanBefore) == 0 && floats.Max(meanAfter) == 0 {
		p.Spectra.Caption = "No spectrum: the channels are flat."
		return
	}
	chart := p.spectrumChart(410, 250, unit, []string{before.name, after.name}, meanBefore, meanAfter)
	p.Spectra = picture{
		Chart:   chart.HTML("The mean spectrum before and after cleaning"),
		Caption: "Mean spectrum of " + words.Count(n, "channel"),
	}
}

// addBlink draws the mean blink before and after cleaning, or says why there is none.
func (p *page) addBlink() error {
	before, after := p.Outcome.BlinkWaveBefore, p.Outcome.BlinkWaveAfter
	if len(before) != len(after) || !isBounded(slices.Concat(before, after)) {
		return errors.New("the mean blinks before and after differ in length, or are not finite: " +
			"pass the result of eeg.Clean")
	}
	switch {
	case len(before) > 0:
		p.Blink.Chart = p.blinkChart(before, after).HTML("The mean blink before and after cleaning")
		p.Blink.Caption = "Mean of " + words.Count(p.Outcome.Blinks, "blink")
	case p.Outcome.Blinks > 0:
		p.Blink.Caption = "The mean blink is not known."
	case p.Outcome.BlinksSought:
		p.Blink.Caption = "No mean blink: none were found."
	default:
		p.Blink.Caption = "No mean blink: finding blinks needs electrodes with positions at the front and further back."
	}
	return nil
}

// blinkChart returns a chart of two mean blinks of one length, whose peak is in the middle.
func (p *page) blinkChart(before, after []float64) *svg.Chart {
	const segments = 300
	n := len(before)
	// The blinks span one second at the rate of the fit, which may be below the recording's.
	timeOf := func(i int) float64 { return float64(i-n/2) / float64(max(1, n-1)) }
	x := svg.Axis{Label: "time from the peak (s)", Min: timeOf(0), Max: timeOf(n - 1)}
	y := valueAxis(plain(words.Quantity("virtual EOG", p.mainUnit())), before, after)
	chart := svg.New(220, 250, x, y)
	chart.Line(beforeCleaning, before, segments, timeOf)
	chart.Line(afterCleaning, after, segments, timeOf)
	return chart
}

// addTraces draws the excerpts, which cover the span, with a row for each channel. The
// channels in the main unit share a scale.
func (p *page) addTraces(before, after stage, span ica.Span) {
	n := len(p.Channels)
	unit := p.mainUnit()
	cleaned := make([][]float64, n)
	for i := range cleaned {
		cleaned[i] = after.excerpt.RawRowView(i)
	}
	const rowHeight = 0.6 // of the median range of a cleaned trace
	sharesScale := func(i int) bool { return p.Channels[i].Unit == unit }
	scales, sharedScale := ruler.RowScales(cleaned, sharesScale, rowHeight)

	names := slices.Clone(p.names)
	for i, channel := range p.Channels {
		if !sharesScale(i) {
			names[i] += " (" + plain(words.Amount(scales[i], channel.Unit)) + ")"
		}
	}
	chart := newTraceChart(p.timeAxis(span), names)
	var bursts []svg.Box
	if p.hasWholeRecording() {
		bursts = p.burstBoxes(p.StartTime, p.timeOf(span.Start), p.timeOf(span.End))
	}
	chart.Boxes("burst", bursts)

	// The traces share a budget of segments, which bounds the size of the page.
	const segmentBudget = 80_000
	segments := min(traceChartWidth, max(minSegments, segmentBudget/n))
	timeOf := func(k int) float64 { return p.timeOf(span.Start + k) }
	y := make([]float64, span.Len())
	for _, s := range []stage{before, after} {
		for i := range n {
			floats.ScaleTo(y, 1/scales[i], s.excerpt.RawRowView(i))
			floats.AddConst(float64(n-1-i), y)
			chart.Line(s.name, y, segments, timeOf)
		}
	}
	p.Traces = picture{
		Chart:   chart.HTML("The fitted channels before and after cleaning"),
		Caption: p.tracesCaption(span, words.Amount(sharedScale, unit), len(bursts) > 0),
	}
}

// traceChartWidth is the width of the chart of all channels, in pixels.
const traceChartWidth = 1300

// newTraceChart returns an empty chart with a row for each name, the first at the top. Its
// y axis counts rows, from 0 for the last name.
func newTraceChart(timeAxis svg.Axis, names []string) *svg.Chart {
	const spareRows = 4 // the y axis has one below the traces and three above
	// These are in pixels. Rows shrink to fit into preferredHeight, but not below
	// minRowHeight.
	const (
		minRowHeight    = 16
		maxRowHeight    = 40
		preferredHeight = 500
		axisRoom        = 40
	)
	n := len(names)
	rowHeight := max(minRowHeight, min(maxRowHeight, preferredHeight/n))
	y := svg.Axis{Min: -1.5, Max: float64(n) + 2.5, Names: slices.Clone(names)}
	slices.Reverse(y.Names)
	return svg.New(traceChartWidth, axisRoom+(n+spareRows)*rowHeight, timeAxis, y)
}

// tracesCaption returns the caption for traces of the span whose rows are rowDistance
// apart.
func (p *page) tracesCaption(span ica.Span, rowDistance string, hasBursts bool) string {
	caption := fmt.Sprintf("The fitted channels from %.1f to %.1f s", p.timeOf(span.Start), p.timeOf(span.End))
	if len(p.Removed) > 0 {
		caption += ", where the removed components are strong"
	}
	caption += ". Rows are " + rowDistance + " apart."
	if hasBursts {
		caption += " Bursts that remain are shaded."
	}
	low, high := view.Band(p.sources.Rate)
	switch {
	case high > 0:
		caption += fmt.Sprintf(" Filtered to %g–%g Hz for viewing only, so that drift and mains do not hide the rest.",
			low, high)
	case low > 0:
		caption += fmt.Sprintf(" High-passed at %g Hz for viewing only, so that drift does not hide the rest.", low)
	}
	return caption
}
