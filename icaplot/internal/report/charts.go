package report

import (
	"errors"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/svg"
	"github.com/unmix/unmix/icaplot/internal/view"
	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// The frequency axis of a spectrum, in Hz.
const (
	minFreq  = 1
	kneeFreq = 45  // the brain's rhythms lie below this, and get most of the axis
	maxFreq  = 128 // includes twice the line frequency, and most muscle activity
)

// minSegments is the least number of segments to which a trace is reduced.
const minSegments = 200

// timeOf returns the time of a sample, in seconds.
func (p *page) timeOf(sample int) float64 { return p.StartTime + float64(sample)/p.sources.Rate }

func (p *page) timeAxis(s ica.Span) svg.Axis {
	return svg.Axis{Label: p.TimeLabel, Min: p.timeOf(s.Start), Max: p.timeOf(s.End)}
}

// valueAxis returns an axis that covers all the lines, with some room at both ends.
func valueAxis(label string, lines ...[]float64) svg.Axis {
	const padding = 0.04 // of the range
	a := svg.Axis{Label: label, Min: math.Inf(1), Max: math.Inf(-1)}
	for _, values := range lines {
		a.Min = min(a.Min, floats.Min(values))
		a.Max = max(a.Max, floats.Max(values))
	}
	pad := padding * (a.Max - a.Min)
	a.Min -= pad
	a.Max += pad
	return a
}

// chooseFrequencies checks the time axis, and chooses the windows and the frequencies of
// all spectra on the page.
func (p *page) chooseFrequencies() error {
	if p.sources.Rate == 0 {
		return errors.New("the sampling rate is unknown: set Rate")
	}
	timing := []float64{p.timeOf(0), p.timeOf(p.sources.Len()), p.sources.Rate}
	if err := ruler.CheckDrawable("the time axis", timing); err != nil {
		return err
	}
	windows, err := view.Windows(p.sources, p.omitted)
	if err != nil {
		return err
	}
	p.windows = windows
	p.freqs = dsp.Freqs(windows[0].Len(), p.sources.Rate)

	// The factors include the bins at both limits, even if they lie slightly outside.
	p.lowBin = sort.SearchFloat64s(p.freqs, 0.99*minFreq)
	p.highBin = sort.SearchFloat64s(p.freqs, 1.001*maxFreq)
	if p.highBin-p.lowBin < 2 { // a slow or brief recording shows all its frequencies above 0
		p.lowBin = 1
		p.highBin = len(p.freqs)
	}
	return nil
}

// spectrumChart returns a chart, with a size in pixels, of power spectral densities at
// p.freqs. The line of spectra[i] gets the CSS class classes[i]. The unit is that of the
// signals.
func (p *page) spectrumChart(width, height int, unit string, classes []string, spectra ...[]float64) *svg.Chart {
	freqs := p.freqs[p.lowBin:p.highBin]
	binsBelowKnee := max(1, sort.SearchFloat64s(freqs, kneeFreq))
	levels := make([][]float64, len(spectra)) // in decibels
	lowestBelowKnee := math.Inf(1)
	for i, spectrum := range spectra {
		shown := spectrum[p.lowBin:p.highBin]
		peak := floats.Max(shown)
		for _, power := range shown {
			levels[i] = append(levels[i], ruler.Decibels(power, peak))
		}
		lowestBelowKnee = min(lowestBelowKnee, floats.Min(levels[i][:binsBelowKnee]))
	}

	// The axis ends a little below the lowest level under the knee. Otherwise the stop
	// band of a recorder's low-pass filter would flatten the rest.
	const maxDrop = 12 // dB
	x := svg.Axis{Label: "frequency (Hz)", Min: freqs[0], Max: freqs[len(freqs)-1], Knee: kneeFreq}
	y := valueAxis(plain(words.PowerLabel(unit)), levels...)
	y.Min = max(y.Min, lowestBelowKnee-maxDrop)
	chart := svg.New(width, height, x, y)
	for i, class := range classes {
		chart.Line(class, levels[i], len(freqs), func(k int) float64 { return freqs[k] })
	}
	return chart
}
