// Package svg draws charts as inline SVG for an HTML page. Their elements have CSS classes,
// and get their colours and line widths from the page's style sheet.
//
// A line is written as relative steps on a grid of half pixels, which takes about a third
// of the bytes of gonum/plot's SVG.
package svg

import (
	"fmt"
	"html"
	"html/template"
	"math"
	"strconv"
	"strings"

	"github.com/unmix/unmix/icaplot/internal/ruler"
)

// unitsPerPixel relates the SVG's coordinates to pixels. The lengths in the style sheet are
// in these units too.
const unitsPerPixel = 2

// A Chart is a pair of axes and what has been drawn inside them.
type Chart struct {
	x, y                     Axis
	width, height            int // of the whole image, in units
	left, right, top, bottom int // the edges of the area inside the axes, in units
	body                     strings.Builder
}

// New returns an empty chart with a size in pixels. If the x axis has names, the room for
// them is added to the height. The ranges of the axes must be finite.
func New(width, height int, x, y Axis) *Chart {
	// The margins around the axes are in pixels.
	const (
		minLeftMargin = 46
		rightMargin   = 12
		topMargin     = 6
	)
	leftMargin := max(minLeftMargin, y.nameRoom())
	bottomMargin := 31
	if x.Names != nil {
		bottomMargin = x.nameRoom() - 14
		height += bottomMargin
	}
	x.Min, x.Max = ruler.WidenIfNarrow(x.Min, x.Max)
	y.Min, y.Max = ruler.WidenIfNarrow(y.Min, y.Max)
	c := &Chart{
		x:      x,
		y:      y,
		width:  unitsPerPixel * width,
		height: unitsPerPixel * height,
		left:   unitsPerPixel * leftMargin,
		right:  unitsPerPixel * (width - rightMargin),
		top:    unitsPerPixel * topMargin,
		bottom: unitsPerPixel * (height - bottomMargin),
	}
	if x.hasKnee() {
		c.Boxes("squeezed", []Box{{X0: x.Knee, X1: x.Max, Y0: y.Min, Y1: y.Max}})
	}
	return c
}

// imageX converts a value on the x axis to the image's coordinate.
func (c *Chart) imageX(x float64) int {
	return c.left + int(math.Round(c.x.position(x)*float64(c.right-c.left)))
}

// imageY converts a value on the y axis to the image's coordinate, which runs downwards.
func (c *Chart) imageY(y float64) int {
	return c.bottom - int(math.Round(c.y.position(y)*float64(c.bottom-c.top)))
}

// Line draws a line with the given CSS class through the points (x(i), y[i]). It splits y
// into at most the given number of segments, and uses only the minimum and the maximum of
// each. Points beyond an axis are drawn at its end.
func (c *Chart) Line(class string, y []float64, segments int, x func(i int) float64) {
	var steps []byte
	var lastX, lastY int
	for k, i := range ruler.Extremes(y, segments) {
		nextX, nextY := c.imageX(x(i)), c.imageY(y[i])
		if k == 0 || nextX != lastX || nextY != lastY {
			steps = appendStep(steps, nextX-lastX)
			steps = appendStep(steps, nextY-lastY)
			lastX, lastY = nextX, nextY
		}
	}
	if steps != nil {
		fmt.Fprintf(&c.body, `<path class="line %s" d="m%s"/>`, class, steps)
	}
}

// appendStep appends a number to path data. A minus sign separates numbers as a space does.
func appendStep(path []byte, step int) []byte {
	if step >= 0 {
		path = append(path, ' ')
	}
	return strconv.AppendInt(path, int64(step), 10)
}

// A Box is a rectangle in the coordinates of the axes.
type Box struct{ X0, X1, Y0, Y1 float64 }

// Band returns the box from x0 to x1 that has the full height of a chart.
func Band(x0, x1 float64) Box {
	return Box{X0: x0, X1: x1, Y0: math.Inf(-1), Y1: math.Inf(1)}
}

