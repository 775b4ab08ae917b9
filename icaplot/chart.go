package icaplot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The size of a figure with one chart, unless its content calls for another.
const (
	chartWidth  = 6.5 * vg.Inch
	chartHeight = 4 * vg.Inch
)

// A chart is a pair of axes with layers drawn inside them, and a legend above them.
type chart struct {
	x, y   axis
	layers []layer // from the bottom up
	legend []legendEntry
}

type legendEntry struct {
	name  string
	color color.Color
}

func (ch *chart) add(layers ...layer) { ch.layers = append(ch.layers, layers...) }

// figure returns a figure of the given default size with the chart as its only panel.
func (ch *chart) figure(title string, width, height vg.Length) *Figure {
	return &Figure{Title: title, defaultWidth: width, defaultHeight: height, panels: []panel{ch.draw}}
}

// draw draws the chart as a panel. It builds a new plot.Plot each time, because drawing
// modifies a Plot.
func (ch *chart) draw(c draw.Canvas, label string) {
	const (
		xTickSpacing = 45 // points
		yTickSpacing = 28
	)
	c = drawLabel(c, label)
	c = ch.drawLegend(c)
	if tooSmallForAxes(c) {
		return
	}
	p := plot.New()
	p.BackgroundColor = nil
	ch.x.configure(&p.X, c.Size().X, xTickSpacing)
	ch.y.configure(&p.Y, c.Size().Y, yTickSpacing)
	if ch.x.names != nil {
		p.X.Tick.Label.Rotation = math.Pi / 2
		p.X.Tick.Label.XAlign = draw.XRight
		p.X.Tick.Label.YAlign = draw.YCenter
	}
	for _, l := range ch.layers {
		p.Add(l)
	}
	p.Draw(c)
}

// tooSmallForAxes reports whether c has so little room that plot would draw axes at NaN.
func tooSmallForAxes(c draw.Canvas) bool {
	const minLength = 50 // points
	return c.Size().X < minLength || c.Size().Y < minLength
}

// drawLegend draws the legend at the top of c, on as many lines as it needs, and returns
// the part of c below it.
func (ch *chart) drawLegend(c draw.Canvas) draw.Canvas {
	if len(ch.legend) == 0 {
		return c
	}
	// These are in points.
	const (
		indent      = 40
		lineHeight  = 13
		swatchWidth = 12
		nameOffset  = 15 // from the start of an entry to its name
		extraWidth  = 26 // of an entry, beyond that of its name
	)
	style := textStyle(axisFontSize, draw.XLeft, draw.YCenter)
	x := c.Min.X + indent
	y := c.Max.Y - lineHeight/2
	for i, e := range ch.legend {
		width := extraWidth + style.Width(e.name)
		if i > 0 && x+width > c.Max.X {
			x = c.Min.X + indent
			y -= lineHeight
		}
		c.StrokeLine2(draw.LineStyle{Color: e.color, Width: 4}, x, y, x+swatchWidth, y)
		c.FillText(style, vg.Point{X: x + nameOffset, Y: y + 1}, e.name)
		x += width
	}
	c.Max.Y = y - lineHeight
	return c
}
