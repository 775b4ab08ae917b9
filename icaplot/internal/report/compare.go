package report

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/svg"
	"github.com/unmix/unmix/icaplot/internal/view"
	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// The frequencies of a spectrum, in Hz.
const (
	lowest  = 1
	knee    = 45  // the brain's rhythms lie below, and get most of the axis
	highest = 128 // takes in twice the mains, and most of muscle
)

// sides are the classes of the lines of a comparison.
var sides = [2]string{"before", "after"}

func (p *page) addFrequencies() (err error) {
	if p.sources.Rate == 0 {
		return errors.New("the sampling rate is unknown: set Rate")
	}
	if err := ruler.Drawable("the time axis", []float64{p.at(0), p.at(p.sources.Len()), p.sources.Rate}); err != nil {
		return err
	}
	if p.windows, err = view.Windows(p.sources, p.omitted); err != nil {
		return err
	}
	p.freqs = dsp.Freqs(p.windows[0].Len(), p.sources.Rate)
	p.lowBin = sort.SearchFloat64s(p.freqs, 0.99*lowest)
	p.highBin = sort.SearchFloat64s(p.freqs, 1.001*highest)
	if p.highBin-p.lowBin < 2 { // a slow or brief recording shows what it has
		p.lowBin, p.highBin = 1, len(p.freqs)
	}
	return nil
}

// at returns the time of a sample.
func (p *page) at(sample int) float64 { return p.Start + float64(sample)/p.sources.Rate }

func (p *page) timeAxis(s ica.Span) svg.Axis {
	return svg.Axis{Label: p.TimeLabel, Min: p.at(s.Start), Max: p.at(s.End)}
}

// around returns an axis that holds the values.
func around(label string, values ...[]float64) svg.Axis {
	a := svg.Axis{Label: label, Min: math.Inf(1), Max: math.Inf(-1)}
	for _, v := range values {
		a.Min, a.Max = min(a.Min, floats.Min(v)), max(a.Max, floats.Max(v))
	}
	pad := 0.04 * (a.Max - a.Min)
	a.Min, a.Max = a.Min-pad, a.Max+pad
	return a
}

// spectrum draws power densities at p.freqs, each as a line of its class.
func (p *page) spectrum(width, height int, unit string, classes []string, power ...[]float64) *svg.Chart {
	freqs := p.freqs[p.lowBin:p.highBin]
	roomy := max(1, sort.SearchFloat64s(freqs, knee))
	levels, floor := make([][]float64, len(power)), math.Inf(1)
	for i, row := range power {
		row = row[p.lowBin:p.highBin]
		least := max(1e-10*floats.Max(row), 1/ruler.Limit)
		for _, v := range row {
			levels[i] = append(levels[i], 10*math.Log10(max(v, least)))
		}
		floor = min(floor, floats.Min(levels[i][:roomy]))
	}
	// The stop band of a recorder's low-pass must not flatten the rest.
	y := around(plain(words.PowerAxis(unit)), levels...)
	y.Min = max(y.Min, floor-12)
	chart := svg.New(width, height, svg.Axis{Label: "frequency (Hz)", Min: freqs[0], Max: freqs[len(freqs)-1], Knee: knee}, y)
	for i, class := range classes {
		chart.Line(class, levels[i], len(freqs), func(k int) float64 { return freqs[k] })
	}
	return chart
}

// addComparisons draws the fitted channels, as the others have not changed.
func (p *page) addComparisons() error {
	span := view.Busiest(p.sources, p.removed(), p.omitted)
	var excerpts, spectra [2]*mat.Dense
	for side, rec := range [2]*eeg.Recording{p.Original, p.Cleaned} {
		rows := make([]int, len(p.Channels))
		for i, fitted := range p.Channels {
			if rows[i] = slices.IndexFunc(rec.Channels, func(ch eeg.Channel) bool { return ch.Name == fitted.Name }); rows[i] < 0 {
				return fmt.Errorf("the recording %s cleaning lacks the fitted channel %q: pass the result of eeg.Clean", sides[side], fitted.Name)
			}
		}
		var err error
		if excerpts[side], err = view.Filtered(signals(rec), rows, span); err != nil {
			return err
		}
		if spectra[side], err = view.Spectra(signals(rec), rows, p.windows); err != nil {
			return err
		}
		for i, ch := range p.Channels {
			if !finite(excerpts[side].RawRowView(i)) || !finite(spectra[side].RawRowView(i)) {
				return fmt.Errorf("channel %q has values that are not finite, or too large to draw, %s cleaning: replace them", ch.Name, sides[side])
			}
		}
	}
	p.addSpectra(spectra)
	p.addTraces(excerpts, span)
	return nil
}

func finite(values []float64) bool { return floats.Norm(values, 1) < 1e300 }

// unit returns the unit that most fitted channels have.
func (p *page) unit() (usual string) {
	counts := map[string]int{}
	for _, ch := range p.Channels {
		if counts[ch.Unit]++; counts[ch.Unit] > counts[usual] {
			usual = ch.Unit
		}
	}
	return usual
}

