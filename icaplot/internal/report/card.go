package report

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"math"
	"slices"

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

// nearMissScore is the least artifact score at which the page names a component's artifact.
// A component that reaches it but was kept is marked as a near miss.
const nearMissScore = 0.35

// The size of the bar chart and of each trace on a card, in pixels.
const (
	cardChartWidth  = 600
	cardChartHeight = 110
)

// A card holds what the page shows of one component.
type card struct {
	Name           string
	Previous, Next string  // the names of the neighbouring components
	Percent        float64 // of the variance that it explains
	Strongest      string  // the channel with the largest weight
	Dipole         string  // a description of its dipole, or ""
	Scores         []eeg.Score

	// Kind names the most likely artifact of a component that is Removed or a NearMiss.
	Removed, NearMiss bool
	Kind              string

	// Thumbnail is the content of an SVG whose coordinates run from −100 to 100. It is a
	// scalp map if possible. Otherwise it has bars, and Bars is a larger chart of them.
	Thumbnail, Bars template.HTML

	// Excerpt is a part of the time course in which the component is strong. Whole is all
	// of it.
	Spectrum, Excerpt, Whole template.HTML
}

// addCards makes the cards of all components, in parallel.
func (p *page) addCards() error {
	n := p.sources.Rows()
	components := make([]int, n)
	for j := range components {
		components[j] = j
	}
	power, err := view.Spectra(p.sources, components, p.windows)
	if err != nil {
		return err
	}
	if p.Head != nil {
		p.HeadOutline = p.Head.outline()
	}
	p.Cards = make([]card, n)
	cardErrors := make([]error, n)
	err = engine.Each(context.Background(), 0, n, func() func(int) {
		return func(j int) { p.Cards[j], cardErrors[j] = p.newCard(j, power.RawRowView(j)) }
	})
	return cmp.Or(cmp.Or(cardErrors...), err)
}

// newCard returns the card of component j, whose spectrum at p.freqs is power.
func (p *page) newCard(j int, power []float64) (card, error) {
	n := len(p.Scores)
	c := card{
		Name:     words.Component(j),
		Previous: words.Component((j + n - 1) % n),
		Next:     words.Component((j + 1) % n),
		Percent:  100 * p.Fit.ExplainedVariance[j],
		Scores:   p.Scores[j],
		Removed:  slices.Contains(p.Removed, j),
	}
	if err := ruler.CheckDrawable("the source "+c.Name, p.sources.Row(j)); err != nil {
		return card{}, err
	}
	c.classify()
	if p.Dipoles != nil {
		c.Dipole = fmt.Sprintf(
			"%.0f%% of the way from the centre to the scalp; it leaves %.0f%% of the map unexplained",
			100*p.Dipoles[j].Eccentricity, 100*p.Dipoles[j].Residual)
	}
	if err := p.drawWeights(&c, mat.Col(nil, j, p.Fit.A)); err != nil {
		return card{}, err
	}
	c.Spectrum = p.spectrumChart(400, 170, "", []string{"source"}, power).HTML("Spectrum of " + c.Name)

	// The excerpts of all cards share a budget of segments, which bounds the size of the
	// page.
	const maxSegments, segmentBudget = 400, 64_000
	segments := min(maxSegments, max(minSegments, segmentBudget/n))
	excerpt := view.StrongestExcerpt(p.sources, []int{j}, p.omitted)
	c.Excerpt = p.sourceChart(j, excerpt, segments).HTML("A stretch of " + c.Name)
	c.Whole = p.sourceChart(j, ica.Span{End: p.sources.Len()}, minSegments).HTML("All of " + c.Name)
	return c, nil
}

// classify sets Kind and NearMiss from the card's highest score.
func (c *card) classify() {
	var highest eeg.Score
	for _, s := range c.Scores {
		if s.Value > highest.Value {
			highest = s
		}
	}
	switch {
	case highest.Value >= nearMissScore:
		c.NearMiss = !c.Removed
		c.Kind = shortName(highest.Artifact)
	case c.Removed:
		c.Kind = "chosen"
	}
}

// shortName returns the name of an artifact as the badge on a thumbnail shows it.
func shortName(a eeg.Artifact) string {
	switch a {
	case eeg.LineNoise:
		return "mains"
	case eeg.SingleChannel:
		return "channel"
	}
	return a.String()
}

// drawWeights sets the Strongest, Thumbnail and Bars of c from the component's weight at
// each channel. It scales the weights in place.
func (p *page) drawWeights(c *card, weights []float64) error {
	largest := floats.Norm(weights, math.Inf(1))
	strongest := slices.IndexFunc(weights, func(w float64) bool { return math.Abs(w) == largest })
	c.Strongest = p.names[strongest]
	if largest != 0 {
		for i := range weights {
			weights[i] /= largest
		}
	}
	if p.Head == nil {
		c.Thumbnail = barsThumbnail(weights)
		c.Bars = barChart(p.names, weights).HTML("Weights of " + c.Name)
		return nil
	}
	var err error
	c.Thumbnail, err = p.Head.thumbnail(weights)
	return err
}

// sourceChart returns a chart of a span of component j, reduced to the given number of
// segments. It shades the samples that were left out of the fit.
func (p *page) sourceChart(j int, span ica.Span, segments int) *svg.Chart {
	source := p.sources.Row(j)[span.Start:span.End]
	chart := svg.New(cardChartWidth, cardChartHeight, p.timeAxis(span), valueAxis("SD", source))
	var shaded []svg.Box
	for _, s := range view.VisibleSpans(p.omitted, span) {
		shaded = append(shaded, svg.Band(p.timeOf(s.Start), p.timeOf(s.End)))
	}
	chart.Boxes("omitted", shaded)
	chart.Line("source", source, segments, func(i int) float64 { return p.timeOf(span.Start + i) })
	return chart
}
