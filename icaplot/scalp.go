package icaplot

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// ScalpMaps draws the scalp map of each of the given components, or of all components if
// none is given. A map shows a column of m.A on a head seen from above, with the nose up
// and the left ear on the left. Each map is scaled to its own largest weight. Sensors
// below the head's equator lie outside its outline, where the colours fade with the
// distance from them.
//
// The channels supply the positions. They are matched to the model's channels by name or,
// if the model has no names, by index. Those without a Position are left out of the maps.
// If fewer than three of the model's channels have one, or fewer than half, the weights
// are drawn as bar charts instead.
func ScalpMaps(m *ica.Model, channels []eeg.Channel, components ...int) (*Figure, error) {
	h, err := newHead(m, channels)
	if err != nil {
		return nil, err
	}
	_, total := m.A.Dims()
	if len(components) == 0 {
		for j := range total {
			components = append(components, j)
		}
	}
	f := &Figure{}
	for _, j := range components {
		if j < 0 || j >= total {
			return nil, invalid("there is no component %d: the model has 0 to %d", j, total-1)
		}
		f.Labels = append(f.Labels, words.Component(j))
		f.panels = append(f.panels, h.panel(mat.Col(nil, j, m.A)))
	}
	h.arrange(f)
	return f, nil
}

// arrange sets the grid, the default size and the colour bar of a figure of the head's
// panels.
func (h *head) arrange(f *Figure) {
	n := len(f.panels)
	var cell vg.Point // the size of a panel, in points
	if h.hasMaps() {
		const usualColumns = 8 // more are used where that keeps the grid square
		cell = vg.Point{X: 110, Y: 120}
		f.columns = min(n, max(usualColumns, int(math.Sqrt(float64(n)))))
		f.colorBar = weightScale()
		f.defaultWidth = colorBarWidth
	} else {
		// These are in points.
		const (
			barWidth    = 7
			axisRoom    = 70
			minWidth    = 200
			maxRowWidth = 1000
		)
		cell = vg.Point{X: max(minWidth, axisRoom+barWidth*vg.Length(len(h.names))), Y: 160}
		f.columns = max(1, min(n, int(maxRowWidth/cell.X)))
	}
	rows := (n + f.columns - 1) / f.columns
	f.defaultWidth += 2*margin + cell.X*vg.Length(f.columns)
	f.defaultHeight = titleHeight + cell.Y*vg.Length(rows)
}

// weightScale returns the colour scale for weights that have been divided by the largest.
func weightScale() *colorScale {
	return &colorScale{axis: axis{label: "relative weight", min: -1, max: 1}, ramp: diverging}
}

// panel returns the scalp map, or else the bar chart, of a weight for each channel. It
// scales the weights in place.
func (h *head) panel(weights []float64) panel {
	if largest := floats.Norm(weights, math.Inf(1)); largest > 0 {
		for i := range weights {
			weights[i] /= largest
		}
	}
	if !h.hasMaps() {
		return h.barChart(weights).draw
	}
	img := h.image(weights)
	return func(c draw.Canvas, label string) { h.drawMap(drawLabel(c, label), img) }
}

func (h *head) barChart(weights []float64) *chart {
	const halfWidth = 0.4
	ch := &chart{x: nameAxis("", h.names), y: weightScale().axis}
	for i, w := range weights {
		col := red
		if w < 0 {
			col = blue
		}
		ch.add(box(float64(i)-halfWidth, float64(i)+halfWidth, 0, w, col))
	}
	return ch
}

// drawMap draws img, which h.image returned, with the head's outline and sensors on top.
func (h *head) drawMap(canvas draw.Canvas, img image.Image) {
	// The extent from the centre must hold both the nose and the coloured disc.
	extent := max(1.2, 1.02*h.radius)
	c := headCanvas{Canvas: canvas, unit: min(canvas.Size().X, canvas.Size().Y) / vg.Length(2*extent)}
	if c.unit <= 0 {
		return
	}
	c.DrawImage(vg.Rectangle{Min: c.point(-h.radius, -h.radius), Max: c.point(h.radius, h.radius)}, img)

	// A white ring, two pixels of the image wide, hides the disc's jagged rim.
	rimWidth := 4 * vg.Length(h.radius) * c.unit / mapPixels
	c.circle(h.radius, draw.LineStyle{Color: white, Width: rimWidth})
	c.outline()

	// Each sensor is a small square: a stroke that is as wide as it is long.
	const halfSide = 0.022
	var sensors vg.Path
	for _, s := range h.sites {
		sensors.Move(c.point(s.X-halfSide, s.Y))
		sensors.Line(c.point(s.X+halfSide, s.Y))
	}
	c.SetLineStyle(draw.LineStyle{Color: black, Width: 2 * halfSide * c.unit})
	c.Stroke(sensors)
}

// A headCanvas draws in coordinates in which the head's outline is the unit circle.
type headCanvas struct {
	draw.Canvas
	unit vg.Length // the radius of the outline
}

func (c headCanvas) point(x, y float64) vg.Point {
	return c.Center().Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}.Scale(c.unit))
}

// circle draws a circle around the centre of the head.
func (c headCanvas) circle(radius float64, style draw.LineStyle) {
	var p vg.Path
	p.Move(c.point(radius, 0))
	p.Arc(c.point(0, 0), vg.Length(radius)*c.unit, 0, 2*math.Pi)
	p.Close()
	c.SetLineStyle(style)
	c.Stroke(p)
}

// outline draws the head with its nose and ears.
func (c headCanvas) outline() {
	style := draw.LineStyle{Color: black, Width: 1}
	c.circle(1, style)
	nose := []vg.Point{c.point(-0.16, 0.987), c.point(0, 1.18), c.point(0.16, 0.987)}
	c.StrokeLines(style, nose)
	for _, side := range []float64{-1, 1} {
		ear := []vg.Point{
			c.point(0.987*side, 0.16), c.point(1.06*side, 0.2), c.point(1.1*side, 0.1),
			c.point(1.1*side, -0.1), c.point(1.05*side, -0.22), c.point(0.98*side, -0.2),
		}
		c.StrokeLines(style, ear)
	}
}