func (p *page) addSpectra(spectra [2]*mat.Dense) {
	unit, n := p.unit(), 0
	means := [][]float64{make([]float64, len(p.freqs)), make([]float64, len(p.freqs))}
	for i, ch := range p.Channels {
		if ch.Unit == unit {
			n++
			for side, mean := range means {
				floats.Add(mean, spectra[side].RawRowView(i))
			}
		}
	}
	for _, mean := range means {
		floats.Scale(1/float64(n), mean)
	}
	p.Spectra.Caption = "Mean spectrum of " + count(n, "channel")
	if floats.Max(means[0]) == 0 && floats.Max(means[1]) == 0 {
		p.Spectra.Caption = "No spectrum: the channels are flat."
		return
	}
	p.Spectra.Chart = p.spectrum(410, 250, unit, sides[:], means...).HTML("The mean spectrum before and after cleaning")
}

func (p *page) addBlink() error {
	o := p.Outcome
	waves := [][]float64{o.BlinkWaveBefore, o.BlinkWaveAfter}
	n := len(waves[0])
	switch {
	case len(waves[1]) != n || !finite(slices.Concat(waves...)):
		return errors.New("the mean blinks before and after differ in length, or are not finite: pass the result of eeg.Clean")
	case n > 0:
		at := func(i int) float64 { return float64(i-n/2) / p.sources.Rate }
		chart := svg.New(220, 250, svg.Axis{Label: "time from the peak (s)", Min: at(0), Max: at(n - 1)}, around(plain(words.Quantity("virtual EOG", p.unit())), waves...))
		for side, wave := range waves {
			chart.Line(sides[side], wave, 300, at)
		}
		p.Blink = picture{chart.HTML("The mean blink before and after cleaning"), "Mean of " + count(o.Blinks, "blink")}
	case o.Blinks > 0:
		p.Blink.Caption = "The mean blink is not known."
	case o.BlinksSought:
		p.Blink.Caption = "No mean blink: none were found."
	default:
		p.Blink.Caption = "No mean blink: finding blinks needs electrodes with positions at the front and further back."
	}
	return nil
}

// addTraces draws the channels one below the other. Those in the usual unit share a scale.
func (p *page) addTraces(excerpts [2]*mat.Dense, span ica.Span) {
	n, unit := len(p.Channels), p.unit()
	spacing, names := make([]float64, n), slices.Clone(p.names)
	var spreads []float64
	for i, ch := range p.Channels {
		row := excerpts[1].RawRowView(i)
		spacing[i] = 1
		if spread := floats.Max(row) - floats.Min(row); spread > 1/ruler.Limit {
			spacing[i] = ruler.RoundUp(spread)
			if ch.Unit == unit {
				spreads = append(spreads, spread)
			}
		}
	}
	shared := 1.0
	if spreads != nil { // the median keeps one wild channel from flattening the rest
		shared = ruler.RoundUp(0.6 * dsp.Middle(spreads))
	}
	for i, ch := range p.Channels {
		if ch.Unit == unit {
			spacing[i] = shared
		} else {
			names[i] += " (" + plain(words.Amount(spacing[i], ch.Unit)) + ")"
		}
	}
	slices.Reverse(names)
	chart := svg.New(1300, 40+(n+4)*max(16, min(40, 500/n)), p.timeAxis(span), svg.Axis{Min: -1.5, Max: float64(n) + 2.5, Names: names})
	var bursts []svg.Box
	if p.holdsAllTimes() {
		bursts = p.burstBoxes(p.Start, p.at(span.Start), p.at(span.End))
	}
	chart.Boxes("burst", bursts)
	stretches := min(1300, max(200, 80_000/n)) // bounds the size of the page
	y := make([]float64, span.Len())
	for side, excerpt := range excerpts {
		for i := range n {
			floats.ScaleTo(y, 1/spacing[i], excerpt.RawRowView(i))
			floats.AddConst(float64(n-1-i), y)
			chart.Line(sides[side], y, stretches, func(k int) float64 { return p.at(span.Start + k) })
		}
	}

	caption := fmt.Sprintf("The fitted channels from %.1f to %.1f s", p.at(span.Start), p.at(span.End))
	if len(p.Removed) > 0 {
		caption += ", where the removed components are strong"
	}
	caption += ". Rows are " + words.Amount(shared, unit) + " apart."
	if bursts != nil {
		caption += " Bursts that remain are shaded."
	}
	if low, high := view.Band(p.sources.Rate); high > 0 {
		caption += fmt.Sprintf(" Filtered to %g–%g Hz for viewing only, so that drift and mains do not hide the rest.", low, high)
	} else if low > 0 {
		caption += fmt.Sprintf(" High-passed at %g Hz for viewing only, so that drift does not hide the rest.", low)
	}
	p.Traces = picture{chart.HTML("The fitted channels before and after cleaning"), caption}
}
