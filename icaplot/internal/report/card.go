package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"html/template"
	"image/png"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/svg"
	"github.com/unmix/unmix/icaplot/internal/view"
	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/engine"
)

// nearMiss is the least score at which a kept component is pointed out.
const nearMiss = 0.35

// A card is what the page shows of one component.
type card struct {
	Name, Previous, Next string
	Strongest, Dipole    string
	Percent              float64
	Scores               []eeg.Score

	// Kind is the likeliest artifact of a component that is Removed, or Near to it.
	Removed, Near bool
	Kind          string

	// Thumb is the content of an SVG from −100 to 100. Bars are for lack of a map.
	Thumb, Bars, Spectrum, Excerpt, Whole template.HTML
}

func (p *page) addCards() error {
	all := make([]int, p.sources.Rows())
	for j := range all {
		all[j] = j
	}
	power, err := view.Spectra(p.sources, all, p.windows)
	if err != nil {
		return err
	}
	if p.Head != nil {
		p.Outline = p.Head.outline()
	}
	p.Cards = make([]card, len(all))
	errs := make([]error, len(all))
	err = engine.Each(context.Background(), 0, len(all), func() func(int) {
		return func(j int) { p.Cards[j], errs[j] = p.card(j, power.RawRowView(j)) }
	})
	return cmp.Or(append(errs, err)...)
}

func (p *page) card(j int, power []float64) (card, error) {
	k := len(p.Scores)
	d := card{
		Name: words.Component(j), Previous: words.Component((j + k - 1) % k), Next: words.Component((j + 1) % k),
		Percent: 100 * p.Fit.ExplainedVariance[j], Scores: p.Scores[j], Removed: slices.Contains(p.Removed, j),
	}
	if err := ruler.Drawable("the source "+d.Name, p.sources.Row(j)); err != nil {
		return d, err
	}
	d.classify()
	if p.Dipoles != nil {
		d.Dipole = fmt.Sprintf("%.0f%% of the way from the centre to the scalp; it leaves %.0f%% of the map unexplained", 100*p.Dipoles[j].Eccentricity, 100*p.Dipoles[j].Residual)
	}

	weights := mat.Col(nil, j, p.Fit.A)
	largest := floats.Norm(weights, math.Inf(1))
	d.Strongest = p.names[slices.IndexFunc(weights, func(w float64) bool { return math.Abs(w) == largest })]
	for i := range weights {
		weights[i] /= cmp.Or(largest, 1)
	}
	var err error
	if p.Head != nil {
		d.Thumb, err = p.Head.thumb(weights)
	} else {
		d.Thumb, d.Bars = barsThumb(weights), p.bars(weights).HTML("Weights of "+d.Name)
	}
	d.Spectrum = p.spectrum(400, 170, "", []string{"source"}, power).HTML("Spectrum of " + d.Name)
	stretches := min(400, max(200, 64_000/k)) // bounds the size of the page
	d.Excerpt = p.trace(j, view.Busiest(p.sources, []int{j}, p.omitted), stretches).HTML("A stretch of " + d.Name)
	d.Whole = p.trace(j, ica.Span{End: p.sources.Len()}, 200).HTML("All of " + d.Name)
	return d, err
}

func (d *card) classify() {
	var top eeg.Score
	for _, s := range d.Scores {
		if s.Value > top.Value {
			top = s
		}
	}
	switch {
	case top.Value >= nearMiss:
		d.Near = !d.Removed
		d.Kind = cmp.Or(map[eeg.Artifact]string{eeg.LineNoise: "mains", eeg.SingleChannel: "channel"}[top.Artifact], top.Artifact.String())
	case d.Removed:
		d.Kind = "chosen"
	}
}

// trace draws the part of a source that is in view, and shades what was left out of the fit.
func (p *page) trace(j int, span ica.Span, stretches int) *svg.Chart {
	source := p.sources.Row(j)[span.Start:span.End]
	chart := svg.New(600, 110, p.timeAxis(span), around("SD", source))
	var shades []svg.Box
	for _, s := range view.Visible(p.omitted, span) {
		shades = append(shades, svg.Box{X0: p.at(s.Start), X1: p.at(s.End), Y0: math.Inf(-1), Y1: math.Inf(1)})
	}
	chart.Boxes("omitted", shades)
	chart.Line("source", source, stretches, func(i int) float64 { return p.at(span.Start + i) })
	return chart
}

var polarities = [...]struct {
	class string
	sign  float64
}{{"positive", 1}, {"negative", -1}}

func (p *page) bars(weights []float64) *svg.Chart {
	n := float64(len(weights))
	chart := svg.New(600, 110, svg.Axis{Min: -0.5, Max: n - 0.5, Names: p.names}, svg.Axis{Label: "relative weight", Min: -1, Max: 1})
	for _, side := range polarities {
		var boxes []svg.Box
		for i, w := range weights {
			if w*side.sign > 0 {
				boxes = append(boxes, svg.Box{X0: float64(i) - 0.4, X1: float64(i) + 0.4, Y1: w})
			}
		}
		chart.Boxes(side.class, boxes)
	}
	return chart
}

// barsThumb draws a stroke for each weight, in a space that has one unit for each.
func barsThumb(weights []float64) template.HTML {
	var out strings.Builder
	fmt.Fprintf(&out, `<g transform="translate(-90) scale(%.4g 1)" stroke-width=".8">`, 180/float64(len(weights)))
	for _, side := range polarities {
		fmt.Fprintf(&out, `<path class="bars %s" d="`, side.class)
		for i, w := range weights {
			if w*side.sign > 0 {
				fmt.Fprintf(&out, "M%d.5 0v%.0f", i, -80*w)
			}
		}
		out.WriteString(`"/>`)
	}
	return template.HTML(out.String() + `</g><path class="frame" d="M-90 0H90"/>`)
}

// unit is the radius of the outline in a thumb.
func (h *Head) unit() float64 { return 100 / max(1.2, 1.02*h.Radius) }

// outline draws what all maps have in common. The white ring hides an image's jagged rim.
func (h *Head) outline() template.HTML {
	var out strings.Builder
	fmt.Fprintf(&out, `<g id="head" transform="scale(%.4g)" fill="none" stroke="#1e1e1e" stroke-width="2.2">`, h.unit()/100)
	fmt.Fprintf(&out, `<circle r="%.1f" stroke="#fff" stroke-width="4"/><circle r="100"/>`, 100*h.Radius)
	out.WriteString(`<path d="M-16-99L0-118 16-99M99-16L106-20 110-10V10L105 22 98 20M-99-16L-106-20-110-10V10L-105 22-98 20"/>`)
	fmt.Fprintf(&out, `<path stroke-linecap="round" stroke-width="%.1f" d="`, min(5, 28/math.Sqrt(float64(len(h.Sites)))))
	for _, s := range h.Sites {
		fmt.Fprintf(&out, "M%.1f %.1fh0", 100*s.X, -100*s.Y)
	}
	return template.HTML(out.String() + `"/></g>`)
}

func (h *Head) thumb(weights []float64) (template.HTML, error) {
	var data bytes.Buffer
	err := png.Encode(&data, h.Image(weights))
	r := h.Radius * h.unit()
	return template.HTML(fmt.Sprintf(`<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" href="data:image/png;base64,%s"/><use href="#head"/>`,
		-r, -r, 2*r, 2*r, base64.StdEncoding.EncodeToString(data.Bytes()))), err
}