// Boxes draws filled rectangles with the given CSS class, each at least one unit wide.
func (c *Chart) Boxes(class string, boxes []Box) {
	if len(boxes) == 0 {
		return
	}
	fmt.Fprintf(&c.body, `<path class="%s" d="`, class)
	for _, b := range boxes {
		left := c.imageX(b.X0)
		width := max(1, c.imageX(b.X1)-left)
		fmt.Fprintf(&c.body, "M%d %dh%dV%dh%dz", left, c.imageY(b.Y0), width, c.imageY(b.Y1), -width)
	}
	c.body.WriteString(`"/>`)
}

// HTML returns the chart as an svg element. Screen readers describe it by alt.
func (c *Chart) HTML(alt string) template.HTML {
	var m axisMarkup
	c.markXAxis(&m)
	c.markYAxis(&m)

	var out strings.Builder
	fmt.Fprintf(&out, `<svg class="chart" viewBox="0 0 %d %d" role="img" aria-label="%s">`,
		c.width, c.height, html.EscapeString(alt))
	fmt.Fprintf(&out, `<path class="rules" d="%s"/>`, &m.gridLines)
	out.WriteString(c.body.String())
	fmt.Fprintf(&out, `<path class="frame" d="M%d %dV%dH%d"/>`, c.left, c.top, c.bottom, c.right)
	fmt.Fprintf(&out, `<g text-anchor="middle">%s</g>`, &m.below)
	fmt.Fprintf(&out, `<g text-anchor="end">%s</g>`, &m.beside)
	fmt.Fprintf(&out, `<g class="turned" transform="rotate(-90)" text-anchor="end">%s</g>`, &m.rotated)
	out.WriteString(`</svg>`)
	return template.HTML(out.String())
}

// axisMarkup collects the grid lines and the text of both axes, by the element that holds
// them.
type axisMarkup struct {
	gridLines strings.Builder // path data
	below     strings.Builder // centred text below the x axis
	beside    strings.Builder // right-aligned text to the left of the y axis
	rotated   strings.Builder // text that reads upwards; its x is the image's −y, and its y is x
}

// The placement of text, in units.
const (
	textGap        = 4 * unitsPerPixel // from an axis or the edge of the image
	halfTextHeight = 4 * unitsPerPixel // moves the baseline so that text is centred on its tick
	xTickBaseline  = 13 * unitsPerPixel
	yLabelBaseline = 11 * unitsPerPixel
)

func (c *Chart) markXAxis(m *axisMarkup) {
	const numberSpacing = 45 // pixels
	for _, t := range c.x.ticks(c.right-c.left, numberSpacing) {
		x := c.imageX(t.value)
		if c.x.Names != nil {
			writeText(&m.rotated, -c.bottom-textGap, x+halfTextHeight, t.label)
			continue
		}
		fmt.Fprintf(&m.gridLines, "M%d %dV%d", x, c.top, c.bottom)
		writeText(&m.below, x, c.bottom+xTickBaseline, t.label)
	}
	if c.x.Label != "" {
		writeText(&m.below, (c.left+c.right)/2, c.height-textGap, c.x.Label)
	}
}

func (c *Chart) markYAxis(m *axisMarkup) {
	const numberSpacing = 22 // pixels
	for _, t := range c.y.ticks(c.bottom-c.top, numberSpacing) {
		y := c.imageY(t.value)
		if c.y.Names == nil {
			fmt.Fprintf(&m.gridLines, "M%d %dH%d", c.left, y, c.right)
		}
		writeText(&m.beside, c.left-textGap, y+halfTextHeight, t.label)
	}
	fmt.Fprintf(&m.rotated, `<text x="%d" y="%d" text-anchor="middle">%s</text>`,
		-(c.top+c.bottom)/2, yLabelBaseline, html.EscapeString(c.y.Label))
}

func writeText(w *strings.Builder, x, y int, text string) {
	fmt.Fprintf(w, `<text x="%d" y="%d">%s</text>`, x, y, html.EscapeString(text))
}
